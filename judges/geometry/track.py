"""The centre line of the subject vehicle's lane, and where a point lies relative to it."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from judges.frames import Array

if TYPE_CHECKING:
    from scipy.spatial import KDTree

STEP = 0.25  # m between the vertices; between them the line is taken as an arc


class Segment(NamedTuple):
    """A straight, arc or clothoid. Curvature is in 1/m, positive to the left."""

    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0


class Place(NamedTuple):
    station: Array  # m along the centre line
    offset: Array  # m to the left of it
    heading: Array  # of the centre line there
    curvature: Array


class Track:
    """A lane. Beyond its ends the centre line goes straight on."""

    def __init__(self, station: Array, heading: Array, lane_width: float, line_width: float) -> None:
        """The line that starts at (0, 0) and has `heading` at each `station`, which are evenly spaced."""
        self.lane_width = lane_width
        self.line_width = line_width
        self.length = float(station[-1])
        self._step = float(station[1] - station[0])
        self._station, self._heading = station, heading
        self._curvature = np.gradient(heading, station)
        self._cos, self._sin = np.cos(heading), np.sin(heading)
        middle = (heading[1:] + heading[:-1]) / 2
        chord = self._step * np.sinc(np.diff(heading) / (2 * np.pi))
        self._x = np.concatenate(([0.0], np.cumsum(chord * np.cos(middle))))
        self._y = np.concatenate(([0.0], np.cumsum(chord * np.sin(middle))))
        self._straight = not heading.any()

    @classmethod
    def from_segments(cls, segments: Sequence[Segment], lane_width: float, line_width: float) -> "Track":
        length = sum(segment.length for segment in segments)
        station = np.linspace(0.0, length, int(length / STEP) + 2)
        heading, start = np.zeros_like(station), 0.0
        for size, first, last in segments:
            along = np.clip(station - start, 0.0, size)
            heading += first * along + (last - first) * along**2 / (2 * size)
            start += size
        return cls(station, heading, lane_width, line_width)

    @property
    def inner_edge(self) -> float:
        """From the lane's centre to the inner edge of either line."""
        return (self.lane_width - self.line_width) / 2

    def locate(self, x: Array, y: Array, near: Array | None = None) -> Place:
        """Project points on the centre line. `near`, their stations within some metres, saves the search."""
        if self._straight:
            level = np.where(np.isnan(x), np.nan, 0.0)
            return Place(x, y, level, level)
        if near is None:
            known = np.nan_to_num(np.stack((x, y), axis=-1))
            near = self._station[self._vertices.query(known)[1]]
        for _ in range(2):
            near = self._project(x, y, near).station
        return self._project(x, y, near)

    @cached_property
    def _vertices(self) -> "KDTree":
        from scipy.spatial import KDTree  # slow to import, and straight tracks do without

        return KDTree(np.column_stack((self._x, self._y)))

    def _project(self, x: Array, y: Array, near: Array) -> Place:
        """The exact projection on the circle that touches the line at the vertex nearest to `near`."""
        last = len(self._station) - 1
        i = np.clip(np.rint(np.nan_to_num(near) / self._step), 0, last).astype(np.intp)
        dx, dy = x - self._x[i], y - self._y[i]
        ahead, left = dx * self._cos[i] + dy * self._sin[i], dy * self._cos[i] - dx * self._sin[i]
        beyond = ((i == 0) & (ahead < 0)) | ((i == last) & (ahead > 0))
        k = np.where(beyond, 0.0, self._curvature[i])
        turn = np.arctan2(k * ahead, 1 - k * left)
        along = np.divide(turn, k, out=ahead.copy(), where=np.abs(k) > 1e-9)
        offset = (2 * left - k * (ahead**2 + left**2)) / (1 + np.hypot(k * ahead, 1 - k * left))
        return Place(self._station[i] + along, offset, self._heading[i] + turn, k + 0 * offset)
