"""CA 5.7: the driver asks for a lane change, with the next lane free or a car in the blind spot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from judges.frames import INSTANT
from judges.protocols.common import (
    ON_THE_LANE,
    UNDER_WAY,
    contact,
    driven_through,
    in_lane,
    keeps_speed,
    no_contact,
    on_a_straight,
    stops,
    turns_away,
)
from judges.protocols.following import SETTLE
from judges.protocols.ivista_ca.parts import LATERAL_ACCEL, inside_lines, lateral_limit, quality, sideways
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
from judges.rules.events import (
    BEGIN,
    END,
    Event,
    at,
    drops_to,
    first_held,
    first_of,
    frame_at,
    happened,
    held,
    last_of,
    onsets,
    reaches,
    seen_on,
)
from judges.rules.metrics import highest
from judges.rules.quality import lateral_drift
from judges.rules.run import Run
from judges.rules.scenario import Scenario, Scoring
from judges.rules.signals import moving_mean, rate_of
from judges.settings import Settings
from judges.units import kmh

SPEED = 90  # km/h, tables 12 and 13
STEADY = 5.0  # s, 5.7.1.2 a and 5.7.2.2 a
SUPPRESSED, ONLY_WARNED = 2.0, 1.2  # points, RP table 10
_QUIET = 2.0  # s without a request before one counts: an indicator that blinks asks only once

REQUEST, WARNING = sv.channel("lane_change_request"), sv.channel("lane_change_warning")
LATERAL_JERK = abs(moving_mean(rate_of(LATERAL_ACCEL, "m/s3"), 0.5))
# The next lane is taken to be as wide as the SV's. These are to its near and its far line.
_PAST_LINE = sv.dtle_left.combine(sv.dtle_right, np.maximum) - sv.lane_width
IN_NEXT_LANE = _PAST_LINE.combine(sv.dtle + sv.lane_width, np.minimum)
_PARALLEL = abs(sv.lateral_rate(sv.yaw_rate * 0)) < 0.1  # m/s
_AT_SPEED = ON_THE_LANE & (sv.speed > kmh(SPEED) / 2)


def _first_request(run: Run) -> float | None:
    times = onsets(run, "sv.lane_change_request")
    fresh = times[np.diff(times, prepend=run.time[0]) >= _QUIET]
    return next((float(time) for time in fresh if _AT_SPEED(run)[frame_at(run, time)] == 1), None)


T_REQUEST = Event(_first_request)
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
    room = gap.clearance.combine(-past_rear, np.maximum)
    T_CONTACT = contact(tv1, after=T_REQUEST)
    T_CROSSES = drops_to(inside_lines(settings), 0, after=T_REQUEST)
    keeps_clear = at_least(
        "keeps_clear", room, own.lane_change_room, during=at(T_CROSSES), clause="RP table 10"
    )
    # The run ends here, so that the driver may take over before the cars meet.
    T_CUTS_IN = T_CROSSES.provided(room < own.lane_change_room)
    T_WARNING = seen_on(WARNING, after=T_REQUEST, off_since=FROM)
    UNTOUCHED = FROM >> T_CONTACT - 0.1
    stayed = "the SV stayed in its lane"

    def crossed(run: Run) -> bool:
        return happened(run, T_CROSSES, by=run.until)

    def score(findings: Mapping[str, Finding], passed: bool) -> float:
        if findings["keeps_clear"].ok is None:
            return SUPPRESSED if passed else 0.0
        if passed:
            return points.score(findings, passed)
        return ONLY_WARNED if findings["warns"].ok and findings["no_contact"].ok else 0.0

    scenario = _lane_change(
        settings,
        "5.7.2.2",
        actors=(sv, tv1),
        events={"t_crosses": T_CROSSES, "t_warning": T_WARNING, "t_contact": T_CONTACT},
        fails=(T_CUTS_IN, T_CONTACT),
        steady=(
            keeps_speed("target_speed", tv1, settings, SPEED, UNTOUCHED),
            within(
                "target_lateral",
                abs(tv1.axis_offset) - tv1.lane_width,
                0,
                0.5,
                during=UNTOUCHED,
                clause="5.7.3 a",
            ).worded("within 0.5 m of the next lane's centre"),
            between(
                "in_blind_spot", past_rear, -own.blind_spot, sv.length, during=BEFORE, clause=PROJECT_DEFAULT
            ).worded(f"tv1's front from {own.blind_spot:g} m behind the SV to the SV's front"),
        ),
        validity=(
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
            keeps_clear.broken_by(T_CUTS_IN, "not suppressed, room")
            .only_after(T_CROSSES, stayed)
            .worded(f"if it changes: {own.lane_change_room:g} m ahead of tv1 or behind it"),
            CHANGES_LANE.only_after(T_CROSSES.unless(T_CUTS_IN), "no change into a gap")
            .unless(T_CONTACT, "contact")
            .worded("if it changes: every tyre inside the next lane"),
            no_later(
                "warns",
                T_WARNING,
                own.warning_grace,
                after=END,
                clause="RP table 10",
                otherwise="no warning, for which the table has no points",
            )
            .given(WARNING, during=RUN)
            .where_known(crossed)
            .waived(
                lambda run: crossed(run) and bool(CHANGES_LANE.assess(run).ok) and T_CONTACT(run) is None,
                "it avoided the target",
            )
            .worded(f"unless it changes clear of tv1: a warning by t_end + {own.warning_grace:g} s"),
        ),
        comfort=[check.only_after(T_CHANGED, "no lane change") for check in _gentle(settings)],
        score=score,
    )
    return replace(scenario, optional=WARNING.needs, late_events=frozenset({"t_warning"}))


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
    fails: Sequence[Event] = (),
    steady: Sequence[Check] = (),
    validity: Sequence[Check],
    criteria: Sequence[Check],
    comfort: Sequence[Check],
    score: Scoring,
) -> Scenario:
    """What both clauses word alike. `steady` are the tolerances that t0 waits for, beside the SV's own."""
    wait = settings.ivista_ca.lane_change_wait
    steady = (keeps_speed("sv_speed", sv, settings, SPEED, BEFORE), in_lane(BEFORE), *steady)
    T_STEADY = Event(lambda run: _steady_since(run, steady))
    # A car that is still moving over, or making room, gets as long again.
    at_rest = _PARALLEL & (sv.dtle > 0) & (abs(sv.speed - kmh(SPEED)) <= kmh(settings.speed_tolerance))
    T_STAYED = first_of(held(at_rest, 1, after=T_REQUEST + (wait - 1)), T_REQUEST + 2 * wait).unless(
        T_CHANGED
    )
    T_OVER = first_of(held(_PARALLEL, 1, after=T_CHANGED), T_CHANGED + 5, T_STAYED, *fails)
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
            .given(REQUEST, during=RUN)
            .worded(f"at least {STEADY:g} s within these before the request"),
            *validity,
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
    )


def _steady_since(run: Run, checks: Sequence[Check]) -> float | None:
    """Since when no tolerance has been broken, up to the request.

    It is an event of its own from a second on, so that a live run keeps all the data that led up to t0.
    """
    request = T_REQUEST(run)
    before = run.time <= (run.now if request is None else request + INSTANT)
    margins = [run.once(check.tolerance.margins) for check in checks if check.tolerance]
    worst = np.min([*margins, UNDER_WAY(run) - 1], axis=0)
    broken = run.time[before & (worst < 0)].max(initial=-np.inf)
    lasted = first_held(run.time, before & (run.time > broken) & (worst >= 0), 1)
    return None if lasted is None else lasted - 1
