"""Merge the trails of a survey into one centre line, and measure a track against them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.base.errors import InputError
from daq.prepare.survey.findings import CENTRE, LEFT, RIGHT, Trail
from daq.prepare.survey.plane import Plane
from daq.prepare.survey.route import ends_meet
from daq.rig.track import CLOSEST, LONGEST, NARROWEST, WIDEST, path_fault
from judges.frames import Array
from judges.geometry.smooth import distances
from judges.geometry.track import Place, Track

_SIDES = {CENTRE: 0, LEFT: 1, RIGHT: -1}
_SHORTEST = 10.0  # m
_SAME_LANE = 1.0  # m between two trails of the centre
_SPACING = 2.0  # m


@dataclass(frozen=True)
class Lane:
    points: Array  # x, y and, where both lines were surveyed, the width; a loop ends with its first
    trails: Sequence[Trail]

    @property
    def closed(self) -> bool:
        return bool((self.points[0] == self.points[-1]).all())


@dataclass(frozen=True)
class Residuals:
    """How far the surveyed points lie from a track's centre or lines, in m."""

    rms: float
    worst: float
    where: str
    count: int


def merged(trails: Sequence[Trail], plane: Plane) -> Lane:
    trails = [_cleaned(trail, plane) for trail in trails]
    by_side = {side: [trail for trail in trails if trail.side == side] for side in _SIDES}
    if not by_side[LEFT] and not by_side[RIGHT]:
        return Lane(_averaged(trails, plane), trails)
    for side, other in ((LEFT, RIGHT), (RIGHT, LEFT)):
        if not by_side[side]:
            raise InputError(f"{by_side[other][0].where(0)}: there is a {other} line, but no {side} one")
        if extra := by_side[side][1:] + by_side[CENTRE]:
            raise InputError(f"{extra[0].where(0)}: give either the centre, or one left and one right line")
    return _between(by_side[LEFT][0], by_side[RIGHT][0], plane)


def residuals(track: Track, trails: Sequence[Trail], plane: Plane) -> Residuals:
    errors, places = [], []
    for trail in trails:
        place = _placed(track, plane.points(trail.positions))
        line = _SIDES[trail.side] * (track.inner_edge_at(place.station) + track.line_width / 2)
        # Only the longest trail, or the part that both lines share, has shaped the track.
        rows = np.flatnonzero(_alongside(track, place, _SPACING) | (len(trails) == 1))
        errors.append((place.offset - line)[rows])
        places += [(trail, int(row)) for row in rows]
    error = np.abs(np.concatenate(errors))
    trail, row = places[int(error.argmax())]
    return Residuals(float(np.sqrt(np.mean(error**2))), float(error.max()), trail.where(row), len(error))


def strays(trails: Sequence[Trail], plane: Plane, tolerance: float) -> list[str]:
    """Surveyed points that stand out from their neighbours. A path would bend to follow them."""
    found = []
    for trail in trails:
        points = plane.points(trail.positions)
        if trail.driven or len(points) < 7:
            continue
        line, along = points @ [1, 1j], distances(points)
        middle, steps = np.arange(2, len(line) - 2), (-2, -1, 1, 2)
        expected = np.zeros(len(middle), dtype=complex)
        for step in steps:  # the cubic through two neighbours on each side
            others = along[middle + np.array([[other] for other in steps if other != step])]
            weight = np.prod((along[middle] - others) / (along[middle + step] - others), axis=0)
            expected += weight * line[middle + step]
        across = np.exp(-1j * np.angle(line[middle + 1] - line[middle - 1]))
        off = np.abs(((line[middle] - expected) * across).imag)
        if off.max() > max(2 * tolerance, 8 * float(np.median(off))):
            where = trail.where(int(middle[off.argmax()]))
            found.append(f"{where}: this point is {off.max():.2f} m out of line with its neighbours")
    return found


def _cleaned(trail: Trail, plane: Plane) -> Trail:
    """Without points that were taken twice; a loop ends with its first point."""
    points = plane.points(trail.positions)
    if (far := ~(np.hypot(*points.T) < LONGEST)).any():
        raise InputError(f"{trail.where(int(far.argmax()))}: over {LONGEST // 1000} km from the first point")
    rows = [0]
    for row in range(1, len(points)):
        if math.dist(points[row], points[rows[-1]]) > 2 * CLOSEST:
            rows.append(row)
    if (length := distances(points[rows])[-1]) < _SHORTEST:
        raise InputError(
            f"{trail.where(-1)}: too few points: the {trail.side} line has {len(rows)}, over {length:.1f} m, "
            f"and needs at least two, over {_SHORTEST:.0f} m"
        )
    back = len(rows) > 8 and math.dist(points[rows[-1]], points[0]) < 0.5
    if back or ends_meet(points[rows]):
        rows = [*(rows[:-1] if back else rows), 0]
    trail = _picked(trail, rows)
    if fault := path_fault(points[rows]):
        raise InputError(f"{trail.where(fault[0])}: {fault[1]}")
    return trail


