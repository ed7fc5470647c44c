"""The last seconds of the live values."""

from daq.screens.cockpit.canvas import Pane
from daq.screens.cockpit.dots import Dots, Point
from daq.screens.cockpit.gauges import gauges, nearest_target
from daq.screens.cockpit.state import HISTORY, STALE, Payload, State
from daq.words import Words

# The unit, its factor from SI, the decimals, and the least span, below which noise would look like motion.
_CHANNELS = {
    "speed": ("km/h", 3.6, 1, 4.0),
    "dtle": ("m", 1.0, 2, 0.5),
    "departure_rate": ("m/s", 1.0, 2, 0.4),
    "clearance": ("m", 1.0, 1, 10.0),
    "accel": ("m/s2", 1.0, 1, 4.0),
}
_BARS = "▁▂▃▄▅▆"  # no higher, or the rows would run together


def draw_plots(pane: Pane, state: State, now: float, say: Words) -> None:
    pane = pane.headed(say.say("label", "plots", seconds=f"{HISTORY:g}"))
    speed, _, third = gauges(state, now)
    names = ("clearance", "accel") if third.channel == "clearance" else ("dtle", "departure_rate")
    height, live = max(pane.height // 3, 1), state.live(now)
    for row, name in enumerate(("speed", *names)):
        unit, _, decimals, least = _CHANNELS[name]
        part, value = pane.part(y=row * height, height=height), _value(live, name)
        shown = ("--", "dim") if value is None else (f"{value:z.{decimals}f} {say.unit(unit)}", "bold")
        points = [
            (past["time"] - live["time"], level)
            for past in (state.history if live else ())
            if (level := _value(past, name)) is not None
        ]
        band = next((gauge.band for gauge in (speed, third) if gauge.channel == name), None) or ()
        levels = [level for _, level in points] + [*band]
        middle = (max(levels, default=0) + min(levels, default=0)) / 2
        half = max(max(levels, default=0) - middle, least / 2)
        part.put(0, 0, say.channel(name))
        part.right(0, shown)
        if points and height >= 3:
            _curve(part.part(y=1), points, (middle - half, middle + half), band, decimals)
        elif points:
            _bars(part.part(15, 0, part.width - 26) if height == 1 else part.part(y=1), points, middle, half)


def _value(live: Payload, name: str) -> float | None:
    value: float | None = (nearest_target(live) if name == "clearance" else live.get("sv", {})).get(name)
    return None if value is None else value * _CHANNELS[name][1]


def _curve(pane: Pane, points: list[Point], span: Point, band: tuple[float, ...], decimals: int) -> None:
    for y, level in ((0, span[1]), (pane.height - 1, span[0])):
        pane.part(width=6).right(y, (f"{level:z.{decimals}f}", "dim"))
    dots = Dots(pane.part(7), (-HISTORY, 0), span)
    for limit in band:
        dots.line([(-HISTORY, limit), (0, limit)], "dim", every=4)
    start = 0
    for end in range(1, len(points) + 1):  # a gap in the data stays a gap
        if end == len(points) or points[end][0] - points[end - 1][0] > STALE:
            dots.line(points[start:end], "cyan")
            start = end
    dots.show()


def _bars(pane: Pane, points: list[Point], middle: float, half: float) -> None:
    columns = {int((1 + time / HISTORY) * (pane.width - 1)): level for time, level in points}
    for x, level in columns.items():
        pane.put(x, 0, (_BARS[round(((level - middle) / half + 1) / 2 * (len(_BARS) - 1))], "cyan"))
