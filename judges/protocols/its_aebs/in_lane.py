"""Targets that are in the SV's lane all along. Speeds are in km/h, and distances in m."""

from judges.protocols.common import ON_THE_LANE
from judges.protocols.its_aebs.emergency import Emergency, awaiting, closes_to
from judges.protocols.its_aebs.parts import (
    GAP,
    WIDEST_CAR,
    side_of_target,
    target_heading,
    target_lateral,
    target_size,
    target_speed_is,
    target_stands,
)
from judges.rules.actors import sv, tv1
from judges.rules.angles import off_square, past_the_turn, turn_from
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, between, within
from judges.rules.deceleration import Deceleration, brake_onset, deceleration_of
from judges.rules.events import END, Event, at, drops_to, first_of, rises_through
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal, change_over, level_at, lower_of
from judges.rules.staging import comes_to_a_stop, overlap_is, stays_put
from judges.rules.steadiness import mean_within
from judges.rules.stops import stops
from judges.settings import Settings
from judges.units import deg, kmh

_ENDS = "6.2, last step"
_CHECKED_DOWN_TO = kmh(10)  # a target's deceleration, since real brakes grab below 8 km/h
_BUILD_UP = 1.0  # s that the target has to reach its deceleration
_MEAN_OVER = 2.0  # s, which sees through a ripple and a dip in the road
_GRAB = 2.0  # m/s² that real brakes add just before the stop


def _placed(
    settings: Settings, test: Emergency, aside: Signal | float = 0, where: str = "the lane's centre"
) -> tuple[Check, Check]:
    """The target is held to the lane, and to the SV itself (3.1.11)."""
    return target_lateral(settings, aside, test.run, where), overlap_is(tv1, aside, test.t_on_line, settings)


def _in_the_way(test: Emergency) -> Check:
    """The two placement tolerances together are wider than a 10% overlap."""
    overlap = (sv.width + tv1.width) * 0.5 - abs(tv1.centre_offset - sv.tracking_offset)
    return between(
        "collision_course", overlap, 0, None, during=at(test.t_free), clause=PROJECT_DEFAULT, exclusive=True
    ).worded("some overlap when the system acts")


def ahead(
    settings: Settings,
    *,
    target: str,
    speed: float,
    start_distance: float,
    target_speed: float = 0,
    overlap: float = 100,
    side: str = "either",
    radius: float | None = None,
) -> Scenario:
    """6.2.1.1.1, 6.2.1.1.4, 6.2.2.1.1, 6.2.2.4, 6.2.3.3 and 6.2.3.5. The overlap is in per cent."""
    test = Emergency(settings, closes_to(start_distance))
    if overlap == 100 or (radius and settings.its_aebs.glancing_in_curves == "centred"):
        placed = _placed(settings, test)
    else:
        aside = (sv.width * (0.5 - overlap / 100) + tv1.width * 0.5) * side_of_target(side, test.t0)
        where = f"{overlap:g}% overlap, {'on either side' if side == 'either' else f'to the {side}'}"
        placed = _placed(settings, test, aside, where)
    if target_speed:
        moves = [target_speed_is(settings, tv1.speed_along, target_speed, test.run)]
    else:
        facing = target_heading(settings, tv1.heading_error, at(test.t0), "the lane's direction")
        moves = [*target_stands(settings, test.run), facing]
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause=_ENDS,
        validity=(
            *target_size(target, test.t0),
            *moves,
            *placed,
            _in_the_way(test),
        ),
    )


def oncoming(
    settings: Settings,
    *,
    target: str,
    speed: float,
    target_speed: float,
    start_distance: float,
    radius: float | None = None,
) -> Scenario:
    """6.2.1.3.1 and 6.2.2.3.1."""
    test = Emergency(settings, closes_to(start_distance), head_on=True)
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause=_ENDS,
        validity=(
            *target_size(target, test.t0),
            target_speed_is(settings, -tv1.speed_along, target_speed, test.run, "towards the SV"),
            *_placed(settings, test),
        ),
    )


