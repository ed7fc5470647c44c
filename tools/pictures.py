"""Make the manual's pictures of the cockpit: `python -m tools.pictures [FOLDER]`.

Simulated drives go through the real pipeline and the real display. Only the daemon's status is made up here,
since no daemon runs.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from html import escape
from pathlib import Path

from rich.style import Style
from rich.terminal_theme import TerminalTheme

from daq import sim
from daq.pipeline.pipeline import Pipeline, command_record
from daq.rehearsal.files import as_records
from daq.rig.load import load_rig
from daq.screens.cockpit.canvas import Canvas, cells
from daq.screens.cockpit.controls import Controls
from daq.screens.cockpit.screen import draw
from daq.screens.cockpit.state import Payload, State
from daq.service.layout import layout

Moment = Callable[[State, float], object]

CELL, LINE = 9, 18  # pixels
_COLOURS = ("000000", "d7332f", "3fc463", "f0c432", "4a8cf0", "d36ad8", "3cc4d8", "d8dce2", "ffffff")
_RGB = [(red, green, blue) for red, green, blue in map(bytes.fromhex, _COLOURS)]
THEME = TerminalTheme((18, 20, 24), _RGB[7], _RGB[:8], [*_RGB[:7], _RGB[8]])
# Drawn as shapes, since fonts leave gaps between them: left, top, width and height, as shares of a cell.
_SHAPES = {"▀": (0.0, 0.0, 1.0, 0.5), "─": (0.0, 0.47, 1.0, 0.06), "┃": (0.35, 0.0, 0.3, 1.0)} | {
    block: (0.0, 1 - eighths / 8, 1.0, eighths / 8) for eighths, block in enumerate("▁▂▃▄▅▆▇█", 1)
}
_BRAILLE = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def played(*drives: tuple[str, str | None], until: Moment) -> tuple[State, float]:
    """The display's state, and its time, once `until` holds during the last of these cases and faults."""
    state, now, start = State(), 0.0, sim.DEFAULT_START
    state.connect()
    with tempfile.TemporaryDirectory() as folder:
        ports = {"sv_port": 3000, "tv1_port": 3001, "tv2_port": 3002}
        rig = load_rig(
            sim.write_rig(Path(folder), can_channel="unused", mqtt_port=None, case=drives[-1][0], **ports)
        )
    pipeline = Pipeline(rig, lambda topic, payload: state.take(topic, payload, now))
    state.take("layout", layout(rig), now)
    for number, (case, fault) in enumerate(drives, 1):
        records = list(as_records(sim.emissions(sim.simulate(case, fault), start), 5000 - sim.DEFAULT_START))
        pipeline.feed(command_record(records[0].arrived, "arm", case=case))
        for count, record in enumerate(records):
            now = record.arrived / 1e9
            pipeline.feed(record)
            if count % 10 == 0:
                state.take("status", _status(pipeline), now)
                if number == len(drives) and until(state, now):
                    return state, now
        start += (records[-1].arrived - records[0].arrived) / 1e9 + 0.01
    raise LookupError("that moment never came")


def _status(pipeline: Pipeline) -> Payload:
    return pipeline.state | {
        "car": "car1",
        "sources": pipeline.health(),
        "log": "car1.mcap",
        "broker": None,
        "campaign": None,
        "alarms": [],
    }


def svg(canvas: Canvas) -> str:
    width, height = canvas.whole.width * CELL, canvas.whole.height * LINE
    parts = [part for y in range(canvas.whole.height) for part in _row(canvas, y)]
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width + 16}" height="{height + 16}" '
            f'viewBox="-8 -8 {width + 16} {height + 16}" font-size="15" '
            'font-family="DejaVu Sans Mono,Menlo,Consolas,Noto Sans CJK SC,monospace">',
            f'<rect x="-8" y="-8" width="100%" height="100%" rx="6" fill="{THEME.background_color.hex}"/>',
            *parts,
            "</svg>\n",
        ]
    )


def _row(canvas: Canvas, y: int) -> Iterator[str]:
    x = 0
    for text, name in canvas.spans(y):
        style, found = Style.parse(name or "none"), cells(text)
        ink = style.color.get_truecolor(THEME).hex if style.color else THEME.foreground_color.hex
        if style.reverse:
            yield _path([_box(x, y, len(found), 1)], f'fill="{ink}"')
            ink = style.bgcolor.get_truecolor(THEME).hex if style.bgcolor else THEME.background_color.hex
        paint = (
            f'fill="{ink}"' + ' opacity=".55"' * bool(style.dim) + ' font-weight="bold"' * bool(style.bold)
        )
        boxes, shaded, letters = [], [], []
        for column, cell in enumerate(found, x):
            if cell in _SHAPES:
                left, top, wide, high = _SHAPES[cell]
                boxes.append(_box(column + left, y + top, wide, high))
            elif cell == "░":
                shaded.append(_box(column, y, 1, 1))
            elif "\u2800" <= cell <= "\u28ff":
                dots = (dot for bit, dot in enumerate(_BRAILLE) if ord(cell) >> bit & 1)
                boxes += [_box(column + 0.1 + a / 2, y + 0.05 + b / 4, 0.3, 0.15) for a, b in dots]
            elif cell.strip():
                letters.append(f'<tspan x="{column * CELL}">{escape(cell)}</tspan>')
        if shaded:
            yield _path(shaded, f'{paint} fill-opacity=".25"')
        if boxes:
            yield _path(boxes, paint)
        if letters:
            yield f'<text y="{y * LINE + 14}" {paint}>{"".join(letters)}</text>'
        x += len(found)


def _box(x: float, y: float, width: float, height: float) -> str:
    return f"M{x * CELL:g} {y * LINE:g}h{width * CELL:g}v{height * LINE:g}h{-width * CELL:g}z"


def _path(boxes: list[str], paint: str) -> str:
    return f'<path d="{"".join(boxes)}" {paint}/>'


def _since(event: str, seconds: float) -> Moment:
    def reached(state: State, now: float) -> bool:
        time = state.progress(now).get("events", {}).get(event)
        return time is not None and state.live(now)["time"] >= time + seconds

    return reached


def main(folder: Path) -> None:
    ldw = "ivista-lss/ldw/left-0.5"
    ready = played((ldw, None), until=lambda state, _: len(state.history) > 15)
    invalid = played((ldw, "too-fast"), until=lambda state, now: state.runs and state.progress(now)["checks"])
    drifting = played((ldw, "too-fast"), (ldw, None), until=_since("t_steer", 1.8))
    curve = played(("ivista-ca/curve-stationary/60", None), until=_since("t_curve", 2.0))
    pictures = {
        "driver": (ready, "en", "driver", 80, 24),
        "driver-zh": (invalid, "zh", "driver", 80, 24),
        "engineer": (curve, "en", "engineer", 160, 48),
        "engineer-zh": (drifting, "zh", "engineer", 80, 24),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, ((state, now), language, view, width, height) in pictures.items():
        canvas = draw(state, Controls(state, lambda *_, **__: None, language, view), now, width, height)
        (folder / f"{name}.svg").write_text(svg(canvas), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "pictures")
