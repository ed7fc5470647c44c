"""FSRA 6.3.1, 6.3.2 and 6.4: from 200 m up to a standing or slow target, on a straight or in a curve."""

from collections.abc import Sequence

from judges.protocols.common import averaged, in_lane, offset_for, overlaps
from judges.protocols.curves import in_curve
from judges.protocols.following import CUTOFF
from judges.protocols.tiaa_fsra.parts import (
    AT_200_M,
    AWAITS_200_M,
    GAP,
    OTHERWISE,
    Goal,
    Meeting,
    scenario,
    target_drives,
)
from judges.rules.actors import Actor, sv, tv1
from judges.rules.bends import CURVE_LENGTH, INTO_CURVE
from judges.rules.checks import Check, at_least
from judges.rules.events import END, at, drops_to, first_of
from judges.rules.metrics import highest
from judges.rules.scenario import Scenario
from judges.rules.signals import filtered
from judges.rules.staging import overlap_is
from judges.settings import Settings
from judges.units import kmh

CURVE = 200.0  # m long, at least; 6.4.1.1 and 6.4.2.1


def stationary(settings: Settings, set_speed: float) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    return scenario(
        settings,
        meeting,
        meeting.stops("5.2.1.1"),
        clause="6.3.1.3 c",
        awaits=AWAITS_200_M,
        validity=(
            *meeting.cruises_at(set_speed),
            _not_a_slower_case(meeting, set_speed),
            *meeting.target_stands(),
            meeting.target_centred(),
            *meeting.straight_ahead(),
        ),
    )


def slow(
    settings: Settings, set_speed: float, target_speed: float, overlap: float, side: str, speed_error: float
) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    return scenario(
        settings,
        meeting,
        meeting.settles(speed_error, "5.2.2"),
        clause="6.3.2.3 d",
        awaits=AWAITS_200_M,
        validity=(
            *meeting.cruises_at(set_speed),
            _not_a_slower_case(meeting, set_speed),
            target_drives(target_speed, meeting.run, "table 2"),
            *_placed(meeting, overlap, side),
            *meeting.straight_ahead(),
        ),
    )


def curve_stationary(settings: Settings, set_speed: float, radius: float) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    goal, stands = meeting.stops("5.3.1.1"), meeting.target_stands()
    return _curve(meeting, goal, "6.4.1", set_speed, 0, radius, stands, first_in_curve=sv)


def curve_slow(
    settings: Settings, set_speed: float, target_speed: float, radius: float, speed_error: float
) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    goal, drives = (
        meeting.settles(speed_error, "5.3.2"),
        [target_drives(target_speed, meeting.run, "table 5")],
    )
    return _curve(meeting, goal, "6.4.2", set_speed, target_speed, radius, drives, first_in_curve=tv1)


def _not_a_slower_case(meeting: Meeting, set_speed: float) -> Check:
    return meeting.does_not_cruise_slower(set_speed).unless(meeting.t_crash, OTHERWISE)


def _placed(meeting: Meeting, overlap: float, side: str) -> tuple[Check, ...]:
    settings = meeting.settings
    if overlap == 100:
        return (meeting.target_centred(),)
    if side not in ("left", "right") or not 0 < overlap < 100:
        raise ValueError("a partial overlap lies between 0 and 100, and has a side")
    signed = -overlap if side == settings.negative_overlap else overlap
    return (
        overlaps("target_lateral", tv1, settings, signed, meeting.run),
        overlap_is(tv1, offset_for(tv1, settings, signed), first_of(meeting.on_course.end, END), settings),
    )


def _curve(
    meeting: Meeting,
    goal: Goal,
    clause: str,
    set_speed: float,
    target_speed: float,
    radius: float,
    keeps_its_speed: Sequence[Check],
    first_in_curve: Actor,
) -> Scenario:
    """A run may begin before the curve and end after it, but the SV has to slow for the target inside it.

    The target belongs at the curve's end. Less far in will do if the vehicle `first_in_curve` is in the curve
    when the system begins to brake, so that the target was not picked up on the straight.
    """
    settings, least = meeting.settings, CURVE * (1 - meeting.settings.radius_tolerance)
    # The curve counts where the SV has lost half of its closing speed, or should have begun to brake.
    T_HALVED = drops_to(GAP.closing_speed, kmh(set_speed - target_speed) / 2, AT_200_M)
    T_SLOWS = first_of(T_HALVED, meeting.t_overdue.only_if(meeting.t_crash), END)
    T_BRAKES_IN_CURVE = meeting.t_handover.provided(
        abs(first_in_curve.track_curvature) > 1 / settings.straight_radius
    )
    lateral = abs(averaged(filtered(sv.lateral_accel, CUTOFF), 2, settings, AT_200_M))  # 6.1.4.5
    return scenario(
        settings,
        meeting,
        goal,
        clause=f"{clause}.3 c",
        awaits=AWAITS_200_M,
        validity=(
            *meeting.cruises_at(set_speed),
            *keeps_its_speed,
            meeting.target_centred(),
            in_lane(meeting.on_course),
            meeting.stays_on_course(),
            in_curve(settings, radius, T_SLOWS),
            at_least("curve_length", CURVE_LENGTH, least, during=at(T_SLOWS), clause=f"{clause}.1"),
            at_least(
                "target_place", INTO_CURVE + GAP.clearance, least, during=at(T_SLOWS), clause=f"{clause}.1"
            )
            .unless(T_BRAKES_IN_CURVE, "the braking began in the curve")
            .worded(
                f"at least {least:g} m into the curve, or {first_in_curve.name} in it as the braking begins"
            ),
        ),
        metrics={**meeting.metrics, "peak_lateral_accel": highest(lateral, meeting.run)},
    )
