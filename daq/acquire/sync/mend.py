"""A channel may miss samples that the position has, or come at a slower pace."""

import math
from typing import NamedTuple

import numpy as np

from daq.acquire.sync.course import CREEPING
from daq.acquire.sync.derive import unwrapped
from daq.acquire.sync.resample import (
    ONE_LOST,
    SLOWEST_POSITION,
    SLOWEST_QUANTITY,
    SLOWEST_SWITCH,
    Resampler,
    held,
    longest_bridge,
)
from daq.base.channels import MOTION, QUALITY
from judges.frames import Array, Mask, sample_period
from judges.holes import with_holes_filled

ANGLES = {"yaw": -math.pi, "heading": 0.0, "longitude": -math.pi}  # and where each one's range starts
_VIBRATING = frozenset({"accel", "lateral_accel", "yaw_rate"})


class Column(NamedTuple):
    values: Array
    bridged: Mask  # filled in over missing samples


def mended(time: Array, columns: dict[str, Array], least_gap: float) -> dict[str, Array]:
    """With short holes bridged and angles unwrapped. A motion channel that is too slow is left to derive."""
    return mend(time, columns, least_gap)[0]


def mend(
    time: Array, columns: dict[str, Array], least_gap: float
) -> tuple[dict[str, Array], dict[str, Mask]]:
    """The mended channels, and for those that had holes the rows that were filled in."""
    whole, bridged = {}, {}
    for name, values in columns.items():
        values = unwrapped(values) if name in ANGLES else values
        known = ~np.isnan(values)
        if known.all():
            whole[name] = values
            continue
        own, period = time[known], sample_period(time[known])
        if name in QUALITY:
            whole[name], bridged[name] = _quality(name, own, values[known], time, least_gap)
        elif name not in MOTION or period <= max(SLOWEST_QUANTITY, 3 * sample_period(time)):
            resampler = Resampler(own, time, longest_bridge(period, least_gap, SLOWEST_POSITION))
            whole[name], bridged[name] = (
                resampled(name, own, values[known], time, resampler),
                resampler.in_holes,
            )
    for name in whole.keys() & {"yaw", "heading"} if "speed" in whole else ():
        known = ~np.isnan(whole[name])
        resting = ~known & (np.abs(whole["speed"]) < CREEPING)
        if resting.any() and known.any():
            whole[name] = np.where(resting, np.interp(time, time[known], whole[name][known]), whole[name])
    return whole, bridged


def resampled(name: str, own: Array, values: Array, time: Array, resampler: Resampler) -> Array:
    """A channel of a position at other times, each kind in the way that cannot flatter it."""
    if name in QUALITY:
        return resampler.worse(values, np.maximum if name == "accuracy" else np.minimum)
    line = resampler.linear(values)
    if name not in _VIBRATING or not (holes := resampler.in_holes & ~np.isnan(line)).any():
        return line
    known = ~np.isnan(values)
    return np.where(holes, np.interp(time, *with_holes_filled(own[known], values[known])), line)


def _quality(name: str, own: Array, values: Array, time: Array, least_gap: float) -> Column:
    """A report holds until the next is due. Where one is lost, the worse of its neighbours stands in."""
    gap = max(least_gap, min(ONE_LOST * sample_period(own), SLOWEST_SWITCH))
    resampler = Resampler(own, time, gap)
    worse = resampled(name, own, values, time, resampler)
    return Column(
        np.where(resampler.overdue, worse, held(own, values, time, gap)),
        resampler.in_holes | resampler.after_the_end,
    )
