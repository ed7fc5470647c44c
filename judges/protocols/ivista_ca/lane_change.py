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
from judges.rules.hindsight import Hindsight
from judges.rules.metrics import highest
from judges.rules.quality import lateral_drift
from judges.rules.scenario import Scenario, Scoring
from judges.rules.signals import (
    Signal,
    all_of,
    as_signal,
    higher_of,
    integral,
    level_at,
    lower_of,
    moving_mean,
    optional_channel,
    rate_of,
    trailing_mean,
)
from judges.rules.states import has_been_off, held_for, unbroken_since
from judges.rules.stops import stops
from judges.rules.switches import Switch
from judges.rules.takeover import FEET, PEDALS, foot_off
from judges.settings import Settings
from judges.units import kmh

SPEED = 90  # km/h, tables 12 and 13
STEADY = 5.0  # s, 5.7.1.2 a and 5.7.2.2 a
SUPPRESSED, ONLY_WARNED = 2.0, 1.2  # points, RP table 10
_QUIET = 2.0  # s without a request before one counts: an indicator that blinks asks only once
_MOVING_OVER = 0.3  # m; more than a wander
_LAPSED = 1.0  # s without a request, which is longer than an indicator's pause

REQUEST = Switch("sv.lane_change_request", pause=_QUIET, shortest=0.05)  # a tap on the stalk is one too
AUDIBLE, VISUAL = Switch("sv.lane_change_warning"), Switch("sv.lane_change_warning_visual")
LATERAL_JERK = abs(moving_mean(rate_of(LATERAL_ACCEL, "m/s3"), 0.5))
# How far every tyre is past the line into the next lane, and how far inside that lane. The next lane is taken
# to be as wide as the SV's.
_PAST_LINE = higher_of(sv.dtle_left, sv.dtle_right) - sv.lane_width
IN_NEXT_LANE = lower_of(_PAST_LINE, sv.dtle + sv.lane_width)
_PARALLEL = (
    abs(sv.lateral_rate(sv.yaw_rate * 0)) < 0.1
)  # m/s, at the sensor: the yaw rate would add its noise
_AT_SPEED = ON_THE_LANE & (sv.speed > kmh(SPEED) / 2)
_REQUEST_LAPSED = held_for(~REQUEST.raw, _LAPSED)

T_REQUEST = REQUEST.comes_on(BEGIN + _QUIET, when=_AT_SPEED)
T_CHANGED = reaches(_PAST_LINE, 0, after=T_REQUEST)  # 5.7.2.2 note
FROM = last_of(T_REQUEST - STEADY, BEGIN)
BEFORE, RUN, EXECUTION = FROM >> T_REQUEST, FROM >> END, T_REQUEST >> END
PAST_REAR = sv.to(tv1).clearance + tv1.length + sv.length  # the target's front, from the SV's rear
# How far the SV has got ahead of where it would be, had it kept its speed from the request on.
_AHEAD = integral(sv.speed - level_at(trailing_mean(sv.speed, 2), T_REQUEST))
_SV_GAINED = _AHEAD - level_at(_AHEAD, T_REQUEST)
STAYED, NO_GAP = "the SV stayed in its lane", "no change into a gap"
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
        validity=(
            replace(lane_free.where_known(), needs=frozenset()).worded(f"no tv1 within {room:g} m"),
            system_steers(settings.ivista_ca.lane_change_steering, EXECUTION).only_after(T_CHANGED, STAYED),
        ),
        criteria=(CHANGES_LANE,),
        comfort=_gentle(settings),
        score=points.score,
    )


