"""Fill in the motion channels that a position source does not give."""

from collections.abc import Callable

import numpy as np

from daq.acquire.sync.course import FASTEST_REVERSE, AlongTheLane, facing
from daq.decode.samples import MOVING
from judges.filters import derivative, lowpass
from judges.frames import Array


def derive(
    time: Array,
    columns: dict[str, Array],
    resting_yaw: float,
    along_the_lane: Callable[[Array], AlongTheLane | None] = lambda _: None,
) -> dict[str, Array]:
    """The absent ones of yaw, speed, lateral_speed, yaw_rate, accel and lateral_accel.

    Differentiating multiplies noise, so those made from position or heading are smoothed.
    `resting_yaw` is taken for a vehicle that never moves. Where the yaw is derived, a given speed that has
    no sign is returned too, with one.
    """
    have = dict(columns)

    def rate(values: Array, cutoff: float) -> Array:
        return lowpass(time, derivative(time, values), cutoff, order=2)

    if not {"yaw", "speed", "lateral_speed"} <= have.keys():
        vx, vy = rate(have["x"], 1.5), rate(have["y"], 1.5)
        if "yaw" not in have:
            course, speed = _course(vx, vy, have.get("speed"))
            yaw = facing(time, course, speed, along_the_lane(course))[0]
            have["yaw"] = yaw = _throughout(time, yaw, resting_yaw)
            if "speed" in have and not (speed < -MOVING).any() and not np.isnan(course).all():
                backwards = (vx * np.cos(yaw) + vy * np.sin(yaw) < -speed / 2) & (speed < FASTEST_REVERSE)
                have["speed"] = np.where(backwards, -np.abs(have["speed"]), have["speed"])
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
    return {name: values for name, values in have.items() if values is not columns.get(name)}


def _course(vx: Array, vy: Array, speed: Array | None) -> tuple[Array, Array]:
    """The direction of travel of a moving vehicle, turned round where a given speed says that it backs."""
    over_ground = np.hypot(vx, vy)
    speed = over_ground if speed is None else np.where(np.isnan(speed), over_ground, speed)
    moving = (over_ground > MOVING) & (np.abs(speed) > MOVING)
    return np.where(moving, np.arctan2(vy, vx) + np.pi * (speed < 0), np.nan), speed


def _throughout(time: Array, yaw: Array, resting_yaw: float) -> Array:
    known = ~np.isnan(yaw)
    return np.interp(time, time[known], yaw[known]) if known.any() else np.full(len(time), resting_yaw)


def unwrapped(angles: Array) -> Array:
    """Without jumps of a full turn; NaN stays."""
    if len(angles) and angles.max() - angles.min() < np.pi:  # the usual case, and np.unwrap is slow
        return angles
    known = ~np.isnan(angles)
    result = angles.copy()
    result[known] = np.unwrap(angles[known])
    return result
