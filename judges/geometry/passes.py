"""Which part of a track a vehicle is on, where the track passes near itself."""

import numpy as np

from judges.frames import Array

SPACING = 2.0  # m between the points that are searched, and between the positions that are looked up
_REACH = 10.0  # m; a part that is this much further off than the nearest is no candidate
_NEIGHBOURS = 48  # enough for four parts within reach
_ALONG = 0.5  # the cosine of the largest angle at which a vehicle still drives along a part


class Passes:
    def __init__(self, station: Array, x: Array, y: Array, heading: Array, lap: float | None) -> None:
        """The centre line every `SPACING` or so. `lap` is its length, if it is closed."""
        from scipy.spatial import KDTree  # slow to import, and straight tracks do without

        self._station, self._points, self._heading, self._lap = station, x + 1j * y, heading, lap
        self._tree = KDTree(np.column_stack((x, y)))

    def nearest(self, x: Array, y: Array) -> Array:
        return np.asarray(self._station[self._tree.query(np.nan_to_num(np.stack((x, y), axis=-1)))[1]])

    def follow(self, x: Array, y: Array, yaw: Array, observer: Array | None, lane_width: float) -> Array:
        """The rough stations of a vehicle's successive positions.

        It keeps to the part that it drives along, even when another comes nearer. A target that drives in no
        lane, such as a pedestrian, is on the part that is nearest along the track to `observer`, a station.
        """
        near, known = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(x + y))
        if not len(known):
            return near
        points = (x + 1j * y)[known]
        moved = np.abs(np.diff(points, prepend=points[0]))
        if observer is not None:
            moved += np.nan_to_num(np.abs(np.diff(observer[known], prepend=np.nan)))
        _, first, group = np.unique(np.cumsum(moved) // SPACING, return_index=True, return_inverse=True)
        points, rows = points[first], known[first]
        index, gap, candidate = self._candidates(points)
        chosen = self._station[index[:, 0]]
        for i in np.flatnonzero(candidate.sum(axis=1) > 1):
            parts, off = index[i, candidate[i]], gap[i, candidate[i]]  # the nearest comes first
            stations = self._station[parts]
            along = np.cos(yaw[rows[i]] - self._heading[parts]) > _ALONG
            same = np.zeros(len(parts), dtype=bool)
            if i:
                same = self._apart(stations, chosen[i - 1]) < 2 * abs(points[i] - points[i - 1]) + _REACH
            if observer is None:
                preferences = [same & along, along, same]
            else:
                apart = self._apart(stations, observer[rows[i]])
                in_lane = off < np.hypot(lane_width, SPACING) / 2
                preferences = [same & along, along & in_lane, apart == apart.min()]
            chosen[i] = next((stations[wanted][0] for wanted in preferences if wanted.any()), chosen[i])
        near[known] = chosen[group]
        return near

    def _candidates(self, points: np.ndarray) -> tuple[np.ndarray, Array, np.ndarray]:
        """For each point: its neighbours on the line, their distances, and at which a part comes closest."""
        count = len(self._station)
        found = self._tree.query(np.column_stack((points.real, points.imag)), min(_NEIGHBOURS, count))
        index = np.asarray(found[1]).reshape(len(points), -1)
        before, gap, after = (
            np.abs(
                np.take(self._points, index + step, mode="wrap" if self._lap else "clip") - points[:, None]
            )
            for step in (-1, 0, 1)
        )
        return index, gap, (gap <= before) & (gap <= after) & (gap <= gap[:, :1] + _REACH)

    def _apart(self, stations: Array, other: float) -> Array:
        ahead = stations - other
        return np.abs((ahead + self._lap / 2) % self._lap - self._lap / 2 if self._lap else ahead)