def occupied(settings: Settings, points: Points) -> Scenario:
    """RP table 10 has three rows: the SV stays and warns, avoids the target, or cuts in but warns."""
    own = settings.ivista_ca
    T_CONTACT = contact(tv1, after=T_REQUEST)
    T_CROSSES = drops_to(inside_lines(settings), 0, after=T_REQUEST)
    # The run ends at a cut-in, so that the driver may take over before the cars meet.
    T_CUTS_IN = T_CROSSES.provided(_room(0) < own.lane_change_room)
    T_FAILS = first_of(T_CUTS_IN, T_CONTACT)
    T_WARNING, warns = _warning(settings, T_CROSSES, T_CONTACT)

    def score(findings: Mapping[str, Finding], passed: bool) -> float:
        stayed = findings["keeps_clear"].ok is None  # that check applies only to an SV that crosses the line
        if passed:
            return SUPPRESSED if stayed else points.score(findings, passed)
        return ONLY_WARNED if not stayed and findings["warns"].ok and findings["no_contact"].ok else 0.0

    # The target has done its part once the SV has changed lane, or once a request has come to nothing.
    T_NOTHING_CAME = first_time(_REQUEST_LAPSED, T_REQUEST + STEADY).only_without(in_run(T_CROSSES))
    BESIDE = FROM >> first_of(T_CHANGED, T_NOTHING_CAME)
    # Its driver may give way to an SV that moves over regardless, which does not void that failure.
    T_MOVES_OVER = reaches(abs(sv.lane_offset - level_at(sv.lane_offset, T_REQUEST)), _MOVING_OVER, T_REQUEST)
    gives_way = Hindsight(T_MOVES_OVER.only_if(in_run(T_FAILS)), "the SV was moving over by then").excusing
    in_next_lane = abs(tv1.axis_offset) - tv1.lane_width
    scenario = _lane_change(
        settings,
        "5.7.2.2",
        actors=(sv, tv1),
        events={"t_crosses": T_CROSSES, "t_warning": T_WARNING, "t_contact": T_CONTACT},
        fails=T_FAILS,
        until_the_request_lapses=True,
        steady=(
            gives_way(keeps_speed("target_speed", tv1, settings, SPEED, BESIDE)),
            gives_way(within("target_lateral", in_next_lane, 0, 0.5, during=BESIDE, clause="5.7.3 a")).worded(
                "within 0.5 m of the next lane's centre"
            ),
            between(
                "in_blind_spot", PAST_REAR, -own.blind_spot, sv.length, during=BEFORE, clause=PROJECT_DEFAULT
            ).worded(f"tv1's front from {own.blind_spot:g} m behind the SV to the SV's front"),
        ),
        validity=(
            is_a_car(tv1, T_REQUEST),
            system_steers(own.driver_steering, EXECUTION)
            .replaced_by(system_steers(own.lane_change_steering, EXECUTION), when=T_CROSSES)
            .unless(T_FAILS, "it did not keep clear"),
            holds(
                "lane_change_side",
                sv.lane_offset * tv1.lane_offset > 0,
                during=at(T_CROSSES),
                clause="5.7.2.1",
                otherwise="the SV changes away from the target",
            ).only_after(T_CROSSES, STAYED),
            at_most(
                "still_beside",
                _room(_SV_GAINED),
                own.lane_change_room,
                during=at(T_CROSSES),
                clause=PROJECT_DEFAULT,
            )
            .only_after(T_CROSSES.unless(T_CUTS_IN), NO_GAP)
            .worded("the room is of the SV's own making, not left by a target that drifted away"),
        ),
        criteria=(
            no_contact(tv1, FROM, PROJECT_DEFAULT),
            at_least(
                "keeps_clear", _room(0), own.lane_change_room, during=at(T_CROSSES), clause="RP table 10"
            )
            .broken_by(T_CUTS_IN, "not suppressed, room")
            .only_after(T_CROSSES, STAYED)
            .worded(f"if it changes: {own.lane_change_room:g} m ahead of tv1 or behind it"),
            CHANGES_LANE.only_after(T_CROSSES.unless(T_CUTS_IN), NO_GAP)
            .unless(T_CONTACT, "contact")
            .worded("if it changes: every tyre inside the next lane"),
            warns,
        ),
        comfort=[check.only_after(T_CHANGED, "no lane change") for check in _gentle(settings)],
        score=score,
    )
    optional = scenario.optional | {AUDIBLE.name, VISUAL.name}
    return replace(scenario, optional=optional, late_events=frozenset({"t_warning"}))


def _room(sv_further_back: Signal | float) -> Signal:
    """Lengthwise between the two cars, whichever is ahead, if the SV were so much further back."""
    return higher_of(sv.to(tv1).clearance + sv_further_back, -(PAST_REAR + sv_further_back))


def _warning(settings: Settings, T_CROSSES: Event, T_CONTACT: Event) -> tuple[Event, Check]:
    """RP table 10 takes any warning from a car that stays, and only sound or touch from one that cuts in."""
    grace, none = settings.ivista_ca.warning_grace, "no warning, for which the table has no points"
    T_HEARD = seen_on(AUDIBLE.on, after=T_REQUEST, off_since=FROM)
    # A blind-spot lamp is lit all along, and warns by blinking.
    T_SEEN = first_time(VISUAL.on & has_been_off(VISUAL.raw, FROM), T_REQUEST)
    T_ONLY_SEEN = T_SEEN.only_without(in_run(T_CROSSES)).only_without(T_HEARD)
    T_AVOIDED = END.provided(IN_NEXT_LANE >= 0).only_if(T_CROSSES).unless(T_CONTACT)
    heard, seen = (
        no_later("warns", warning, grace, after=END, clause="RP table 10", otherwise=none)
        for warning in (T_HEARD, T_ONLY_SEEN)
    )
    # A cut-in fails whether or not the warnings were recorded.
    heard = heard.given(AUDIBLE.raw + optional_channel(VISUAL.name, 0), during=RUN).where_known(
        T_CROSSES.has_come
    )
    check = heard.replaced_by(seen, when=T_ONLY_SEEN).unless(T_AVOIDED, "it avoided the target")
    wording = f"unless it changes clear of tv1: a warning by t_end + {grace:g} s"
    return T_HEARD | T_ONLY_SEEN, check.worded(wording)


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
    until_the_request_lapses: bool = False,
    steady: Sequence[Check] = (),
    validity: Sequence[Check],
    criteria: Sequence[Check],
    comfort: Sequence[Check],
    score: Scoring,
) -> Scenario:
    """What both clauses word alike.

    `steady` are the tolerances that t0 waits for, beside the SV's own. An SV that stays in its lane is
    waited for, and where a late change would be a failure, `until_the_request_lapses`.
    """
    wait = settings.ivista_ca.lane_change_wait
    lapsed = _REQUEST_LAPSED if until_the_request_lapses else as_signal(1)
    steady = (keeps_speed("sv_speed", sv, settings, SPEED, BEFORE), in_lane(BEFORE), *steady)
    # The steady driving has an event of its own, so that a live run keeps all the data that led up to t0.
    T_STEADY = unbroken_since(all_of([UNDER_WAY, *(check.kept for check in steady)]), until=T_REQUEST)
    at_rest = _PARALLEL & (sv.dtle > 0) & (abs(sv.speed - kmh(SPEED)) <= kmh(settings.speed_tolerance))
    T_STAYED = first_of(
        first_time(lapsed & held_for(at_rest, 1), T_REQUEST + wait),
        first_time(lapsed, T_REQUEST + 2 * wait),  # a car that is still making room gets as long again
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
        optional=PEDALS | sv.steering_rate.needs,
    )
