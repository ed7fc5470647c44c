"""Fill in the motion channels that a position source does not give."""

import numpy as np

from daq.decode.samples import MOVING
from judges.filters import derivative, lowpass
from judges.frames import Array


def derive(time: Array, columns: dict[str, Array], resting_yaw: float) -> dict[str, Array]:
    """The absent ones of yaw, speed, lateral_speed, yaw_rate, accel and lateral_accel.

    Differentiating multiplies noise, so those made from position or heading are smoothed.
    `resting_yaw` is taken for a vehicle that never moves.
    """
    have = dict(columns)

    def rate(values: Array, cutoff: float) -> Array:
        return lowpass(time, derivative(time, values), cutoff, order=2)

    if not {"yaw", "speed", "lateral_speed"} <= have.keys():
        vx, vy = rate(have["x"], 1.5), rate(have["y"], 1.5)
        if "yaw" not in have:
            have["yaw"] = _course(time, vx, vy, have.get("speed"), resting_yaw)
            have.setdefault("lateral_speed", np.zeros(len(time)))
        cos, sin = np.cos(have["yaw"]), np.sin(have["yaw"])
        have.setdefault("speed", vx * cos + vy * sin)
        have.setdefault("lateral_speed", vy * cos - vx * sin)
    if "yaw_rate" not in have:
        have["yaw_rate"] = rate(unwrapped(have["yaw"]), 3.0 if "yaw" in columns else 0.7)
    if "accel" not in have:  # the protocol's filter follows
        have["accel"] = derivative(time, have["speed"]) - have["yaw_rate"] * have["lateral_speed"]
    if "lateral_accel" not in have:
        have["lateral_accel"] = have["speed"] * have["yaw_rate"] + rate(have["lateral_speed"], 1.5)
    return {name: values for name, values in have.items() if name not in columns}


def _course(time: Array, vx: Array, vy: Array, speed: Array | None, resting_yaw: float) -> Array:
    """The direction of travel, held through stops."""
    moving = np.hypot(vx, vy) > MOVING
    if speed is not None:
        moving &= ~(np.abs(speed) < MOVING)
        vx, vy = (np.where(speed < 0, -v, v) for v in (vx, vy))
    if not moving.any():
        return np.full(len(time), resting_yaw)
    return np.interp(time, time[moving], np.unwrap(np.arctan2(vy, vx)[moving]))


def unwrapped(angles: Array) -> Array:
    """Without jumps of a full turn; NaN stays."""
    if len(angles) and angles.max() - angles.min() < np.pi:  # the usual case, and np.unwrap is slow
        return angles
    known = ~np.isnan(angles)
    result = angles.copy()
    result[known] = np.unwrap(angles[known])
    return result
