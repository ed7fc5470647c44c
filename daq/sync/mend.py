"""A channel may miss samples that the position has, or come at a slower pace."""

import math

import numpy as np

from daq.channels import MOTION, QUALITY
from daq.sync.course import CREEPING
from daq.sync.derive import unwrapped
from daq.sync.resample import SLOWEST_POSITION, SLOWEST_QUANTITY, SLOWEST_SWITCH, Resampler, held, patience
from judges.frames import Array, sample_period

ANGLES = {"yaw": -math.pi, "heading": 0.0, "longitude": -math.pi}  # and where each one's range starts


def mended(time: Array, columns: dict[str, Array], least_gap: float) -> dict[str, Array]:
    """With short holes bridged and angles unwrapped. A motion channel that is too slow is left to derive."""
    whole = {}
    for name, values in columns.items():
        values = unwrapped(values) if name in ANGLES else values
        known = ~np.isnan(values)
        if known.all():
            whole[name] = values
        elif name in QUALITY:
            gap = patience(time[known], least_gap, SLOWEST_SWITCH)
            whole[name] = held(time[known], values[known], time, gap)
        elif name not in MOTION or sample_period(time[known]) <= max(
            SLOWEST_QUANTITY, 3 * sample_period(time)
        ):
            gap = patience(time[known], least_gap, SLOWEST_POSITION)
            whole[name] = Resampler(time[known], time, gap).linear(values[known])
    for name in whole.keys() & {"yaw", "heading"} if "speed" in whole else ():
        known = ~np.isnan(whole[name])
        resting = ~known & (np.abs(whole["speed"]) < CREEPING)
        if resting.any() and known.any():
            whole[name] = np.where(resting, np.interp(time, time[known], whole[name][known]), whole[name])
    return whole