def _picked(trail: Trail, rows: Sequence[int]) -> Trail:
    return replace(trail, positions=trail.positions[list(rows)], places=[trail.places[row] for row in rows])


def _guide(trail: Trail, plane: Plane) -> Track:
    return Track.from_path(plane.points(trail.positions), 0.0, 0.0)


def _placed(track: Track, points: Array) -> Place:
    x, y = points.T
    return track.follow(x, y, np.arctan2(np.gradient(y), np.gradient(x)))


def _alongside(track: Track, place: Place, margin: float) -> np.ndarray:
    return ((place.station > -margin) & (place.station < track.length + margin)) | track.closed


def _averaged(trails: Sequence[Trail], plane: Plane) -> Array:
    """The longest trail, in the direction of the first, moved to the mean of all where they overlap."""
    lines = [plane.points(trail.positions) for trail in trails]
    longest = max(range(len(lines)), key=lambda i: distances(lines[i])[-1])
    points = lines[longest]
    if len(trails) == 1:
        return points
    if longest and np.median(np.diff(_placed(_guide(trails[longest], plane), lines[0]).station)) < 0:
        points = points[::-1]
    shift, weights = np.zeros(len(points)), np.ones(len(points))
    for trail in (*trails[:longest], *trails[longest + 1 :]):
        guide = _guide(trail, plane)
        place = _placed(guide, points)
        beside = _alongside(guide, place, 0.0)
        apart = np.median(np.abs(place.offset[beside])) if beside.any() else math.inf
        if apart > _SAME_LANE:
            how = f"{apart:.1f} m to the side of" if beside.any() else "nowhere beside"
            raise InputError(
                f"{trail.where(0)}: this runs {how} {trails[longest].file}; give one lane at a time"
            )
        # A trail fades in at its ends, so that it leaves no step there.
        inside = np.minimum(place.station, guide.length - place.station)
        weight = np.ones(len(points)) if guide.closed else np.clip(inside / 25, 0, 1)
        shift = shift - weight * place.offset * 1j * np.exp(1j * place.heading)
        weights += weight
    centre = points + np.column_stack((shift.real, shift.imag)) / weights[:, None]
    if (points[0] == points[-1]).all():
        centre[-1] = centre[0]
    return centre


def _between(left: Trail, right: Trail, plane: Plane) -> Lane:
    """The middle and the width, as far as both lines go. One may have been walked the other way."""
    first, second = _guide(left, plane), _guide(right, plane)
    place = _placed(second, plane.points(left.positions))
    if np.median(np.diff(place.station)) < 0:
        if np.median(place.offset) < 0:
            right = _picked(right, range(len(right.places))[::-1])
        else:
            left = _picked(left, range(len(left.places))[::-1])
        first, second = _guide(left, plane), _guide(right, plane)

    vertices = np.linspace(0, len(first.line.x) - 1, int(first.length / _SPACING) + 2).round().astype(int)
    points = np.column_stack((first.line.x[vertices], first.line.y[vertices]))
    place = _placed(second, points)
    rows = np.flatnonzero(_alongside(second, place, _SPACING / 2))
    if len(rows) * _SPACING < _SHORTEST:
        raise InputError(f"{right.where(0)}: the right line does not run beside the left one")
    rows = max(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1), key=len)
    points, width, heading = points[rows], place.offset[rows], place.heading[rows]
    if (odd := (width < NARROWEST) | (width > WIDEST)).any():
        point = points[odd.argmax()]
        where = left.where(int(np.hypot(*(plane.points(left.positions) - point).T).argmin()))
        if np.median(width) < 0:
            raise InputError(
                f"{where}: in the order of the rows, the left line lies to the right; "
                "left and right, or latitude and longitude, seem to be swapped"
            )
        raise InputError(
            f"{where}: the lines are {width[odd][0]:.2f} m apart; a lane is {NARROWEST} to {WIDEST} m wide"
        )
    centre = points + np.column_stack((np.sin(heading), -np.cos(heading))) * width[:, None] / 2
    merged = np.column_stack((centre, width))
    if first.closed and second.closed:
        merged[-1] = merged[0]
    return Lane(merged, [left, right])
