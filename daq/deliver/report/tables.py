"""The tables of a verdict."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from daq.base.gpstime import utc_text
from daq.deliver.report.caveats import Verdict
from daq.deliver.report.model import Cell, Row, Section, decimal, figure
from daq.deliver.report.wording import Wording
from judges.settings import Settings
from judges.units import UNITS

# Metrics are SI. The first pattern that a name fits gives the unit that it is shown in.
METRIC_UNITS = {
    "departure_rate|lateral_speed": "m/s",
    "(impact|entry)_speed|speed_(lost|reduction)": "km/h",
    "peak_.*jerk": "m/s3",
    "peak_.*(accel|decel)": "m/s2",
    "ttc_.*|min_ttc|.*_time|.*_duration|mean_time_gap|cut_in_gap|warning_o(n|ff)_after_.": "s",
    "dtle_.*|min_(dtle|clearance|range)|distance_.*|side_gap|impact_point": "m",
}
KINDS = ("criterion", "comfort", "validity", "advisory")


def in_order(verdict: Verdict) -> dict[str, float]:
    return dict(sorted(verdict["events"].items(), key=lambda event: (event[1], event[0] == "t_end")))


def checks(
    kind: str, verdict: Verdict, ids: Collection[str], strict: Collection[str], say: Wording
) -> Section:
    """`strict` are the checks whose limit itself is outside."""
    chosen = sorted((c for c in verdict["checks"] if c["id"] in ids), key=lambda c: KINDS.index(c["kind"]))
    rows = [_check(check, verdict["events"].get("t0"), check["id"] in strict, say) for check in chosen]
    head = say.all("check", "kind", "clause", "limit", "value", "margin", "unit", "at", "result")
    return Section(kind, say(kind), head=head, rows=rows)


def _check(check: Mapping[str, Any], t0: float | None, strict: bool, say: Wording) -> Row:
    state = {True: "held", False: "broken", None: "not_made"}[check["ok"]]
    remarks = [say.phrase(check["note"]).rstrip(":")] if check["note"] else []
    if check.get("marginal"):
        remarks.append(say("uncertain", by=decimal(check["uncertainty"])))
    timed = t0 is not None and check["time"] is not None and (check["value"] is not None or not check["ok"])
    limit = say.limit(check["limit"]) or say("condition_limit") * (check["ok"] is not None)
    return Row.of(
        say.check(check["id"]),
        say.kind(check["kind"]),
        say.clause(check["clause"]),
        Cell(limit.replace("≥", ">").replace("≤", "<") if strict else limit, "number"),
        figure(check["value"]),
        figure(check["margin"]),
        say.unit(check["unit"]),
        figure(check["time"] - t0 if timed else None, 2),
        Cell(say("colon").join([say(state), say.listed(remarks)]) if remarks else say(state), state),
        style=state + " marginal" * bool(check.get("marginal")),
        id=check["id"],
    )


def events(verdict: Verdict, say: Wording) -> Section:
    times = in_order(verdict)
    zero = times.get("t0", next(iter(times.values()), 0.0))
    rows = [
        Row.of(
            figure(number),
            say.event(name),
            Cell(name, "code"),
            figure(time - zero, 3),
            figure(time, 3),
            id=name,
        )
        for number, (name, time) in enumerate(times.items(), 1)
    ]
    clock = "gps_time" if utc_text(zero) else "trace_time"
    return Section("events", say("events"), head=["", say("event"), "", say("at"), say(clock)], rows=rows)


def metrics(verdict: Verdict, say: Wording) -> Section:
    rows = []
    for name, value in verdict["metrics"].items():
        unit = next((unit for pattern, unit in METRIC_UNITS.items() if re.fullmatch(pattern, name)), "")
        shown = figure(value / UNITS[unit].factor, 3)
        rows.append(Row.of(say.metric(name), shown, say.unit(unit) or "SI", id=name))
    return Section("metrics", say("metrics"), head=say.all("metric", "value", "unit"), rows=rows)


def clocks(verdict: Verdict, say: Wording) -> Iterator[str]:
    for source, seconds in verdict.get("clock_uncertainty", {}).items():
        yield say("clock", source=source, ms=decimal(seconds * 1000))


def readings(verdict: Verdict, protocol: str, say: Wording) -> Section:
    def shown(value: object) -> str:
        if value is None or isinstance(value, bool):
            return say({None: "not_set", True: "yes", False: "no"}[value])
        return f"{value:g}" if isinstance(value, float) else str(value)

    defaults, rows = Settings().of(protocol), []
    for name, value in verdict.get("settings", {}).items():
        changed = value != defaults.get(name, value)
        text = say("changed", value=shown(value), default=shown(defaults[name])) if changed else shown(value)
        meaning = say.tables["setting"].get(name, "")
        rows.append(Row.of(Cell(name, "code"), text, meaning, style="changed" * changed, id=name))
    head = say.all("setting", "value", "meaning")
    return Section("readings", say("readings"), [say("readings_text")], head, rows)