def braking(
    settings: Settings,
    *,
    target: str,
    speed: float,
    target_speed: float,
    target_decel: float,
    start_distance: float,
    radius: float | None = None,
) -> Scenario:
    """6.2.1.1.2. The deceleration is in m/s²."""
    own, decel = settings.its_aebs, deceleration_of(tv1, settings.its_aebs.cutoff)
    in_line = ON_THE_LANE & (abs(GAP.clearance - start_distance) < start_distance / 2) & (tv1.speed_along > 0)
    # Told from the speed lost in a second, so that a gear change starts no run.
    T0 = brake_onset(decel.signal, rises_through(-change_over(tv1.speed, 1), 1.0, when=in_line) - 1)
    test = Emergency(settings, T0)
    T_SLOWED, T_STANDS = drops_to(tv1.speed, _CHECKED_DOWN_TO, T0), stops(tv1, T0) + settings.stop_time
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=f"the target has to brake, about {start_distance:g} m ahead of the SV",
        clause="6.2.1.1.2.2 d",
        validity=(
            *target_size(target, T0),
            within(
                "start_distance",
                GAP.clearance,
                start_distance,
                own.start_tolerance,
                during=at(T0),
                clause=PROJECT_DEFAULT,
            ),
            target_speed_is(settings, tv1.speed_along, target_speed, at(T0)),
            _brakes_at(settings, decel, target_decel, target_speed, T0, T_SLOWED),
            comes_to_a_stop(
                "target_stays",
                tv1,
                slowed=T_SLOWED,
                speed=_CHECKED_DOWN_TO,
                decel=target_decel,
                until=END,
                clause=PROJECT_DEFAULT,
            ),
            stays_put("target_stands", tv1, T_STANDS >> END, settings).only_after(
                T_STANDS, "the run ended first"
            ),
            *_placed(settings, test),
        ),
    )


def _brakes_at(
    settings: Settings, decel: Deceleration, planned: float, speed: float, t0: Event, t_slowed: Event
) -> Check:
    """By the fall of the target's speed, which no bias or vibration of an accelerometer changes."""
    low, high = planned - settings.its_aebs.decel_tolerance, planned + settings.its_aebs.decel_tolerance
    if (kmh(speed) - _CHECKED_DOWN_TO) / planned > 2 * _BUILD_UP:
        STEADY = t0 + _BUILD_UP >> t_slowed
        mean = mean_within(decel.fall, _MEAN_OVER, STEADY)
        check = between("target_decel", mean, low, high, during=STEADY, clause=PROJECT_DEFAULT)
        how = f"as a {_MEAN_OVER:g} s mean, after {_BUILD_UP:g} s and down to 10 km/h"
    else:  # so slow a target has no steady phase before its brakes grab
        T_OVER, high = first_of(stops(tv1, t0), END), high + _GRAB
        STOPPING = t0.only_if(T_OVER) >> T_OVER
        mean = mean_within(decel.fall, 0.3, STOPPING)
        check = between(
            "target_decel", mean, low, high, point="highest", during=STOPPING, clause=PROJECT_DEFAULT
        )
        how = "at its highest"
    return check.worded(f"{low:g} to {high:g} m/s2, {how}")


def structure(
    settings: Settings, *, speed: float, start_distance: float, radius: float | None = None
) -> Scenario:
    """6.2.4. Either side of the outline may be the one that faces the SV."""
    test = Emergency(settings, closes_to(start_distance))
    AT_START = at(test.t0)
    covered = lower_of(tv1.left_edge, -tv1.right_edge) - sv.width * 0.5
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause=_ENDS,
        measured=(sv,),
        validity=(
            at_least(
                "target_size",
                tv1.left_edge - tv1.right_edge,
                WIDEST_CAR,
                during=AT_START,
                clause=PROJECT_DEFAULT,
            ).worded(f"at least {WIDEST_CAR:g} m across the lane"),
            at_least("covers_path", covered, 0, during=test.run, clause=PROJECT_DEFAULT).worded(
                "it covers the SV's width"
            ),
            target_heading(settings, off_square(tv1.heading_error), AT_START, "square to the lane"),
            *target_stands(settings, test.run),
        ),
    )


def left_turn(
    settings: Settings, *, target: str, speed: float, target_speed: float, start_distance: float
) -> Scenario:
    """6.2.3.4. The turn is in the track, and the pedestrian may wait beyond it until the SV is near."""
    test, own = Emergency(settings, closes_to(start_distance)), settings.its_aebs
    NEAR = first_of(test.t_near, test.t_untouched) >> test.t_untouched
    turn = turn_from(level_at(sv.lane_heading, test.t0), tv1.lane_heading)
    slack = own.angle_tolerance
    walks = (
        target_speed_is(settings, abs(tv1.speed_along), target_speed, NEAR, "from TTC 4.4 s"),
        target_lateral(settings, 0, NEAR, "the lane's centre, from TTC 4.4 s"),
        overlap_is(tv1, 0, test.t_on_line, settings),
    )
    return test.scenario(
        speed=speed,
        awaits=awaiting(start_distance),
        clause="6.2.3.4.2 c",
        road=(
            within(
                "turn_angle", turn, deg(90), deg(slack), during=at(test.t0), clause=PROJECT_DEFAULT
            ).worded(f"{90 - slack:g} to {90 + slack:g} deg to the left, up to the pedestrian"),
            at_most(
                "past_turn",
                past_the_turn(tv1, test.t_near),
                own.turn_reach,
                during=at(test.t_near),
                clause=PROJECT_DEFAULT,
            ).worded(f"the pedestrian at most {own.turn_reach:g} m past it, at TTC 4.4 s"),
        ),
        validity=(
            *target_size(target, test.t0),
            *(test.unless_cut_off(check, test.t_may_warn) for check in walks),
        ),
    )
