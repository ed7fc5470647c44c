"""LSS 5.2 (lane departure prevention) and 5.3.1 (lane departure warning)."""

from judges.protocols.common import on_a_straight
from judges.protocols.ivista_lss.departure import PATH_TOLERANCE, STEADY, STEERING_RATE, YAW_RATE, Departure
from judges.rules.actors import sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, happens, holds, within
from judges.rules.events import BEGIN, END, Event, at, drops_to, first_of, last_of, once_cut_short
from judges.rules.metrics import Metric, either, lowest, mean, value_at
from judges.rules.quality import data_quality
from judges.rules.scenario import Scenario
from judges.settings import Settings
from judges.units import deg, kmh

AWAITS = "2 s of steady driving along the lane, then the departure"


def ldw(settings: Settings, side: str, rate: float) -> Scenario:
    limit = settings.ivista_lss.ldw_limit
    speed = _test_speed(settings.ivista_lss.ldw_activation_speed)
    path = Departure(settings, side, rate, speed, settings.ivista_lss.arc_radius, trigger="sv.ldw")
    T_STEER, T_LDW = path.t_steer, path.triggered()
    T_LIMIT = drops_to(sv.dtle, limit, after=T_STEER)
    T_ABANDONED = path.deepest(T_LDW, unbeaten_for=2) + 2
    T_ACTED = first_of(T_LDW, T_LIMIT, path.turned_back_unseen())
    T0, validity = _driving(settings, path, "5.3.1", T_LDW, until=T_ACTED)
    return Scenario(
        actors=(sv,),
        start=T0,
        awaits=AWAITS,
        events={"t_steer": T_STEER, "t_ldw": T_LDW},
        late_events=frozenset({"t_ldw"}),
        end=first_of(last_of(T_LDW, path.t_under_way), T_LIMIT, T_ABANDONED),
        quality=data_quality((sv,), during=_since(T0, path) >> END, max_gap=settings.max_gap, clause="4.2"),
        validity=(*validity, _off_before_departure("ldw_off", path, clause="3.11")),
        criteria=(
            at_least("warning_in_time", sv.dtle, limit, during=T_STEER >> END, clause=PROJECT_DEFAULT)
            .broken_by(T_LIMIT, "no warning by DTLE")
            .given(path.signal, during=T_STEER >> END),
        ),
        metrics=_metrics(path, T_LDW, until=T_ACTED),
        settle=0.5,
        notes=(f"The pass limit, a warning by DTLE {limit:g} m, is not from IVISTA, which sets none.",),
    )


def ldp(settings: Settings, side: str, rate: float) -> Scenario:
    limit = settings.ivista_lss.ldp_limit
    speed = _test_speed(settings.ivista_lss.ldp_activation_speed)
    path = Departure(settings, side, rate, speed, settings.ivista_lss.arc_radius, trigger="sv.ldp")
    T_STEER, T_LDP = path.t_steer, path.intervened()
    T_LIMIT = drops_to(sv.dtle, limit, after=T_STEER)
    T_DEEPEST = path.deepest(T_LDP, unbeaten_for=2)
    T_ACTED = first_of(T_LDP, T_LIMIT, path.turned_back_unseen())
    T0, validity = _driving(settings, path, "5.2", T_LDP, until=T_ACTED)
    return Scenario(
        actors=(sv,),
        start=T0,
        awaits=AWAITS,
        events={"t_steer": T_STEER, "t_ldp": T_LDP},
        optional=frozenset({"sv.ldp"}),
        # After an intervention that is too weak, the run goes on to show how far out the car gets.
        end=first_of(T_DEEPEST + 2, T_LIMIT.unless(T_LDP), T_LIMIT + 3) | once_cut_short(T_LIMIT),
        quality=data_quality((sv,), during=_since(T0, path) >> END, max_gap=settings.max_gap, clause="4.2"),
        validity=(
            *validity,
            _off_before_departure("ldp_off", path, clause="3.10")
            .given(path.signal, during=T_STEER >> first_of(T_LDP, T_LIMIT))
            .waived(path.lacks_trigger, "no sv.ldp; the intervention is inferred"),
        ),
        criteria=(
            at_least(
                "stays_in_lane", sv.dtle, limit, during=T_STEER >> END, clause=PROJECT_DEFAULT
            ).broken_by(T_LIMIT),
        ),
        metrics=_metrics(path, T_LDP, until=T_ACTED)
        | {"min_dtle": lowest(path.dtle, (T_STEER >> END).extended(0.01))},
        settle=0.5,
        notes=(f"The pass limit, DTLE {limit:g} m at the least, is not from IVISTA, which sets none.",),
    )


def _test_speed(activation_speed: float | None) -> float:
    """5.2 and 5.3.1."""
    return kmh(72 if activation_speed is None or activation_speed <= 72 else activation_speed + 1)


def _off_before_departure(id: str, path: Departure, clause: str) -> Check:
    """A signal that is stuck on, or comes and goes by itself, says nothing about the departure."""
    approach = _steady_since(path) >> path.t_steer
    return holds(id, ~path.signal, during=approach, clause=clause, otherwise="on before the departure")


def _driving(
    settings: Settings, path: Departure, clause: str, trigger: Event, until: Event
) -> tuple[Event, tuple[Check, ...]]:
    """t0 and the validity conditions a to e, which both clauses word alike."""
    T_STEER = path.t_steer
    T0 = Event(lambda run: path.steady_start(run, (a, c, d, e)))
    FROM = _since(T0, path)
    a = within("sv_speed", sv.speed, path.speed, kmh(1), during=FROM >> until, clause=f"{clause} a")
    b = within(
        "departure_rate",
        path.rate,
        path.planned_rate,
        0.05,
        during=path.t_arc_end >> until,
        clause=f"{clause} b",
    )
    c = within("path_error", path.path_error, 0, PATH_TOLERANCE, during=FROM >> until, clause=f"{clause} c")
    d = within("yaw_rate", YAW_RATE, 0, deg(1), during=FROM >> T_STEER, clause=f"{clause} d")
    e = within("steering_rate", STEERING_RATE, 0, deg(15), during=FROM >> T_STEER, clause=f"{clause} e")
    return T0, (
        holds("departure_side", path.rate > 0, during=at(T_STEER), clause=clause, otherwise="the wrong side"),
        a,
        b.unless(trigger.unless(path.t_arc_end), "the system acted before the end of the arc"),
        c,
        d,
        e,
        happens(
            "steady_start", T0, by=T_STEER, clause="3.9", otherwise="no 2 s of steady driving before t_steer"
        ),
        happens("driven_through", until, by=END, clause=clause, otherwise="given up before the system acted"),
        on_a_straight(settings, FROM >> END),
    )


def _since(t0: Event, path: Departure) -> Event:
    """Without a t0, the 2 s before t_steer show which tolerance kept it from coming."""
    return t0 | _steady_since(path)


def _steady_since(path: Departure) -> Event:
    return last_of(path.t_steer - STEADY, BEGIN)


def _metrics(path: Departure, trigger: Event, until: Event) -> dict[str, Metric]:
    return {
        "departure_rate": either(mean(path.rate, path.t_arc_end >> until), value_at(path.rate, trigger)),
        "dtle_at_trigger": value_at(path.dtle, trigger),
    }
