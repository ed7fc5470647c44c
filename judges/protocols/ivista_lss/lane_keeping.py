"""LSS 5.2 (lane departure prevention) and 5.3.1 (lane departure warning)."""

import math
from dataclasses import replace

from judges.protocols.ivista_lss.departure import STEER_RATE, Departure
from judges.protocols.ivista_lss.driving import Driving
from judges.protocols.ivista_lss.parts import SETTLE, not_from_ivista, warning_settles
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least
from judges.rules.events import (
    END,
    Window,
    drops_to,
    first_of,
    first_time,
    last_of,
    lowest_point,
    once_cut_short,
)
from judges.rules.metrics import lowest
from judges.rules.reporting import read_at
from judges.rules.scenario import Scenario
from judges.rules.signals import higher_of, trailing_mean
from judges.rules.states import confirmed_after
from judges.rules.takeover import BRAKE_PEDAL, foot_off
from judges.settings import Settings
from judges.units import kmh

AWAITS = "2 s of steady driving along the lane, then the departure"
WATCHED = 2.0  # s after the deepest point, as in Euro NCAP
ROOM_AHEAD = 3.5  # s; a car that would be over the limit on the far side any sooner has not been kept in


def ldw(settings: Settings, side: str, rate: float) -> Scenario:
    own = settings.ivista_lss
    speed = _test_speed(own.ldw_activation_speed)
    path = Departure(settings, side, rate, speed, own.arc_radius, trigger="sv.ldw")
    T_STEER, T_LDW = path.t_steer, path.onset("sv.ldw")
    T_LIMIT = drops_to(sv.dtle, own.ldw_limit, after=T_STEER)
    # A signal that has only just come on at the limit may yet prove to be a warning.
    T_TOO_LATE = T_LIMIT.provided(~path.switch("sv.ldw").raw) | confirmed_after(
        T_LIMIT, settings.warning_time
    )
    T_ABANDONED = lowest_point(path.dtle, path.certain(T_LDW), unbeaten_for=WATCHED) + WATCHED
    T_OUTCOME = first_of(T_LDW, T_LIMIT, path.turned_back_unseen())
    # 5.1 lets LDP stay on, and what the car does under its steering voids nothing.
    T_TAKEN_OVER = first_of(path.onset("sv.ldp"), path.rescued_in_vain(T_LIMIT.unless(T_LDW)))
    driving = Driving(settings, path, "5.3.1", T_LDW, until=first_of(T_OUTCOME, T_TAKEN_OVER))
    warns = (
        at_least("warning_in_time", sv.dtle, own.ldw_limit, during=T_STEER >> END, clause=PROJECT_DEFAULT)
        .broken_by(T_LIMIT, "no warning by DTLE")
        .given(path.signal, during=T_STEER >> END)
    )
    return Scenario(
        actors=(sv,),
        start=driving.t0,
        awaits=AWAITS,
        events={"t_steer": T_STEER, "t_ldw": T_LDW},
        late_events=frozenset({"t_ldw"}),
        optional=frozenset({"sv.ldp"}),
        end=first_of(last_of(T_LDW, path.t_under_way), T_TOO_LATE, T_ABANDONED),
        quality=driving.quality(sv),
        validity=(
            *driving.validity,
            driving.driven_through(T_OUTCOME),
            _road_clear(T_STEER >> END),
            driving.off_beforehand("sv.ldw", clause="3.11"),
        ),
        criteria=(read_at(T_LDW, warns, otherwise="warned only at DTLE"),),
        metrics=driving.metrics,
        settle=warning_settles(settings),
        notes=(not_from_ivista(f"a warning by DTLE {own.ldw_limit:g} m"), *driving.notes),
    )


def ldp(settings: Settings, side: str, rate: float) -> Scenario:
    own = settings.ivista_lss
    speed = _test_speed(own.ldp_activation_speed)
    path = Departure(settings, side, rate, speed, own.arc_radius, trigger="sv.ldp")
    T_STEER = path.t_steer
    T_LIMIT = drops_to(sv.dtle, own.ldp_limit, after=T_STEER)  # at either line
    T_LEAVES = drops_to(path.dtle, own.ldp_limit, after=T_STEER)  # at the line that it was heading for
    T_LDP = path.intervened(failure=T_LEAVES)
    T_DEEPEST = lowest_point(path.dtle, path.certain(T_LDP), unbeaten_for=WATCHED)
    outward_rate = trailing_mean(path.rate, 0.5)
    heading_out = higher_of(path.rate, outward_rate) >= STEER_RATE
    bouncing_across = path.far_dtle + outward_rate * ROOM_AHEAD <= own.ldp_limit
    T_KEPT = first_time(~heading_out & ~bouncing_across, T_DEEPEST + WATCHED)
    T_WRONG_SIDE = (T_DEEPEST + WATCHED).only_if(T_STEER.provided(path.rate < 0))
    T_ACTED = first_of(T_LDP, T_LIMIT, path.turned_back_unseen(), path.rescued_in_vain(T_LEAVES))
    driving = Driving(settings, path, "5.2", T_LDP, until=T_ACTED, decided=T_LIMIT)
    hands_and_feet_off = (
        path.left_to_the_system(T_LDP, in_danger=bouncing_across),
        foot_off(BRAKE_PEDAL, T_STEER >> path.straightened(T_LDP), PROJECT_DEFAULT),
    )
    stays = at_least("stays_in_lane", sv.dtle, own.ldp_limit, during=T_STEER >> END, clause=PROJECT_DEFAULT)
    return Scenario(
        actors=(sv,),
        start=driving.t0,
        awaits=AWAITS,
        events={"t_steer": T_STEER, "t_ldp": T_LDP},
        optional=frozenset({"sv.ldp", BRAKE_PEDAL.name}),
        # After an intervention that is too weak, the run goes on to show how far out the car gets.
        end=first_of(T_KEPT, T_WRONG_SIDE, T_LIMIT.unless(T_LDP), T_LIMIT + 3) | once_cut_short(T_LIMIT),
        quality=driving.quality(sv),
        validity=(
            *driving.validity,
            driving.driven_through(T_ACTED),
            _road_clear(T_STEER >> T_LIMIT),
            driving.intervention_known(until=first_of(T_LDP, T_LIMIT), clause="3.10"),
            *(check.unless(T_LEAVES, "the car left its lane") for check in hands_and_feet_off),
        ),
        criteria=(stays.broken_by(T_LIMIT),),
        metrics=driving.metrics | {"min_dtle": lowest(path.dtle, (T_STEER >> END).extended(0.01))},
        settle=SETTLE,
        notes=(not_from_ivista(f"DTLE {own.ldp_limit:g} m at the least"), *driving.notes),
    )


def _test_speed(activation_speed: float | None) -> float:
    """5.2 and 5.3.1."""
    return kmh(72 if activation_speed is None or activation_speed <= 72 else activation_speed + 1)


def _road_clear(during: Window) -> Check:
    """Beside a target it would be ELK that acts. No target is needed, so an unseen one counts as absent."""
    check = at_least("road_clear", sv.to(tv1).range.or_else(math.inf), 3, during=during, clause="4.1.1.3")
    return replace(check, needs=sv.pose).worded("at least 3 m to tv1, if the rig has one")
