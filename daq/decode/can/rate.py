"""The rate of change of a signal that is sent evenly and received unevenly.

Dividing by the time between two arrivals is useless when that is 0.1 ms for frames sent 12 ms apart. But a
frame can only be late, so the frames after it show when it was sent at the latest. The rate is the slope of
a line through a few samples at those times, and is dated to their middle, so it has no lag.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, linear_regression, median_low

from daq.decode.samples import MISSED_PERIODS

_LOOK_AHEAD = 0.1  # s
_SPAN = 0.05  # s of samples in the line; it passes 99 % at 2 Hz and 88 % at 6 Hz
_STRIDE = 8  # frames over which the period is measured
_LONGEST_STEP = 0.35  # s; a slope over more says nothing about the rate in between
_HISTORY = 256  # frames


class Rate:
    def __init__(self) -> None:
        self._stamps: deque[float] = deque(maxlen=_STRIDE + 1)
        self._periods: deque[float] = deque(maxlen=_HISTORY)
        self._waiting: deque[tuple[float, float]] = deque()  # arrival and value
        self._line: deque[tuple[float, float]] = deque(maxlen=_HISTORY)  # sending time and value
        self._dated = -math.inf

    def take(self, stamp: float, value: float) -> list[tuple[float, float]]:
        """The times and rates that this sample settles."""
        if self._stamps and (stamp < self._stamps[-1] or len(self._waiting) > _HISTORY):
            self._stamps.clear()  # the adapter's clock has stepped or stopped
            self._waiting.clear()
            self._line.clear()
            self._dated = -math.inf
        self._stamps.append(stamp)
        self._waiting.append((stamp, value))
        if len(self._stamps) > _STRIDE and stamp > self._stamps[0]:
            self._periods.append((stamp - self._stamps[0]) / _STRIDE)
        if len(self._periods) < 2 * _STRIDE:
            return []
        usual = median_low(self._periods)
        period = fmean([p for p in self._periods if abs(p - usual) <= usual / 4])  # without the dropouts
        rates = []
        while stamp - self._waiting[0][0] >= _LOOK_AHEAD:
            sent = min(arrived - later * period for later, (arrived, _) in enumerate(self._waiting))
            self._line.append((sent, self._waiting.popleft()[1]))
            if rate := self._slope(period):
                rates.append(rate)
        return rates

    def _slope(self, period: float) -> tuple[float, float] | None:
        count = max(2, round(_SPAN / period) + 1)
        if len(self._line) < count:
            return None
        times, values = zip(*(self._line[i] for i in range(-count, 0)), strict=True)
        longest = min(MISSED_PERIODS * period, _LONGEST_STEP)
        middle = fmean(times)
        if middle <= self._dated or not all(period / 4 < b - a <= longest for a, b in pairwise(times)):
            return None
        self._dated = middle
        # Unless there is room for a lost frame, what unevenness remains is the receiver's.
        whole = abs((times[-1] - times[0]) / period - (count - 1)) < 0.6
        offsets = [i * period for i in range(count)] if whole else [time - middle for time in times]
        return middle, linear_regression(offsets, values).slope
