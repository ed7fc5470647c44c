"""The parts from which scenarios are built."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from daq.sim.driver import Buffeting, FollowPath, HoldSpeed
from daq.sim.ground import TWO_CARS, Layout
from daq.sim.noise import Array
from daq.sim.vehicle import Vehicle
from daq.sim.world import Controller, World

KMH = 1 / 3.6
START = 10.0  # station of the subject vehicle's front, m: the whole car is on the track

Condition = Callable[[World], bool]
Plan = TypeVar("Plan")


class Fault(NamedTuple):
    description: str
    result: Literal["pass", "fail", "invalid"]  # the verdict that the drive deserves
    score: float | None = None  # and its points; None for an invalid run, and where a protocol gives none


@dataclass(frozen=True)
class Reception:
    """When each vehicle's position stream is spoiled: from and to, in seconds of the drive."""

    rtk_float: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    dropout: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def rtk_fixed(self, vehicle: str, time: Array) -> NDArray[np.bool_]:
        return _outside(time, *self.rtk_float.get(vehicle, (0.0, 0.0)))

    def heard(self, vehicle: str, time: Array) -> NDArray[np.bool_]:
        return _outside(time, *self.dropout.get(vehicle, (0.0, 0.0)))


def _outside(time: Array, begin: float, end: float) -> NDArray[np.bool_]:
    return (time < begin) | (time >= end)


@dataclass
class Scene:
    world: World
    over: Condition  # asked once before each step
    reception: Reception = field(default_factory=Reception)


@dataclass(frozen=True)
class Scenario:
    """One case: how to set it up, and the ways in which it can go wrong."""

    build: Callable[[str | None, Random], Scene]
    faults: Mapping[str, Fault]
    layout: Layout = TWO_CARS
    points: float | None = None  # of a good drive
    under_way: float = 3.5  # s; a time from which the next 1.2 s of the drive are surely judged


def tabled(
    stage: Callable[[Plan, World, Random], Condition],
    good: Plan,
    faults: Mapping[str, tuple[Plan, Fault]],
    layout: Layout = TWO_CARS,
    points: float | None = None,
    under_way: float = Scenario.under_way,
) -> Scenario:
    """A case as a plan, and each fault as another. `stage` fills the world and gives the drive's end."""

    def build(fault: str | None, random: Random) -> Scene:
        world = World(layout)
        return Scene(world, stage(faults[fault][0] if fault else good, world, random))

    return Scenario(build, {name: fault for name, (_, fault) in faults.items()}, layout, points, under_way)


invalid = partial(Fault, result="invalid")


def cruise(
    world: World, vehicle: Vehicle, random: Random, *more: Controller, steering: FollowPath | None = None
) -> None:
    """Keep the vehicle at the speed that it has and, with no other steering, at its place in the lane."""
    steering = steering or FollowPath(offset=vehicle.place.offset)
    world.drive(vehicle, HoldSpeed(vehicle.speed), steering, *more, Buffeting(random))


@dataclass
class After:
    """Holds from `delay` seconds after its condition first held."""

    delay: float
    condition: Condition
    _due: float = field(default=math.inf, init=False)

    def __call__(self, world: World) -> bool:
        if self._due == math.inf and self.condition(world):
            self._due = world.time + self.delay
        return world.time > self._due


@dataclass
class Lasting:
    """Holds once its condition has held for `duration` seconds on end."""

    duration: float
    condition: Condition
    _broken: float = field(default=0.0, init=False)

    def __call__(self, world: World) -> bool:
        if not self.condition(world):
            self._broken = world.time
        return world.time > self._broken + self.duration


def earliest(*conditions: Condition) -> Condition:
    return lambda world: any(condition(world) for condition in conditions)
