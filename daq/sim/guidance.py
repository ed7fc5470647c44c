"""How a target platform is told where to go."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from daq.sim.road import Path, Place
from daq.sim.vehicle import PLATFORM_LAG, Controls, Vehicle
from daq.sim.world import STEP, World

ACCEL = 2.0  # m/s², the most with which a platform changes its speed
_SERVO = 8.0  # 1/s, on speed and heading
_HOMING = 2.0  # 1/s, on the distance from its line
_SWERVE = 3.5  # m/s² sideways: 1 m/s within 0.3 s


def starting_delay(speed: float) -> float:
    """How much later a platform arrives if it starts from rest."""
    return speed / (2 * ACCEL) + PLATFORM_LAG


@dataclass
class Guide:
    """Moves a platform along a path at a steady speed, whatever it does sideways."""

    speed: float  # negative against the path's direction
    offset: float = 0.0  # to the left of the path
    path: Path | None = None  # None: the lane
    rate: float = 1.0  # m/s, the most with which it moves sideways
    _across: float = field(default=0.0, init=False)
    _station: float | None = field(default=None, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if not self.speed:
            controls.accel = -2 * ACCEL if vehicle.speed > 0.01 else 0.0
            return
        _, offset, heading, curvature = self._place(vehicle)
        wanted = max(-self.rate, min(self.rate, _HOMING * (self.offset - offset)))
        self._across += max(-_SWERVE * STEP, min(_SWERVE * STEP, wanted - self._across))
        lacking = math.hypot(self.speed, self._across) - vehicle.speed
        controls.accel = max(-ACCEL, min(ACCEL, _SERVO * lacking))
        error = math.remainder(heading + math.atan2(self._across, self.speed) - vehicle.yaw, math.tau)
        along = vehicle.speed * math.cos(vehicle.yaw - heading)
        controls.yaw_rate = along * curvature / (1 - curvature * offset) + _SERVO * error

    def _place(self, vehicle: Vehicle) -> Place:
        if self.path is None:
            return vehicle.place
        place = self.path.locate(vehicle.x, vehicle.y, self._station)
        self._station = place.station
        return place


@dataclass
class Trigger:
    """A light barrier: once its condition holds, the guide gets a new speed or a new offset."""

    guide: Guide
    due: Callable[[World], bool]
    speed: float | None = None
    offset: float | None = None
    _done: bool = field(default=False, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if self._done or not self.due(world):
            return
        self._done = True
        if self.speed is not None:
            self.guide.speed = self.speed
        if self.offset is not None:
            self.guide.offset = self.offset
