"""A chart in the coordinates of its picture, ready for the SVG template.

matplotlib would add 80 MB to the install and seconds to each start, for lines, bands and ticks.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from judges.frames import Array

HALF, FULL = 350, 712  # widths
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 8, 14, 30
_LABEL = 9  # width of an event's number
_FAR = 1e5  # what lies further off the picture is drawn as if it were there

Span = tuple[float, float]


def extent(values: Iterable[Array], least: float = 0.0, padding: float = 0.08) -> Span:
    """Of all that is finite, and at least `least` wide."""
    known = np.concatenate([np.ravel(part)[np.isfinite(np.ravel(part))] for part in values] or [np.empty(0)])
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    half = max((high - low) * (0.5 + padding), least / 2, abs(high) * 1e-6) or 0.5
    return (low + high) / 2 - half, (low + high) / 2 + half


def ticks(span: Span, most: int) -> list[tuple[float, str]]:
    rough = (span[1] - span[0]) / most
    power = math.floor(math.log10(rough))
    step = next(size for size in (n * 10.0**power for n in (1, 2, 5, 10)) if size >= rough)
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)
    return [(count * step, f"{count * step:z.{digits}f}") for count in counts]


def frame_of(width: int, height: int) -> tuple[int, int]:
    """The size of the area inside the axes."""
    return width - _LEFT - _RIGHT, height - _TOP - _BOTTOM


@dataclass
class Chart:
    id: str
    title: str
    x_label: str
    x_span: Span
    y_span: Span
    width: int = HALF
    height: int = 150
    style: str = ""
    y_names: dict[float, str] | None = None  # in place of numbers
    legend: dict[str, str] = field(default_factory=dict)  # by style
    paths: list[tuple[str, str]] = field(default_factory=list)  # style and SVG path
    dots: list[tuple[str, float, float]] = field(default_factory=list)
    labels: list[tuple[str, float, float, str]] = field(default_factory=list)
    left: int = _LEFT
    top: int = _TOP

    @property
    def frame(self) -> tuple[int, int]:
        return self.width - self.left - _RIGHT, self.height - _TOP - _BOTTOM

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self._at(x, 0)[0], text) for x, text in ticks(self.x_span, self.frame[0] // 34)]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        named = self.y_names.items() if self.y_names else ticks(self.y_span, max(self.frame[1] // 16, 2))
        return [(self._at(0, y)[1], text) for y, text in named]

    def line(self, x: Array, y: Array, style: str, *, closed: bool = False) -> None:
        """Broken where a value is missing."""
        pieces = (_points(*piece) for piece in self._pieces(x, y))
        if path := "".join(f"M{points}{'Z' if closed else 'h0'}" for points in pieces):
            self.paths.append((style, path))

    def band(self, x: Array, low: Array | None, high: Array | None) -> None:
        """What is allowed. An open side reaches the edge."""
        bottom, top = (np.full(len(x), edge) for edge in self.y_span)
        edges = np.clip([bottom if low is None else low, top if high is None else high], *self.y_span)
        known = np.isfinite(edges).all(axis=0)
        there = x[known]
        outline = np.append(edges[0][known], edges[1][known][::-1])
        self.line(np.append(there, there[::-1]), outline, "band", closed=True)
        for limit in (low, high):
            if limit is not None:
                self.line(x, limit, "limit")

    def dot(self, x: float, y: float, style: str) -> None:
        self.dots.append((style, *self._at(x, y)))

    def label(self, x: float, y: float, text: str, style: str, lift: float = 0.0) -> None:
        across, down = self._at(x, y)
        self.labels.append((style, across, round(down - lift, 1), text))

    def events(self, times: Iterable[float]) -> None:
        """Numbered from 1. Those too close for a number each share one label."""
        groups: list[tuple[float, list[str]]] = []
        for number, time in enumerate(times, 1):
            self.line(np.array([time, time]), np.array(self.y_span), "event")
            across = self._at(time, 0)[0]
            if groups and across - groups[-1][0] < _LABEL * (len(groups[-1][1]) + 1) / 2 + 2:
                groups[-1][1].append(str(number))
            else:
                groups.append((across, [str(number)]))
        self.labels += [("number", across, -3, ",".join(numbers)) for across, numbers in groups]

    def _scaled(self, x: Array, y: Array) -> tuple[Array, Array]:
        (x0, x1), (y0, y1), (width, height) = self.x_span, self.y_span, self.frame
        across, down = (x - x0) / (x1 - x0) * width, (y1 - y) / (y1 - y0) * height
        return np.clip(across, -_FAR, _FAR).round(1), np.clip(down, -_FAR, _FAR).round(1)

    def _at(self, x: float, y: float) -> tuple[float, float]:
        across, down = self._scaled(np.array([x], float), np.array([y], float))
        return float(across[0]), float(down[0])

    def _pieces(self, x: Array, y: Array) -> Iterable[tuple[Array, Array]]:
        known = np.isfinite(x) & np.isfinite(y)
        edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
        return (self._scaled(x[start:stop], y[start:stop]) for start, stop in edges.reshape(-1, 2))


def _points(x: Array, y: Array) -> str:
    """Of the samples in one column of the picture, the outer ones stay, so that no peak is lost."""
    kept: list[tuple[float, float]] = []
    for _, column in groupby(zip(x.tolist(), y.tolist(), strict=True), key=lambda point: point[0] // 1):
        points = list(column)
        heights = [point[1] for point in points]
        outer = {0, heights.index(min(heights)), heights.index(max(heights)), len(points) - 1}
        kept += [points[index] for index in sorted(outer)]
    last = len(kept) - 1
    return " ".join(
        f"{across:g},{down:g}"
        for index, (across, down) in enumerate(kept)
        if index in (0, last) or not kept[index - 1][1] == down == kept[index + 1][1]
    )
