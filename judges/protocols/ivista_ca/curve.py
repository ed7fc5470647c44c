"""CA 5.6: from a straight into a curve, empty or with a standing car."""

from collections.abc import Mapping

from judges.protocols.common import (
    centred,
    driven_through,
    in_lane,
    set_speed,
    stops,
    turns_away,
)
from judges.protocols.curves import CurveEntry
from judges.protocols.following import SETTLE, Encounter
from judges.protocols.ivista_ca.parts import (
    behind_target,
    c1_and_c2,
    inside_lines,
    lateral_limit,
    quality,
    sideways,
    system_steers,
)
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, Finding, at_least, between, no_later, within
from judges.rules.events import END, Event, as_soon_as, at, drops_to, first_of, last_of, seen_on
from judges.rules.metrics import highest, lowest, value_at
from judges.rules.quality import lateral_drift
from judges.rules.scenario import Scenario
from judges.rules.signals import any_of, trend
from judges.rules.staging import at_speed
from judges.rules.switches import Switch
from judges.rules.takeover import FEET, PEDALS, foot_off
from judges.settings import Settings

AWAITS = "the SV has to pass 200 m before a curve of the rig's track"
WARNING = Switch("sv.takeover_warning")
STEER_AWAY = 2.0  # s of TTC, 5.6.2.2 b
LEFT_WITH_A_WARNING = 0.3  # points, RP table 8


def empty(settings: Settings, speed: float, radius: float, limit: float, points: Points) -> Scenario:
    own, curve = settings.ivista_ca, CurveEntry(settings, approach=200)
    T0, T_CURVE = curve.t0, curve.t_entry
    T_LEAVES, stays = _stays_in_curve(settings, curve)
    # 5.6.1.2 b. However slowly the car goes or long the transition is, it drives a second at the full radius.
    T_FROM = T_CURVE if own.curve_time_from == "entry" else curve.t_arc
    T_LONG_ENOUGH = last_of(T_FROM + 5, curve.t_arc + 1)
    # A car that is running wide by then has not kept the curve yet.
    curvature, line = abs(sv.track_curvature), inside_lines(settings) - sv.dtle
    runs_wide = any_of(
        -trend(dtle, 1) * own.running_wide >= dtle + line for dtle in (sv.dtle_left, sv.dtle_right)
    )
    keeps_the_curve = ~runs_wide | (curvature < 1 / settings.straight_radius)
    T_THROUGH = as_soon_as(keeps_the_curve, T_LONG_ENOUGH)
    T_WARNING = seen_on(WARNING.on, after=T_CURVE, off_since=T0)
    lateral = sideways(settings, T0)

    def score(findings: Mapping[str, Finding], passed: bool) -> float:
        return LEFT_WITH_A_WARNING if findings["warns_on_leaving"].ok else points.score(findings, passed)

    return Scenario(
        actors=(sv,),
        start=T0,
        awaits=AWAITS,
        events={"t_curve": T_CURVE, "t_arc": curve.t_arc, "t_warning": T_WARNING, "t_leaves": T_LEAVES},
        late_events=frozenset({"t_warning"}),
        end=first_of(T_THROUGH, T_LEAVES, stops(sv, after=T0), turns_away(after=T0)),  # 5.6.1.2 b
        quality=(*quality(settings, (sv,), T0 >> END), lateral_drift(sv, during=T0 >> END)),
        validity=(
            *_approach(settings, curve, speed, radius),
            at_least(
                "curve_length",
                curvature,
                1 / settings.straight_radius,
                during=at(T_LONG_ENOUGH),
                clause="4.1.1 c",
            )
            .only_after(T_THROUGH, "the run ended sooner")
            .worded("the track still curves"),
            system_steers(own.driver_steering, T_CURVE >> END).only_after(T_THROUGH, "the run ended sooner"),
            *(foot_off(pedal, T0 >> END, "5.1 b").unless(T_LEAVES, "it left the curve") for pedal in FEET),
            driven_through(first_of(T_THROUGH, T_LEAVES), "5.6.1.2 b"),
        ),
        criteria=(stays,),
        comfort=(
            lateral_limit(lateral, limit, T_CURVE >> END, "RP table 9").unless(T_LEAVES, "it left the curve"),
            no_later(
                "warns_on_leaving",
                T_WARNING,
                own.warning_grace,
                after=T_LEAVES,
                clause="RP table 8",
                otherwise="no warning",
            )
            .given(WARNING.raw, during=T0 >> END)
            .where_known()
            .only_after(T_LEAVES, "it stayed in the curve")
            .worded(
                f"if it leaves: {LEFT_WITH_A_WARNING:g} points for a warning within {own.warning_grace:g} s"
            ),
        ),
        metrics={
            "entry_speed": value_at(sv.speed, T_CURVE),
            "peak_lateral_accel": highest(lateral, T_CURVE >> END),
            "min_dtle": lowest(sv.dtle, T_CURVE >> END),
        },
        score=score,
        settle=SETTLE,
        optional=WARNING.raw.needs | PEDALS | sv.steering_rate.needs,
    )


def with_car(settings: Settings, speed: float, radius: float, limit: float, points: Points) -> Scenario:
    curve = CurveEntry(settings, approach=200)
    T0, meeting = curve.t0, Encounter(tv1, curve.t0, settings, STEER_AWAY)
    T_LEAVES, stays = _stays_in_curve(settings, curve)
    into_curve = meeting.gap.clearance + curve.past_entry
    slack = settings.ivista_ca.placement_tolerance
    return behind_target(
        settings,
        meeting,
        clause="5.6.2.2 b",
        awaits=AWAITS,
        steer_away=STEER_AWAY,
        events={"t_curve": curve.t_entry, "t_leaves": T_LEAVES},
        more_quality=(lateral_drift(sv, during=T0 >> END),),
        validity=(
            *_approach(settings, curve, speed, radius),
            within("target_place", into_curve, 100, slack, during=at(T0), clause=PROJECT_DEFAULT).worded(
                f"{100 - slack:g} to {100 + slack:g} m into the curve"
            ),
            centred("target_lateral", tv1, settings, T0 >> END),
            *meeting.target_stands(),
            system_steers(settings.ivista_ca.driver_steering, T0 >> END).only_after(
                meeting.t_stop, "the run ended otherwise"
            ),
        ),
        table="RP table 8",
        also_fails=[(T_LEAVES, stays)],
        comfort=(
            lateral_limit(sideways(settings, T0), limit, curve.t_entry >> END, "RP table 9"),
            *c1_and_c2(settings, T0),
        ),
        points=points,
    )


def _approach(settings: Settings, curve: CurveEntry, speed: float, radius: float) -> tuple[Check, ...]:
    """Step a of both clauses. From then on the system may slow down for the curve."""
    return (
        at_speed("start_speed", speed, curve.t0, settings),
        set_speed(settings, speed, curve.approach),
        in_lane(curve.approach),
        curve.from_a_straight(),
        curve.has_radius(radius),
    )


def _stays_in_curve(settings: Settings, curve: CurveEntry) -> tuple[Event, Check]:
    inside = inside_lines(settings)
    leaves = drops_to(inside, 0, after=curve.t0)
    check = between(
        "stays_in_curve", inside, 0, None, during=curve.t0 >> END, clause="RP table 8", exclusive=True
    )
    return leaves, check.broken_by(leaves, "a tyre crossed the line").worded(
        f"no tyre beyond a line's {settings.ivista_ca.line_edge} edge"
    )
