"""Lines drawn with braille characters, which give a cell two by four dots."""

from collections.abc import Iterable
from itertools import pairwise

from daq.screens.cockpit.canvas import Pane

Point = tuple[float, float]

_BITS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))


class Dots:
    """`across` and `up` are the values at the pane's edges. Each style is a layer over those before it."""

    def __init__(self, pane: Pane, across: Point, up: Point) -> None:
        self._pane, self._across, self._up = pane, across, up
        self._width, self._height = 2 * pane.width - 1, 4 * pane.height - 1
        self._cells: dict[tuple[int, int], tuple[int, str]] = {}

    def _scaled(self, point: Point) -> Point:
        (left, right), (bottom, top) = self._across, self._up
        return (point[0] - left) / (right - left) * self._width, (top - point[1]) / (
            top - bottom
        ) * self._height

    def cell(self, point: Point) -> tuple[int, int]:
        x, y = self._scaled(point)
        return round(x) // 2, round(y) // 4

    def line(self, points: Iterable[Point], style: str, every: int = 1) -> None:
        for (x0, y0), (x1, y1) in pairwise(map(self._scaled, points)):
            if max(x0, x1) < 0 or min(x0, x1) > self._width or max(y0, y1) < 0 or min(y0, y1) > self._height:
                continue
            steps = min(int(max(abs(x1 - x0), abs(y1 - y0))) + 1, 1000)
            for step in range(0, steps + 1, every):
                self._set(round(x0 + (x1 - x0) * step / steps), round(y0 + (y1 - y0) * step / steps), style)

    def _set(self, x: int, y: int, style: str) -> None:
        if 0 <= x <= self._width and 0 <= y <= self._height:
            bits, before = self._cells.get((x // 2, y // 4), (0, style))
            self._cells[x // 2, y // 4] = (bits if before == style else 0) | _BITS[x % 2][y % 4], style

    def show(self) -> None:
        pane = self._pane
        for (x, y), (bits, style) in self._cells.items():
            pane.canvas.write(pane.left + x, pane.top + y, (chr(0x2800 + bits),), style)
