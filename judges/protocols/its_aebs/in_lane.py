"""Targets that are in the SV's lane all along. Speeds are in km/h, and distances in m."""

import numpy as np

from judges.protocols.common import CRAWL, ON_THE_LANE, brake_onset
from judges.protocols.its_aebs.emergency import Emergency, awaiting, closes_to
from judges.protocols.its_aebs.parts import (
    GAP,
    WIDEST_CAR,
    deceleration,
    level,
    level_at,
    once_over,
    side_of_target,
    target_heading,
    target_lateral,
    target_size,
    target_speed_is,
    wrapped,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, between, within
from judges.rules.events import Event, Window, at, drops_to, first_of, rises_through
from judges.rules.metrics import value_at
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal, change_over, moving_mean
from judges.settings import Settings
from judges.units import deg, kmh

_ENDS = "6.2, last step"


def _centred(settings: Settings, during: Window) -> Check:
    return target_lateral(settings, 0, during, "the lane's centre")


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
        placed = _centred(settings, test.untouched)
    else:
        aside = (sv.width * (0.5 - overlap / 100) + tv1.width * 0.5) * side_of_target(side, test.t0)
        where = f"{overlap:g}% overlap, {'on either side' if side == 'either' else f'to the {side}'}"
        placed = target_lateral(settings, aside, test.untouched, where)
    facing = target_heading(settings, tv1.heading_error, at(test.t0), "the lane's direction")
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause=_ENDS,
        validity=(
            *target_size(target, test.t0),
            target_speed_is(settings, tv1.speed_along, target_speed, test.untouched),
            placed,
            *(() if target_speed else (facing,)),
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
    test = Emergency(settings, closes_to(start_distance))
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause=_ENDS,
        validity=(
            *target_size(target, test.t0),
            target_speed_is(settings, -tv1.speed_along, target_speed, test.untouched, "towards the SV"),
            _centred(settings, test.untouched),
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
    own, decel = settings.its_aebs, deceleration(tv1, settings)
    in_line = ON_THE_LANE & (abs(GAP.clearance - start_distance) < start_distance / 2) & (tv1.speed_along > 0)
    # Told from the speed lost in a second, so that a gear change starts no run.
    T0 = brake_onset(decel, rises_through(-change_over(tv1.speed, 1), 1.0, when=in_line) - 1)
    test = Emergency(settings, T0)
    T_CRAWLS = first_of(drops_to(tv1.speed, CRAWL, T0), test.t_contact - 0.3)
    low, high = target_decel - own.decel_tolerance, target_decel + own.decel_tolerance
    if kmh(target_speed) - CRAWL > 1.5 * target_decel:
        brakes = between("target_decel", decel, low, high, during=T0 + 1 >> T_CRAWLS, clause=PROJECT_DEFAULT)
        how = "after 1 s and down to 5 km/h"
    else:  # so slow a target is at a crawl before that window opens
        so_far = (T_CRAWLS + 1 | once_over(lambda run: run.end)).then(lambda run, _: T0(run))
        brakes = between(
            "target_decel",
            moving_mean(decel, 0.3),
            low,
            high,
            point="highest",
            during=so_far >> T_CRAWLS + 0.5,
            clause=PROJECT_DEFAULT,
        )
        how = "at its highest"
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
            brakes.worded(f"{low:g} to {high:g} m/s2, {how}"),
            at_most(
                "target_stays",
                tv1.speed,
                CRAWL,
                during=T_CRAWLS + 0.2 >> test.untouched.end,
                clause=PROJECT_DEFAULT,
            )
            .only_after(T_CRAWLS + 0.4, "the run ended first")
            .worded("at most 5 km/h, once down to that"),
            _centred(settings, test.untouched),
        ),
    )


def structure(
    settings: Settings, *, speed: float, start_distance: float, radius: float | None = None
) -> Scenario:
    """6.2.4. Either side of the outline may be the one that faces the SV."""
    test = Emergency(settings, closes_to(start_distance))
    AT_START = at(test.t0)
    askew = tv1.heading_error.map(lambda _, angle: wrapped(4 * angle) / 4)
    covered = tv1.left_edge.combine(-tv1.right_edge, np.minimum) - sv.width * 0.5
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
            at_least("covers_path", covered, 0, during=test.untouched, clause=PROJECT_DEFAULT).worded(
                "it covers the SV's width"
            ),
            target_heading(settings, askew, AT_START, "square to the lane"),
            target_speed_is(settings, tv1.speed_along, 0, test.untouched),
        ),
    )


def left_turn(
    settings: Settings, *, target: str, speed: float, target_speed: float, start_distance: float
) -> Scenario:
    """6.2.3.4. The turn is in the track, and the pedestrian may wait beyond it until the SV is near."""
    test, own = Emergency(settings, closes_to(start_distance)), settings.its_aebs
    NEAR = first_of(test.t_near, test.t_untouched) >> test.t_untouched
    turn = (tv1.lane_heading - level_at(sv.lane_heading, test.t0)).map(lambda _, angle: wrapped(angle))
    slack = own.angle_tolerance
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
                _past_turn(test.t_near),
                own.turn_reach,
                during=at(test.t_near),
                clause=PROJECT_DEFAULT,
            ).worded(f"the pedestrian at most {own.turn_reach:g} m past it, at TTC 4.4 s"),
        ),
        validity=(
            *target_size(target, test.t0),
            test.unless_cut_off(
                target_speed_is(settings, abs(tv1.speed_along), target_speed, NEAR, "from TTC 4.4 s"),
                test.t_near,
            ),
            target_lateral(settings, 0, NEAR, "the lane's centre, from TTC 4.4 s"),
        ),
    )


def _past_turn(event: Event) -> Signal:
    """How far back from the target the lane last pointed another way, by a degree or more."""
    back = np.arange(0.0, 200.0, 0.1)
    here = value_at(tv1.station, event)

    def distance(run: Run) -> float | None:
        track, station = run.setup.track, here(run)
        if track is None or station is None or np.isnan(station):
            return None
        stations = (station - back) % track.length if track.closed else station - back
        heading = np.interp(stations, track.line.station, track.line.heading)
        return float(back[np.abs(wrapped(heading - heading[0])) >= deg(1)].min(initial=back[-1]))

    return level(distance, "m", tv1.pose)
