"""A drift out of the lane: when it begins, the path planned for it, and when it is turned back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from judges.frames import INSTANT, Array, span
from judges.rules.actors import sv
from judges.rules.events import Event, Window, reaches, upward_crossings
from judges.rules.run import Run
from judges.rules.signals import Signal, change_over
from judges.rules.switches import Switch

_EARLIEST_ARC = 0.6  # s before the drift is first seen, from when its arc may begin
_FIT_POWER = 8  # so high that the fit all but minimises the largest error, which is what a tolerance limits
_FIT_STEPS = 16  # halvings, which place the arc to a few millimetres
_BEFORE_THE_FALL = 1.0  # s of steady drift that the start of a turn is fitted to
_LEVEL_FOR, _LEVEL_WITHIN = 0.8, 0.02  # s and m/s; a rate that falls by less has levelled off


class Drift(NamedTuple):
    """Towards one side. Once it is `certain`, or is `out` and has set off a signal, it is no mere wobble."""

    rate: Signal
    out: Signal
    certain: Signal


def drift_begins(drifts: Sequence[Drift], level: float, signals: Sequence[Switch], when: Signal) -> Event:
    """The last rise of the rate through the level before a departure; until one comes, the rise now going on.

    Only a rise at which `when` holds counts.
    """

    def find(run: Run) -> float | None:
        onsets = np.sort(np.concatenate([signal.onsets(run) for signal in signals]))
        found = []
        for drift in drifts:
            rate = drift.rate(run)
            rises, rows = upward_crossings(run.time, rate, level)
            # Each rise lasts until the rate is next seen below the level.
            below = np.append(run.time[rate < level], np.inf)
            falls = below[below.searchsorted(run.time[rows])]
            out, certain = (run.time[sign(run) == 1] for sign in (drift.out, drift.certain))
            departs = _any_between(onsets, rises, falls) & _any_between(out, rises, falls)
            departs |= _any_between(certain, rises, falls) | np.isinf(falls)
            found += list(rises[departs & (when(run)[rows] == 1)][:1])
        return float(min(found)) if found else None

    return Event(find)


def _any_between(times: Array, starts: Array, ends: Array) -> NDArray[np.bool_]:
    return np.asarray(times.searchsorted(starts) < times.searchsorted(ends))


class PlannedPath:
    """Along the lane, through an arc, and on in a straight line that leaves the lane at `rate`.

    `outward` is the front axle's offset towards that side. The arc begins at the station `steer_point` or,
    without one, where the plan best fits the path that was `driven`.
    """

    def __init__(
        self,
        outward: Signal,
        *,
        speed: float,
        rate: float,
        radius: float,
        steer_point: float | None,
        driven: Window,
    ) -> None:
        self.angle = math.asin(rate / speed)
        self._outward, self._driven, self._steer_point = outward, driven, steer_point
        self._speed, self._radius, self._arc_length = speed, radius, radius * math.sin(self.angle)
        self._along = sv.axle_station.map(lambda run, station: station - run.once(self._arc_start))
        self.offset = self._along.map(lambda _, along: self._offset_at(along))
        self.t_mid_arc = reaches(self._along, self._arc_length / 2, driven.start)
        self.t_arc_end = reaches(self._along, self._arc_length, driven.start)

    def rate(self, seconds_on: float) -> Signal:
        """The planned rate of departure, so much further on."""
        along = self._along + seconds_on * self._speed
        on_arc = along.map(lambda _, values: np.clip(values, 0.0, self._arc_length))
        return (on_arc * (self._speed / self._radius)).shown_in("m/s")

    def distance_to_shift(self, shift: Signal) -> Signal:
        """How far the car goes on as planned until it is so much further out, somewhere beyond the arc."""
        beyond_arc = shift + self.offset - self._radius * (1 - math.cos(self.angle))
        along = self._along.map(lambda _, values: np.where(np.isinf(values), np.nan, values))
        return beyond_arc * (1 / math.tan(self.angle)) + self._arc_length - along

    def _offset_at(self, along: Array) -> Array:
        on_arc, beyond = np.clip(along, 0.0, self._arc_length), np.maximum(along - self._arc_length, 0.0)
        return np.asarray(self._radius - np.sqrt(self._radius**2 - on_arc**2) + beyond * math.tan(self.angle))

    def _arc_start(self, run: Run) -> float:
        """The station where the plan leaves the straight; infinite while that is not known."""
        rows, station = self._driven.rows(run), sv.axle_station(run)
        if self._steer_point is not None and run.setup.track:
            return float(run.setup.track.same_lap(self._steer_point, station[rows.start if rows else -1]))
        rows = rows or slice(0)
        known = ~np.isnan(self._outward(run)[rows])
        station, outward = station[rows][known], self._outward(run)[rows][known]
        if not len(station):
            return math.inf
        early, late = float(station[0]) - _EARLIEST_ARC * self._speed, float(station[-1])
        for _ in range(_FIT_STEPS):
            middle = (early + late) / 2
            error, slope = outward - self._offset_at(station - middle), station - middle
            car_is_ahead = error ** (_FIT_POWER - 1) @ np.clip(slope, 0.0, self._arc_length) > 0
            early, late = (early, middle) if car_is_ahead else (middle, late)
        return (early + late) / 2


def fall_begins(rate: Signal, floor: float, during: Window, *, in_stages: Event) -> Event:
    """When the rate began the fall that ends the window, told from wander by the whole course of that fall.

    The answer is the corner of a level line and a falling one that fit the rate best, and never later than
    the rate was last at its `floor`. A fall that levels off on the way is two, and this is the start of the
    second, unless the event `in_stages` happens.
    """
    levelled = change_over(rate, _LEVEL_FOR) >= -_LEVEL_WITHIN

    def find(run: Run, end: float) -> float | None:
        start = during.start(run)
        rows = span(run.time, end if start is None else start, end)
        known = ~np.isnan(rate(run)[rows])
        time, values = run.time[rows][known], rate(run)[rows][known]
        if not len(time):
            return None
        up = values >= (floor if values.max() >= floor else values.max())
        level = levelled(run)[rows][known] == 1
        latest = time[up | level if in_stages(run) is None else up][-1]
        first_stage_ends = time[level & (time > latest + _LEVEL_FOR)].min(initial=np.inf) - _LEVEL_FOR
        fitted = span(time, max(time[up][0], latest - _BEFORE_THE_FALL), first_stage_ends)
        return float(min(latest, _corner(time[fitted], values[fitted])))

    return during.end.then(find)


def _corner(time: Array, values: Array) -> float:
    """Least squares for a corner at each sample at once, from the sums over the samples after it."""

    def from_each_on(terms: Array) -> Array:
        return np.cumsum(terms[::-1])[::-1]

    t, v = time - time[-1], values - values.mean()
    count, sum_t, sum_tt = from_each_on(np.ones(len(t))), from_each_on(t), from_each_on(t * t)
    ramp, ramp_squared = sum_t - count * t, sum_tt - 2 * t * sum_t + count * t * t
    fall = t * from_each_on(v) - from_each_on(t * v)
    spread = np.maximum(ramp_squared - ramp**2 / len(t), INSTANT)
    return float(time[np.argmax(fall / np.sqrt(spread))])
