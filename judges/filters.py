"""The protocols' filter and averages, on samples that may have gaps."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from judges.frames import INSTANT, Array, sample_period
from judges.holes import with_holes_filled

SETTLE = 0.25  # s that a phaseless value needs beyond its own time
_PAUSE = 1.0  # s; data on either side of a longer gap is filtered apart


def lowpass(time: Array, values: Array, cutoff: float, order: int = 6) -> Array:
    """A Butterworth filter run forwards and backwards; the default is the "12-pole phaseless" one.

    Both passes together have the filter's squared gain and no phase, so they are one product of spectra.
    The tests hold this against scipy.signal, which takes seconds and 60 MB to import.
    """

    def run(even: Array, period: float) -> Array:
        if cutoff >= 0.5 / period:  # the sampling has already removed more than the filter would
            return even
        # Mirrored at the ends, for as long as the filter rings, and to a length that transforms quickly.
        before = round(8 / (cutoff * period))
        length = -(-(len(even) + 2 * before) // 512) * 512
        padded = np.pad(even - even[0], (before, length - len(even) - before), mode="reflect")
        filtered = np.fft.irfft(np.fft.rfft(padded) * _squared_gain(order, cutoff * period, length), length)
        return np.asarray(filtered[before : before + len(even)] + even[0])

    return _on_even_steps(time, values, run, vibrating=True)


@lru_cache(maxsize=32)
def _squared_gain(order: int, cutoff: float, length: int) -> Array:
    """Of the digital filter that the bilinear transform gives; `cutoff` is in cycles per sample."""
    warped = np.minimum(np.tan(np.pi * np.fft.rfftfreq(length)) / np.tan(np.pi * cutoff), 1e6)
    return np.asarray(1 / (1 + warped ** (2 * order)))


def smoothed(time: Array, values: Array, cutoff: float) -> Array:
    """A Gaussian filter that halves `cutoff`, as `lowpass` does. It is less sharp, but never overshoots."""

    def run(even: Array, period: float) -> Array:
        width = np.sqrt(2 * np.log(2)) / (2 * np.pi * cutoff * period)  # in samples
        reach = int(np.ceil(4 * width))
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        return np.convolve(np.pad(even, reach, mode="reflect"), weights / weights.sum(), mode="valid")

    return _on_even_steps(time, values, run, vibrating=True)


def derivative(time: Array, values: Array) -> Array:
    return _on_even_steps(time, values, lambda even, period: np.asarray(np.gradient(even, period)))


def _on_even_steps(
    time: Array, values: Array, work: Callable[[Array, float], Array], vibrating: bool = False
) -> Array:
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
        holed = vibrating and len(rows) < len(grid)
        samples = with_holes_filled(own, values[rows]) if holed else (own, values[rows])
        result[rows] = np.interp(own, grid, work(np.interp(grid, *samples), period))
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
