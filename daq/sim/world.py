"""Named vehicles on a road, each moved by its own controllers."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from daq.sim.ground import Layout
from daq.sim.road import Pose
from daq.sim.vehicle import Controls, Platform, Vehicle

STEP_MS = 10
STEP = STEP_MS / 1000


class Controller(Protocol):
    def act(self, world: "World", vehicle: Vehicle, controls: Controls) -> None:
        """Amend the controls. A vehicle's controllers act in order, so a later one can overrule."""


class Lead(NamedTuple):
    vehicle: Vehicle
    clearance: float
    closing: float


class World:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.road = layout, layout.road
        self.vehicles: dict[str, Vehicle] = {}
        self.steps, self.time = 0, 0.0
        self._driven: list[tuple[Vehicle, Sequence[Controller]]] = []
        self._leads: dict[Vehicle, Lead | None] = {}
        for name, obstacle in layout.obstacles.items():
            self._enter(name, obstacle.as_vehicle())

    def add(
        self, name: str, station: float, speed: float = 0.0, offset: float = 0.0, turned: float = 0.0
    ) -> Vehicle:
        """Put a vehicle of the layout down by its front bumper; `turned` is its angle to the lane."""
        body = self.layout.bodies[name]
        # By the body's middle, so that in a curve both ends are equally near the lane's centre.
        middle = self.road.centre.pose(station - body.length / 2).shifted(0.0, offset)
        front = middle.shifted(body.length / 2)._replace(yaw=middle.yaw + turned)
        return self._enter(name, Vehicle.placed(body, front, speed))

    def add_platform(self, name: str, centre: Pose, speed: float = 0.0) -> Vehicle:
        return self._enter(name, Platform(self.layout.bodies[name], *centre, speed))

    def _enter(self, name: str, vehicle: Vehicle) -> Vehicle:
        vehicle.place = self.road.centre.locate(*vehicle.front_axle[:2])
        self.vehicles[name] = vehicle
        return vehicle

    def drive(self, vehicle: Vehicle, *controllers: Controller) -> None:
        """A vehicle that nothing drives stays where it is."""
        self._driven.append((vehicle, controllers))

    def step(self) -> None:
        # All decide before any moves, so that the order of the vehicles has no effect.
        decided = []
        for vehicle, controllers in self._driven:
            controls = Controls()
            for controller in controllers:
                controller.act(self, vehicle, controls)
            decided.append((vehicle, controls))
        for vehicle, controls in decided:
            vehicle.step(controls, STEP)
            reach, yaw = vehicle.body.wheelbase, vehicle.yaw
            vehicle.place = self.road.centre.locate(
                vehicle.x + reach * math.cos(yaw),
                vehicle.y + reach * math.sin(yaw),
                vehicle.place.station + vehicle.speed * STEP,
            )
        self._leads.clear()
        self.steps += 1
        self.time = self.steps * STEP

    def dtle(self, vehicle: Vehicle, side: int) -> float:
        """From the outermost tyre to the inner edge of the line on that side; positive inside the lane."""
        left = side * vehicle.body.tyre_span / 2
        front, rear = vehicle.offset(0.0, left), vehicle.offset(-vehicle.body.wheelbase, left)
        return self.road.edge - max(side * front, side * rear)

    def lead(self, vehicle: Vehicle) -> Lead | None:
        """The nearest vehicle that is in the way."""
        if vehicle not in self._leads:
            self._leads[vehicle] = self._find_lead(vehicle)
        return self._leads[vehicle]

    def _find_lead(self, vehicle: Vehicle) -> Lead | None:
        nearest, own = None, vehicle.place
        for other in self.vehicles.values():
            if other is vehicle or other.place.station < own.station - vehicle.body.length:
                continue
            aside = other.offset(-other.body.wheelbase) - own.offset
            if abs(aside) < (vehicle.body.width + other.body.width) / 2:
                clearance = other.rear - vehicle.front
                if nearest is None or clearance < nearest.clearance:
                    along = other.speed * math.cos(other.yaw - other.place.heading)
                    nearest = Lead(other, clearance, vehicle.speed - along)
        return nearest
