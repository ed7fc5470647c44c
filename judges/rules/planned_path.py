"""A target that is to swerve on a planned path: when it begins to steer, and how well it keeps to it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from judges.filters import running_area
from judges.frames import Array, span
from judges.rules.actors import Actor
from judges.rules.events import Event, reaches, upward_crossings
from judges.rules.run import Run
from judges.rules.signals import Signal
from judges.units import deg

_OUT = 1.0  # m off the lane's centre, which is no wobble any more
_POINTS = 21  # tried along the vehicle's axis
_RECOGNISED = 2.0  # s after its start, by which a swerve has been told from a drift
_TURNED = deg(2)  # well clear of a driver's wander, and reached within the path's first metres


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
    Another point would put the start some metres away, so the start is told from the heading instead.
    """

    def __init__(self, lead: Actor, path: Path, after: Event) -> None:
        self._lead, self._path = lead, path
        self.t_out = reaches(abs(lead.lane_offset), _OUT, after)
        self.t_start = Event(self._begins_to_steer)
        self.error = Signal(lambda run: self._part(run, "error"), "m", lead.pose)
        self.t_done = reaches(Signal(lambda run: self._part(run, "past_end")), 0, self.t_start)
        # While the run is open, the first metres of a swerve must not be taken for a drift.
        so_far = Event(lambda run: run.now - _RECOGNISED if run.end is None else None)
        self.straight_until = self.t_start | so_far

    def _begins_to_steer(self, run: Run) -> float | None:
        """Dated back along the path from its first degrees. A derived heading is too smooth to tell."""
        fit, out = run.once(self._fit), self.t_out(run)
        if fit is None or out is None:
            return None
        lead, path = self._lead, self._path
        heading = lead.heading_error(run) * math.copysign(1, run.interpolate(lead.lane_offset(run), out))
        turns = upward_crossings(run.time, heading - _level_before(run, heading, out), _TURNED)[0]
        turns = turns[(turns >= fit.start - _RECOGNISED) & (turns <= out)]
        if not len(turns) or f"{lead.name}.yaw" in run.frames.derived:
            return fit.start
        lead_in = path.along[np.argmax(np.diff(path.aside) > math.tan(_TURNED) * np.diff(path.along))]
        return float(turns[-1] - lead_in / run.interpolate(lead.speed(run), turns[-1]))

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
        side = math.copysign(1, body.lane_offset[span(run.time, out, math.inf)][0])
        aside = side * (offset - _level_before(run, offset, out))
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


def _level_before(run: Run, values: Array, out: float) -> float:
    """What the signal was while the vehicle still drove straight."""
    before = values[span(run.time, out - 3, out - 1.5)]
    return float(np.nanmedian(before)) if np.isfinite(before).any() else 0.0
