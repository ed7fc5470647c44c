"""The driver's view: one word, one line and three bars, for a glance of half a second."""

from daq.screens.cockpit.big import draw_word, lettering
from daq.screens.cockpit.canvas import CAUTION, Pane, Span
from daq.screens.cockpit.gauges import Gauge, gauges, nearest_target
from daq.screens.cockpit.health import run_line
from daq.screens.cockpit.plan import draw_plan
from daq.screens.cockpit.situation import Situation
from daq.screens.cockpit.state import State
from daq.words import Words

_CLOSE = 4.0  # s of TTC


def draw_driver(pane: Pane, state: State, now: float, say: Words, shown: Situation) -> None:
    footing = int(pane.height >= 12)
    plan = pane.height // 6 if pane.height >= 36 and state.latest("layout", now) else 0
    room = pane.height - footing - plan
    banner = max(round(0.4 * room), min(2, room))
    draw_banner(pane.part(height=banner), shown)

    y = banner + footing  # a free row, or the digits would run into the banner
    room -= y
    small = max(room * 3 // 10, 1)
    heights = (max(room - 2 * small, 1), small, small)
    ttc = nearest_target(state.live(now)).get("ttc")
    # A driver who may be swerving round a target must not be told to steer back, or to speed up.
    quiet = shown.kind in ("verdict", "hold") or (ttc is not None and 0 <= ttc < _CLOSE)
    for gauge, height in zip(gauges(state, now), heights, strict=True):
        _draw_gauge(pane.part(1, y, pane.width - 2, height), gauge, _hint(gauge, ttc, quiet, say), say)
        y += height
    if plan:
        draw_plan(pane.part(y=y, height=plan), state, now, say)
    if footing and state.last_run:
        pane.put(0, pane.height - 1, *run_line(state.last_run, say))


def draw_banner(pane: Pane, shown: Situation) -> None:
    pane.fill(shown.style)
    bold = f"bold {shown.style}"
    if pane.height == 1:
        pane.put(0, 0, (f" {shown.word}  ", bold), (shown.line, shown.style))
        return
    roomy = pane.height >= 17
    draw_word(pane.part(y=roomy, height=pane.height - 1 - 2 * roomy), shown.word, shown.style)
    pane.centre(pane.height - 1 - roomy, (shown.line, bold))


def _hint(gauge: Gauge, ttc: float | None, quiet: bool, say: Words) -> Span:
    if gauge.value is None:
        return say.name("hint", "no_data"), "dim"
    if gauge.channel == "clearance":
        return f"TTC {ttc:.1f} s" if ttc is not None and 0 <= ttc < 100 else "", "bold"
    if quiet or not gauge.binding:
        return "", ""
    if gauge.side:
        return f" {say.name('hint', f'{gauge.channel}_{gauge.side}')} ", f"bold {CAUTION}"
    return say.name("hint", "inside"), "bold green"


def _draw_gauge(pane: Pane, gauge: Gauge, hint: Span, say: Words) -> None:
    colour = (
        "dim" if gauge.value is None else "" if not gauge.binding else "yellow" if gauge.side else "green"
    )
    text = "--" if gauge.value is None else f"{gauge.value:z.{gauge.decimals}f}"
    digits = pane.part(width=pane.width * 4 // 9)
    # A row is left free where there is room, to part the numbers.
    rows = lettering(text, digits.width, digits.height - (digits.height > 5), like="888.8")
    for y, row in enumerate(rows or (text,), (digits.height - max(len(rows), 1) + 1) // 2):
        digits.right(y, (row, colour if rows else f"bold {colour}"))

    beside = pane.part(digits.width + 2)
    thickness = 1 + 2 * (beside.height >= 5) + 2 * (beside.height >= 9)
    beside = beside.part(y=(beside.height - thickness - 2) // 2)
    name = say.check("path_error") if gauge.check == "path_error" else say.channel(gauge.channel)
    beside.part(width=beside.right(0, hint) - 1).put(0, 0, (gauge.unit, "bold"), f"  {name}")
    _draw_bar(beside.part(y=1), gauge, thickness, colour)


def _draw_bar(pane: Pane, gauge: Gauge, thickness: int, colour: str) -> None:
    (start, end), last = gauge.scale, pane.width - 1
    if last < 10:
        return

    def place(value: float) -> int:
        return round((value - start) / (end - start) * last)

    ends = sorted(gauge.band or gauge.scale, key=place)
    left, right = map(place, ends)
    pane.put(0, thickness // 2, ("─" * pane.width, "dim"))
    for y in range(thickness if gauge.band else 0):
        pane.put(left, y, ("┃" + "░" * (right - left - 1) + "┃", "" if gauge.binding else "dim"))
    for value, x in zip(ends, (left, right), strict=True):
        label = f"{value:zg}"
        pane.put(min(x - len(label) // 2, pane.width - len(label)), thickness, (label, "dim"))
    if gauge.value is None:
        return
    x, marker = place(gauge.value), "███"
    if not 0 <= x <= last:
        marker = "◀◀◀" if x < 0 else "▶▶▶"
    if gauge.side:  # clear of the band, however slightly it is out
        x = min(x, left - 2) if gauge.side == ("low" if start < end else "high") else max(x, right + 2)
    elif gauge.band:
        x = min(max(x, left + 2), right - 2)
    for y in range(thickness):
        pane.put(min(max(x, 1), last - 1) - 1, y, (marker, colour))
