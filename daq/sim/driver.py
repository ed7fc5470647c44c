"""Whoever is at the wheel, and what they have to correct for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

import numpy as np

from daq.sim.noise import Waves
from daq.sim.road import Path, Segment
from daq.sim.vehicle import STEERING_LAG, Controls, Vehicle
from daq.sim.world import STEP, World


@dataclass
class HoldSpeed:
    """Follows a set speed, which may be a function of time."""

    set_speed: float | Callable[[float], float]
    gain: float = 1.5  # 1/s
    pickup: float = 2.0  # m/s², the most with which it speeds up

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        wanted = self.set_speed(world.time) if callable(self.set_speed) else self.set_speed
        controls.accel = max(-2.0, min(self.pickup, self.gain * (wanted - vehicle.speed)))


@dataclass
class Brake:
    """A braking robot: from a time on, down to a standstill."""

    time: float
    decel: float

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if world.time >= self.time:
            controls.accel = -self.decel


class Shift(NamedTuple):
    """A smooth move sideways, as a quintic: its peak lateral acceleration is 5.77 × offset / duration²."""

    station: float
    length: float
    offset: float

    def at(self, station: float) -> tuple[float, float]:
        """Offset and slope."""
        u = max(0.0, min(1.0, (station - self.station) / self.length))
        return self.offset * u**3 * (10 - 15 * u + 6 * u * u), self.offset * 30 * (
            u - u * u
        ) ** 2 / self.length


@dataclass
class FollowPath:
    """Keeps the front axle's centre on a path (Stanley control, looking ahead by the steering's lag)."""

    path: Path | None = None  # None: the lane
    offset: float = 0.0  # to the left of it
    shifts: list[Shift] = field(default_factory=list)
    gain: float = 1.0  # 1/s
    _released: bool = field(default=False, init=False)
    _station: float | None = field(default=None, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        # A steering robot lets go for good once the system under test steers, or it would fight it.
        self._released |= vehicle.status.ldp or vehicle.status.elk
        if self._released:
            return
        ahead = vehicle.speed * STEERING_LAG
        if self.path is None:
            station, error, wanted, curvature = vehicle.place
            wanted += curvature * ahead
        else:
            x, y, _ = vehicle.front_axle
            station, error, _, _ = self.path.locate(x, y, self._station)
            wanted, self._station = self.path.pose(station + ahead).yaw, station + vehicle.speed * STEP
        error -= self.offset
        for shift in self.shifts:
            error -= shift.at(station)[0]
            wanted += math.atan(shift.at(station + ahead)[1])
        yaw = vehicle.yaw + vehicle.yaw_rate * STEERING_LAG
        controls.steer = wanted - yaw - math.atan2(self.gain * error, max(vehicle.speed, 2.0))


@dataclass
class CutOut:
    """Leaves the lane along these segments, which begin at a TTC to the vehicle ahead."""

    steering: FollowPath
    ttc: float
    segments: tuple[Segment, ...]
    notice: float = 0.3  # s that a robot's steering is told in advance

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if self.steering.path or (lead := world.lead(vehicle)) is None:
            return
        if lead.clearance < (self.ttc + self.notice) * lead.closing:
            straight = Segment((lead.clearance / lead.closing - self.ttc) * vehicle.speed)
            self.steering.path = Path(
                world.road.centre.pose(vehicle.place.station), (straight, *self.segments)
            )


@dataclass
class MoveOver:
    """Changes lane once it is due: an arc, a straight at a steady lateral speed, and an arc back."""

    steering: FollowPath
    due: Callable[[World], bool]
    shift: float  # m to the left
    rate: float  # m/s
    easing: float = 0.8  # s on each arc

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if self.steering.path or not self.due(world):
            return
        angle, arc = math.asin(self.rate / vehicle.speed), self.easing * vehicle.speed
        straight = (abs(self.shift) - 2 * arc / angle * (1 - math.cos(angle))) / math.sin(angle)
        bend = math.copysign(angle / arc, self.shift)
        self.steering.path = Path(
            world.road.centre.pose(vehicle.place.station),
            (Segment(arc, bend), Segment(straight), Segment(arc, -bend)),
        )


@dataclass
class Rescue:
    """The safety driver: swerves when the car has not braked in time, and stops after a contact."""

    steering: FollowPath
    ttc: float = 2.1  # CA 5.2.2 c allows it from 2.5 s; the rest is reaction time
    swerving: bool = field(default=False, init=False)
    contact: float = field(default=math.inf, init=False)  # its time

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if world.time > self.contact + 0.7:
            controls.accel = min(controls.accel, -5.0)
        lead = world.lead(vehicle)
        if lead is None or self.swerving:
            return
        if lead.clearance <= 0:
            self.contact = min(self.contact, world.time)
        elif lead.clearance < self.ttc * lead.closing and vehicle.accel > -0.5:
            self.swerving = True
            length = min(2.4, 1.6 * self.ttc) * vehicle.speed
            self.steering.shifts.append(Shift(vehicle.place.station, length, world.road.lane_width))


class Buffeting:
    """Wind and an uneven road. Comes last among a vehicle's controllers."""

    def __init__(self, random: Random) -> None:
        self._waves = Waves(random, 0.05, (0.1, 0.6)), Waves(random, 1e-4, (0.2, 1.0))
        self._gusts: list[tuple[float, float]] = []

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if world.steps >= len(self._gusts):
            time = (len(self._gusts) + np.arange(1000.0)) * STEP
            self._gusts += zip(self._waves[0](time).tolist(), self._waves[1](time).tolist(), strict=True)
        (push, pull), moving = self._gusts[world.steps], min(1.0, vehicle.speed / 10)
        controls.accel += moving * push
        controls.steer += moving * pull
