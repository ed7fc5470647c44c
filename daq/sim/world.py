"""Named vehicles on a road, each moved by its own controllers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from daq.sim.road import Road
from daq.sim.vehicle import Controls, Vehicle

STEP_MS = 10
STEP = STEP_MS / 1000


class Controller(Protocol):
    def act(self, world: "World", vehicle: Vehicle, controls: Controls) -> None:
        """Amend the controls. A vehicle's controllers act in order, so a later one can overrule."""


@dataclass
class World:
    road: Road
    vehicles: dict[str, Vehicle]
    controllers: dict[str, Sequence[Controller]]
    steps: int = field(default=0, init=False)

    @property
    def time(self) -> float:
        return self.steps * STEP

    def step(self) -> None:
        # All decide before any moves, so that the order of the vehicles has no effect.
        controls = {name: Controls() for name in self.vehicles}
        for name, controllers in self.controllers.items():
            for controller in controllers:
                controller.act(self, self.vehicles[name], controls[name])
        for name, vehicle in self.vehicles.items():
            vehicle.step(controls[name], STEP)
        self.steps += 1

    def dtle(self, vehicle: Vehicle, side: int) -> float:
        return min(self.road.room(tyre, side) for tyre in vehicle.tyres(side))

    def clearance(self, vehicle: Vehicle, lead: Vehicle) -> float:
        return self.road.centre.locate(lead.rear)[0] - self.road.centre.locate(vehicle.front)[0]

    def lead(self, vehicle: Vehicle) -> Vehicle | None:
        """The nearest vehicle that is in the way."""
        centre = self.road.centre
        station, offset = centre.locate(vehicle.rear)[0], centre.locate(vehicle.front)[1]
        ahead = []
        for other in self.vehicles.values():
            if other is not vehicle:
                other_station, other_offset = centre.locate(other.rear)
                overlaps = abs(other_offset - offset) < (vehicle.body.width + other.body.width) / 2
                if overlaps and other_station > station:
                    ahead.append(other)
        return min(ahead, key=lambda other: self.clearance(vehicle, other), default=None)
