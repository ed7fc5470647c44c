"""A straight that leads into a curve: where the curve begins, and its radius, read from the track."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from judges.frames import Array
from judges.geometry.track import Track
from judges.protocols.common import ON_THE_LANE, on_a_straight
from judges.rules.actors import sv
from judges.rules.checks import PROJECT_DEFAULT, Check, between, within
from judges.rules.events import Event, at, falls_through, reaches
from judges.rules.run import Run
from judges.rules.signals import Signal
from judges.settings import Settings

_SMOOTHED = 30.0  # m before its start, from where a surveyed curve already shows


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


def in_curve(settings: Settings, radius: float, moment: Event) -> Check:
    """The SV is in a curve of this radius, to either side. It reports curvature, which a straight has too."""

    def of_whole_curve(run: Run, local: Array) -> Array:
        track = run.setup.track
        if not track or not (found := bends(track, settings.straight_radius)):
            return local
        station = sv.station(run) % track.length if track.closed else sv.station(run)
        which = np.maximum(np.searchsorted([bend.start for bend in found], station, side="right") - 1, 0)
        whole = np.array([1 / bend.radius for bend in found])[which]
        return np.where(local > 1 / settings.straight_radius, whole, local)

    least, most = (radius * (1 + sign * settings.radius_tolerance) for sign in (-1, 1))
    curvature = abs(sv.track_curvature).map(of_whole_curve)
    return between(
        "track_curvature", curvature, 1 / most, 1 / least, during=at(moment), clause=PROJECT_DEFAULT
    ).worded(f"a radius of {least:g} to {most:g} m, where the SV slows for the target")


class CurveEntry:
    """The SV's way into the next curve, to either side, from so far before it."""

    def __init__(self, settings: Settings, approach: float) -> None:
        self._settings, self._approach = settings, approach
        self.t0 = falls_through(sv.station.map(self._to_next), approach, when=ON_THE_LANE)
        self.past_entry = sv.station.map(lambda run, station: station - run.once(self._driven).start)
        self.t_entry = reaches(self.past_entry, 0, self.t0)
        self.t_arc = reaches(sv.station.map(lambda run, s: s - run.once(self._driven).arc), 0, self.t0)
        self.approach = self.t0 >> self.t_entry

    def _ahead(self, run: Run, station: Array) -> tuple[tuple[Bend, ...], Array]:
        """Each curve, and a row with the distances to it."""
        track = run.setup.track
        found = bends(track, self._settings.straight_radius) if track else ()
        ahead = np.array([bend.start for bend in found]).reshape(-1, 1) - station
        return found, ahead % track.length if track and track.closed else np.where(ahead < 0, np.inf, ahead)

    def _to_next(self, run: Run, station: Array) -> Array:
        nearest = self._ahead(run, station)[1].min(axis=0, initial=np.inf)
        return np.where(np.isinf(nearest), np.nan, nearest)

    def _driven(self, run: Run) -> Bend:
        """The curve of this run, with its stations on the SV's lap."""
        t0 = self.t0(run)
        if t0 is None:
            return Bend(np.nan, np.nan, np.nan)
        station = sv.station(run)
        known = ~np.isnan(station)
        here = float(np.interp(t0, run.time[known], station[known]))
        found, ahead = self._ahead(run, np.array([here]))
        bend, start = found[int(ahead.argmin())], here + self._approach
        return Bend(start, start + bend.arc - bend.start, bend.radius)

    def has_radius(self, radius: float) -> Check:
        driven = Signal(lambda run: np.full(len(run.time), run.once(self._driven).radius), "m")
        slack = radius * self._settings.radius_tolerance
        return within("radius", driven, radius, slack, during=at(self.t0), clause=PROJECT_DEFAULT)

    def from_a_straight(self) -> Check:
        return on_a_straight(self._settings, self.t0 >> reaches(self.past_entry, -_SMOOTHED, self.t0))
