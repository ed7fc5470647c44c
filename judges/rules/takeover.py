"""Who is in control: validity stops where the system takes over, and a driver's rescue earns it no pass."""

from judges.rules.actors import Actor, sv
from judges.rules.checks import Check, at_most, holds
from judges.rules.deceleration import Deceleration
from judges.rules.events import NOW, Event, Window, first_of, first_time, last_of, last_time, traced_back
from judges.rules.signals import (
    Signal,
    change_over,
    higher_of,
    highest_since,
    integral,
    lower_of,
    moving_mean,
    trailing_mean,
    trend,
)
from judges.rules.switches import Switch
from judges.units import deg, kmh

BRAKE_PEDAL, ACCELERATOR_PEDAL = Switch("sv.brake_pedal"), Switch("sv.accelerator_pedal")
FEET = (BRAKE_PEDAL, ACCELERATOR_PEDAL)
PEDALS = frozenset(pedal.name for pedal in FEET)  # as channels

_MORE_THAN_A_DIP = kmh(5)  # or a quarter of the speed, if that is less
_DEEPEST_DIP = 3  # times that
_SLOWING = 0.3  # m/s²
_EASING_OFF = 0.1  # m/s² over a second
_REVERSING = kmh(3)  # faster than a body rocks back after a stop
_WHEEL_TURNED = deg(45)  # within a second; a system that keeps or changes lane needs far less
_CAR_TURNED = deg(8)  # against the lane, within two seconds


def system_brakes(decel: Deceleration, after: Event) -> Event:
    """The start of the SV's first braking that is more than a dip in its speed.

    What the car does from here on, such as pulling to one side, is the system's doing and voids nothing.
    """
    fastest = highest_since(sv.speed, after)
    lost = fastest - sv.speed
    more_than_a_dip = lower_of(fastest * 0.25, _MORE_THAN_A_DIP)
    # A deeper dip is still one if the car then gets back up to speed.
    recovered = (lost <= more_than_a_dip * 0.5) & (
        highest_since(lost, after) <= more_than_a_dip * _DEEPEST_DIP
    )
    T_AT_SPEED = last_time(recovered, before=NOW) | after
    T_BRAKING = first_time((lost >= more_than_a_dip) & (decel.momentary >= _SLOWING), T_AT_SPEED)
    return last_of(after, traced_back(T_BRAKING, decel.momentary, _SLOWING))


def system_eases_off(decel: Deceleration, brakes: Event, after: Event) -> Event:
    """The start of the unbroken fall in speed that leads into `brakes`, an event of `system_brakes`.

    A cruise control may slow so gently that its braking has no clear start.
    """
    falling = trailing_mean(decel.fall, 1)
    T_FALLS = traced_back(brakes.provided(falling >= _EASING_OFF), falling, _EASING_OFF)
    return first_of(brakes, last_of(after, T_FALLS))


def foot_off(pedal: Switch, during: Window, clause: str) -> Check:
    """The driver leaves this pedal alone. It is checked where the rig maps the pedal."""
    name = pedal.name.removeprefix("sv.")
    otherwise = f"the driver pressed the {name.replace('_', ' ')}"
    check = holds(f"{name}_off", ~pedal.on, during=during, clause=clause, otherwise=otherwise)
    return check.if_recorded(pedal.name)


def hands_off(fastest: float, during: Window, clause: str) -> Check:
    """The wheel turns no faster than a system steers, in rad/s. It is checked where the rig maps the rate."""
    rate = abs(moving_mean(sv.steering_rate, 0.2))
    return at_most("hands_off", rate, fastest, during=during, clause=clause).if_recorded("sv.steering_rate")


def on_collision_course(target: Actor, ttc: Signal | float) -> Signal:
    """The target is within this TTC, and the braking of the last half second would not keep the SV off it."""
    gap = sv.to(target)
    braking = higher_of(-trend(gap.closing_speed, 0.5), 0)
    return (gap.ttc <= ttc) & (braking * gap.clearance * 2 < gap.closing_speed * gap.closing_speed)


def crew_takes_over(target: Actor, after: Event) -> Event:
    """After the end of a run, the first sign that somebody drives the SV or backs the target up to it."""
    steers = (abs(change_over(integral(sv.steering_rate), 1)) >= _WHEEL_TURNED) | (
        abs(change_over(sv.heading_error, 2)) >= _CAR_TURNED
    )
    reverses = (sv.speed <= -_REVERSING) | (target.speed <= -_REVERSING / 2)
    # In some protocols the driver holds the speed, so a foot that is still on the accelerator is no sign.
    pedals = BRAKE_PEDAL.is_on(after), ACCELERATOR_PEDAL.comes_on(after)
    return first_of(first_time(steers | reverses, after), *pedals)
