"""A target that changes lane: on a planned path, or at a given lateral speed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from judges.filters import running_area
from judges.frames import Array, span
from judges.protocols.following import CUTOFF
from judges.rules.actors import Actor
from judges.rules.events import (
    Event,
    falls_through,
    first_of,
    frame_at,
    reaches,
    rises_through,
    traced_back,
    upward_crossings,
)
from judges.rules.run import Run
from judges.rules.signals import Signal, filtered

_OUT = 1.0  # m off the lane's centre, which is no wobble any more
_POINTS = 21  # tried along the vehicle's axis
_RECOGNISED = 2.0  # s after its start, by which a swerve has been told from a drift
_LEAVING = 0.6  # m from its lane's centre, at which a vehicle is taken to change lane
_MOVING = 0.05  # m/s across the lane, as for the LSS's t_steer


class Path(NamedTuple):
    along: Array
    aside: Array


def clothoids(pieces: Sequence[tuple[float, float, float]]) -> Path:
    """Each piece is its first radius, its last radius and the angle that it turns through, in radians."""
    lengths, curvatures = [np.zeros(1)], [np.zeros(1)]
    for first, last, angle in pieces:
        lengths.append(lengths[-1][-1] + np.linspace(0, 2 * angle / abs(1 / first + 1 / last), 200))
        curvatures.append(np.linspace(1 / first, 1 / last, 200))
    length = np.concatenate(lengths)
    heading = running_area(length, np.concatenate(curvatures))
    return Path(running_area(length, np.cos(heading)), running_area(length, np.sin(heading)))


class _Fit(NamedTuple):
    misfit: float
    start: float
    past_end: Array
    error: Array


class Swerve:
    """The path is laid where the lead crosses its middle, to whichever side that is.

    No protocol says which point of the vehicle follows it: we take the point on its axis that does so best.
    """

    def __init__(self, lead: Actor, path: Path, after: Event) -> None:
        self._lead, self._path = lead, path
        self.t_out = reaches(abs(lead.lane_offset), _OUT, after)
        self.t_start = Event(lambda run: fit.start if (fit := run.once(self._fit)) else None)
        self.error = Signal(lambda run: self._part(run, "error"), "m", lead.pose)
        self.t_done = reaches(Signal(lambda run: self._part(run, "past_end")), 0, self.t_start)
        # While the run is open, the first metres of a swerve must not be taken for a drift.
        so_far = Event(lambda run: run.now - _RECOGNISED if run.end is None else None)
        self.straight_until = self.t_start | so_far

    def _part(self, run: Run, name: str) -> Array:
        fit = run.once(self._fit)
        return np.asarray(getattr(fit, name) if fit else run.time * np.nan)

    def _fit(self, run: Run) -> _Fit | None:
        out = self.t_out(run)
        if out is None:
            return None
        length = run.scene.body(self._lead.name).length
        fits = [self._fit_point(run, out, back) for back in np.linspace(0, length, _POINTS)]
        found = [fit for fit in fits if fit]
        return min(found, key=lambda fit: fit.misfit) if len(found) == len(fits) else None

    def _fit_point(self, run: Run, out: float, back: float) -> _Fit | None:
        body, path = run.scene.body(self._lead.name), self._path
        station = body.station - back * np.cos(body.heading_error)
        offset = body.front.offset - back * np.sin(body.heading_error)
        before = offset[span(run.time, out - 3, out - 1.5)]
        side = math.copysign(1, body.lane_offset[span(run.time, out, math.inf)][0])
        aside = side * (offset - (np.nanmedian(before) if np.isfinite(before).any() else 0.0))
        middles = upward_crossings(run.time, aside, path.aside[-1] / 2)[0]
        middle = next((float(time) for time in middles if time >= out), None)
        if middle is None:
            return None
        along = (
            station - run.interpolate(station, middle) + np.interp(path.aside[-1] / 2, path.aside, path.along)
        )
        starts = upward_crossings(run.time, along, 0)[0]
        if not (starts <= middle).any():
            return None
        start = float(starts[starts <= middle][-1])
        error = aside - np.interp(along, path.along, path.aside)
        driven = (run.time >= start) & (along <= path.along[-1])
        return _Fit(float(np.nanmean(error[driven] ** 2)), start, along - path.along[-1], error)


class LaneChange:
    """A target moves into the SV's lane or out of it, on either side, at a moment that `when` allows."""

    def __init__(self, target: Actor, *, inward: bool, when: Signal) -> None:
        aside, half = abs(target.lane_offset), target.lane_width * 0.5
        moved = target.lane_width - aside if inward else aside
        # The line serves for a target that was never on its lane's centre.
        seen = first_of(rises_through(moved, _LEAVING, when=when), rises_through(moved - half, 0, when=when))

        def side(run: Run, offset: Array) -> Array:
            time = seen(run)
            return np.full(len(offset), np.nan if time is None else np.sign(offset[frame_at(run, time)]))

        self.side = target.lane_offset.map(side)  # of the other lane: 1 is left
        leftward = filtered(target.lateral_rate(target.yaw_rate), CUTOFF)
        self.lateral_speed = leftward * (-self.side if inward else self.side)
        self.t_start = traced_back(seen, self.lateral_speed, _MOVING)
        self.t_line = reaches(moved - half, 0, seen)
        # Both ends of the body have to be clear of the line's centre.
        rear = abs(Signal(lambda run: run.scene.body(target.name).rear.offset, "m", target.pose))
        past = half - abs(target.axis_offset) if inward else aside.combine(rear, np.minimum) - half
        self.t_done = reaches(past - target.width * 0.5, 0, self.t_line)
        self.t_returns = falls_through(moved, _LEAVING / 2, after=seen)
