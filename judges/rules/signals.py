"""Signals: quantities over time, named in a declaration and computed when a run is read.

A condition is a signal that is 1, 0, or NaN where it cannot be known.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from judges import filters
from judges.frames import INSTANT, Array
from judges.rules.run import Moment, Run


@dataclass(frozen=True, eq=False)
class Signal:
    compute: Callable[[Run], Array]
    unit: str = ""  # that it is reported in; the values are SI
    needs: frozenset[str] = frozenset()  # the channels that it is made from

    def __call__(self, run: Run) -> Array:
        return run.once(self.compute)

    def shown_in(self, unit: str) -> "Signal":
        return Signal(self.compute, unit, self.needs)

    def map(self, work: Callable[[Run, Array], Array]) -> "Signal":
        return Signal(lambda run: work(run, self(run)), self.unit, self.needs)

    def combine(self, other: "Signal | float", work: Callable[[Array, Array], Array]) -> "Signal":
        if not isinstance(other, Signal):
            number = np.asarray(other, dtype=float)
            return Signal(lambda run: work(self(run), number), self.unit, self.needs)
        return Signal(lambda run: work(self(run), other(run)), self.unit, self.needs | other.needs)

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


def any_of(conditions: Iterable[Signal]) -> Signal:
    return reduce(Signal.__or__, conditions)


def higher_of(first: Signal, *others: Signal | float) -> Signal:
    return reduce(lambda a, b: a.combine(b, np.maximum), others, first)


def lower_of(first: Signal, *others: Signal | float) -> Signal:
    return reduce(lambda a, b: a.combine(b, np.minimum), others, first)


def where(condition: Signal, then: Signal, otherwise: Signal | float) -> Signal:
    """`then` at the frames where the condition holds, and `otherwise` at the rest."""
    other = as_signal(otherwise)
    return Signal(
        lambda run: np.where(condition(run) == 1, then(run), other(run)),
        then.unit,
        condition.needs | then.needs | other.needs,
    )


def kept_near(signal: Signal, other: Signal, slack: float) -> Signal:
    """The signal, but no further from the other than `slack`."""
    return signal.combine(other, lambda own, near: np.clip(own, near - slack, near + slack))


def time_since(moment: Moment) -> Signal:
    return Signal(lambda run: run.time - (np.nan if (time := moment(run)) is None else time), "s")


def sign_of(signal: Signal) -> Signal:
    """1 or -1."""
    return signal.map(lambda _, values: np.copysign(1.0, values) + 0 * values).shown_in("")


def length_of(x: Signal, y: Signal | float) -> Signal:
    """Of the vector with these two parts."""
    return x.combine(y, np.hypot)


def since(moment: Moment) -> Signal:
    """The condition that holds from this moment on."""

    def compute(run: Run) -> Array:
        time = moment(run)
        return np.asarray(run.time >= (np.inf if time is None else time - INSTANT), dtype=float)

    return Signal(compute)


def level(metric: Callable[[Run], float | None], unit: str, needs: frozenset[str]) -> Signal:
    """One number for the whole run, as a signal that a check can hold to a limit."""
    return Signal(
        lambda run: np.full(len(run.time), np.nan if (v := metric(run)) is None else v), unit, needs
    )


def level_at(signal: Signal, event: Moment) -> Signal:
    """The value that the signal has at the event, for the whole run."""

    def value(run: Run) -> float | None:
        time = event(run)
        return None if time is None else run.interpolate(signal(run), time)

    return level(value, signal.unit, signal.needs)


def channel(name: str, unit: str = "") -> Signal:
    return Signal(lambda run: run.frames.get(name), unit, frozenset({name}))


def optional_channel(name: str, assumed: float, unit: str = "") -> Signal:
    """`assumed` where the data has no such column at all. A hole in one that it has stays unknown."""
    return Signal(lambda run: run.frames.columns.get(name, np.full(len(run.time), assumed)), unit)


def filtered(signal: Signal, cutoff: float) -> Signal:
    """The protocols' 12-pole phaseless Butterworth filter."""
    return signal.map(
        lambda run, values: settled(run, filters.lowpass(run.time, values, cutoff), filters.SETTLE)
    )


def rate_of(signal: Signal, unit: str) -> Signal:
    return signal.map(lambda run, values: filters.derivative(run.time, values)).shown_in(unit)


def moving_mean(signal: Signal, seconds: float) -> Signal:
    """Centred on each frame."""

    def work(run: Run, values: Array) -> Array:
        means = filters.mean_over(run.time, values, run.time - seconds / 2, run.time + seconds / 2)
        return settled(run, means, seconds / 2 + filters.SETTLE)

    return signal.map(work)


def block_mean(signal: Signal, seconds: float, since: Moment) -> Signal:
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


def trend(signal: Signal, seconds: float) -> Signal:
    """How fast it has been changing over the last so many seconds, from the means of their two halves."""
    half = seconds / 2
    return change_over(trailing_mean(signal, half), half) * (1 / half)


def mean_since(signal: Signal, since: Moment, at_most: float = np.inf) -> Signal:
    """The mean from that moment to each frame, over no more than the first `at_most` seconds."""

    def work(run: Run, values: Array) -> Array:
        start = since(run)
        if start is None:
            return values * np.nan
        end = np.clip(run.time, start, start + at_most)
        return filters.mean_over(run.time, values, np.full(len(end), start), end)

    return signal.map(work)


def integral(signal: Signal) -> Signal:
    def work(run: Run, values: Array) -> Array:
        known, area = ~np.isnan(values), values.copy()
        if known.any():
            area[known] = filters.running_area(run.time[known], values[known])
        return area

    return signal.map(work)


def highest_since(signal: Signal, since: Moment) -> Signal:
    """The running maximum. It is unknown before the event, and wherever the signal is."""

    def work(run: Run, values: Array) -> Array:
        start = since(run)
        counted = np.where(run.time >= (np.inf if start is None else start), values, np.nan)
        return np.where(np.isnan(counted), np.nan, np.fmax.accumulate(counted))

    return signal.map(work)


def lowest_since(signal: Signal, since: Moment) -> Signal:
    return -highest_since(-signal, since)


def curve(signal: Signal, points: dict[float, float]) -> Signal:
    """A function of the signal: linear between the points, level beyond them."""
    return signal.map(lambda _, values: np.interp(values, list(points), list(points.values()))).shown_in("")


def settled(run: Run, values: Array, lookahead: float) -> Array:
    """Values that look so far ahead are unknown at the newest frames, until no more frames will come."""
    return values if run.final else np.where(run.time > run.now - lookahead, np.nan, values)
