"""Quantities over time, as arrays at 100 Hz from time zero. An event that never happens is at infinity."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Points = NDArray[np.complex128]  # x + iy

STEP = 0.01  # s
KMH = 1 / 3.6
NEVER = math.inf
GRAB_SPEED = 2.0  # m/s; real brakes grab below 8 km/h


def timeline(duration: float) -> Array:
    return np.arange(round(duration / STEP), dtype=np.float64) * STEP


def row(values: Array | Flags, time: float) -> int:
    return round(min(max(time / STEP, 0), len(values) - 1))


def at(values: Array, time: float) -> float:
    return float(values[row(values, time)])


def during(values: Array, start: float, end: float) -> Array:
    """At least the sample at the start."""
    first = row(values, start)
    return values[first : max(row(values, end), first) + 1]


def when(condition: Flags, after: float = 0.0) -> float:
    first = row(condition, after)
    index = first + int(condition[first:].argmax())
    return index * STEP if condition[index] and after < NEVER else NEVER


def integral(rate: Array) -> Array:
    return np.asarray((np.cumsum(rate) - (rate + rate[0]) / 2) * STEP)


def derivative(values: Array) -> Array:
    return np.asarray(np.gradient(values, STEP))


def mean_rate(values: Array, span: float) -> Array:
    """The mean rate of change over a centred span."""
    half = round(span / STEP / 2)
    padded = np.pad(values, half, mode="edge")
    return (padded[2 * half :] - padded[: -2 * half]) / span


def ramp(along: Array, start: float, length: float) -> Array:
    """Smoothly from 0 to 1."""
    share = np.clip((along - start) / length, 0, 1)
    return share * share * (3 - 2 * share)


def bump(along: Array, start: float, length: float) -> Array:
    """Smoothly from 0 to 1 and back; its mean is a half."""
    return ramp(along, start, length / 2) - ramp(along, start + length / 2, length / 2)


class Change(NamedTuple):
    """A change of speed."""

    done: Array  # from 0 to 1
    end: float


def speed_change(
    time: Array, start: float, size: float, rate: float, rise: float, ease: float, grab: float = 0.0
) -> Change:
    """The rate builds up over `rise` and dies away over `ease`, or jumps to `grab` for the last 2 m/s."""
    if grab > rate and size - GRAB_SPEED > rate * rise / 2:
        hold = (size - GRAB_SPEED) / rate - rise / 2
        spans, rates = [0, rise, hold, 0.15, GRAB_SPEED / grab - 0.15, 0.06], [0, rate, rate, grab, grab, 0]
    else:
        reached = min(math.sqrt(size / (rate * (rise + ease) / 2)), 1.0)  # a small change is over sooner
        rate, rise, ease = rate * reached, rise * reached, ease * reached
        spans, rates = [0, rise, max(size / rate - (rise + ease) / 2, 0), ease], [0, rate, rate, 0]
    knots = np.cumsum(spans)
    own = timeline(knots[-1] + 2 * STEP)
    done = integral(np.interp(own, knots, rates))
    return Change(np.interp(time, start + own, done / done[-1]), start + float(knots[-1]))


def solve(rising: Callable[[float], float], wanted: float, low: float, high: float) -> float:
    """Where a rising function has the wanted value, or else the nearer end."""
    for _ in range(12):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if rising(middle) < wanted else (low, middle)
    return high
