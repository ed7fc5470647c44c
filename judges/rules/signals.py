"""Signals: quantities over time, named in a declaration and computed when a run is read.

A condition is a signal that is 1, 0, or NaN where it cannot be known.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from judges import filters
from judges.frames import Array
from judges.rules.run import Run

if TYPE_CHECKING:
    from judges.rules.events import Event


@dataclass(frozen=True, eq=False)
class Signal:
    compute: Callable[[Run], Array]
    unit: str = ""  # that it is reported in; the values are SI
    needs: frozenset[str] = frozenset()  # the channels that it is made from

    def __call__(self, run: Run) -> Array:
        return run.once(self.compute)

    def shown_in(self, unit: str) -> "Signal":
        return replace(self, unit=unit)

    def map(self, work: Callable[[Run, Array], Array]) -> "Signal":
        return replace(self, compute=lambda run: work(run, self(run)))

    def combine(self, other: "Signal | float", work: Callable[[Array, Array], Array]) -> "Signal":
        second = as_signal(other)
        return Signal(lambda run: work(self(run), second(run)), self.unit, self.needs | second.needs)

    def _test(self, other: "Signal | float", work: np.ufunc) -> "Signal":
        return self.combine(other, lambda a, b: np.where(np.isnan(a + b), np.nan, work(a, b))).shown_in("")

    def __neg__(self) -> "Signal":
        return self.map(lambda _, values: -values)

    def __abs__(self) -> "Signal":
        return self.map(lambda _, values: np.abs(values))

    def __add__(self, other: "Signal | float") -> "Signal":
        return self.combine(other, np.add)

    def __sub__(self, other: "Signal | float") -> "Signal":
        return self.combine(other, np.subtract)

    def __mul__(self, other: "Signal | float") -> "Signal":
        return self.combine(other, np.multiply)

    def __ge__(self, other: "Signal | float") -> "Signal":
        return self._test(other, np.greater_equal)

    def __gt__(self, other: "Signal | float") -> "Signal":
        return self._test(other, np.greater)

    def __le__(self, other: "Signal | float") -> "Signal":
        return self._test(other, np.less_equal)

    def __lt__(self, other: "Signal | float") -> "Signal":
        return self._test(other, np.less)

    def __and__(self, other: "Signal") -> "Signal":
        return self.combine(other, lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b))

    def __or__(self, other: "Signal") -> "Signal":
        return ~(~self & ~other)

    def __invert__(self) -> "Signal":
        return self.map(lambda _, values: 1 - values)

    def __bool__(self) -> bool:
        raise TypeError("join conditions with & and |, not with `and`, `or` or a chained comparison")

    def unknown(self) -> "Signal":
        return self.map(lambda _, values: np.isnan(values).astype(float)).shown_in("")

    def or_else(self, other: "Signal | float") -> "Signal":
        """`other` wherever this is unknown."""
        return self.combine(other, lambda a, b: np.where(np.isnan(a), b, a))


def as_signal(value: Signal | float) -> Signal:
    return value if isinstance(value, Signal) else Signal(lambda run: np.full(len(run.time), float(value)))


def all_of(conditions: Iterable[Signal]) -> Signal:
    return reduce(Signal.__and__, conditions)


def channel(name: str, unit: str = "") -> Signal:
    return Signal(lambda run: run.frames.get(name), unit, frozenset({name}))


def filtered(signal: Signal, cutoff: float) -> Signal:
    """The protocols' 12-pole phaseless Butterworth filter."""
    return signal.map(
        lambda run, values: _settled(run, filters.lowpass(run.time, values, cutoff), filters.SETTLE)
    )


def rate_of(signal: Signal, unit: str) -> Signal:
    return signal.map(lambda run, values: filters.derivative(run.time, values)).shown_in(unit)


def moving_mean(signal: Signal, seconds: float) -> Signal:
    """Centred on each frame."""

    def work(run: Run, values: Array) -> Array:
        means = filters.mean_over(run.time, values, run.time - seconds / 2, run.time + seconds / 2)
        return _settled(run, means, seconds / 2 + filters.SETTLE)

    return signal.map(work)


def block_mean(signal: Signal, seconds: float, since: "Event") -> Signal:
    """One value for each consecutive block."""

    def work(run: Run, values: Array) -> Array:
        origin = since(run)
        if origin is None:
            return values * np.nan
        start = origin + np.floor((run.time - origin) / seconds) * seconds
        means = filters.mean_over(run.time, values, start, np.minimum(start + seconds, run.until))
        return means if run.final else np.where(start + seconds + filters.SETTLE > run.now, np.nan, means)

    return signal.map(work)


def trailing_mean(signal: Signal, seconds: float) -> Signal:
    return signal.map(lambda run, values: filters.mean_over(run.time, values, run.time - seconds, run.time))


def change_over(signal: Signal, seconds: float) -> Signal:
    """Since so long ago, or since the signal began."""

    def work(run: Run, values: Array) -> Array:
        known = ~np.isnan(values)
        if not known.any():
            return values
        return np.asarray(values - np.interp(run.time - seconds, run.time[known], values[known]))

    return signal.map(work)


def integral(signal: Signal) -> Signal:
    def work(run: Run, values: Array) -> Array:
        known, area = ~np.isnan(values), values.copy()
        if known.any():
            area[known] = filters.running_area(run.time[known], values[known])
        return area

    return signal.map(work)


def highest_since(signal: Signal, since: "Event") -> Signal:
    """The running maximum. It is unknown before the event, and wherever the signal is."""

    def work(run: Run, values: Array) -> Array:
        start = since(run)
        counted = np.where(run.time >= (np.inf if start is None else start), values, np.nan)
        return np.where(np.isnan(counted), np.nan, np.fmax.accumulate(counted))

    return signal.map(work)


def curve(signal: Signal, points: dict[float, float]) -> Signal:
    """A function of the signal: linear between the points, level beyond them."""
    return signal.map(lambda _, values: np.interp(values, list(points), list(points.values()))).shown_in("")


def _settled(run: Run, values: Array, lookahead: float) -> Array:
    return values if run.final else np.where(run.time > run.now - lookahead, np.nan, values)
