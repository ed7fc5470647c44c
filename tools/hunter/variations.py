"""Other forms of the same trace, none of which may change its verdict."""

import math
import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

import numpy as np
from pyproj import Geod

from hunter.recipe import Dice
from hunter.sensors import REPORTED, RT3003, Trace
from hunter.series import STEP

_LEFTWARD = {"y", "yaw", "lateral_speed", "lateral_accel", "yaw_rate", "steering_rate"}
_GPS_NOW = 1.45e9  # s since 1980


def _other_side(text: str) -> str:
    return re.sub("left|right", lambda side: "left" if side[0] == "right" else "right", text)


def mirrored(trace: Trace, dice: Dice) -> Trace:
    rig = deepcopy(trace.rig)
    track = rig["track"]
    for segment in track["segments"]:
        segment["radius"] = [-radius if math.isfinite(radius) else radius for radius in segment["radius"]]
    references = [vehicle["reference"] for vehicle in rig["vehicles"].values()]
    for spot in (*references, *track["obstacles"].values(), *track["signs"].values()):
        spot.update({key: -spot[key] for key in ("y", "yaw") if key in spot})
    columns = {
        _other_side(key): -values if key.partition(".")[2] in _LEFTWARD else values
        for key, values in trace.columns.items()
    }
    return Trace(_other_side(trace.case), trace.time, columns, rig)


def moved(trace: Trace, dice: Dice) -> Trace:
    """As latitude, longitude and compass heading, on a track anywhere on earth that points any way."""
    limits = {"latitude": (-65, 65), "longitude": (-180, 180), "heading": (0, 360)}
    origin = {key: dice.between(f"site {key}", *ends) for key, ends in limits.items()}
    columns, ones = dict(trace.columns), np.ones_like(trace.time)
    for name in trace.rig["vehicles"]:
        x, y, yaw = (columns.pop(f"{name}.{channel}") for channel in ("x", "y", "yaw"))
        bearing = origin["heading"] - np.degrees(np.arctan2(y, x))
        longitude, latitude, back = Geod(ellps="WGS84").fwd(
            origin["longitude"] * ones, origin["latitude"] * ones, bearing, np.hypot(x, y)
        )
        heading = origin["heading"] - np.degrees(yaw) + (back + 180 - bearing)  # north turns on the way there
        placed = {"latitude": latitude, "longitude": longitude, "heading": heading % 360}
        columns |= {f"{name}.{channel}": np.radians(values) for channel, values in placed.items()}
    return replace(trace, columns=columns, rig=trace.rig | {"track": trace.rig["track"] | {"origin": origin}})


def shifted(trace: Trace, dice: Dice) -> Trace:
    shift = dice.between("time shift", 0, 1000) + (_GPS_NOW if dice.sign("GPS time") > 0 else 0)
    return replace(trace, time=trace.time + round(shift, 3))


def doubled(trace: Trace, dice: Dice) -> Trace:
    """At 200 Hz."""
    time = np.arange(2 * len(trace.time) - 1) * STEP / 2
    columns = {}
    for key, values in trace.columns.items():
        channel, twice = key.partition(".")[2], values.repeat(2)[:-1]
        if channel in RT3003 or channel in REPORTED or channel == "steering_rate":
            step = np.diff(values)
            twice[1::2] += ((step + math.pi) % math.tau - math.pi if channel == "yaw" else step) / 2
        columns[key] = twice
    return replace(trace, time=time, columns=columns)


REDRAWN: dict[str, Callable[[Trace, Dice], Trace]] = {
    "mirrored": mirrored,
    "moved": moved,
    "shifted": shifted,
    "doubled": doubled,
}
# `quiet` is the same drive without its noise, and `live` the same trace fed to the referee step by step.
VARIATIONS = (*REDRAWN, "quiet", "live")
