"""A target's way over from the next lane into the SV's, as a straight line in time."""

from typing import NamedTuple

import numpy as np

from judges.frames import span
from judges.rules.actors import Actor
from judges.rules.events import Event, drops_to, first_of, last_of
from judges.rules.run import Run
from judges.rules.signals import Signal, level

# The lateral speed needs room to build up and to die away, so it is taken between these.
LEFT_ITS_LANE = 0.5  # m from the centre of the target's own lane
ARRIVED = 0.75  # m from the centre of the SV's
_SHORTEST = 0.25  # s, over which a lateral speed can be told
_ENOUGH = 1.0  # s, over which it can be told well
_BUILD_UP = 0.5  # s
_RECOGNISED = 4.0  # s after its start, by which a lane change has been measured


class _Line(NamedTuple):
    start: float
    rate: float


class MovingOver:
    """`aside` is the target's distance from the centre of the SV's lane.

    `t_start` is where the line begins, `rate` is its slope, and `t_in` is the target's arrival. `before` is
    the window in which the target has to keep to its own lane.
    """

    def __init__(self, target: Actor, aside: Signal, *, start: Event, impact: Event, end: Event) -> None:
        self._aside, self._start, self._impact = aside, start, impact
        self._t_out = drops_to(aside - target.lane_width, -LEFT_ITS_LANE, start)
        self.t_in = drops_to(aside, ARRIVED, self._t_out)
        self.t_start = Event(lambda run: line.start if (line := run.once(self._fit)) else None)
        self.rate = level(
            lambda run: line.rate if (line := run.once(self._fit)) else None, "m/s", target.pose
        )
        # While the run is open, the first metres of the change must not be taken for a drift.
        so_far = Event(lambda run: run.now - _RECOGNISED if run.end is None else None)
        self.before = start >> last_of(start, self.t_start - _BUILD_UP | so_far | end)

    def _last_measured(self, run: Run, out: float) -> float | None:
        """The target may be stopped once the run is over, but a slow SV may stand before it is under way."""
        return None if run.end is None else min(max(run.end, out + _ENOUGH), run.end + _ENOUGH, run.now)

    def _fit(self, run: Run) -> _Line | None:
        start, out, aside = self._start(run), self._t_out(run), self._aside(run)
        until = first_of(self.t_in, self._impact, self._t_out.then(self._last_measured))(run)
        if start is None or out is None or until is None or until - out < _SHORTEST:
            return None
        before = aside[span(run.time, start, out)]
        first = run.interpolate(aside, out)
        rate = (first - run.interpolate(aside, until)) / (until - out)
        if not rate > 0 or not np.isfinite(before).any():
            return None
        return _Line(max(out - (float(np.nanmedian(before)) - first) / rate, start), rate)
