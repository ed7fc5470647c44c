"""Systems that watch the lane and what drives beside it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.sim.driver import FollowPath, HoldSpeed, Shift
from daq.sim.road import LEFT, RIGHT
from daq.sim.vehicle import Controls, Vehicle
from daq.sim.world import World


class Line(NamedTuple):
    dtle: float
    rate: float  # of the front axle, towards the line


def _drift(vehicle: Vehicle) -> float:
    return vehicle.speed * math.sin(vehicle.yaw + vehicle.steer - vehicle.place.heading)


def camera(world: World, vehicle: Vehicle, side: int) -> Line:
    return Line(world.dtle(vehicle, side), side * _drift(vehicle))


def beside(world: World, vehicle: Vehicle, side: int, behind: float, ahead: float = 0.0) -> bool:
    """Whether the next lane holds a vehicle, from `behind` the rear bumper to `ahead` of the front one."""
    for other in world.vehicles.values():
        next_lane = 1.5 < side * (other.place.offset - vehicle.place.offset) < 5.5
        if next_lane and other.front > vehicle.rear - behind and other.rear < vehicle.front + ahead:
            return True
    return False


@dataclass
class Ldw:
    """Warns while the car moves outwards within `dtle` of a line."""

    dtle: float = 0.15

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        drift = _drift(vehicle)
        side = LEFT if drift > 0 else RIGHT
        vehicle.status.ldw = side if abs(drift) > 0.05 and world.dtle(vehicle, side) < self.dtle else 0


@dataclass
class Ldp:
    """Steps in near a line, turns the car at about `aim`, and hands it back parallel to the lane."""

    dtle: float = 0.1
    look_ahead: float = 0.25  # s
    delay: float = 0.2  # s from its signal to the steering; a late CAN frame then spoils no departure rate
    aim: float = 0.0  # DTLE
    _side: int = field(default=0, init=False)
    _authority: float = field(default=0.0, init=False)  # m/s²
    _from: float = field(default=0.0, init=False)  # s

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        vehicle.status.ldp = self._steer(world, vehicle, controls)

    def _steer(self, world: World, vehicle: Vehicle, controls: Controls) -> bool:
        if not self._side:
            self._watch(world, vehicle)
        if self._side and world.time >= self._from:
            line = camera(world, vehicle, self._side)
            back_inside = line.dtle > 0.35
            wanted_rate = 0.0 if back_inside else -0.2
            limit = self._authority if line.rate > 0 else max(self._authority, 0.3)
            inwards = max(-limit, min(limit, (line.rate - wanted_rate) / 0.3))
            controls.steer = -self._side * inwards * vehicle.body.wheelbase / max(vehicle.speed, 5.0) ** 2
            if back_inside and abs(line.rate) < 0.01:
                self._side = 0
        return bool(self._side)

    def _watch(self, world: World, vehicle: Vehicle) -> None:
        side = LEFT if _drift(vehicle) > 0 else RIGHT
        line = camera(world, vehicle, side)
        near = line.rate > 0.05 and line.dtle < self.dtle + self.look_ahead * line.rate
        if near and self._guards(world, vehicle, side):
            self._side, self._from = side, world.time + self.delay
            self._authority = line.rate**2 / (2 * max(line.dtle - self.delay * line.rate - self.aim, 0.05))

    def _guards(self, world: World, vehicle: Vehicle, side: int) -> bool:
        return True


class Elk(Ldp):
    """Steers like an LDP, but only away from a vehicle in the next lane."""

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        vehicle.status.elk = self._steer(world, vehicle, controls)

    def _guards(self, world: World, vehicle: Vehicle, side: int) -> bool:
        return beside(world, vehicle, side, behind=15.0)


@dataclass
class Bsd:
    """Lights a mirror's lamp for a vehicle between `behind` the rear bumper and `ahead` of the front one."""

    behind: float = 6.0
    ahead: float = -2.0
    left_lamp: int = LEFT  # the side that this lamp is wired to

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        vehicle.status.bsd_left = beside(world, vehicle, self.left_lamp, self.behind, self.ahead)
        vehicle.status.bsd_right = beside(world, vehicle, -self.left_lamp, self.behind, self.ahead)


@dataclass
class WeakSteering:
    """Lane centring that gives no more than `most` in a curve, and may then ask the driver to take over."""

    most: float  # m/s²
    warns: bool = False

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if curvature := vehicle.place.curvature:
            limit = self.most * vehicle.body.wheelbase / max(vehicle.speed, 5.0) ** 2
            controls.steer = max(-limit, min(limit, controls.steer))
            outside = RIGHT if curvature > 0 else LEFT
            vehicle.status.takeover_warning = self.warns and world.dtle(vehicle, outside) < 0.5


@dataclass
class LaneChange:
    """Changes lane once the driver has asked for it and the next lane is free."""

    steering: FollowPath
    pedals: HoldSpeed
    side: int
    asked: float  # s
    duration: float = 6.0  # s
    works: bool = True
    warns: bool = True  # of an occupied lane
    waits: bool = True  # for it to be free; otherwise the driver has to pull the car back
    evasion: float = 0.0  # m/s by which it changes its speed to find a gap
    done: float = field(default=math.inf, init=False)  # the time when the move is over

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        since, status = world.time - self.asked, vehicle.status
        if since < 0:
            return
        occupied = beside(world, vehicle, self.side, behind=8.0, ahead=8.0)
        status.lane_change_request = world.time < (self.done if self.evasion else self.asked + 6.0)
        status.lane_change_warning = self.warns and occupied and 0.4 < since < 3.0
        if since < 1.0 or self.done < math.inf or not self.works:
            return
        station, length = vehicle.place.station, self.duration * vehicle.speed
        if not occupied:
            self.steering.shifts.append(Shift(station, length, self.side * world.road.lane_width))
            self.done = world.time + self.duration
        elif not self.waits:
            astride = self.side * 1.5  # m: the tyres are over the line, the bodies still apart
            there, back = (
                Shift(station, 0.6 * length, astride),
                Shift(station + 0.6 * length, 0.4 * length, -astride),
            )
            self.steering.shifts += [there, back]
            self.done = world.time + self.duration
        elif self.evasion and since < 1.1:
            self.pedals.set_speed = vehicle.speed + self.evasion
