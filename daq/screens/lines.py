"""Messages as plain text, for `judge`, the journal and anything that is not a terminal."""

from collections.abc import Sequence
from typing import Any

from daq.base.text import printable

Payload = dict[str, Any]

MARKS = {True: "ok", False: "BROKEN", None: "-"}


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:z.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:z.4f}".rstrip("0").ljust(5, "0")


def limits(limit: list[float | None] | None) -> str:
    low, high = limit or (None, None)
    if low is None:
        return "" if high is None else f"<= {high:.4g}"
    return f">= {low:.4g}" if high is None else f"{low:.4g} .. {high:.4g}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def verdict_line(verdict: Payload) -> str:
    score = "" if verdict["score"] is None else f", {verdict['score']:g} points"
    mark = "" if verdict["conforming"] else " (non-conforming)"
    run = f"run {verdict['run']}  " if "run" in verdict else ""
    mark += " (custom)" if verdict.get("custom") else ""
    mark += " (revised)" if verdict.get("revision") else ""
    outcome = f"{verdict['result'].upper()}{mark}{score}"
    return printable(f"{run}{verdict['case']}  {outcome}: {verdict['reason']}{marginal_hint(verdict)}")


def marginal_hint(verdict: Payload) -> str:
    return f"; MARGINAL, consider a repeat: {', '.join(verdict['marginal'])}" if verdict["marginal"] else ""


def verdict_report(verdict: Payload) -> str:
    """The verdict with every check. Times count from t0."""
    t0 = verdict["events"].get("t0")

    def since(time: float | None) -> str:
        return "" if time is None else f"{time:.2f} s" if t0 is None else f"t0{time - t0:+.2f} s"

    rows = [("check", "kind", "", "value", "limit", "margin", "worst at", "clause", "")]
    for check in verdict["checks"]:
        value = "" if check["value"] is None else f"{number(check['value'])} {check['unit']}"
        state, limit, time = MARKS[check["ok"]], limits(check["limit"]), since(check["time"])
        margin = "" if check["margin"] is None else number(check["margin"]) + " MARGINAL" * check["marginal"]
        rows.append(
            (check["id"], check["kind"], state, value, limit, margin, time, check["clause"], check["note"])
        )
    table = aligned(rows) if verdict["checks"] else []
    events = ", ".join(f"{name} {time:.3f}" for name, time in verdict["events"].items())
    metrics = ", ".join(f"{name} {value:.3f}" for name, value in verdict["metrics"].items())
    rest = [
        *table,
        events and f"events (s): {events}",
        metrics and f"metrics (SI): {metrics}",
        *verdict["notes"],
    ]
    return "\n  ".join([verdict_line(verdict), *map(printable, filter(None, rest))])


def message_line(topic: str, payload: Payload) -> str | None:
    """None for the topics that come many times a second."""
    if topic == "verdict":
        return verdict_line(payload)
    if topic != "event":
        return None
    kind, name = payload["kind"], payload["name"]
    if kind == "command":
        return printable(
            f"armed: {payload['case']}" if name == "arm" else f"{name} {payload['text']}".strip()
        )
    if kind == "event":
        return f"  {name} at {payload['time']:.3f}"
    return printable(f"  {kind}: {payload['text'] or name}")


class Narrator:
    """Turns the stream of messages into lines: events, verdicts, and changes of status."""

    def __init__(self) -> None:
        self._alarms: list[str] = []
        self._log: str | None = None
        self._proposal = ""
        self._after_abort = False

    def lines(self, topic: str, payload: Payload) -> list[str]:
        lines = self._news(payload) if topic == "status" else [message_line(topic, payload) or ""]
        return ["REPLAY  " * (payload.get("replay") is True) + printable(line) for line in lines if line]

    def _news(self, status: Payload) -> list[str]:
        log, self._log = self._log, status.get("log")
        lines = [f"recording to {self._log}"] if self._log != log and not status.get("replay") else []
        before, self._alarms = self._alarms, status["alarms"]
        lines += [f"alarm: {alarm}" for alarm in status["alarms"] if alarm not in before]
        lines += [f"cleared: {alarm}" for alarm in before if alarm not in status["alarms"]]
        waited, self._after_abort = self._after_abort, bool(status.get("after_abort"))
        if waited != self._after_abort:
            lines.append("looking for a run again" if waited else "waiting for the aborted drive to end")
        if campaign := status.get("campaign"):
            done = "{done} of {cases} cases done".format(**campaign["progress"])
            proposal = f"campaign: {done}, next: {campaign['next'] or 'nothing that this rig can drive'}"
            if campaign["progress"]["done"] == campaign["progress"]["cases"]:
                proposal = f"campaign: {done}"
            lines += [proposal] * (proposal != self._proposal)
            self._proposal = proposal
        return lines
