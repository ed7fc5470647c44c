"""Read a stream at other times than its own, without papering over its gaps."""

import numpy as np

from daq.sync.recording import MISSED_PERIODS
from judges.frames import INSTANT, Array, sample_period

# The longest gaps that a stream's own slow pace can excuse, in s.
SLOWEST_POSITION, SLOWEST_SWITCH, SLOWEST_QUANTITY = 3.5, 3.5, 0.35
_LONGEST_STALL = 0.5  # s; beyond it, bunched samples say too little about when they were sent
_BUNCH = 0.02  # s that reading a backlog may take


def patience(time: Array, least: float, most: float) -> float:
    """The longest gap that is bridged in a stream with these sample times."""
    return max(least, min(MISSED_PERIODS * sample_period(time), most))


def unbunched(time: Array, longest_gap: float) -> Array:
    """Spread the samples that came in a bunch after a gap back over it. Lost samples leave the gap open."""
    period, spread = sample_period(time), time.copy()
    for first in np.flatnonzero(np.diff(time) > longest_gap) + 1:
        bunch = int(time.searchsorted(time[first] + period / 2 + _BUNCH) - first)
        if time[first] - time[first - 1] <= _LONGEST_STALL:
            by_period = time[first + bunch - 1] - period * np.arange(bunch)[::-1]
            evenly = np.linspace(time[first - 1], time[first + bunch - 1], bunch + 1)[1:]
            spread[first : first + bunch] = np.maximum(by_period, evenly)
    return spread


class Resampler:
    """From one stream's sample times to the frames'."""

    def __init__(self, own: Array, frames: Array, longest_gap: float) -> None:
        self._length = len(frames)
        self._empty = not len(own)
        if self._empty:
            return
        before = own.searchsorted(frames + INSTANT) - 1
        self._before = np.maximum(before, 0)
        age = frames - own[self._before]
        self._after = np.where(age < INSTANT, self._before, np.minimum(self._before + 1, len(own) - 1))
        gap = own[self._after] - own[self._before]
        self._share = np.divide(age, gap, out=np.zeros(len(frames)), where=gap > 0)
        self._recent = (before >= 0) & (age <= longest_gap + INSTANT)
        self._bridged = (before >= 0) & ((age < INSTANT) | ((gap > 0) & (gap <= longest_gap + INSTANT)))

    def linear(self, values: Array) -> Array:
        if self._empty:
            return np.full(self._length, np.nan)
        first = values[self._before]
        return np.where(self._bridged, first + self._share * (values[self._after] - first), np.nan)

    def held(self, values: Array) -> Array:
        """The latest sample, until it goes stale."""
        if self._empty:
            return np.full(self._length, np.nan)
        return np.where(self._recent, values[self._before], np.nan)

    def worse(self, values: Array, pick: np.ufunc) -> Array:
        """Whichever of the two neighbours `pick` prefers."""
        if self._empty:
            return np.full(self._length, np.nan)
        return np.where(self._bridged, pick(values[self._before], values[self._after]), np.nan)
