"""FSRA 6.5 and 6.6: a target that cuts in, one that cuts out, and a truck in the next lane."""

from judges.measures import LEFT, RIGHT
from judges.protocols.common import centred, in_lane, on_a_straight, turns_away
from judges.protocols.following import NOTICED, Encounter, behind, follows_steadily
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
    not_above,
    scenario,
    target_drives,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import (
    PROJECT_DEFAULT,
    Check,
    at_least,
    at_most,
    between,
    happens,
    holds,
    no_later,
    within,
)
from judges.rules.contact import no_contact
from judges.rules.events import END, NOW, Event, at, drops_to, first_of, first_time, last_of, once_cut_short
from judges.rules.metrics import highest, lowest, mean, time_between, value_at
from judges.rules.scenario import Scenario
from judges.rules.signals import (
    Signal,
    higher_of,
    highest_since,
    lower_of,
    mean_since,
    moving_mean,
    trailing_mean,
)
from judges.rules.staging import RAISE_THE_SET_SPEED, READS_HIGH, as_large_as, at_speed, cruise_ends
from judges.rules.states import dated_back, holds_speed, lasted
from judges.rules.stops import stops
from judges.settings import Settings
from judges.units import kmh

_RUN_UP = 2.0  # s before a cut-in, in which both vehicles are held to their speeds and lanes
_LONGEST_CHANGE = 20.0  # s; twice what a lane takes at the lowest lateral speed
_HELD = 2.0  # s for which a set speed has to be held
NEAR_THE_TRUCK = 50.0  # m
LORRY = (6.0, 2.2)  # m, the least length and width of the large goods vehicle of 3.12
SPEED = moving_mean(sv.speed, 0.2)  # so that no single sample of the SV's speed fails a run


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
            *cruises(settings, set_speed, T0, until=T_CUT_IN),
            at_speed("cut_in_sv_speed", set_speed, T_CUT_IN, settings),
            target_drives(target_speed, meeting.run, table),
            within(
                "target_lateral", off_next_centre, 0, slack, during=T0 >> T_CUT_IN, clause=PROJECT_DEFAULT
            ).worded(f"within {slack:g} m of the next lane's centre"),
            within(
                "cut_in_gap", GAP.time_gap, time_gap, gap_slack, during=at(T_CUT_IN), clause=PROJECT_DEFAULT
            ),
            _lateral_speed(settings, change, f"{clause} d, {table}", meeting.t_crash),
            at_least(
                "target_keeps_moving",
                change.lateral_speed,
                settings.tiaa_fsra.min_lateral_speed / 2,
                during=change.t_leaves >> change.t_line,
                clause=PROJECT_DEFAULT,
            ).unless(meeting.t_crash, OTHERWISE),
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
            "cut_in_duration": time_between(T_CUT_IN, change.t_done),
            "lateral_speed": value_at(change.lateral_speed, change.t_line),
        },
    )


def cut_out(
    settings: Settings, set_speed: float, target_speed: float, side: str, steady_time: float
) -> Scenario:
    change, T0 = _lane_change(target_speed, steady_time, inward=False)
    meeting, T_CUT_OUT, T_OUT = Encounter(tv1, T0, settings, in_the_way=False), change.t_start, change.t_done
    STEADY, RUN = T0 >> T_CUT_OUT, T0 >> END
    goal, T_RESUMED = _resumes(meeting, set_speed, T_OUT)
    return scenario(
        settings,
        meeting,
        goal,
        clause="6.5.3.3 e",
        awaits=f"the target has to cut out, after {steady_time:g} s of steady following",
        lookback=steady_time + NOTICED,
        events={"t_cut_out": T_CUT_OUT, "t_line": change.t_line, "t_out": T_OUT},
        given_up=first_of(turns_away(T0), stops(sv, T0), _abandoned(change)),
        validity=(
            target_drives(target_speed, T0 >> T_OUT, "table 8"),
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
            centred("sv_lateral", sv, settings, T0 >> T_OUT),
            in_lane(RUN),
            on_a_straight(settings, RUN),
        ),
        metrics={
            "min_clearance": lowest(GAP.clearance, T0 >> T_OUT),
            "min_ttc": lowest(GAP.ttc, T0 >> T_OUT),
            "mean_time_gap": mean(GAP.time_gap, STEADY),
            "lateral_speed": value_at(change.lateral_speed, change.t_line),
            "resume_time": time_between(T_OUT, T_RESUMED),
        },
    )


