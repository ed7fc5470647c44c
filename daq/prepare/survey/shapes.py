"""Choose the simplest shape that fits a lane."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from daq.base.errors import InputError
from daq.prepare.survey.lane import Lane, Residuals, residuals
from daq.prepare.survey.plane import Plane
from daq.prepare.survey.segments import MOST_LEVELS, Fitter
from daq.rig.track import TrackEntry
from judges.frames import Array
from judges.geometry.smooth import distances, filled, smoothed
from judges.geometry.track import PATH_WAVELENGTH, Segment, Track
from judges.settings import Settings

STRAIGHT, SEGMENTS, PATH = SHAPES = ("straight", "segments", "path")
_DRIVER_WAVELENGTH = 40.0  # m; a driver's quick corrections are not the lane; more would cut into bends
_NEARLY_STRAIGHT, _STRAIGHT_WAVELENGTH = 1 / 500, 150.0  # 1/m and m; there is no bend to cut into
_LEVEL = 80.0  # m of track for each straight or arc; more of them would only trace its waviness
_SLACK = 0.08  # m by which smoothing may move a line, however wide the tolerance
_SPACING = 2.5  # m between the points of a path


@dataclass(frozen=True)
class Result:
    shape: str
    entry: TrackEntry
    track: Track
    residuals: Residuals  # of the track as it is written, from its own origin


def fitted(lane: Lane, plane: Plane, shape: str | None, tolerance: float, widths: dict[str, float]) -> Result:
    """`widths` are the lane's and the lines', where they are known from elsewhere."""
    if lane.points.shape[1] == 3:
        widths = widths | {"lane_width": round(float(lane.points[:, 2].mean()), 3)}
    shaper, best = _Shaper(lane, plane, tolerance, widths), None
    for result in shaper.candidates(shape):
        if result.residuals.worst <= tolerance:
            return result
        best = result if best is None or result.residuals.worst < best.residuals.worst else best
    if best is None:
        raise InputError(
            f"{lane.trails[0].where(0)}: no {shape} can be fitted to this line; try --shape path"
        )
    raise InputError(
        f"{best.residuals.where}: {best.residuals.worst:.3f} m off the best fit as {best.shape}, and the "
        f"tolerance is {tolerance:g} m; leave that part out, or give another --shape or --tolerance"
    )


class _Shaper:
    def __init__(self, lane: Lane, plane: Plane, tolerance: float, widths: dict[str, float]) -> None:
        self._lane, self._plane, self._tolerance, self._widths = lane, plane, tolerance, widths
        self._guide = Track.from_path(lane.points, 0.0, 0.0)

    def candidates(self, shape: str | None) -> Iterator[Result]:
        if shape in (None, STRAIGHT) and not self._lane.closed:
            yield self._straight()
        even = not np.ptp(self._lane.points[:, 2:], axis=0).sum() / 4 > self._tolerance
        if shape == SEGMENTS or (shape is None and even):
            yield from self._segments(MOST_LEVELS if shape else self._levels())
        if shape in (None, PATH):
            yield from self._paths()

    def _straight(self) -> Result:
        points = self._lane.points[:, :2]
        middle = points.mean(axis=0)
        ahead = np.linalg.svd(points - middle, full_matrices=False)[2][0]
        ahead *= np.copysign(1.0, (points[-1] - points[0]) @ ahead)
        along = (points - middle) @ ahead
        x, y = middle + along[0] * ahead
        segments = [{"length": round(float(along.max() - along[0]), 3)}]
        return self._result(STRAIGHT, (x, y, math.atan2(ahead[1], ahead[0])), segments=segments)

    def _levels(self) -> int:
        """How many straights and arcs are still simpler than a path."""
        if self._guide.sharpest < 1 / Settings().straight_radius:
            # Short arcs through a wavy straight would fail the check that it passes as a path.
            return int(self._straight().residuals.worst > 2 * self._tolerance)
        return min(int(self._guide.length / _LEVEL) + 2, len(self._lane.points) // 4)

    def _segments(self, most: int) -> Iterator[Result]:
        fitter, best = Fitter(self._guide.line), None
        for fit in fitter.fits(most):
            # One more level is worth it if it halves the error: the radii were off without it.
            if best is not None and best.worst <= self._tolerance and fit.rms > best.rms / 2 - 0.002:
                break
            best = fit if best is None or fit.worst < best.worst else best
        if best is None or (best.worst > self._tolerance and most < MOST_LEVELS):
            return
        for fit in (fitter.simplified(best, self._tolerance), best):
            segments = [_table(segment) for segment in fitter.segments(fit)]
            result = self._result(SEGMENTS, fitter.start(fit), segments=segments)
            if result.track.closed == self._lane.closed:
                yield result

    def _paths(self) -> Iterator[Result]:
        """As smooth as the data allows; then closer to it, in case that missed the tolerance."""
        lane = self._lane
        driven = any(trail.driven for trail in lane.trails)
        wavelength = (
            _DRIVER_WAVELENGTH if driven else _best_wavelength(self._plane.points(lane.trails[0].positions))
        )
        slack = min(0.8 * self._tolerance, _SLACK)
        if driven and self._guide.sharpest < _NEARLY_STRAIGHT:
            wavelength, slack = _STRAIGHT_WAVELENGTH, 0.8 * self._tolerance
        for share in (1.0, 0.5):
            track = Track.from_path(lane.points, 0.0, 0.0, wavelength, share * slack)
            line = track.line
            rows = np.linspace(0, len(line.x) - 1, int(track.length / _SPACING) + 2).round().astype(int)
            start = (line.x[0], line.y[0], line.heading[0])
            positions = self._plane.positions(np.column_stack((line.x[rows], line.y[rows])))
            points = Plane(self._plane.origin_at(*start)).points(positions)
            if lane.points.shape[1] == 3:
                points = np.column_stack((points, 2 * track.inner_edge_at(line.station[rows])))
            path = (points.round(3) + 0.0).tolist()
            yield self._result(PATH, start, path=path[:-1] if lane.closed else path, closed=lane.closed)

    def _result(self, shape: str, start: tuple[float, float, float], **line: Any) -> Result:
        origin = self._plane.origin_at(*start)
        try:
            entry = TrackEntry.model_validate({"origin": origin} | self._widths | line)
        except ValidationError as error:
            raise InputError(
                f"{self._lane.trails[0].where(0)}: this makes no lane: {first_cause(error)}"
            ) from None
        track = entry.build()
        return Result(shape, entry, track, residuals(track, self._lane.trails, Plane(origin)))


def first_cause(error: ValidationError) -> str:
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc']))} {first['msg'].removeprefix('Value error, ')}".strip()


def _table(segment: Segment) -> dict[str, Any]:
    """Rounded so finely that the far end of a long track moves by no more than millimetres."""
    first, last = (float(f"{1 / k:.8g}") if k else math.inf for k in segment[1:])
    radius = {} if first == last == math.inf else {"radius": first if first == last else [first, last]}
    return {"length": round(segment.length, 4)} | radius


def _best_wavelength(points: Array) -> float:
    """The smoothing with which every other point best foretells the rest: it takes noise, not waves."""
    points = filled(points)
    along = distances(points)
    if len(points) < 20:
        return PATH_WAVELENGTH
    ahead = np.gradient(points[:, 0] + 1j * points[:, 1], along)

    def error(wavelength: float) -> float:
        curve = smoothed(along[::2], points[::2], wavelength, math.inf, False)
        rows = slice(1, -1, 2)
        miss = (curve(along[rows]) - points[rows])[:, :2] @ [1, 1j]
        return float(np.mean((miss / ahead[rows]).imag ** 2))

    return min((PATH_WAVELENGTH * 1.5**i for i in range(6)), key=error)
