"""Read a stream at other times than its own, without papering over its gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.decode.samples import MISSED_PERIODS
from judges.frames import INSTANT, Array, Mask, sample_period

# The longest gaps that a stream's own slow pace can excuse, in s.
SLOWEST_POSITION, SLOWEST_SWITCH, SLOWEST_QUANTITY = 3.5, 3.5, 0.35
_LONGEST_STALL = 0.5  # s; beyond it, bunched samples say too little about when they were sent
_MOST_HELD_UP = 100  # frames
OVERDUE, ONE_LOST = (
    1.5,
    2.5,
)  # periods between two samples: beyond the first, one is lost; beyond the second, two
_UNNOTICED = 0.1  # s; what fits into a shorter hole is no warning that a driver would notice
_LONGEST_ONE_LOST = 0.25  # s; in a slower stream, one lost sample may have been a whole pulse


def longest_bridge(period: float, least: float, slowest: float) -> float:
    """The longest step that is bridged in one channel. `slowest` is the most that its own pace can excuse."""
    return max(
        least,
        min(MISSED_PERIODS * period, _UNNOTICED),
        min(ONE_LOST * period, _LONGEST_ONE_LOST),
        min(OVERDUE * period, slowest),
    )


def patience(time: Array, least: float, most: float) -> float:
    """The longest gap that is bridged in a position stream with these sample times."""
    return max(least, min(MISSED_PERIODS * sample_period(time), most))


def unbunched(time: Array, longest_gap: float) -> Array:
    """When a periodic message was sent, where its frames were held up for long enough to leave a gap.

    None was sent later than a period before the next. Lost frames leave their gap open, and ordinary jitter
    is left alone.
    """
    gaps = np.diff(time, prepend=time[:1]) > longest_gap
    if len(time) < 3 or not gaps.any():
        return time
    # Gaps make the mean too long, and bunches can do so to the median; too short a period does no harm.
    period = min(sample_period(time), float(time[-1] - time[0]) / (len(time) - 1))
    period = round(period, 4) or period  # so that it is the same in every window
    ahead = min(int(_LONGEST_STALL / max(period, INSTANT)), _MOST_HELD_UP)
    due = np.arange(len(time)) * period
    late = np.concatenate((time - due, np.full(ahead, np.inf)))
    sent = due + sliding_window_view(late, ahead + 1).min(axis=1)
    backlog = np.cumsum(time - sent < period / 10)  # the same number for a stretch of frames that are late
    sent = np.where(np.isin(backlog, backlog[gaps]), sent, time)
    return np.asarray(np.minimum.accumulate(sent[::-1])[::-1])


def held(own: Array, values: Array, frames: Array, longest_gap: float) -> Array:
    """At each frame the latest sample, until it goes stale."""
    if not len(own):
        return np.full(len(frames), np.nan)
    before = own.searchsorted(frames + INSTANT) - 1
    return np.where((before >= 0) & (frames - own[before] <= longest_gap + INSTANT), values[before], np.nan)


class Resampler:
    """From one stream's sample times to the frames'."""

    def __init__(self, own: Array, frames: Array, longest_gap: float, period: float | None = None) -> None:
        self._length = len(frames)
        self.step = np.zeros(len(frames))  # s between the samples on either side of each frame
        self.overdue: Mask = np.zeros(len(frames), dtype=bool)  # a sample is lost there, and a later one came
        self.in_holes: Mask = self.overdue  # bridged over lost samples
        self.after_the_end: Mask = self.overdue  # a sample is lost there, and none has come since
        self._empty = not len(own)
        if self._empty:
            return
        before = own.searchsorted(frames + INSTANT) - 1
        self._before = np.maximum(before, 0)
        age = frames - own[self._before]
        self._after = np.where(age < INSTANT, self._before, np.minimum(self._before + 1, len(own) - 1))
        gap = own[self._after] - own[self._before]
        self._share = np.divide(age, gap, out=np.zeros(len(frames)), where=gap > 0)
        self._bridged = (before >= 0) & ((age < INSTANT) | ((gap > 0) & (gap <= longest_gap + INSTANT)))
        period = sample_period(own) if period is None else period
        lost = (before >= 0) & (gap > OVERDUE * period)
        self.step, self.overdue = gap, lost & (age >= period - INSTANT)
        self.in_holes = lost & self._bridged
        self.after_the_end = (before == len(own) - 1) & (age > OVERDUE * period)

    def linear(self, values: Array) -> Array:
        if self._empty:
            return np.full(self._length, np.nan)
        first = values[self._before]
        return np.where(self._bridged, first + self._share * (values[self._after] - first), np.nan)

    def worse(self, values: Array, pick: np.ufunc) -> Array:
        """Whichever of the two neighbours `pick` prefers."""
        if self._empty:
            return np.full(self._length, np.nan)
        return np.where(self._bridged, pick(values[self._before], values[self._after]), np.nan)
