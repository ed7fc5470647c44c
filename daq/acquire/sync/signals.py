"""A signal at the times of the frames. It is unknown in every hole that could change a result."""

import numpy as np

from daq.acquire.sync.mend import Column
from daq.acquire.sync.resample import (
    OVERDUE,
    SLOWEST_QUANTITY,
    SLOWEST_SWITCH,
    Resampler,
    held,
    longest_bridge,
    unbunched,
)
from daq.decode.samples import MISSED_PERIODS, SignalInfo
from judges.frames import INSTANT, Array, Series, sample_period

_PUNCTUAL = 0.9  # the share of its samples that come on time, in a signal that is plainly periodic


class SignalStream:
    def __init__(self, series: Series, info: SignalInfo, least_gap: float) -> None:
        self._series, self._info = series, info
        period = sample_period(series.time)
        if info.timeout is None:
            slowest = SLOWEST_QUANTITY if info.unit else SLOWEST_SWITCH
        else:
            slowest = info.timeout
            period = info.timeout / MISSED_PERIODS if info.by_cycle else period
        self._period, self._bridge = period, longest_bridge(period, least_gap, slowest)
        # A source that times its own changes, as a trigger input does, loses none by being silent.
        timed = info.timeout is not None and info.resolution is not None
        may_pause = info.timeout is not None and not info.by_cycle
        self._patience = max(slowest, least_gap) if may_pause else self._bridge
        self._periodic = not timed and (not may_pause or _is_punctual(series.time, period))
        self._sent = unbunched(series.time, self._patience) if info.may_bunch else series.time

    def at(self, time: Array) -> Column:
        values = self._series.values
        resampler = Resampler(self._sent, time, self._patience, self._period if self._periodic else np.inf)
        if self._info.unit:
            return Column(resampler.linear(values), resampler.in_holes)
        state = held(self._sent, values, time, self._patience)
        # The state is unknown from when a sample was due, if the hole is long or the state changed in it.
        changed = resampler.worse(values, np.not_equal) != 0
        unknown = resampler.overdue & changed & (resampler.step > self._bridge + INSTANT)
        # A switch keeps its stamped times, so that an estimate never makes a warning earlier.
        state = state if self._sent is self._series.time else held(*self._series, time, np.inf) + 0 * state
        return Column(np.where(unknown, np.nan, state), resampler.overdue | resampler.after_the_end)

    def resolution(self, since: float, until: float) -> float | None:
        """How well a switch's changes are timed, where that is not to its period.

        A change that follows a bridged hole may have come anywhere in it.
        """
        time, values = self._series
        if self._info.unit or not self._periodic:
            return self._info.resolution
        steps = np.diff(time)
        blurred = (np.diff(values) != 0) & (steps > OVERDUE * self._period)
        blurred &= (
            (np.diff(self._sent) <= self._bridge + INSTANT) & (time[1:] >= since) & (time[:-1] <= until)
        )
        if not blurred.any():
            return self._info.resolution
        return max(round(float(steps[blurred].max()), 6), self._info.resolution or 0.0)


def _is_punctual(time: Array, period: float) -> bool:
    steps = np.diff(time)
    return len(steps) >= 10 and float(np.mean(np.abs(steps - period) < period / 2)) >= _PUNCTUAL
