"""The parts from which scenarios are built."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Literal

from daq.sim.world import World

KMH = 1 / 3.6
START = 10.0  # station of the subject vehicle's front, m: the whole car is on the track

Condition = Callable[[World], bool]


@dataclass(frozen=True)
class Fault:
    description: str
    result: Literal["pass", "fail", "invalid"]  # the verdict that the drive deserves


@dataclass(frozen=True)
class Reception:
    """When each vehicle's position stream is spoiled: from and to, in seconds of the drive."""

    rtk_float: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    dropout: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def rtk_fixed(self, vehicle: str, time: float) -> bool:
        begin, end = self.rtk_float.get(vehicle, (0.0, 0.0))
        return not begin <= time < end

    def silent(self, vehicle: str, time: float) -> bool:
        begin, end = self.dropout.get(vehicle, (0.0, 0.0))
        return begin <= time < end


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


def earliest(*conditions: Condition) -> Condition:
    return lambda world: any(condition(world) for condition in conditions)
