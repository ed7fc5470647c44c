"""The systems under test. Each acts on what its camera or radar sees, not on a timetable."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.sim.road import LEFT, RIGHT
from daq.sim.vehicle import PEDAL_LAG, Controls, Vehicle
from daq.sim.world import STEP, World

RADAR_RANGE = 190.0  # m


class Line(NamedTuple):
    dtle: float
    rate: float  # of the front axle, towards the line


class Echo(NamedTuple):
    clearance: float
    closing: float


def camera(world: World, vehicle: Vehicle, side: int) -> Line:
    axle, centre = vehicle.front_axle, world.road.centre
    angle = axle.yaw - centre.pose(centre.locate(axle)[0]).yaw
    return Line(world.dtle(vehicle, side), side * vehicle.speed * math.sin(angle))


def radar(world: World, vehicle: Vehicle) -> Echo | None:
    lead = world.lead(vehicle)
    if lead is None:
        return None
    clearance = world.clearance(vehicle, lead)
    return Echo(clearance, vehicle.speed - lead.speed) if clearance < RADAR_RANGE else None


@dataclass
class Ldw:
    """Warns while the car moves outwards within `dtle` of a line."""

    dtle: float = 0.15

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        vehicle.ldw = 0
        for side in (LEFT, RIGHT):
            line = camera(world, vehicle, side)
            if line.dtle < self.dtle and line.rate > 0.05:
                vehicle.ldw = side


@dataclass
class Ldp:
    """Steps in near a line, turns the car at about `aim`, and hands it back parallel to the lane."""

    dtle: float = 0.1
    look_ahead: float = 0.15  # s
    aim: float = 0.0  # DTLE
    _side: int = field(default=0, init=False)
    _authority: float = field(default=0.0, init=False)  # m/s²

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if not self._side:
            self._watch(world, vehicle)
        if self._side:
            line = camera(world, vehicle, self._side)
            back_inside = line.dtle > 0.35
            wanted_rate = 0.0 if back_inside else -0.2
            limit = self._authority if line.rate > 0 else max(self._authority, 0.3)
            inwards = max(-limit, min(limit, (line.rate - wanted_rate) / 0.3))
            controls.steer = -self._side * inwards * vehicle.body.wheelbase / max(vehicle.speed, 5.0) ** 2
            if back_inside and abs(line.rate) < 0.01:
                self._side = 0
        vehicle.ldp = bool(self._side)

    def _watch(self, world: World, vehicle: Vehicle) -> None:
        for side in (LEFT, RIGHT):
            line = camera(world, vehicle, side)
            if line.rate > 0.05 and line.dtle < self.dtle + self.look_ahead * line.rate:
                self._side = side
                self._authority = line.rate**2 / (2 * max(line.dtle - self.aim, 0.05))


@dataclass
class Acc:
    """The braking half of an ACC: sheds the closing speed by `standoff` behind the lead."""

    planned: float = 2.6  # m/s²; braking starts when this much is needed,
    ttc: float = 3.2  # s; or at this TTC
    least: float = 1.0  # m/s²
    most: float = 3.1  # m/s²
    jerk: float = 1.6  # m/s³
    standoff: float = 4.0  # m
    _decel: float = field(default=0.0, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        echo = radar(world, vehicle)
        wanted = 0.0
        if echo is not None and echo.closing >= 0 and (self._decel or self._due(echo)):
            needed = echo.closing**2 / (2 * max(echo.clearance - self.standoff, 0.5))
            wanted = max(self.least, min(self.most, needed))
        change = self.jerk * STEP
        self._decel = max(self._decel - change, min(self._decel + change, wanted))
        if self._decel:
            controls.accel = -self._decel

    def _due(self, echo: Echo) -> bool:
        build_up = PEDAL_LAG + self.planned / self.jerk / 2
        distance = echo.closing * build_up + echo.closing**2 / (2 * self.planned)
        return echo.clearance < max(self.standoff + distance, self.ttc * echo.closing)


@dataclass
class Aeb:
    """Brakes in full at the last moment, and holds the car."""

    decel: float = 8.5  # m/s²
    standoff: float = 2.0  # m

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        echo = radar(world, vehicle)
        if echo is not None and echo.closing > 1.0:
            distance = echo.closing * PEDAL_LAG + echo.closing**2 / (2 * self.decel)
            vehicle.aeb |= echo.clearance < self.standoff + distance
        if vehicle.aeb:
            controls.accel = -self.decel