def _resumes(meeting: Encounter, set_speed: float, T_OUT: Event) -> tuple[Goal, Event]:
    """5.4.3.1: once the lane is clear, the SV speeds up smoothly to its set speed, and holds that."""
    settings, CLEAR = meeting.settings, T_OUT >> END
    own, slack = settings.tiaa_fsra, settings.speed_tolerance
    low, high, just_low = set_speed - slack, set_speed + slack, set_speed * (1 - READS_HIGH)
    T_HELD = first_time(holds_speed(sv, kmh(low), kmh(high), _HELD, settings), T_OUT + _HELD)
    T_RESUMED, T_DEADLINE = T_HELD - _HELD, T_OUT + own.resume_time + _HELD
    settled_low = holds_speed(sv, kmh(just_low), kmh(low), _HELD, settings)
    T_SETTLED_LOW = (T_DEADLINE | once_cut_short(NOW.only_if(T_OUT))).provided(settled_low).unless(T_HELD)

    lost = highest_since(trailing_mean(sv.speed, 1), T_OUT) - SPEED
    smooth = at_most("keeps_accelerating", lost, kmh(own.cruise_tolerance), during=CLEAR, clause="5.4.3.1")
    not_faster = not_above(set_speed, settings, CLEAR, "5.4.3.1")
    T_SPOILS = first_time(~smooth.kept | ~not_faster.kept, T_OUT)
    T_FAILS = first_of(T_SPOILS + 1, meeting.t_contact)  # a second more shows how far it goes

    in_time = no_later(
        "resumes_speed",
        T_RESUMED,
        own.resume_time,
        after=T_OUT,
        clause="5.4.3.1",
        otherwise="it did not settle at its set speed",
    ).worded(
        f"{low:g} to {high:g} km/h for {_HELD:g} s, at most {own.resume_time:g} s after the target has left"
    )
    # A cruise control that settles just low was set by the speedometer, which is no fault of the system.
    set_right = at_least("sv_speed", sv.speed, kmh(low), during=at(END), clause=PROJECT_DEFAULT)
    goal = Goal(
        first_of(T_HELD.unless(T_SPOILS), T_DEADLINE, T_SETTLED_LOW, T_FAILS),
        criteria=(
            in_time.unless(first_of(T_FAILS, T_SETTLED_LOW), OTHERWISE),
            *(check.only_after(T_OUT, OTHERWISE).with_fixed_limit() for check in (smooth, not_faster)),
            no_contact(tv1, meeting.start, PROJECT_DEFAULT),
        ),
        validity=(
            set_right.advising(RAISE_THE_SET_SPEED, between=(None, low))
            .only_after(T_SETTLED_LOW, "it did not settle just below its set speed")
            .worded(f"it does not settle at {just_low:g} to {low:g} km/h")
            .with_fixed_limit(),
        ),
        events={"t_resumed": T_RESUMED},
        missed=T_SPOILS,
    )
    return goal, T_RESUMED


def passing(settings: Settings, set_speed: float, target_speed: float, side_gap: float) -> Scenario:
    T0, RUN, meeting = AT_200_M, AT_200_M >> END, Encounter(tv1, AT_200_M, settings, in_the_way=False)
    slack, T_PASSED = settings.tiaa_fsra.cruise_tolerance, meeting.t_passed
    lost = _cruising_speed(set_speed, cruise_ends(tv1, set_speed, T0, settings)) - SPEED
    keeps_cruising = at_most("keeps_cruising", lost, kmh(slack), during=RUN, clause="5.5")
    T_SLOWS = first_time(~keeps_cruising.kept, T0)
    # The space between the two counts where the truck could disturb the system.
    BESIDE = first_of(drops_to(GAP.clearance, NEAR_THE_TRUCK, T0), T_SLOWS) >> T_SLOWS
    between_sides = abs(GAP.lateral_offset) - (sv.width + tv1.width) * 0.5
    return scenario(
        settings,
        meeting,
        Goal(
            # An SV that stays behind the truck never passes it. Its braking is still worth 3 s of data.
            first_of(T_PASSED, T_SLOWS + 3, meeting.t_contact),
            criteria=(
                keeps_cruising.broken_by(T_SLOWS, "lost").worded(
                    f"at most {slack:g} km/h below its mean speed"
                ),
                not_above(set_speed, settings, RUN, "5.5"),
                no_contact(tv1, T0, PROJECT_DEFAULT),
            ),
            events={"t_slows": T_SLOWS, "t_passed": T_PASSED},
            missed=T_SLOWS,
        ),
        clause="6.6.3 d",
        awaits=AWAITS_200_M,
        given_up=meeting.t_lost,
        target_size=as_large_as("lorry", tv1, *LORRY, T0),
        validity=(
            *meeting.cruises_at(set_speed),
            target_drives(target_speed, RUN, "table 9"),
            within("side_gap", between_sides, side_gap, 0.2, during=BESIDE, clause="table 9"),
            in_lane(RUN),
            on_a_straight(settings, RUN),
        ),
        metrics={"speed_lost": highest(lost, RUN)},
    )


def _cruising_speed(set_speed: float, since: Event) -> Signal:
    """The level that a loss of speed is measured from, as the highest of three means.

    The last 3 s show a sharp braking, the whole run a longer one, and the first 5 s a slow fade. A car that
    began above its set speed may come down to it.
    """
    at_first = lower_of(mean_since(sv.speed, since, at_most=5), kmh(set_speed))
    return higher_of(trailing_mean(sv.speed, 3), mean_since(sv.speed, since), at_first)


def _lane_change(speed: float, before: float, *, inward: bool) -> tuple[LaneChange, Event]:
    """The target's lane change, and t0 so long before it."""
    change = LaneChange(tv1, inward=inward, when=lasted(behind(tv1, speed)) >= before)
    return change, dated_back(change.t_start, before)


def _abandoned(change: LaneChange) -> Event:
    return first_of(change.t_returns, (change.t_start + _LONGEST_CHANGE).unless(change.t_done))


def _lateral_speed(settings: Settings, change: LaneChange, clause: str, crash: Event) -> Check:
    low, high = settings.tiaa_fsra.min_lateral_speed, settings.tiaa_fsra.max_lateral_speed
    check = between("lateral_speed", change.lateral_speed, low, high, during=at(change.t_line), clause=clause)
    # The filter would spread the jolt of an impact into this speed, so one that soon waives the check.
    return check.unless(crash.unless(change.t_line + 0.3), OTHERWISE)
