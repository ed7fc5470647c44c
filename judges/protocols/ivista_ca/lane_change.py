"""CA 5.7: the driver asks for a lane change, with the next lane free or a car in the blind spot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from judges.protocols.common import (
    ON_THE_LANE,
    UNDER_WAY,
    driven_through,
    in_lane,
    is_a_car,
    keeps_speed,
    on_a_straight,
    turns_away,
)
from judges.protocols.following import SETTLE
from judges.protocols.ivista_ca.parts import (
    LATERAL_ACCEL,
    inside_lines,
    lateral_limit,
    quality,
    sideways,
    system_steers,
)
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import Actor, sv, tv1
from judges.rules.checks import (
    PROJECT_DEFAULT,
    Check,
    Finding,
    at_least,
    at_most,
    between,
    holds,
    leads,
    no_later,
    within,
)
from judges.rules.contact import contact, no_contact
from judges.rules.events import (
    BEGIN,
    END,
    NEVER,
    Event,
    at,
    drops_to,
    first_of,
    first_time,
    held,
    in_run,
    last_of,
    reaches,
    seen_on,
)
from judges.rules.metrics import highest
from judges.rules.quality import lateral_drift
from judges.rules.scenario import Scenario, Scoring
from judges.rules.signals import (
    Signal,
    all_of,
    as_signal,
    higher_of,
    lower_of,
    moving_mean,
    optional_channel,
    rate_of,
)
from judges.rules.states import held_for, unbroken_since
from judges.rules.stops import stops
from judges.rules.switches import Switch
from judges.rules.takeover import FEET, PEDALS, foot_off
from judges.settings import Settings
from judges.units import kmh

SPEED = 90  # km/h, tables 12 and 13
STEADY = 5.0  # s, 5.7.1.2 a and 5.7.2.2 a
SUPPRESSED, ONLY_WARNED = 2.0, 1.2  # points, RP table 10
_QUIET = 2.0  # s without a request before one counts: an indicator that blinks asks only once
_LAPSED = 1.0  # s without a request, which is longer than an indicator's pause

REQUEST = Switch("sv.lane_change_request", pause=_QUIET, shortest=0.05)  # a tap on the stalk is one too
AUDIBLE, VISUAL = Switch("sv.lane_change_warning"), Switch("sv.lane_change_warning_visual")
LATERAL_JERK = abs(moving_mean(rate_of(LATERAL_ACCEL, "m/s3"), 0.5))
# The next lane is taken to be as wide as the SV's. These are to its near and its far line.
_PAST_LINE = higher_of(sv.dtle_left, sv.dtle_right) - sv.lane_width
IN_NEXT_LANE = lower_of(_PAST_LINE, sv.dtle + sv.lane_width)
_PARALLEL = abs(sv.lateral_rate(sv.yaw_rate * 0)) < 0.1  # m/s
_AT_ANY_TIME = as_signal(1)
_AT_SPEED = ON_THE_LANE & (sv.speed > kmh(SPEED) / 2)


T_REQUEST = REQUEST.comes_on(BEGIN + _QUIET, when=_AT_SPEED)
T_CHANGED = reaches(_PAST_LINE, 0, after=T_REQUEST)  # 5.7.2.2 note
FROM = last_of(T_REQUEST - STEADY, BEGIN)
BEFORE, RUN, EXECUTION = FROM >> T_REQUEST, FROM >> END, T_REQUEST >> END
CHANGES_LANE = at_least("changes_lane", IN_NEXT_LANE, 0, during=at(END), clause="RP table 10").worded(
    "every tyre inside the next lane"
)


def free(settings: Settings, points: Points) -> Scenario:
    room = settings.ivista_ca.lane_change_room
    # A rig needs no target for this case; but where there is one, it must not be beside the SV.
    lane_free = at_least("lane_free", sv.to(tv1).range, room, during=at(T_REQUEST), clause=PROJECT_DEFAULT)
    return _lane_change(
        settings,
        "5.7.1.2",
        actors=(sv,),
        validity=(replace(lane_free.where_known(), needs=frozenset()).worded(f"no tv1 within {room:g} m"),),
        criteria=(CHANGES_LANE,),
        comfort=_gentle(settings),
        score=points.score,
    )


def occupied(settings: Settings, points: Points) -> Scenario:
    own, gap = settings.ivista_ca, sv.to(tv1)
    past_rear = gap.clearance + tv1.length + sv.length  # the target's front, from the SV's rear
    room = higher_of(gap.clearance, -past_rear)
    T_CONTACT = contact(tv1, after=T_REQUEST)
    T_CROSSES = drops_to(inside_lines(settings), 0, after=T_REQUEST)
    # The run ends here, so that the driver may take over before the cars meet.
    T_CUTS_IN = T_CROSSES.provided(room < own.lane_change_room)
    T_AVOIDED = END.provided(IN_NEXT_LANE >= 0).only_if(T_CROSSES).unless(T_CONTACT)
    # RP table 10 takes a warning of any kind from a car that stays, and only sound or touch from the others.
    T_HEARD, T_SEEN = (seen_on(warning.on, after=T_REQUEST, off_since=FROM) for warning in (AUDIBLE, VISUAL))
    T_ONLY_SEEN = T_SEEN.only_without(in_run(T_CROSSES)).only_without(T_HEARD)
    stayed = "the SV stayed in its lane"

    def warns(warning: Event) -> Check:
        never = "no warning, for which the table has no points"
        return no_later("warns", warning, own.warning_grace, after=END, clause="RP table 10", otherwise=never)

    def score(findings: Mapping[str, Finding], passed: bool) -> float:
        if findings["keeps_clear"].ok is None:
            return SUPPRESSED if passed else 0.0
        if passed:
            return points.score(findings, passed)
        return ONLY_WARNED if findings["warns"].ok and findings["no_contact"].ok else 0.0

    in_next_lane = abs(tv1.axis_offset) - tv1.lane_width
    scenario = _lane_change(
        settings,
        "5.7.2.2",
        actors=(sv, tv1),
        events={"t_crosses": T_CROSSES, "t_warning": T_HEARD | T_ONLY_SEEN, "t_contact": T_CONTACT},
        fails=first_of(T_CUTS_IN, T_CONTACT),
        given_up=held_for(~REQUEST.raw, _LAPSED),
        steady=(
            keeps_speed("target_speed", tv1, settings, SPEED, RUN),
            within("target_lateral", in_next_lane, 0, 0.5, during=RUN, clause="5.7.3 a").worded(
                "within 0.5 m of the next lane's centre"
            ),
            between(
                "in_blind_spot", past_rear, -own.blind_spot, sv.length, during=BEFORE, clause=PROJECT_DEFAULT
            ).worded(f"tv1's front from {own.blind_spot:g} m behind the SV to the SV's front"),
        ),
        validity=(
            is_a_car(tv1, T_REQUEST),
            system_steers(settings, EXECUTION).unless(T_CROSSES, "the SV changed lane"),
            holds(
                "lane_change_side",
                sv.lane_offset * tv1.lane_offset > 0,
                during=at(T_CROSSES),
                clause="5.7.2.1",
                otherwise="the SV changes away from the target",
            ).only_after(T_CROSSES, stayed),
        ),
        criteria=(
            no_contact(tv1, FROM, PROJECT_DEFAULT),
            at_least("keeps_clear", room, own.lane_change_room, during=at(T_CROSSES), clause="RP table 10")
            .broken_by(T_CUTS_IN, "not suppressed, room")
            .only_after(T_CROSSES, stayed)
            .worded(f"if it changes: {own.lane_change_room:g} m ahead of tv1 or behind it"),
            CHANGES_LANE.only_after(T_CROSSES.unless(T_CUTS_IN), "no change into a gap")
            .unless(T_CONTACT, "contact")
            .worded("if it changes: every tyre inside the next lane"),
            warns(T_HEARD)
            .given(AUDIBLE.raw + optional_channel(VISUAL.name, 0), during=RUN)
            .where_known(T_CROSSES.has_come)
            .replaced_by(warns(T_ONLY_SEEN), when=T_ONLY_SEEN)
            .unless(T_AVOIDED, "it avoided the target")
            .worded(f"unless it changes clear of tv1: a warning by t_end + {own.warning_grace:g} s"),
        ),
        comfort=[check.only_after(T_CHANGED, "no lane change") for check in _gentle(settings)],
        score=score,
    )
    optional = scenario.optional | {AUDIBLE.name, VISUAL.name} | sv.steering_rate.needs
    return replace(scenario, optional=optional, late_events=frozenset({"t_warning"}))


def _gentle(settings: Settings) -> tuple[Check, Check]:
    return (
        lateral_limit(sideways(settings, T_REQUEST), 1, EXECUTION, "RP table 10"),
        at_most("lateral_jerk_limit", LATERAL_JERK, 5, during=EXECUTION, clause="RP table 10").worded(
            "at most 5 m/s3, as a 0.5 s mean"
        ),
    )


def _lane_change(
    settings: Settings,
    clause: str,
    *,
    actors: Sequence[Actor],
    events: Mapping[str, Event] | None = None,
    fails: Event = NEVER,
    given_up: Signal = _AT_ANY_TIME,
    steady: Sequence[Check] = (),
    validity: Sequence[Check],
    criteria: Sequence[Check],
    comfort: Sequence[Check],
    score: Scoring,
) -> Scenario:
    """What both clauses word alike.

    `steady` are the tolerances that t0 waits for, beside the SV's own. An SV that stays in its lane has done
    so for good only once the change is `given_up`.
    """
    wait = settings.ivista_ca.lane_change_wait
    steady = (keeps_speed("sv_speed", sv, settings, SPEED, BEFORE), in_lane(BEFORE), *steady)
    # It is an event of its own, so that a live run keeps all the data that led up to t0.
    T_STEADY = unbroken_since(all_of([UNDER_WAY, *(check.kept for check in steady)]), until=T_REQUEST)
    at_rest = _PARALLEL & (sv.dtle > 0) & (abs(sv.speed - kmh(SPEED)) <= kmh(settings.speed_tolerance))
    T_STAYED = first_of(
        first_time(given_up & held_for(at_rest, 1), T_REQUEST + wait),
        first_time(given_up, T_REQUEST + 2 * wait),  # a car that is still making room gets as long again
    ).unless(T_CHANGED)
    T_OVER = first_of(held(_PARALLEL, 1, after=T_CHANGED), T_CHANGED + 5, T_STAYED, fails)
    feet_off = (foot_off(pedal, EXECUTION, "5.1 b") for pedal in FEET)
    return Scenario(
        actors=actors,
        start=T_STEADY + STEADY,
        awaits=f"{STEADY:g} s of steady driving, then sv.lane_change_request",
        events={"t_steady": T_STEADY, "t_request": T_REQUEST, **(events or {}), "t_changed": T_CHANGED},
        end=first_of(T_OVER, stops(sv, after=T_REQUEST), turns_away(after=T_REQUEST)),
        quality=(*quality(settings, actors, RUN), lateral_drift(sv, during=EXECUTION)),
        validity=(
            *steady,
            leads("steady_start", T_STEADY, STEADY, before=T_REQUEST, clause=f"{clause} a")
            .given(REQUEST.raw, during=RUN)
            .worded(f"at least {STEADY:g} s within these before the request"),
            *validity,
            *(check.unless(fails, "it did not keep clear") for check in feet_off),
            on_a_straight(settings, RUN),
            driven_through(T_OVER, f"{clause} b"),
        ),
        criteria=criteria,
        comfort=comfort,
        metrics={
            "peak_lateral_accel": highest(sideways(settings, T_REQUEST), EXECUTION),
            "peak_lateral_jerk": highest(LATERAL_JERK, EXECUTION),
        },
        score=score,
        settle=SETTLE,
        optional=PEDALS,
    )
