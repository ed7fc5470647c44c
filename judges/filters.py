"""The protocols' filter and averages, on samples that may have gaps."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from judges.frames import INSTANT, Array, sample_period

SETTLE = 0.25  # s that a phaseless value needs beyond its own time
_PAUSE = 1.0  # s; data on either side of a longer gap is filtered apart


def preload() -> None:
    """Import scipy's slow parts now, so that a run never waits for them."""
    import scipy.signal
    import scipy.spatial  # noqa: F401


def lowpass(time: Array, values: Array, cutoff: float, order: int = 6) -> Array:
    """A Butterworth filter run forwards and backwards; the default is the "12-pole phaseless" one."""

    def run(even: Array, period: float) -> Array:
        from scipy.signal import sosfilt

        if cutoff >= 0.5 / period:  # the sampling has already removed more than the filter would
            return even
        # scipy's sosfiltfilt with padtype="even", less its costly set-up on every call. Its default padding
        # would pin each end to its raw sample, vibration included.
        sections, at_rest = _design(order, cutoff, period)
        padding = min(len(even) - 1, round(6 / (cutoff * period)))
        result = np.concatenate((even[padding:0:-1], even, even[-2 : -padding - 2 : -1]))
        for _ in range(2):
            result = sosfilt(sections, result, zi=at_rest * result[0])[0][::-1]
        return np.asarray(result[padding : padding + len(even)])

    return _on_even_steps(time, values, run)


@lru_cache(maxsize=64)
def _design(order: int, cutoff: float, period: float) -> tuple[Array, Array]:
    """The filter, and its state after a long input of 1."""
    from scipy.signal import butter, sosfilt_zi

    sections = np.asarray(butter(order, cutoff, fs=1 / period, output="sos"), dtype=np.float64)
    return sections, np.asarray(sosfilt_zi(sections), dtype=np.float64)


def derivative(time: Array, values: Array) -> Array:
    return _on_even_steps(time, values, lambda even, period: np.asarray(np.gradient(even, period)))


def _on_even_steps(time: Array, values: Array, work: Callable[[Array, float], Array]) -> Array:
    """Apply `work` to the values on an even grid. What was missing stays missing."""
    result = np.full(len(time), np.nan)
    known = np.flatnonzero(~np.isnan(values))
    period = sample_period(time)
    pauses = np.flatnonzero(np.diff(time[known]) > max(_PAUSE, 3 * period)) + 1
    for first, last in pairwise([0, *pauses, len(known)]):
        rows = known[first:last]
        if len(rows) < 2 or period <= 0:
            continue
        own = time[rows] - time[rows[0]]
        grid = np.arange(max(round(own[-1] / period), 1) + 1) * period
        result[rows] = np.interp(own, grid, work(np.interp(grid, own, values[rows]), period))
    return result


def running_area(time: Array, values: Array) -> Array:
    return np.concatenate(([0.0], np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)))


def mean_over(time: Array, values: Array, start: Array, end: Array) -> Array:
    """For each frame, the mean from its `start` to its `end`, or over as much of that as was recorded."""
    known = ~np.isnan(values)
    if known.sum() < 2:
        return np.full(len(time), np.nan)
    t, v = time[known], values[known]
    area = running_area(t, v)
    start, end = np.clip(start, t[0], t[-1]), np.clip(end, t[0], t[-1])
    total = np.interp(end, t, area) - np.interp(start, t, area)
    return np.divide(total, end - start, out=values.copy(), where=known & (end - start > INSTANT))
