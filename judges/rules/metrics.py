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


def lowest(signal: Signal, during: Window) -> Metric:
    return _over(signal, during, np.min)


def highest(signal: Signal, during: Window) -> Metric:
    return _over(signal, during, np.max)


def mean(signal: Signal, during: Window) -> Metric:
    return _over(signal, during, np.mean)


def either(*metrics: Metric) -> Metric:
    """The first that has a value."""
    return lambda run: next((value for metric in metrics if (value := metric(run)) is not None), None)


def _over(signal: Signal, window: Window, reduce: Callable[[Array], np.float64]) -> Metric:
    def compute(run: Run) -> float | None:
        values = signal(run)[window.rows(run) or slice(0)]
        values = values[~np.isnan(values)]
        return float(reduce(values)) if len(values) else None

    return compute
