"""The case is checked where it bites, so that a run driven as some other case cannot pass.

The protocols set no tolerance for most of this; these checks give "project default" as their clause.
"""

from judges.measures import STANDSTILL
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, between, within
from judges.rules.events import Event, Window, at, first_time, held, last_time
from judges.rules.signals import (
    Signal,
    change_over,
    curve,
    higher_of,
    length_of,
    level_at,
    lower_of,
    time_since,
    trailing_mean,
    trend,
)
from judges.rules.states import held_for, stopped_changing
from judges.rules.steadiness import sustained
from judges.settings import Settings
from judges.units import kmh

SLOWS_EARLY = 10.0  # s before the start of an approach, from when a system may be slowing for its target
READS_HIGH = 0.05  # by so much a speedometer, and so a cruise control, may overstate the speed
RAISE_THE_SET_SPEED = "a speedometer reads high, so raise the set speed; it settled at"

_SLOWING = 0.1  # m/s² over a second
_EASES_OFF = 1.5  # s by which a driver who eases off the brakes at the end may draw a stop out
_HALF_A_STEP = 0.125  # of the SV's width; the protocols' overlaps lie 25% apart


def cruise_ends(target: Actor, speed: float, start: Event, settings: Settings) -> Event:
    """Where the SV shows its set `speed`, in km/h: at the start of the approach, as a rule.

    A system that is already slowing for the target by then shows it where that slowing began. A car that
    settles at a lower speed while it is still closing fast was not slowing for the target.
    """
    slowing, closing = trend(sv.speed, 1) <= -_SLOWING, sv.to(target).closing_speed
    T_SETTLES = held(~slowing & (closing >= level_at(closing, start) * 0.5), 3, start)
    T_BEGAN = last_time(~slowing, start.provided(slowing))
    T_EARLY = (T_BEGAN - 0.5).only_without(T_SETTLES).only_if((start - SLOWS_EARLY).unless(T_BEGAN))
    # A car that was set too fast may be passing through the right speed just at the start.
    T_SLOWER_BY_NOW = start.provided(sv.speed < kmh(speed - settings.speed_tolerance))
    T_WAS_FASTER = T_EARLY.provided(sustained(sv.speed) > kmh(speed + settings.speed_tolerance))
    return T_EARLY.only_if(T_SLOWER_BY_NOW | T_WAS_FASTER) | start


def at_speed(id: str, speed: float, moment: Event, settings: Settings) -> Check:
    """The SV does `speed`, in km/h, at this moment."""
    slack = settings.speed_tolerance
    check = within(id, sustained(sv.speed), kmh(speed), kmh(slack), during=at(moment), clause=PROJECT_DEFAULT)
    return check.advising(RAISE_THE_SET_SPEED, between=(speed * (1 - READS_HIGH), speed))


def settles_slower(target: Actor, speed: float, start: Event, settings: Settings) -> Event:
    """The SV has cruised for 3 s well below its set `speed`, in km/h, while it is still closing fast."""
    closing, seconds = sv.to(target).closing_speed, settings.following_time
    slower = sv.speed < kmh(speed - 2 * settings.speed_tolerance)
    closing_fast = closing >= level_at(closing, start) * 0.5
    cruises = held_for(slower & closing_fast, seconds) & stopped_changing(sv.speed, seconds, settings)
    return first_time(cruises, start + seconds)


def stands(id: str, target: Actor, during: Window) -> Check:
    """A target that is meant to stand does. The mean sees through noise, and a body that sways."""
    mean = trailing_mean(target.speed, 1)
    return within(id, mean, 0, STANDSTILL, during=during, clause=PROJECT_DEFAULT).worded(
        "a standstill: within 0.5 km/h, as a 1 s mean"
    )


def stays_put(id: str, target: Actor, during: Window, settings: Settings) -> Check:
    """Below the standstill speed, a target can still creep a long way in a whole run."""
    axes = (trailing_mean(target.channel(name, "m"), 0.5) for name in "xy")
    x, y = (axis - level_at(axis, during.start) for axis in axes)
    slack = settings.lateral_tolerance
    return at_most(id, length_of(x, y), slack, during=during, clause=PROJECT_DEFAULT).worded(
        f"within {slack:g} m of where it stood at first"
    )


def comes_to_a_stop(
    id: str, target: Actor, *, slowed: Event, speed: float, decel: float, until: Event, clause: str
) -> Check:
    """A braking target that has `slowed` to `speed` goes on to a standstill, and stays there.

    If the run ends before that is due, the target has to be on its way there, and still be slowing.
    """
    seconds, mean = speed / decel + _EASES_OFF, trailing_mean(target.speed, 0.25)
    T_DUE = slowed + seconds
    stands_by_then = at_most(id, mean, STANDSTILL, during=T_DUE >> until, clause=clause)
    on_the_way = curve(time_since(slowed), {0.0: speed + decel * 0.25, seconds: STANDSTILL})
    slower_than_before = higher_of(mean - change_over(mean, 0.5) - _SLOWING * 0.5, STANDSTILL)
    still_slowing = at_most(
        id, mean, lower_of(on_the_way, slower_than_before), during=at(until), clause=clause
    )
    return (
        stands_by_then.replaced_by(still_slowing, when=until.unless(T_DUE))
        .only_after(slowed.unless(until), "the run ended first")
        .worded(f"a standstill, from {seconds:.1f} s after it is down to {speed / kmh(1):g} km/h")
    )


def overlap_is(target: Actor, planned: Signal | float, moment: Event, settings: Settings) -> Check:
    """The target is `planned` metres to the left of the SV itself, as a mean of the 2 s up to the moment.

    Each vehicle is held to the lane as well, but those two tolerances can add up to another case's overlap.
    """
    error = trailing_mean(target.centre_offset - sv.tracking_offset - planned, 2)
    slack = higher_of(sv.width * _HALF_A_STEP, settings.lateral_tolerance)
    return between("overlap", error, -slack, slack, during=at(moment), clause=PROJECT_DEFAULT).worded(
        f"within {_HALF_A_STEP:.1%} of the SV's width, or {settings.lateral_tolerance:g} m if that is more"
    )


def as_large_as(what: str, target: Actor, length: float, width: float, moment: Event) -> tuple[Check, Check]:
    """The rig's outline of the target is that of the vehicle that the clause names."""

    def sized(id: str, size: Signal, least: float, how: str) -> Check:
        check = at_least(id, size, least, during=at(moment), clause=PROJECT_DEFAULT)
        return check.worded(f"at least {least:g} m {how}, as a {what}")

    return sized("target_size", target.length, length, "long"), sized(
        "target_width", target.width, width, "wide"
    )
