"""What a case needs on the ground. The world is built from it, and the rig describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.sim.road import STRAIGHT, Pose, Road
from daq.sim.vehicle import CAR, TARGET, Body, Vehicle


class Sign(NamedTuple):
    x: float
    y: float
    limit: float  # m/s
    electronic: bool = False


class Obstacle(NamedTuple):
    """A target that stands still and has no sensor."""

    centre: Pose
    length: float
    width: float

    def as_vehicle(self) -> Vehicle:
        body = Body(self.length, self.width, self.length, 0.0, self.width, (0.0, 0.0))
        return Vehicle.placed(body, self.centre.shifted(self.length / 2))


@dataclass(frozen=True)
class Layout:
    road: Road = STRAIGHT
    bodies: Mapping[str, Body] = field(default_factory=lambda: {"sv": CAR, "tv1": TARGET})  # with a sensor
    signs: Mapping[str, Sign] = field(default_factory=dict)
    obstacles: Mapping[str, Obstacle] = field(default_factory=dict)  # by target name


TWO_CARS = Layout()
