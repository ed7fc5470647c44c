"""Metrics: the numbers that a verdict reports beside its checks, in SI."""

from collections.abc import Callable

import numpy as np

from judges.frames import Array
from judges.rules.events import Event, Window
from judges.rules.run import Run
from judges.rules.signals import Signal

Metric = Callable[[Run], float | None]


def value_at(signal: Signal, event: Event) -> Metric:
    return lambda run: None if (time := event(run)) is None else run.interpolate(signal(run), time)


def last_known(signal: Signal, event: Event) -> Metric:
    """The value at the event or, where the data stops short of that, the last one before."""

    def compute(run: Run) -> float | None:
        time = event(run)
        if time is None:
            return None
        value = run.interpolate(signal(run), time)
        known = signal(run)[(run.time <= time) & ~np.isnan(signal(run))]
        return float(known[-1]) if np.isnan(value) and len(known) else value

    return compute


def time_between(first: Event, second: Event) -> Metric:
    return lambda run: None if (start := first(run)) is None or (end := second(run)) is None else end - start


def lowest(signal: Signal, during: Window) -> Metric:
    return _over(signal, during, np.min)


def highest(signal: Signal, during: Window) -> Metric:
    return _over(signal, during, np.max)


def mean(signal: Signal, during: Window) -> Metric:
    return _over(signal, during, np.mean)


def difference(first: Metric, second: Metric) -> Metric:
    return lambda run: None if (a := first(run)) is None or (b := second(run)) is None else a - b


def either(*metrics: Metric) -> Metric:
    """The first that has a value."""
    return lambda run: next((value for metric in metrics if (value := metric(run)) is not None), None)


def _over(signal: Signal, window: Window, reduce: Callable[[Array], np.float64]) -> Metric:
    def compute(run: Run) -> float | None:
        values = signal(run)[window.rows(run, through_impact=True) or slice(0)]
        values = values[~np.isnan(values)]
        return float(reduce(values)) if len(values) else None

    return compute
