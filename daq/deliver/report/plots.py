"""A run's plots. Signals, limits and windows come from the scenario's declaration."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.base.channels import POSITION, SIGNALS
from daq.deliver.report.chart import Chart, Span, extent
from daq.deliver.report.evidence import Evidence
from daq.deliver.report.tables import KINDS
from daq.deliver.report.wording import Wording
from judges.frames import Array, span
from judges.protocols.common import ACCEL_LIMIT, C1, C2, averaged
from judges.rules.actors import sv
from judges.rules.checks import Tolerance
from judges.rules.signals import Signal
from judges.units import UNITS
from judges.verdict import Outcome

# By check: the limit by speed, the seconds of its mean, and its name.
ENVELOPES = {"decel_limit": (C1, 2, "C1"), "jerk_limit": (C2, 1, "C2"), "accel_limit": (ACCEL_LIMIT, 2, "")}
_LEAD_IN = 1.0  # s shown before the first event
_LONGEST_TTC = 10.0  # s


class Plots:
    def __init__(self, evidence: Evidence, events: Mapping[str, float], say: Wording) -> None:
        """`events` are those of the report's table, in its order."""
        self._evidence, self._run, self._say = evidence, evidence.reading, say
        time = self._run.time
        self._zero = events.get("t0", next(iter(events.values()), float(time[0])))
        self._events = [moment - self._zero for moment in events.values()]
        self._time = time - self._zero
        start = max(min(self._events, default=-np.inf) - _LEAD_IN, self._time[0])
        self._span = extent([np.array([start, self._time[-1], *self._events])], 1.0, 0.01)
        self._shown = span(self._time, *self._span)
        self._x_label = say("time_axis" if "t0" in events else "plain_time_axis")

    def motion(self) -> Iterator[Chart]:
        say, actors = self._say, self._evidence.scenario.actors
        targets = [actor for actor in actors if actor.name != sv.name]
        yield from self._overview("speed", {actor.name: actor.speed for actor in actors}, 2.0)
        yield from self._overview("lane_offset", {actor.name: actor.axis_offset for actor in actors}, 0.5)
        yield from self._overview("clearance", {tv.name: sv.to(tv).clearance for tv in targets}, 1.0)
        yield from self._overview("ttc", {tv.name: sv.to(tv).ttc for tv in targets}, 1.0, (0, _LONGEST_TTC))
        switches = {}
        for name in self._signals():
            vehicle, _, part = name.partition(".")
            title = say.channel(part) + f" ({vehicle})" * (vehicle != sv.name)
            if part in SIGNALS and SIGNALS[part].unit:
                yield from self._overview(part, {vehicle: sv.channel(part, SIGNALS[part].unit)}, 1.0)
            else:
                switches[title] = self._run.frames.get(name)
        if switches:
            yield self._switches(switches)

    def checks(self) -> Iterator[Chart]:
        quality = {check.id for check in self._evidence.scenario.quality}
        for outcome, tolerance in sorted(self._measured(), key=lambda pair: KINDS.index(pair[0].kind)):
            dull = outcome.check.id in quality or _is_constant(tolerance.signal(self._run)[self._shown])
            if outcome.finding.ok is not True or not dull:
                yield self._check(outcome, tolerance)

    def envelopes(self) -> Iterator[Chart]:
        for outcome, tolerance in self._measured():
            by_speed = tolerance.high is not None and "sv.speed" in tolerance.high.needs
            if by_speed and outcome.check.id in ENVELOPES:
                yield self._envelope(outcome, tolerance)

    def _measured(self) -> Iterator[tuple[Outcome, Tolerance]]:
        for outcome in self._evidence.outcomes:
            if (tolerance := outcome.check.tolerance) and outcome.finding.value is not None:
                yield outcome, tolerance

    def _signals(self) -> list[str]:
        """What the car says, where the scenario reads it or it changes."""
        scenario, frames = self._evidence.scenario, self._run.frames
        changing = {name for name in frames.switches if not _is_constant(frames.get(name)[self._shown])}
        read = {name for name in scenario.needs | scenario.optional if name in frames.switches}
        return sorted(name for name in changing | read if name.partition(".")[2] not in POSITION)

    def _values(self, signal: Signal, unit: str | None = None) -> Array:
        return signal(self._run) / UNITS[signal.unit if unit is None else unit].factor

    def _chart(self, id: str, name: str, unit: str, y_span: Span) -> Chart:
        title = f"{name} [{self._say.unit(unit)}]" if unit else name
        return Chart(id, title, self._x_label, self._span, y_span)

    def _overview(
        self, name: str, signals: Mapping[str, Signal], least: float, y_span: Span | None = None
    ) -> Iterator[Chart]:
        low, high = y_span or (-np.inf, np.inf)
        lines = {vehicle: self._values(signal)[self._shown] for vehicle, signal in signals.items()}
        if lines := {key: line for key, line in lines.items() if ((line > low) & (line < high)).any()}:
            unit = next(iter(signals.values())).unit
            chart = self._chart(name, self._say.channel(name), unit, y_span or extent(lines.values(), least))
            chart.events(self._events)
            for vehicle, values in lines.items():
                chart.line(self._time[self._shown], values, f"trace {vehicle}")
                chart.legend[vehicle] = vehicle
            yield chart

    def _switches(self, switches: Mapping[str, Array]) -> Chart:
        chart = self._chart("signals", self._say("signals"), "", (-0.15, len(switches)))
        chart.y_names, chart.height = {}, max(chart.height, 44 + 28 * len(switches))
        chart.events(self._events)
        for level, (title, values) in enumerate(reversed(list(switches.items()))):
            chart.line(
                self._time[self._shown],
                level + 0.45 * (values[self._shown] > 0.5) + 0 * values[self._shown],
                "trace sv",
            )
            chart.y_names |= {level: self._say("off"), level + 0.45: self._say("on")}
            chart.label(self._span[0], level + 0.45, title, "name", lift=3)
        return chart

    def _check(self, outcome: Outcome, tolerance: Tolerance) -> Chart:
        check, found, unit = outcome.check, outcome.finding, tolerance.signal.unit
        rows = (check.window.rows(self._run) if check.window else None) or self._shown
        values = self._values(tolerance.signal)
        low, high = (
            None if limit is None else self._values(limit, unit)[rows]
            for limit in (tolerance.low, tolerance.high)
        )
        # Of a set speed, only the highest value has to be inside.
        least = np.nanmin(self._run.once(tolerance.margins)[rows], initial=np.inf)
        peak = np.isclose(np.nanmax(values[rows], initial=-np.inf), found.value or 0.0, atol=1e-3)
        highest = low is not None and high is not None and peak and least < min(found.margin or 0.0, 0.0)
        inside = np.where(highest, np.nan, values[rows])
        judged = [inside, np.array([found.value], float), *(x for x in (low, high) if x is not None)]
        tight, whole = extent(judged, 0.01, 0.15), extent([*judged, values[self._shown]], 0.01)
        instant = rows.stop - rows.start == 1
        # What happens outside the window is shown too, unless it would flatten what is judged.
        roomy = whole[1] - whole[0] < (tight[1] - tight[0]) * (8 if instant else 2.5)
        name = self._say.check(check.id)
        name = self._say("highest", name=name) if highest else name
        chart = self._chart(check.id, name, unit, whole if roomy else tight)
        chart.style = "broken" if found.ok is False else ""
        time = self._time[rows]
        if instant:
            time = time + np.array([-0.015, 0.015]) * (self._span[1] - self._span[0])
            low, high = (None if limit is None else limit.repeat(2) for limit in (low, high))
        chart.band(time, low, high)
        chart.events(self._events)
        chart.line(self._time[self._shown], values[self._shown], "outside")
        chart.line(self._time[rows], inside, "trace sv")
        if found.time is not None and found.value is not None:
            chart.dot(found.time - self._zero, found.value, f"worst {chart.style}")
        return chart

    def _envelope(self, outcome: Outcome, tolerance: Tolerance) -> Chart:
        check, found, run, say = outcome.check, outcome.finding, self._run, self._say
        table, seconds, name = ENVELOPES[check.id]
        rows = (check.window.rows(run) if check.window else None) or self._shown
        settings, start = run.setup.settings, self._evidence.scenario.start
        at_centre = (
            sv.speed if settings.averaging == "moving" else averaged(sv.speed, seconds, settings, start)
        )
        speed, values = self._values(at_centre, "km/h"), self._values(tolerance.signal)[rows]
        x_span = 0.0, max(extent([speed[rows]])[1], 80.0)
        corners = np.array([0.0, *(np.array(list(table)) * 3.6), x_span[1]])
        limit = np.interp(corners / 3.6, list(table), list(table.values()))
        if (own := run.setup.limits.get(check.id, (None, None))[1]) is not None:
            limit, name = np.full(len(corners), own), ""
        title = f"{say.check(check.id)} [{say.unit(found.unit)}]"
        y_span = extent([values, limit, np.zeros(1)])
        chart = Chart(f"{check.id}-by-speed", title, say("speed_axis"), x_span, y_span, height=190)
        chart.style, chart.legend = "broken" if found.ok is False else "", {"limit": name or say("limit")}
        chart.band(corners, None, limit)
        chart.line(speed[rows], values, "trace sv")
        if found.time is not None and found.value is not None:
            chart.dot(run.interpolate(speed, found.time), found.value, f"worst {chart.style}")
        return chart


def _is_constant(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return not len(known) or float(np.ptp(known)) < 1e-9
