"""The centre line of the subject vehicle's lane, and where a point lies relative to it."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from judges.frames import Array
from judges.geometry.passes import SPACING, Passes
from judges.geometry.smooth import distances, filled, smoothed

STEP = 0.25  # m between the vertices; between them the line is taken as an arc
MEET, MEET_ANGLE = 0.05, math.radians(0.05)  # ends that are this close, in m and rad, make a loop
PATH_WAVELENGTH = 20.0  # m; shorter waves in a path are noise
PATH_SLACK = 0.03  # m by which smoothing may move a path: the accuracy that the protocols ask of a position
# A path's curvature is that of the circle through three points this far apart. Waves of ±5 cm then stay
# beyond a radius of 3100 m, whatever their length.
BEND_BASE = 25.0  # m

Indices = NDArray[np.intp]


class Segment(NamedTuple):
    """A straight, arc or clothoid. Curvature is in 1/m, positive to the left."""

    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0


class Place(NamedTuple):
    station: Array  # m along the centre line
    offset: Array  # m to the left of it
    heading: Array  # of the centre line there
    curvature: Array  # of the road: without the waviness of a surveyed line


class Spot(NamedTuple):
    """The `Place` of a single point."""

    station: float
    offset: float
    heading: float
    curvature: float


class Line(NamedTuple):
    """Evenly spaced vertices. A closed line ends with its first."""

    station: Array
    x: Array
    y: Array
    heading: Array
    closed: bool


class Track:
    """A lane. Beyond its ends, unless they meet, the centre line goes straight on."""

    def __init__(self, line: Line, lane_width: float | Array, line_width: float, wavy: bool = False) -> None:
        """`lane_width` is one for all, or one for each vertex."""
        self.line, self.closed, self.length = line, line.closed, float(line.station[-1])
        self.lane_width, self.line_width = float(np.mean(lane_width)), line_width
        self._widths = lane_width if isinstance(lane_width, np.ndarray) else None
        self._step = float(line.station[1])
        self._curvature = np.gradient(line.heading, self._step)
        self._bend = self._mean_curvature() if wavy else None
        self._cos, self._sin = np.cos(line.heading), np.sin(line.heading)
        self._passes = None
        if line.heading.any() or line.y.any() or line.x[0]:
            station, x, y, heading = (v[: -1 : round(SPACING / STEP)] for v in line[:4])
            self._passes = Passes(station, x, y, heading, self.length if self.closed else None)

    @classmethod
    def from_segments(cls, segments: Sequence[Segment], lane_width: float, line_width: float) -> "Track":
        """The line that starts at (0, 0) along x."""
        length = sum(segment.length for segment in segments)
        station = np.linspace(0.0, length, int(length / STEP) + 2)
        heading, start = np.zeros_like(station), 0.0
        for size, first, last in segments:
            along = np.clip(station - start, 0.0, size)
            heading += first * along + (last - first) * along**2 / (2 * size)
            start += size
        chord = station[1] * np.sinc(np.diff(heading) / (2 * np.pi))
        points = np.concatenate(([0.0], np.cumsum(chord * np.exp(0.5j * (heading[1:] + heading[:-1])))))
        closed = length > 1 and abs(points[-1]) <= MEET
        closed = bool(closed and abs(math.remainder(heading[-1], math.tau)) <= MEET_ANGLE)
        if closed:
            points -= points[-1] * station / length
        return cls(
            Line(station, points.real.copy(), points.imag.copy(), heading, closed), lane_width, line_width
        )

    @classmethod
    def from_path(
        cls,
        points: Array,
        lane_width: float,
        line_width: float,
        wavelength: float = PATH_WAVELENGTH,
        slack: float = PATH_SLACK,
    ) -> "Track":
        """The smooth line along rows of x, y and perhaps the lane's width. A loop ends with its first."""
        closed = len(points) > 3 and math.dist(points[0, :2], points[-1, :2]) <= MEET
        points = filled(np.vstack((points[:-1], points[:1])) if closed else points)
        along = distances(points)
        curve = smoothed(along, points, wavelength, slack, closed)
        fine = np.linspace(0.0, along[-1], int(along[-1] / STEP) + 2)
        covered = distances(curve(fine))
        station = np.linspace(0.0, covered[-1], len(fine))
        at = np.interp(station, covered, fine)
        x, y, *widths = np.ascontiguousarray(curve(at).T)
        ahead = curve(at + 0.01) - curve(at - 0.01)
        line = Line(station, x, y, np.unwrap(np.arctan2(ahead[:, 1], ahead[:, 0])), closed)
        return cls(line, widths[0] if widths else lane_width, line_width, wavy=True)

    @property
    def inner_edge(self) -> float:
        """From the lane's centre to the inner edge of either line, on average."""
        return (self.lane_width - self.line_width) / 2

    @property
    def sharpest(self) -> float:
        """The largest curvature, either way."""
        return float(np.abs(self._curvature if self._bend is None else self._bend).max())

    def inner_edge_at(self, station: Array) -> Array | float:
        if self._widths is None:
            return self.inner_edge
        return (self._at(station, self._widths) - self.line_width) / 2

    def stretch(self, place: Place) -> Array:
        """The metres that a point covers, at its offset, for each metre of station."""
        curvature = place.curvature if self._bend is None else self._at(place.station, self._curvature)
        return 1 - curvature * place.offset

    def same_lap(self, station: Array | float, near: Array | float) -> Array:
        """On a loop, `station` plus the whole laps that bring it closest to `near`."""
        laps = np.rint(np.subtract(near, station) / self.length) if self.closed else 0.0
        return np.asarray(station + laps * self.length)

    def locate(self, x: Array, y: Array, near: Array | None = None) -> Place:
        """Project points on the centre line.

        `near`, their stations within some metres, picks the part of the track and the lap.
        """
        if self._passes is None:
            level = np.where(np.isnan(x), np.nan, 0.0)
            return Place(x, y, level, level)
        start = self._passes.nearest(x, y) if near is None else near
        place = self._project(x, y, self._approach(x, y, self._approach(x, y, start)))
        return place._replace(station=place.station % self.length) if near is None and self.closed else place

    def follow(self, x: Array, y: Array, yaw: Array, observer: Array | None = None) -> Place:
        """Project one vehicle's successive positions. On a loop its station counts on from lap to lap.

        For a target, `observer` is the subject vehicle's station; the target starts within half a lap of it.
        """
        if self._passes is None:
            return self.locate(x, y)
        place = self.locate(x, y, self._passes.follow(x, y, yaw, observer, self.lane_width))
        known = np.flatnonzero(np.isfinite(place.station))
        if self.closed and len(known):
            place.station[known] = np.unwrap(place.station[known] % self.length, period=self.length)
            both = known[np.isfinite(observer[known])] if observer is not None else known[:0]
            if observer is not None and len(both):
                first = place.station[both[0]]
                place.station[known] += self.same_lap(first, observer[both[0]]) - first
        return place

    def spot(self, point: complex, near: float) -> Spot:
        """`locate` for a single point, on plain numbers. See `judges.instant`."""
        if self._passes is None:
            return Spot(point.real, point.imag, 0.0, 0.0)
        line, last, vertex = self.line, len(self.line.station) - 1, None
        for _ in range(3):
            before, vertex = vertex, round(near / self._step)
            vertex = vertex if self.closed else max(0, min(vertex, last))
            if vertex == before:
                break
            i = vertex % last if self.closed else vertex
            seen = (point - complex(line.x.item(i), line.y.item(i))) * cmath.rect(1.0, -line.heading.item(i))
            ahead, left = seen.real, seen.imag
            beyond = not self.closed and ((i == 0 and ahead < 0) or (i == last and ahead > 0))
            k = 0.0 if beyond else self._curvature.item(i)
            turn = math.atan2(k * ahead, 1 - k * left)
            near = vertex * self._step + (turn / k if abs(k) > 1e-9 else ahead)
        offset = (2 * left - k * (ahead**2 + left**2)) / (1 + math.hypot(k * ahead, 1 - k * left))
        return Spot(near, offset, line.heading.item(i) + turn, k)

    def stretch_at(self, spot: Spot) -> float:
        curvature = spot.curvature if self._bend is None else self._by(spot, self._curvature)
        return 1 - curvature * spot.offset

    def inner_edge_by(self, spot: Spot) -> float:
        return (
            self.inner_edge if self._widths is None else (self._by(spot, self._widths) - self.line_width) / 2
        )

    def _by(self, spot: Spot, values: Array) -> float:
        steps = (spot.station % self.length if self.closed else max(spot.station, 0.0)) / self._step
        i = min(int(steps), len(values) - 2)
        return values.item(i) + min(steps - i, 1.0) * (values.item(i + 1) - values.item(i))

    def _at(self, station: Array, values: Array) -> Array:
        return np.asarray(
            np.interp(station % self.length if self.closed else station, self.line.station, values)
        )

    def _mean_curvature(self) -> Array:
        """A triangular mean, from second differences of the heading's integral."""
        heading, last = self.line.heading, len(self.line.heading) - 1
        base = max(min(round(BEND_BASE / self._step), last // (16 if self.closed else 2)), 1)
        middle = np.arange(last + 1)
        if self.closed:
            turn = heading[-1] - heading[0]
            heading, middle = (
                np.concatenate((heading[:-1] - turn, heading, heading[1:] + turn)),
                middle + last,
            )
        area = np.cumsum(heading) - heading / 2
        middle = np.clip(middle, base, max(len(heading) - 1 - base, base))
        ahead = np.take(area, middle + base, mode="clip")
        return np.asarray((ahead - 2 * area[middle] + area[middle - base]) / (base**2 * self._step))

    def _from_vertex(self, x: Array, y: Array, near: Array) -> tuple[Indices, Indices, Array, Array]:
        """The vertex nearest to `near`, counted on and within the line; and the points as it sees them."""
        last = len(self.line.station) - 1
        vertex = np.rint(np.where(np.isfinite(near), near, 0.0) / self._step).astype(np.intp)
        vertex = vertex if self.closed else vertex.clip(0, last)
        i = vertex % last if self.closed else vertex
        dx, dy, cos, sin = x - self.line.x[i], y - self.line.y[i], self._cos[i], self._sin[i]
        return vertex, i, dx * cos + dy * sin, dy * cos - dx * sin

    def _approach(self, x: Array, y: Array, near: Array) -> Array:
        """A nearer station. It is that of `_project` to first order, without the trigonometry."""
        vertex, i, ahead, left = self._from_vertex(x, y, near)
        return vertex * self._step + ahead / np.maximum(1 - self._curvature[i] * left, 0.1)

    def _project(self, x: Array, y: Array, near: Array) -> Place:
        """The exact projection on the circle that touches the line at the vertex nearest to `near`."""
        line, last = self.line, len(self.line.station) - 1
        vertex, i, ahead, left = self._from_vertex(x, y, near)
        beyond = (((i == 0) & (ahead < 0)) | ((i == last) & (ahead > 0))) & (not self.closed)
        k = np.where(beyond, 0.0, self._curvature[i])
        sine, cosine = k * ahead, 1 - k * left
        turn = np.arctan2(sine, cosine)
        along = np.divide(turn, k, out=ahead.copy(), where=np.abs(k) > 1e-9)
        offset = (2 * left - k * (ahead**2 + left**2)) / (1 + np.sqrt(sine**2 + cosine**2))
        bend = k if self._bend is None else np.where(beyond, 0.0, self._bend[i])
        return Place(vertex * self._step + along, offset, line.heading[i] + turn, bend + 0 * offset)
