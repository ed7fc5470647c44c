"""The curves of the rig's track, as signals: where each begins, its radius and its length."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from judges.frames import Array
from judges.geometry.track import Track
from judges.rules.actors import sv
from judges.rules.events import Event
from judges.rules.run import Run
from judges.rules.signals import Signal


class Bend(NamedTuple):
    start: float  # station at which its transition begins
    arc: float  # station from which it has its radius
    radius: float


@lru_cache(maxsize=8)
def bends(track: Track, straight_radius: float) -> tuple[Bend, ...]:
    line = track.line
    curvature = track.locate(line.x, line.y, line.station).curvature
    turning = np.sign(curvature) * (np.abs(curvature) > 1 / straight_radius)
    edges = [0, *(np.flatnonzero(np.diff(turning)) + 1), len(turning)]
    return tuple(
        _bend(line.station[first:last], np.abs(curvature[first:last]))
        for first, last in pairwise(edges)
        if turning[first]
    )


def _bend(station: Array, curvature: Array) -> Bend:
    """The transition is a straight line in curvature, drawn through two points well clear of its ends."""
    level = float(np.median(curvature[curvature >= 0.8 * curvature.max()]))
    low, high = (float(station[np.argmax(curvature >= share * level)]) for share in (0.3, 0.7))
    reach = 0.75 * (high - low)
    return Bend(low - reach, high + reach, 1 / level)


def _of_whole_curve(run: Run, local: Array) -> Array:
    track, straight_radius = run.setup.track, run.setup.settings.straight_radius
    if not track or not (found := bends(track, straight_radius)):
        return local
    station = _on_first_lap(track, sv.station(run))
    which = np.maximum(np.searchsorted([bend.start for bend in found], station, side="right") - 1, 0)
    whole = np.array([1 / bend.radius for bend in found])[which]
    return np.where(local > 1 / straight_radius, whole, local)


@lru_cache(maxsize=8)
def _straight_stations(track: Track, straight_radius: float) -> Array:
    """Those of the lane's points that lie on a straight. An open track goes straight on beyond its ends."""
    line = track.line
    curvature = track.locate(line.x, line.y, line.station).curvature
    straight = line.station[np.abs(curvature) <= 1 / straight_radius]
    if track.closed:
        laps = (straight - track.length, straight, straight + track.length)
        return np.concatenate(([-2 * track.length], *laps, [3 * track.length]))
    return np.concatenate((line.station[:1], straight, line.station[-1:]))


def _to_a_straight(run: Run, station: Array, ahead: bool) -> Array:
    track = run.setup.track
    if track is None:
        return station * np.nan
    straight = _straight_stations(track, run.setup.settings.straight_radius)
    station = np.clip(_on_first_lap(track, station), straight[0], straight[-1])
    following = np.clip(straight.searchsorted(station), 1, len(straight) - 1)
    return np.asarray(np.abs(straight[following if ahead else following - 1] - station))


def _on_first_lap(track: Track, station: Array) -> Array:
    return station % track.length if track.closed else station


def _ahead(run: Run, station: Array) -> tuple[tuple[Bend, ...], Array]:
    """Each curve, and a row with the distances to it."""
    track = run.setup.track
    found = bends(track, run.setup.settings.straight_radius) if track else ()
    ahead = np.array([bend.start for bend in found]).reshape(-1, 1) - station
    return found, ahead % track.length if track and track.closed else np.where(ahead < 0, np.inf, ahead)


def _to_next(run: Run, station: Array) -> Array:
    nearest = _ahead(run, station)[1].min(axis=0, initial=np.inf)
    return np.where(np.isinf(nearest), np.nan, nearest)


# Of the curve that the SV is in. The curvature is that of its arc, also in a transition.
CURVATURE = abs(sv.track_curvature).map(_of_whole_curve)
INTO_CURVE = sv.station.map(lambda run, station: _to_a_straight(run, station, ahead=False))
CURVE_LENGTH = INTO_CURVE + sv.station.map(lambda run, station: _to_a_straight(run, station, ahead=True))
TO_NEXT_CURVE = sv.station.map(_to_next)


class NextCurve:
    """The curve that lies `distance` ahead of the SV at a moment."""

    def __init__(self, moment: Event, distance: float) -> None:
        self._moment, self._distance = moment, distance
        self.past_entry = sv.station.map(lambda run, station: station - run.once(self._bend).start)
        self.past_arc = sv.station.map(lambda run, station: station - run.once(self._bend).arc)
        self.radius = Signal(lambda run: np.full(len(run.time), run.once(self._bend).radius), "m")

    def _bend(self, run: Run) -> Bend:
        """With its stations on the SV's lap."""
        time = self._moment(run)
        if time is None:
            return Bend(np.nan, np.nan, np.nan)
        station = sv.station(run)
        known = ~np.isnan(station)
        here = float(np.interp(time, run.time[known], station[known]))
        found, ahead = _ahead(run, np.array([here]))
        bend, start = found[int(ahead.argmin())], here + self._distance
        return Bend(start, start + bend.arc - bend.start, bend.radius)
