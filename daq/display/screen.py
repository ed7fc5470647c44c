"""Draw the state. Everything is `Text`, never a markup string, so that users' words stay words."""

from rich import box
from rich.console import Group, RenderableType
from rich.layout import Layout
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from daq.display.lines import limits, marginal_hint, number, verdict_line
from daq.display.state import STALE, Payload, State
from daq.text import printable

RESULT_STYLES = {
    "pass": "bold black on green",
    "fail": "bold white on red",
    "invalid": "bold black on yellow",
    "incomplete": "bold black on white",
}
PHASE_STYLES = {"running": "bold black on cyan", "settling": "bold black on cyan"}
_PLAUSIBILITY = (
    "track_curvature",
    "speed_drift",
    "sv_in_lane",
    "stops_behind_target",
)  # shown only if broken
_CUE = Panel(
    Text("STEER AWAY   STEER AWAY   STEER AWAY", justify="center"), box.HEAVY, style="bold white on red"
)
_BAR = 15  # characters; the tolerance band is its middle part


def draw(state: State, now: float, height: int) -> RenderableType:
    status, lost = state.latest("status", now), state.lost(now)
    live = {} if lost else state.latest("live", now, STALE)
    progress = {} if lost else state.latest("progress", now, 2 * STALE)
    if progress.get("case") != status.get("case"):
        progress = {}
    health = _health(status, lost)
    screen = Layout()
    screen.split_column(
        Layout(_CUE if live.get("cue") else Group(_headline(status, lost), _numbers(live, status)), size=3),
        Layout(_panel(_checks(progress), "Checks (provisional)", _events(progress)), ratio=1),
        Layout(_verdicts(state), size=5 if height < 30 else min(height - 25, 14)),
        Layout(Group(*health), size=len(health)),
    )
    return screen


def _line(*parts: str | tuple[str, str] | Text) -> Text:
    return Text.assemble(*parts, no_wrap=True, overflow="ellipsis")


def _panel(content: RenderableType, title: str, subtitle: Text | None = None) -> Panel:
    return Panel(
        content, box.ROUNDED, title=Text(title), title_align="left", subtitle=subtitle, subtitle_align="left"
    )


def _headline(status: Payload, lost: bool) -> Text:
    if lost:
        return _line((" NO DAEMON: nothing here is current ", "bold white on red"))
    phase = status["phase"]
    return _line(
        (f" {phase.upper():^8} ", PHASE_STYLES.get(phase, "reverse")),
        (f"  {status['case'] or 'no case armed'}", "bold"),
        (f"   trackjudge, {printable(status['car'])}", "dim"),
    )


def _numbers(live: Payload, status: Payload) -> Table:
    sv, target = live.get("sv", {}), live.get("tv1", {})
    speed = sv.get("speed")
    shown = [("speed", speed and speed * 3.6, "km/h"), ("DTLE", sv.get("dtle"), "m")]
    if "/ld" in (status.get("case") or "") or not target:
        shown += [
            ("departure rate", sv.get("departure_rate"), "m/s"),
            ("lane offset", sv.get("lane_offset"), "m"),
        ]
    else:
        shown += [(name.replace("_", " "), target.get(name), "m") for name in ("clearance", "lateral_offset")]
        shown += [("TTC", target.get("ttc"), "s"), ("time gap", target.get("time_gap"), "s")]
    table = Table.grid(expand=True)
    for _ in shown:
        table.add_column(ratio=1, justify="center")
    table.add_row(*(_line((name.replace("lateral ", "lat. "), "dim")) for name, _, _ in shown))
    table.add_row(*(_line(("--" if v is None else f"{v:z.2f} {unit}", "bold")) for _, v, unit in shown))
    return table


