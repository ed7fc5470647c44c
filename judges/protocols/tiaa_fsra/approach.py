"""FSRA 6.3.1, 6.3.2 and 6.4: from 200 m up to a standing or slow target, on a straight or in a curve."""

from judges.protocols.common import averaged, in_lane, keeps_speed, overlaps
from judges.protocols.curves import in_curve
from judges.protocols.following import CUTOFF
from judges.protocols.tiaa_fsra.parts import (
    AT_200_M,
    AWAITS_200_M,
    GAP,
    Goal,
    Meeting,
    cruises,
    scenario,
    target_drives,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import Check
from judges.rules.events import END, drops_to, first_of
from judges.rules.metrics import highest
from judges.rules.scenario import Scenario
from judges.rules.signals import filtered
from judges.settings import Settings
from judges.units import kmh


def stationary(settings: Settings, set_speed: float) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    return scenario(
        settings,
        meeting,
        meeting.stops("5.2.1.1"),
        clause="6.3.1.3 c",
        awaits=AWAITS_200_M,
        validity=(
            *cruises(settings, set_speed, AT_200_M),
            keeps_speed("target_speed", tv1, settings, 0, meeting.before_contact),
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
            *cruises(settings, set_speed, AT_200_M),
            target_drives(target_speed, meeting.before_contact, "table 2"),
            _placed(meeting, overlap, side),
            *meeting.straight_ahead(),
        ),
    )


def curve_stationary(settings: Settings, set_speed: float, radius: float) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    stands = keeps_speed("target_speed", tv1, settings, 0, meeting.before_contact)
    return _curve(meeting, meeting.stops("5.3.1.1"), "6.4.1.3 c", set_speed, 0, radius, stands)


def curve_slow(
    settings: Settings, set_speed: float, target_speed: float, radius: float, speed_error: float
) -> Scenario:
    meeting = Meeting(settings, AT_200_M)
    goal, drives = (
        meeting.settles(speed_error, "5.3.2"),
        target_drives(target_speed, meeting.before_contact, "table 5"),
    )
    return _curve(meeting, goal, "6.4.2.3 c", set_speed, target_speed, radius, drives)


def _placed(meeting: Meeting, overlap: float, side: str) -> Check:
    if overlap == 100:
        return meeting.target_centred()
    if side not in ("left", "right") or not 0 < overlap < 100:
        raise ValueError("a partial overlap lies between 0 and 100, and has a side")
    signed = -overlap if side == meeting.settings.negative_overlap else overlap
    return overlaps("target_lateral", tv1, meeting.settings, signed, meeting.before_contact)


def _curve(
    meeting: Meeting,
    goal: Goal,
    clause: str,
    set_speed: float,
    target_speed: float,
    radius: float,
    keeps_its_speed: Check,
) -> Scenario:
    """A run may begin before the curve and end after it, but the SV has to answer to the target inside it."""
    settings = meeting.settings
    half_way = drops_to(GAP.closing_speed, kmh(set_speed - target_speed) / 2, AT_200_M)
    lateral = abs(averaged(filtered(sv.lateral_accel, CUTOFF), 2, settings, AT_200_M))  # 6.1.4.5
    return scenario(
        settings,
        meeting,
        goal,
        clause=clause,
        awaits=AWAITS_200_M,
        validity=(
            *cruises(settings, set_speed, AT_200_M),
            keeps_its_speed,
            meeting.target_centred(),
            in_lane(meeting.on_course),
            in_curve(settings, radius, first_of(half_way, END)),
        ),
        metrics={**meeting.metrics, "peak_lateral_accel": highest(lateral, meeting.run)},
    )
