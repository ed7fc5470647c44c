"""Runs a scene to its end, and keeps what the instruments measured."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from operator import attrgetter
from random import Random

import numpy as np
from numpy.typing import NDArray

from daq.sim import sensors
from daq.sim.canbus import SIGNAL_MAP
from daq.sim.ground import Layout
from daq.sim.noise import Array
from daq.sim.scenarios import build
from daq.sim.scenarios.scene import Scene
from daq.sim.sensors import Motion, Navigation
from daq.sim.vehicle import Status

LONGEST = 180.0  # s; a scene that is not over by then never will be
_STATUS = [field.name for field in fields(Status)]


@dataclass(frozen=True)
class Drive:
    """One run of a case, as samples at 100 Hz."""

    case: str
    seed: int
    layout: Layout
    time: Array  # s from the first sample
    units: Mapping[str, Navigation]  # by vehicle
    heard: Mapping[str, NDArray[np.bool_]]  # which of a unit's samples arrive
    signals: Mapping[str, Array]  # on the subject vehicle's bus

    def trace(self) -> dict[str, Array]:
        """SI columns by `vehicle.channel`, as a decoder would give them; NaN where a sample is lost."""
        columns = {}
        for name, unit in self.units.items():
            channels: dict[str, Array | float] = {
                "x": unit.x,
                "y": unit.y,
                "yaw": unit.yaw,
                "speed": unit.speed,
                "lateral_speed": unit.lateral_speed,
                "accel": unit.acceleration[0],
                "lateral_accel": unit.acceleration[1],
                "yaw_rate": unit.angular_rate[2],
                "locked": 1.0,
                "rtk": unit.rtk.astype(float),
                "accuracy": np.where(unit.rtk, sensors.FIXED_ACCURACY, sensors.FLOAT_ACCURACY),
                "speed_accuracy": sensors.SPEED_ACCURACY,
            }
            for channel, values in channels.items():
                columns[f"{name}.{channel}"] = np.where(self.heard[name], values, np.nan)
        columns |= {f"sv.{channel}": self.signals[channel] for channel in SIGNAL_MAP}
        return columns | {"sv.ldw": np.abs(self.signals["ldw"])}


def simulate(case: str, fault: str | None = None, *, seed: int = 0, real_time: bool = False) -> Drive:
    """An unknown case or fault raises ValueError. `real_time` is for a drive that a `Wire` is to play."""
    return record(build(case, fault, Random(f"{seed}/scene")), case, seed, real_time)


def record(scene: Scene, case: str, seed: int, real_time: bool = False) -> Drive:
    world, random = scene.world, Random(f"{seed}/sensors")
    motion_of, status_of = attrgetter(*Motion._fields), attrgetter(*_STATUS)
    states: dict[str, list[float]] = {name: [] for name in world.layout.bodies}
    watched = [(world.vehicles[name], values) for name, values in states.items()]
    status, said = world.vehicles["sv"].status, list[float]()
    while not scene.over(world):
        if world.time > LONGEST:
            raise RuntimeError(f"the drive of {case} does not end")
        for vehicle, values in watched:
            values += motion_of(vehicle)
        said += status_of(status)
        world.step()

    def columns(values: list[float]) -> Array:
        return np.array(values, dtype=float).reshape(world.steps, -1).T.copy()

    motions = {name: Motion(*columns(values)) for name, values in states.items()}
    time, reception = motions["sv"].time, scene.reception
    units = {
        name: sensors.navigate(body, motions[name], reception.rtk_fixed(name, time), random)
        for name, body in world.layout.bodies.items()
    }
    signals = dict(zip(_STATUS, columns(said), strict=True)) | sensors.chassis(
        motions["sv"], random, real_time
    )
    heard = {name: reception.heard(name, time) for name in units}
    return Drive(case, seed, world.layout, time, units, heard, signals)
