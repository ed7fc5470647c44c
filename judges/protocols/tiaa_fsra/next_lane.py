"""FSRA 6.5 and 6.6: a target that cuts in, one that cuts out, and a truck in the next lane."""

import numpy as np

from judges.frames import Array
from judges.measures import LEFT, RIGHT
from judges.protocols.common import centred, in_lane, no_contact, on_a_straight, stops, turns_away
from judges.protocols.following import (
    NOTICED,
    Encounter,
    behind,
    dated_back,
    follows_steadily,
    lasted,
)
from judges.protocols.swerve import LaneChange
from judges.protocols.tiaa_fsra.parts import (
    AT_200_M,
    AWAITS_200_M,
    GAP,
    OTHERWISE,
    Goal,
    Meeting,
    cruises,
    near_target,
    scenario,
    target_drives,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, happens, holds, no_later, within
from judges.rules.events import END, Event, at, first_of, last_of, reaches
from judges.rules.metrics import Metric, highest, lowest, mean, value_at
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.settings import Settings
from judges.units import kmh

_RUN_UP = 2.0  # s before a cut-in, in which both vehicles are held to their speeds and lanes
_LONGEST_CHANGE = 20.0  # s; twice what a lane takes at the lowest lateral speed


def cut_in_low(settings: Settings, set_speed: float, target_speed: float, time_gap: float) -> Scenario:
    return _cut_in(settings, "6.5.1.3", "table 6", "5.4.1.1", set_speed, target_speed, time_gap)


def cut_in_high(settings: Settings, set_speed: float, target_speed: float, time_gap: float) -> Scenario:
    return _cut_in(settings, "6.5.2.3", "table 7", "5.4.2.1", set_speed, target_speed, time_gap)


def _cut_in(
    settings: Settings,
    clause: str,
    table: str,
    requirement: str,
    set_speed: float,
    target_speed: float,
    time_gap: float,
) -> Scenario:
    change, T0 = _lane_change(target_speed, _RUN_UP, inward=True)
    meeting, T_CUT_IN = Meeting(settings, T0), change.t_start
    # Following counts from the line on, and is complete only once the target is wholly in the lane.
    counts = last_of(change.t_line, change.t_done - settings.following_time)
    off_next_centre = abs(tv1.axis_offset) - tv1.lane_width
    slack, gap_slack = settings.lateral_tolerance, settings.tiaa_fsra.cut_in_gap_tolerance
    return scenario(
        settings,
        meeting,
        meeting.settles(settings.following_tolerance, requirement, after=counts),
        clause=f"{clause} e",
        awaits="the target has to cut in ahead of the SV",
        lookback=_RUN_UP + NOTICED,
        events={"t_cut_in": T_CUT_IN, "t_line": change.t_line, "t_in": change.t_done},
        given_up=first_of(meeting.t_given_up, _abandoned(change)),
        validity=(
            *cruises(settings, set_speed, T0),
            target_drives(target_speed, meeting.before_contact, table),
            within(
                "target_lateral", off_next_centre, 0, slack, during=T0 >> T_CUT_IN, clause=PROJECT_DEFAULT
            ).worded(f"within {slack:g} m of the next lane's centre"),
            within(
                "cut_in_gap", GAP.time_gap, time_gap, gap_slack, during=at(T_CUT_IN), clause=PROJECT_DEFAULT
            ),
            _lateral_speed(settings, change, f"{clause} d, {table}", meeting.t_crash),
            happens(
                "target_cuts_in",
                change.t_done,
                by=END,
                clause=f"{clause} d",
                otherwise="it never got into the lane",
            ).unless(meeting.t_crash, OTHERWISE),
            *meeting.straight_ahead(),
        ),
        metrics={
            **meeting.metrics,
            "cut_in_gap": value_at(GAP.time_gap, T_CUT_IN),
            "cut_in_duration": _time_from(T_CUT_IN, change.t_done),
            "lateral_speed": value_at(change.lateral_speed, change.t_line),
        },
    )


def cut_out(
    settings: Settings, set_speed: float, target_speed: float, side: str, steady_time: float
) -> Scenario:
    change, T0 = _lane_change(target_speed, steady_time, inward=False)
    meeting, T_CUT_OUT, T_OUT = Encounter(tv1, T0), change.t_start, change.t_done
    STEADY, RUN, limit = T0 >> T_CUT_OUT, T0 >> END, settings.tiaa_fsra.resume_time
    least = set_speed - settings.speed_tolerance
    T_RESUMED = reaches(sv.speed, kmh(least), T_OUT)
    resumes = no_later(
        "resumes_speed",
        T_RESUMED,
        limit,
        after=T_OUT,
        clause="5.4.3.1",
        otherwise="it stayed below its set speed",
    ).worded(f"{least:g} km/h, at most {limit:g} s after the target has left")
    return scenario(
        settings,
        meeting,
        Goal(
            first_of(T_RESUMED, T_OUT + limit, meeting.t_contact),
            criteria=(resumes.unless(meeting.t_contact, OTHERWISE), no_contact(tv1, T0, PROJECT_DEFAULT)),
            events={"t_resumed": T_RESUMED},
        ),
        clause="6.5.3.3 e",
        awaits=f"the target has to cut out, after {steady_time:g} s of steady following",
        lookback=steady_time + NOTICED,
        events={"t_cut_out": T_CUT_OUT, "t_line": change.t_line, "t_out": T_OUT},
        given_up=first_of(turns_away(T0), stops(sv, T0), _abandoned(change)),
        validity=(
            target_drives(target_speed, T0 >> first_of(T_OUT, meeting.t_contact - 0.1), "table 8"),
            follows_steadily(tv1, settings.following_tolerance, STEADY, "6.5.3.3 d"),
            near_target(settings, "following_gap", STEADY),
            holds(
                "cut_out_side",
                change.side * {"left": LEFT, "right": RIGHT}[side] > 0,
                during=at(T_CUT_OUT),
                clause="table 8",
                otherwise=f"the target does not cut out to the {side}",
            ),
            _lateral_speed(settings, change, "6.5.3.3 d, table 8", meeting.t_contact),
            centred("target_lateral", tv1, settings, STEADY),
            centred("sv_lateral", sv, settings, RUN),
            on_a_straight(settings, RUN),
        ),
        metrics={
            "min_clearance": lowest(GAP.clearance, T0 >> T_OUT),
            "min_ttc": lowest(GAP.ttc, T0 >> T_OUT),
            "mean_time_gap": mean(GAP.time_gap, STEADY),
            "lateral_speed": value_at(change.lateral_speed, change.t_line),
            "resume_time": _time_from(T_OUT, T_RESUMED),
        },
    )


def passing(settings: Settings, set_speed: float, target_speed: float, side_gap: float) -> Scenario:
    T0, RUN, meeting = AT_200_M, AT_200_M >> END, Encounter(tv1, AT_200_M)
    lost, slack = sv.speed.map(_below_start), kmh(settings.tiaa_fsra.cruise_tolerance)
    between_sides = abs(GAP.lateral_offset) - (sv.width + tv1.width) * 0.5
    T_PASSED = meeting.t_passed
    T_SLOWS = reaches(lost, slack + 1e-4, T0)
    keeps_cruising = at_most("keeps_cruising", lost, slack, during=RUN, clause="5.5").broken_by(
        T_SLOWS, "lost"
    )
    return scenario(
        settings,
        meeting,
        Goal(
            # An SV that stays behind the truck never passes it. Its braking is still worth 3 s of data.
            first_of(T_PASSED, T_SLOWS + 3, meeting.t_contact),
            criteria=(
                keeps_cruising.worded(
                    f"at most {settings.tiaa_fsra.cruise_tolerance:g} km/h below its speed at t0"
                ),
                no_contact(tv1, T0, PROJECT_DEFAULT),
            ),
            events={"t_slows": T_SLOWS, "t_passed": T_PASSED},
        ),
        clause="6.6.3 d",
        awaits=AWAITS_200_M,
        given_up=meeting.t_lost,
        validity=(
            *cruises(settings, set_speed, T0),
            target_drives(target_speed, meeting.before_contact, "table 9"),
            within("side_gap", between_sides, side_gap, 0.2, during=RUN, clause="table 9"),
            in_lane(RUN),
            on_a_straight(settings, RUN),
        ),
        metrics={"speed_lost": highest(lost, RUN)},
    )


def _below_start(run: Run, speed: Array) -> Array:
    t0 = AT_200_M(run)
    return (np.nan if t0 is None else run.interpolate(speed, t0)) - speed


def _lane_change(speed: float, before: float, *, inward: bool) -> tuple[LaneChange, Event]:
    """The target's lane change, and t0 so long before it."""
    change = LaneChange(tv1, inward=inward, when=lasted(behind(tv1, speed)) >= before)
    return change, dated_back(change.t_start, before)


def _abandoned(change: LaneChange) -> Event:
    return first_of(change.t_returns, (change.t_start + _LONGEST_CHANGE).unless(change.t_done))


def _lateral_speed(settings: Settings, change: LaneChange, clause: str, crash: Event) -> Check:
    low, high = settings.tiaa_fsra.min_lateral_speed, settings.tiaa_fsra.max_lateral_speed
    check = between("lateral_speed", change.lateral_speed, low, high, during=at(change.t_line), clause=clause)
    # A target that is hit jumps, and the filter spreads that.
    return check.unless(crash.unless(change.t_line + 0.3), OTHERWISE)


def _time_from(first: Event, second: Event) -> Metric:
    return lambda run: None if (start := first(run)) is None or (end := second(run)) is None else end - start