def _checks(progress: Payload) -> Table:
    """Broken checks first, so that a small screen cuts off only those that hold."""
    table = Table(box=None, expand=True, pad_edge=False, header_style="dim")
    for title in ("check", "now", "", "limit", "worst", ""):
        table.add_column(title, justify="right" if title in ("now", "worst") else "left", no_wrap=True)
    started = progress.get("phase") != "waiting"
    shown = [
        c
        for c in progress.get("checks", [])
        if c["ok"] is False or (c["now"] and c["id"] not in _PLAUSIBILITY)
    ]
    for check in sorted(shown, key=lambda check: check["ok"] is not False):
        now = check["now"] or {"value": None, "limit": check["limit"], "ok": None}
        mark = Text("")
        if check["ok"] is False:
            mark = Text("BROKEN", "bold white on red")
        elif check["ok"]:
            mark = Text("ok", "green")
        elif not started and now["ok"] is False and check["kind"] == "validity":
            mark = Text("not yet", "yellow")
        alert = "red" if check["ok"] is False else "yellow" if not started else "dim"
        table.add_row(
            Text(check["id"]),
            Text(number(now["value"])),
            _bar(now["value"], now["limit"], now["ok"], alert),
            Text(f"{limits(now['limit'])} {check['unit']}"),
            Text(number(check["value"])),
            mark,
        )
    return table


def _bar(value: float | None, limit: list[float | None] | None, ok: bool | None, alert: str) -> Text:
    """`alert` styles a value outside the band, which matters only while the check applies."""
    low, high = limit or (None, None)
    if value is None or low is None or high is None:
        return Text(" " * _BAR)
    cells = list("··[" + "─" * (_BAR - 6) + "]··")
    place = round(3 + (value - low) / (high - low) * (_BAR - 7))
    if not ok:  # never on the bracket's inside, however slightly it is out
        place = min(place, 1) if value < low else max(place, _BAR - 2)
    place = max(0, min(_BAR - 1, place))
    return _line(
        ("".join(cells[:place]), "dim"), ("█", "green" if ok else alert), ("".join(cells[place + 1 :]), "dim")
    )


def _events(progress: Payload) -> Text | None:
    events = progress.get("events", {})
    if "t0" not in events:
        return Text(f"waiting: {progress['awaits']}", "dim") if progress else None
    return Text("  ".join(f"{name} {time - events['t0']:.2f} s" for name, time in events.items()))


def _verdicts(state: State) -> Panel:
    if not state.verdicts:
        return _panel(Text("none yet", "dim"), "Verdict")
    *earlier, last = state.verdicts
    score = "" if last["score"] is None else f"  {last['score']:g} points"
    mark = "" if last["conforming"] else "  non-conforming"
    return _panel(
        Group(
            _line(
                (f" {last['result'].upper()} ", RESULT_STYLES[last["result"]]),
                f"  {last['case']}{score}{mark}",
            ),
            Text(printable(last["reason"] + marginal_hint(last))),
            *(_line((verdict_line(verdict), "dim")) for verdict in reversed(earlier)),
        ),
        f"Verdict, run {last['run']}" + (", REVISED" if last["revision"] else ""),
    )


def _health(status: Payload, lost: bool) -> list[Text]:
    if lost:
        return [Text("")]
    lines = [_source(name, source) for name, source in status["sources"].items()]
    broker = status["broker"]
    link = "none" if broker is None else "connected" if broker["connected"] else "NOT CONNECTED"
    lines.append(_line((f"{'broker':13} {link}   log {printable(status['log'].rpartition('/')[2])}", "dim")))
    return lines + [_line((f" ALARM {printable(alarm)} ", "bold white on red")) for alarm in status["alarms"]]


def _source(name: str, source: Payload) -> Text:
    if source["age"] is None or source["age"] > STALE:
        return _line(
            f"{name:13} ",
            ("NO DATA" if source["age"] is None else f"SILENT for {source['age']:.0f} s", "bold red"),
        )
    parts: list[str | tuple[str, str]] = [f"{name:13} {source['rate']:4.0f} /s"]
    if fix := source.get("fix"):
        parts.append((f"  {fix}", "green" if fix == "RTK" else "bold red"))
    if accuracy := source.get("accuracy"):
        parts.append(f"  {accuracy:.3f} m")
    if (delay := source.get("delay")) and delay >= 0.05:
        parts.append(f"  {delay:.2f} s late")
    if silent := source.get("silent_signals"):
        parts.append((f"  MISSING {', '.join(silent)}", "bold red"))
    if source["dropped"]:
        parts.append((f"  {source['dropped']} dropped", "yellow"))
    return _line(*parts)
