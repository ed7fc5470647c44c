"""Targets that cross the SV's lane, or turn across it. Speeds are in km/h."""

from collections.abc import Sequence

from judges.protocols.its_aebs.course import Course
from judges.protocols.its_aebs.emergency import WARNING_TTC, Emergency, awaiting, closes_to
from judges.protocols.its_aebs.parts import (
    GAP,
    NARROWEST_CAR,
    SIDES,
    target_heading,
    target_size,
    target_speed_is,
)
from judges.rules.actors import sv, tv1, tv2
from judges.rules.angles import off_straight_across, turn_from
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, between, holds, within
from judges.rules.events import at, drops_to, first_of
from judges.rules.scenario import Scenario
from judges.rules.signals import length_of, level_at
from judges.rules.staging import stands, stays_put
from judges.settings import Settings
from judges.units import deg, kmh

_SPEED = length_of(tv1.speed_along, tv1.speed_across)
_SHORTEST_CAR, _SHORTEST_LORRY = 3.0, 5.0  # m
_TURN = (15, 100)  # deg to the left, by the meeting


class _Crossing:
    """The target may wait, as long as it is up to speed for the meeting."""

    def __init__(self, settings: Settings, target: str, test: Emergency, *, turning: bool = False) -> None:
        self._settings, self._target, self._test = settings, target, test
        self._steady = settings.its_aebs.walk_time if target == "pedestrian" else WARNING_TTC
        self.course = course = Course(test, turning=turning, on_foot=target == "pedestrian")
        self.t_due = course.due(self._steady)
        self.approach = first_of(self.t_due, course.t_seen) >> course.t_seen

    def checks(self, target_speed: float, *more: Check) -> Sequence[Check]:
        settings, course, test = self._settings, self.course, self._test
        slack = settings.its_aebs.impact_tolerance
        fastest = target_speed + settings.speed_tolerance
        due = (
            target_speed_is(
                settings, _SPEED, target_speed, self.approach, f"from {self._steady:g} s before the meeting"
            ),
            at_most(
                "collision_course", course.miss, slack, during=at(course.t_seen), clause=PROJECT_DEFAULT
            ).worded(f"unbraked, the centre of the SV's front comes within {slack:g} m"),
            # An SV that drives on behind the target must not have had it hurried out of its way.
            at_most(
                "target_stays",
                _SPEED,
                kmh(fastest),
                during=course.t_seen >> drops_to(GAP.clearance, 0, course.t_seen),
                clause=PROJECT_DEFAULT,
            )
            .only_after(test.t_passes, "the SV did not drive on past the target")
            .worded(f"at most {fastest:g} km/h, until the SV reaches its path"),
            *more,
        )
        sizes = target_size(self._target, test.t0)
        if self._target == "pedestrian":
            as_a_car = test.t0.provided(tv1.width >= NARROWEST_CAR)
            sizes = tuple(size.unless(as_a_car, "no car's case crosses at a walk") for size in sizes)
        if self._target == "car":  # a mock-up of just a car's rear would be out of the way too soon
            whole = at_least(
                "target_length", tv1.length, _SHORTEST_CAR, during=at(test.t0), clause=PROJECT_DEFAULT
            )
            sizes = *sizes, whole.worded(f"at least {_SHORTEST_CAR:g} m long, as a car")
        return *sizes, *(test.unless_cut_off(check, self.t_due) for check in due)


def crossing(
    settings: Settings,
    *,
    target: str,
    side: str,
    speed: float,
    target_speed: float,
    start_distance: float,
    radius: float | None = None,
) -> Scenario:
    """6.2.1.2.1, 6.2.2.2.1 and 6.2.3.1. The start is measured to a vehicle's centre line."""
    gap = GAP.clearance if target == "pedestrian" else GAP.to_centre
    test = Emergency(settings, closes_to(start_distance, gap), crosses=True)
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause="6.2, last step",
        validity=_straight_across(settings, test, target, side, target_speed),
    )


def _straight_across(
    settings: Settings, test: Emergency, target: str, side: str, target_speed: float
) -> Sequence[Check]:
    across = _Crossing(settings, target, test)
    more = [target_heading(settings, off_straight_across(tv1), across.approach, "straight across the lane")]
    if side != "either":
        more.append(
            holds(
                "target_side",
                tv1.speed_across * SIDES[side] < 0,
                during=across.approach,
                clause="6.2.3.2.1" if target == "pedestrian" else "6.2.2.2.1.1",
                otherwise=f"it does not come from the {side}",
            )
        )
    return across.checks(target_speed, *more)


def turning(
    settings: Settings, *, target: str, speed: float, target_speed: float, start_distance: float
) -> Scenario:
    """6.2.1.2.2 and 6.2.2.2.2: it comes at right angles, from either side, and turns left."""
    test = Emergency(settings, closes_to(start_distance), crosses=True)
    across = _Crossing(settings, target, test, turning=True)
    turned = turn_from(level_at(tv1.heading_error, test.t0), across.course.heading)
    low, high = _TURN
    return test.scenario(
        speed=speed,
        awaits=awaiting(start_distance),
        clause="6.2, last step",
        validity=(
            target_heading(
                settings, abs(tv1.heading_error) - deg(90), at(test.t0), "straight across the lane"
            ),
            *across.checks(
                target_speed,
                between(
                    "target_turn",
                    turned,
                    deg(low),
                    deg(high),
                    during=at(across.course.t_seen),
                    clause=PROJECT_DEFAULT,
                ).worded(f"{low} to {high} deg to the left, by the meeting"),
            ),
        ),
    )


def occluded(
    settings: Settings, *, target: str, speed: float, target_speed: float, start_distance: float
) -> Scenario:
    """6.2.3.2: the pedestrian comes out in front of tv2, which waits to turn left."""
    test = Emergency(settings, closes_to(start_distance), crosses=True)
    RUN, slack, reach = test.run, settings.lateral_tolerance, settings.its_aebs.occluder_gap
    return test.scenario(
        speed=speed,
        awaits=awaiting(start_distance),
        clause="6.2, last step",
        actors=(sv, tv1, tv2),
        validity=(
            *_straight_across(settings, test, target, "left", target_speed),
            at_least(
                "occluder_size", tv2.length, _SHORTEST_LORRY, during=at(test.t0), clause=PROJECT_DEFAULT
            ).worded(f"at least {_SHORTEST_LORRY:g} m long, as a lorry"),
            at_least(
                "target_hidden",
                tv1.centre_offset - tv2.right_edge,
                0,
                during=at(test.t_near),
                clause="6.2.3.2.1",
            ).worded("the pedestrian is still behind the lorry's near side at TTC 4.4 s"),
            stands("occluder_speed", tv2, RUN),
            stays_put("occluder_stands", tv2, RUN, settings),
            within(
                "occluder_lateral",
                tv2.centre_offset - tv2.lane_width,
                0,
                slack,
                during=RUN,
                clause=PROJECT_DEFAULT,
            ).worded(f"within {slack:g} m of the centre of the left lane"),
            between(
                "occluder_gap",
                tv2.to(tv1).clearance,
                0,
                reach,
                during=at(test.t0),
                clause=PROJECT_DEFAULT,
            ).worded(f"tv2's front 0 to {reach:g} m short of the pedestrian"),
        ),
    )
