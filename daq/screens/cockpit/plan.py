"""The lane and the vehicles from above, with the car heading to the right. Points are complex numbers."""

import cmath
from collections.abc import Iterator
from itertools import pairwise

from daq.screens.cockpit.canvas import Pane
from daq.screens.cockpit.cases import needs
from daq.screens.cockpit.dots import Dots, Point
from daq.screens.cockpit.state import Payload, State
from daq.words import Words

_REACHES = (15, 40, 80, 150, 220)  # m along the lane; in steps, so that the picture holds still
_HALF_WIDTHS = (3, 4.5, 6, 9, 14, 20, 30, 50, 80, 130, 250)  # m across it
_BEYOND = 300  # m; the judge takes the lane to go straight on from its ends


def draw_plan(pane: Pane, state: State, now: float, say: Words) -> None:
    live, layout, title = state.live(now), state.latest("layout", now), say.name("label", "plan")
    need = needs(state.status(now).get("case"))
    bodies = dict(_bodies(live, layout))
    if "sv" not in bodies or pane.height < 3:
        pane.headed(title).centre((pane.height - 2) // 2, (say.name("hint", "no_data"), "dim"))
        return
    car, heading = sum(bodies["sv"]) / 4, cmath.rect(1, live["sv"]["yaw"])
    wanted = [body for name, body in bodies.items() if name == "sv" or not need or name in need.vehicles]
    places = [corner for body in wanted for corner in body if abs(corner - car) < _REACHES[-1]]
    forward = [((place - car) / heading).real >= 0 for place in places]
    ahead, behind = (
        _step(max(abs(p - car) for p, f in zip(places, forward, strict=True) if f == side) + 5, reaches)
        for side, reaches in ((True, _REACHES[1:]), (False, _REACHES))
    )

    track = layout.get("track")
    centre = _stretch(track["centre"], car, heading, behind + 10, ahead + 10) if track else []
    # Along the chord, a curve takes the least room.
    chord = centre[-1] - centre[0] if centre else 0
    along = chord / abs(chord) if abs(chord) > 1 else heading

    def seen(place: complex) -> Point:
        turned = (place - car) / along
        return turned.real, turned.imag

    edges = [_beside(centre, side * track["lane_width"] / 2) for side in (1, -1)] if track and centre else []
    across = [seen(place)[1] for line in (places, *edges) for place in line]
    middle, half = (max(across) + min(across)) / 2, _step((max(across) - min(across)) / 2 + 0.3, _HALF_WIDTHS)
    pane = pane.headed(title, f"{ahead + behind:g} × {2 * half:g} m")
    dots = Dots(pane, (-behind, ahead), (middle - half, middle + half))
    for edge in edges:
        dots.line(map(seen, edge), "")
    labels = {name: seen(complex(*place)) for name, place in layout.get("signs", {}).items()}
    for name, (front_left, front_right, rear_right, rear_left) in reversed(bodies.items()):
        strokes = min(int(4 * pane.height * abs(front_left - front_right) / half) + 2, 40)
        for share in (stroke / strokes for stroke in range(strokes + 1)):
            ends = (a + (b - a) * share for a, b in ((front_left, front_right), (rear_left, rear_right)))
            dots.line(map(seen, ends), _style(name))
        labels[name] = seen((rear_left + rear_right) / 2)
    dots.show()
    for name, point in labels.items():
        x, y = dots.cell(point)
        if name not in bodies:  # a sign, which may stand outside the picture
            name, y = f"({name})", min(max(y, 0), pane.height - 1)
        if 0 <= x < pane.width:
            pane.put(x - len(name) - 1, y, (name, f"bold {_style(name)}"))


def _style(name: str) -> str:
    return "cyan" if name == "sv" else "magenta"


def _step(least: float, steps: tuple[float, ...]) -> float:
    return next((step for step in steps if step >= least), steps[-1])


def _bodies(live: Payload, layout: Payload) -> Iterator[tuple[str, list[complex]]]:
    """The corners of each vehicle whose place is known, clockwise from the front left."""
    for name, shape in layout.get("vehicles", {}).items():
        x, y, yaw = (live.get(name, {}).get(channel) for channel in ("x", "y", "yaw"))
        if None not in (x, y, yaw):
            side, back, reference = 0.5j * shape["width"], -shape["length"], complex(*shape["reference"])
            corners = (side, -side, back - side, back + side)
            yield name, [complex(x, y) + (corner - reference) * cmath.rect(1, yaw) for corner in corners]


def _stretch(
    points: list[list[float]], car: complex, heading: complex, behind: float, ahead: float
) -> list[complex]:
    """The part of the centre line around the car, in the order in which the car passes it."""
    line = [complex(*point) for point in points]
    if len(line) > 4 and abs(line[0] - line[-1]) < 1:
        line, laps = line[:-1], 3
    else:
        before, after = (
            [end + cmath.rect(distance, cmath.phase(end - inner)) for distance in range(4, _BEYOND, 4)]
            for end, inner in ((line[0], line[1]), (line[-1], line[-2]))
        )
        line, laps = [*reversed(before), *line, *after], 1
    nearest = min(range(len(line)), key=lambda index: abs(line[index] - car))
    spacing = max(abs(line[len(line) // 2] - line[len(line) // 2 - 1]), 0.5)
    if abs(line[nearest] - car) > 100 + spacing:
        return []
    line, nearest = line * laps, nearest + len(line) * (laps // 2)
    if ((line[min(nearest + 1, len(line) - 1)] - line[max(nearest - 1, 0)]) / heading).real < 0:
        line, nearest = line[::-1], len(line) - 1 - nearest
    return line[max(nearest - int(behind / spacing) - 1, 0) : nearest + int(ahead / spacing) + 2]


def _beside(line: list[complex], left: float) -> list[complex]:
    return [(a + b) / 2 + 1j * cmath.rect(left, cmath.phase(b - a)) for a, b in pairwise(line)]
