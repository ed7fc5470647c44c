"""Checks of the road and the target that several AEBS scenarios share."""

from judges.measures import LEFT, RIGHT
from judges.rules.actors import Actor, sv, tv1
from judges.rules.angles import radius_driven
from judges.rules.angles import wrapped as wrapped
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, within
from judges.rules.deceleration import deceleration_of
from judges.rules.events import Event, Window, at
from judges.rules.meeting import LARGEST_PERSON as LARGEST_PERSON
from judges.rules.meeting import once_over as once_over
from judges.rules.signals import Signal, as_signal, higher_of, sign_of
from judges.rules.signals import level as level
from judges.rules.signals import level_at as level_at
from judges.rules.staging import stands, stays_put
from judges.settings import Settings
from judges.units import deg, kmh

GAP = sv.to(tv1)
SIDES = {"left": LEFT, "right": RIGHT}
NARROWEST_CAR, WIDEST_CAR = 1.3, 2.3  # m
_SMALLEST_PERSON = 0.3  # m; 6.1.2 has shoulders of 0.5


def deceleration(actor: Actor, settings: Settings) -> Signal:
    return deceleration_of(actor, settings.its_aebs.cutoff).signal


def side_of_target(side: str, t0: Event) -> Signal:
    """1 for left and -1 for right. For "either", it is where the target is at t0."""
    return sign_of(level_at(tv1.centre_offset, t0)) if side == "either" else as_signal(SIDES[side])


def target_size(target: str, t0: Event) -> tuple[Check, ...]:
    """6.1.2. Nothing else tells a run with a car from the same run with a two-wheeler."""

    def sized(id: str, size: Signal, low: float | None, high: float, what: str) -> Check:
        limits = f"at most {high:g}" if low is None else f"{low:g} to {high:g}"
        check = between(id, size, low, high, during=at(t0), clause=PROJECT_DEFAULT)
        return check.worded(f"{limits} m {what}, as a {target}")

    return {
        "car": (sized("target_size", tv1.width, NARROWEST_CAR, WIDEST_CAR, "wide"),),
        "two-wheeler": (
            sized("target_size", tv1.length, LARGEST_PERSON, 3, "long"),
            sized("target_width", tv1.width, None, LARGEST_PERSON, "wide"),
        ),
        "pedestrian": (
            sized(
                "target_size",
                higher_of(tv1.length, tv1.width),
                _SMALLEST_PERSON,
                LARGEST_PERSON,
                "at its largest",
            ),
        ),
    }[target]


def target_speed_is(settings: Settings, signal: Signal, speed: float, during: Window, how: str = "") -> Check:
    slack = settings.speed_tolerance
    return within(
        "target_speed", signal, kmh(speed), kmh(slack), during=during, clause=PROJECT_DEFAULT
    ).worded(f"{speed - slack:g} to {speed + slack:g} km/h {how}".strip())


def target_lateral(settings: Settings, planned: Signal | float, during: Window, where: str) -> Check:
    slack = settings.lateral_tolerance
    return within(
        "target_lateral", tv1.centre_offset - planned, 0, slack, during=during, clause=PROJECT_DEFAULT
    ).worded(f"within {slack:g} m of {where}")


def target_heading(settings: Settings, error: Signal, during: Window, of: str) -> Check:
    slack = settings.its_aebs.angle_tolerance
    return at_most(
        "target_heading", abs(error).shown_in("deg"), deg(slack), during=during, clause=PROJECT_DEFAULT
    ).worded(f"within {slack:g} deg of {of}")


def has_radius(settings: Settings, radius: float, during: Window) -> Check:
    """Under the SV and under the target, to either side."""
    slack = radius * settings.radius_tolerance
    signal = radius_driven(tv1, radius, during)
    return within("radius", signal, radius, slack, during=during, clause=PROJECT_DEFAULT).worded(
        f"{radius - slack:g} to {radius + slack:g} m, left or right"
    )


def target_stands(settings: Settings, during: Window) -> tuple[Check, Check]:
    return stands("target_speed", tv1, during), stays_put("target_stands", tv1, during, settings)
