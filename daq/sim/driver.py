"""Whoever is at the wheel, and what they have to correct for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from daq.sim.noise import Waves
from daq.sim.road import Path, lane_change
from daq.sim.vehicle import STEERING_LAG, Controls, Vehicle
from daq.sim.world import World


@dataclass
class HoldSpeed:
    """Follows a set speed, given as a function of time."""

    set_speed: Callable[[float], float]
    gain: float = 1.5  # 1/s

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        controls.accel = max(-2.0, min(2.0, self.gain * (self.set_speed(world.time) - vehicle.speed)))


@dataclass
class FollowPath:
    """Keeps the front axle's centre on a path (Stanley control, looking ahead by the steering's lag)."""

    path: Path
    gain: float = 1.0  # 1/s
    _released: bool = field(default=False, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        # A steering robot lets go for good once the system under test steers, or it would fight it.
        self._released |= vehicle.ldp
        if self._released:
            return
        station, offset = self.path.locate(vehicle.front_axle)
        wanted = self.path.pose(station + vehicle.speed * STEERING_LAG).yaw
        yaw = vehicle.pose.yaw + vehicle.yaw_rate * STEERING_LAG
        controls.steer = wanted - yaw - math.atan2(self.gain * offset, max(vehicle.speed, 2.0))


@dataclass
class Rescue:
    """The safety driver: swerves when the car has not braked in time, and stops after a contact."""

    steering: FollowPath
    ttc: float = 2.1  # CA 5.2.2 c allows it from 2.5 s; the rest is reaction time
    _swerving: bool = field(default=False, init=False)
    _contact: float = field(default=math.inf, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if world.time > self._contact + 0.7:
            controls.accel = min(controls.accel, -5.0)
        lead = world.lead(vehicle)
        if lead is None or self._swerving:
            return
        clearance = world.clearance(vehicle, lead)
        if clearance <= 0:
            self._contact = min(self._contact, world.time)
        elif clearance < self.ttc * (vehicle.speed - lead.speed) and vehicle.accel > -0.5:
            self._swerving = True
            swerve = lane_change(world.road.lane_width, 2.4 * vehicle.speed)
            self.steering.path = Path(vehicle.front_axle, swerve)


class Buffeting:
    """Wind and an uneven road. Comes last among a vehicle's controllers."""

    def __init__(self, random: Random) -> None:
        self._push = Waves(random, 0.05, (0.1, 0.6))
        self._pull = Waves(random, 1e-4, (0.2, 1.0))

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        moving = min(1.0, vehicle.speed / 10)
        controls.accel += moving * self._push(world.time)
        controls.steer += moving * self._pull(world.time)
