"""The frame for the subject vehicle's newest sample, without waiting for anything else."""

import math

import numpy as np

from daq.decode.samples import Fix
from daq.rig.model import Rig
from daq.sync.frames import surveyed
from daq.sync.store import Store, Stream
from judges.frames import Frames
from judges.measures import Scene
from judges.setup import SV

OLDEST = 0.5  # s; a target's sample older than this is not extrapolated but withdrawn
_SIGNAL_TIMEOUT = 1.5  # s, where neither the rig nor the DBC gives one
_BASELINE = 0.3  # s over which a missing speed or heading is taken from positions
_DEGREES = ("latitude", "longitude", "heading")


def live_values(store: Store, rig: Rig, time: float) -> dict[str, dict[str, float | None]]:
    """By vehicle and channel, in SI; latitude, longitude and heading in degrees."""
    values: dict[str, float] = {}
    for vehicle, stream in store.positions.items():
        row = stream.last_by(time)
        age = math.nan if row is None else time - row[0]
        fix = _advanced(_completed(Fix(*row), stream), age) if row and age <= OLDEST else Fix(time)
        values |= {f"{vehicle}.{name}": value for name, value in zip(Fix._fields[1:], fix[1:], strict=True)}
        if vehicle != SV:
            values[f"{vehicle}.age"] = age
    for name, obstacle in rig.obstacles.items():
        values |= {f"{name}.{key}": v for key, v in surveyed(obstacle)._asdict().items() if key != "time"}
    frames = Frames(np.array([time]), {name: np.array([value]) for name, value in values.items()})
    values |= {name: float(column[0]) for name, column in Scene(frames, rig.setup).columns().items()}
    for name, stream in store.signals.items():
        row = stream.last_by(time + OLDEST)
        fresh = row and time - row[0] <= max(store.info[name].timeout or _SIGNAL_TIMEOUT, 0.2)
        values[name] = row[1] if row and fresh else math.nan

    nested: dict[str, dict[str, float | None]] = {}
    for name, value in values.items():
        vehicle, _, channel = name.partition(".")
        shown = round(math.degrees(value), 9) if channel in _DEGREES else round(value, 5)
        nested.setdefault(vehicle, {})[channel] = shown if math.isfinite(shown) else None
    return nested


def _completed(fix: Fix, stream: Stream) -> Fix:
    """Causal stand-ins for what the source does not give."""
    if not math.isnan(fix.yaw + fix.speed + fix.lateral_speed + fix.yaw_rate):
        return fix
    yaw, speed = fix.yaw, fix.speed
    if row := stream.last_by(fix.time - _BASELINE):
        before = Fix(*row)
        dx, dy = fix.x - before.x, fix.y - before.y
        speed = math.hypot(dx, dy) / (fix.time - before.time) if math.isnan(speed) else speed
        if math.isnan(yaw):
            yaw = math.atan2(dy, dx) if math.hypot(dx, dy) > 0.15 else 0.0
    return fix._replace(
        yaw=yaw, speed=speed, lateral_speed=_or_zero(fix.lateral_speed), yaw_rate=_or_zero(fix.yaw_rate)
    )


def _advanced(fix: Fix, seconds: float) -> Fix:
    """Carried on at constant acceleration and yaw rate; braking ends at a standstill."""
    if seconds <= 0:
        return fix
    accel = _or_zero(fix.accel)
    moving = min(seconds, -fix.speed / accel) if accel * fix.speed < 0 else seconds
    ahead, left = fix.speed * moving + accel * moving**2 / 2, fix.lateral_speed * moving
    turn = fix.yaw_rate * moving
    cos, sin = math.cos(fix.yaw + turn / 2), math.sin(fix.yaw + turn / 2)
    return fix._replace(
        x=fix.x + ahead * cos - left * sin,
        y=fix.y + ahead * sin + left * cos,
        yaw=fix.yaw + turn,
        speed=fix.speed + accel * moving,
    )


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value
