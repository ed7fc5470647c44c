"""The table of checks and the list of events, of the open run or of a verdict."""

import textwrap

from daq.screens.cockpit.canvas import BAD, CAUTION, Pane, Span, width_of
from daq.screens.cockpit.state import Payload
from daq.screens.lines import limits, number
from daq.words import Words

_WIDE = 76  # columns from which there is room for the value now and the limit


def draw_checks(pane: Pane, reading: Payload, say: Words, scroll: int) -> int:
    """The worst come first. Returns how far it really is scrolled."""
    waiting, wide = reading.get("phase") == "waiting", pane.width >= _WIDE
    checks = sorted(reading.get("checks", ()), key=_urgency)
    room = pane.height - 1
    shown = room if len(checks) <= room else max(room - 1, 0)
    scroll = max(min(scroll, len(checks) - shown), 0)
    titles = ["now" if waiting and not wide else "worst", "margin", "unit"]
    widths = [7, 7, 5]
    if wide:
        titles, widths = ["now", "limit", *titles], [8, 15, 8, 8, 5]

    def row(y: int, mark: Span, name: Span, values: list[Span]) -> None:
        x = pane.width - sum(widths) - len(widths)
        pane.part(width=x).put(0, y, mark, " ", name)
        for title, value, width in zip(titles, values, widths, strict=True):
            column = pane.part(x + 1, y, width, 1)
            column.put(0 if title == "unit" else width - width_of(value), 0, value)
            x += width + 1

    row(0, (" ", ""), ("", ""), [(say.name("column", title), "dim") for title in titles])
    for y, check in enumerate(checks[scroll : scroll + shown], 1):
        now = check.get("now") or {}
        mark, style = _mark(check)
        texts = {
            "now": number(now.get("value")) if now else "",
            "limit": limits(check["limit"] or now.get("limit")),
            "worst": number(check["value"]) if check["value"] is not None else "",
            "margin": number(check["margin"]) if check["margin"] is not None else "",
            "unit": say.unit(check["unit"]),
        }
        texts["unit"] *= any(texts[title].strip("-") for title in titles[:-1])
        row(y, mark, (say.check(check["id"]), style), [(texts[title], style) for title in titles])
    if shown < len(checks):
        more = say.say("label", "more", above=scroll, below=len(checks) - shown - scroll)
        pane.put(2, pane.height - 1, (more, "dim"))
    return scroll


def _urgency(check: Payload) -> tuple[bool, bool, bool]:
    """Checks that hold keep their order, so that rows do not jump about."""
    return check["ok"] is not False, not check.get("marginal"), check["id"] in _OF_THE_DATA


_OF_THE_DATA = frozenset(
    {"data_rate", "data_gap", "gnss_fix", "position_accuracy", "gps_speed", "track_curvature"}
    | {"position_drift", "speed_drift", "lateral_drift"}
)


def _mark(check: Payload) -> tuple[Span, str]:
    """The sign before a check, and the style of its row."""
    if check["ok"] is False:
        return ("✗", f"bold {BAD}"), "bold red"
    if check.get("marginal"):
        return ("~", f"bold {CAUTION}"), "yellow"
    return (("✓", "green"), "") if check["ok"] else (("·", "dim"), "dim")


def draw_events(pane: Pane, reading: Payload, say: Words) -> None:
    events: dict[str, float] = reading.get("events", {})
    if not events:
        for y, line in enumerate(textwrap.wrap(reading.get("awaits", ""), max(pane.width, 1))):
            pane.put(0, y, (line, "dim"))
        return
    t0 = events.get("t0", min(events.values()))
    columns = max(pane.width // 30, 1)
    width = (pane.width + 2) // columns
    listed = sorted(events.items(), key=lambda event: event[1])[-max(pane.height * columns, 1) :]
    for index, (name, time) in enumerate(listed):
        column, y = divmod(index, max(pane.height, 1))
        cell = pane.part(column * width, y, width - 2, 1)
        cell.part(width=cell.right(0, f" {time - t0:z.2f} s")).put(0, 0, say.event(name), (f" {name}", "dim"))
