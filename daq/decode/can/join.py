"""Join a channel's parts, which may come in different messages, without reviving one that has stopped."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median_low

from daq.decode.samples import MISSED_PERIODS

_OVERDUE = 1.5  # periods, after which a part is not used
_FIRST_PERIOD, _LONGEST_PERIOD = 0.02, 1.0  # s; the guess for a new message, and the most that is believed

Update = Sequence[tuple[int, float]]  # the parts in one frame, by index; NaN is "no value"


class _Latest:
    def __init__(self, timeout: float | None) -> None:
        self.value, self.stamp = math.nan, -math.inf
        self._period = timeout / MISSED_PERIODS if timeout else None
        self._steps: deque[float] = deque(maxlen=9)

    def set(self, stamp: float, value: float) -> None:
        if 0 < stamp - self.stamp <= _LONGEST_PERIOD * _OVERDUE:
            self._steps.append(stamp - self.stamp)
        self.value, self.stamp = value, stamp

    def at(self, stamp: float) -> float:
        if stamp == self.stamp:
            return self.value
        period = self._period or (median_low(self._steps) if len(self._steps) > 1 else _FIRST_PERIOD)
        return self.value if 0 <= stamp - self.stamp <= period * _OVERDUE else math.nan


class Sum:
    """No value is used twice, so a sum comes at the pace of its slowest part, and stops with any of them."""

    def __init__(self, timeouts: Sequence[float | None]) -> None:
        self._parts = [_Latest(timeout) for timeout in timeouts]
        self.timeout = None if None in timeouts else max(filter(None, timeouts))

    def take(self, stamp: float, update: Update) -> float:
        for index, value in update:
            self._parts[index].set(stamp, value)
        total = sum(part.at(stamp) for part in self._parts)
        if not math.isnan(total):
            for part in self._parts:
                part.value = math.nan
        return total


class Either:
    """On when one part is on; off only while every part is known to be off.

    It comes at the pace of its fastest part and at each change, since an even pace is what shows a gap.
    """

    def __init__(self, timeouts: Sequence[float | None]) -> None:
        self._parts = [_Latest(timeout) for timeout in timeouts]
        self.timeout = min(filter(None, timeouts), default=None)
        self._last = math.nan
        self._heard: set[int] = set()  # since the last sample, its own frame included

    def take(self, stamp: float, update: Update) -> float:
        for index, value in update:
            self._parts[index].set(stamp, value)
        indices = {index for index, _ in update}
        due = not self._heard.isdisjoint(indices)
        self._heard |= indices
        values = [part.at(stamp) for part in self._parts]
        state = 1.0 if 1.0 in values else sum(values)
        if math.isnan(state) or (state == self._last and not due):
            return math.nan
        self._last, self._heard = state, indices
        return state
