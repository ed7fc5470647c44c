"""An emergency braking system: it predicts a collision, warns in two levels, and brakes to a stop."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.sim.vehicle import PEDAL_LAG, Controls, Vehicle
from daq.sim.world import World

_DOUBT = 1.5  # s by which a target may be in the way sooner or later than predicted
_VULNERABLE = 1.2  # m; whatever is narrower is a two-wheeler or a pedestrian
_WARY = 3.0  # m from its side within which such a one is warned of, wherever it is heading


class Encounter(NamedTuple):
    """A target as seen along the lane, which takes curves and turns out of the prediction."""

    clearance: float
    closing: float
    right: float  # the target's two edges, to the left of the subject vehicle's centre line
    left: float
    along: float  # its velocity
    across: float

    @property
    def ttc(self) -> float:
        return self.clearance / self.closing if self.closing > 0.1 else math.inf

    def aside(self, width: float) -> float:
        """Its distance from a path of this width; negative within it."""
        return max(self.right, -self.left) - width / 2

    def collides(self, width: float) -> bool:
        """Whether it will be in a path of this width when the subject vehicle gets there."""
        if abs(self.across) < 0.1:
            return self.aside(width) < 0
        enters, leaves = sorted(
            ((-width / 2 - self.left) / self.across, (width / 2 - self.right) / self.across)
        )
        if leaves < 0:
            return False
        changes_lane = abs(self.across) < abs(self.along)  # and so will stay, where one that crosses goes on
        return enters - _DOUBT < self.ttc and (changes_lane or self.ttc < leaves + _DOUBT)


def encounter(vehicle: Vehicle, other: Vehicle) -> Encounter:
    body, (station, offset, heading, curvature) = other.body, other.place
    cos, sin = math.cos(other.yaw - heading), math.sin(other.yaw - heading)
    to_centre = body.front_overhang - body.length / 2
    stretch = 1 / (1 - curvature * offset)  # a metre on the inside of a curve is more of its centre line
    nearest = station + stretch * (to_centre * cos - (body.length * abs(cos) + body.width * abs(sin)) / 2)
    middle = offset + to_centre * sin - vehicle.place.offset
    half = (body.length * abs(sin) + body.width * abs(cos)) / 2
    along = stretch * other.speed * cos
    return Encounter(
        nearest - vehicle.front, vehicle.speed - along, middle - half, middle + half, along, other.speed * sin
    )


def hidden(target: Encounter, screen: Encounter, length: float) -> bool:
    """Whether the line of sight to the target runs through a nearer vehicle of this length."""
    near, far = max(screen.clearance, 0.0), screen.clearance + length
    if not 0 < far < target.clearance:
        return False
    slope = (target.left + target.right) / 2 / target.clearance
    low, high = sorted((slope * near, slope * far))
    return low < screen.left and high > screen.right


@dataclass
class Aebs:
    warns_at: float = 4.0  # s of TTC, for level 1
    escalation: float = 0.5  # s from there to level 2
    notice: float = 1.5  # s from level 1, before which it does not brake
    decel: float = 6.5  # m/s²
    share: float = 1.0  # it brakes at this much of its stopping distance,
    reserve: float = 0.6  # s; plus this at the closing speed,
    standoff: float = 1.0  # m; plus this
    nervous: bool = False  # takes whatever is ahead to be in its way
    sees_past: bool = True  # its radar finds a pedestrian under a lorry
    _warned: float = field(default=math.inf, init=False)  # the time

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        status = vehicle.status
        if not status.aeb:
            self._watch(world, vehicle)
        status.warning_1 = world.time >= self._warned
        status.warning_2 = world.time >= self._warned + self.escalation
        if status.aeb:
            controls.accel = -self.decel

    def _watch(self, world: World, vehicle: Vehicle) -> None:
        width = vehicle.body.width
        seen = [
            (other, encounter(vehicle, other)) for other in world.vehicles.values() if other is not vehicle
        ]
        for other, met in seen:
            if not 0 < met.ttc < max(self.warns_at, Aebs.warns_at):
                continue
            if not self.sees_past and any(hidden(met, screen, each.body.length) for each, screen in seen):
                continue
            collides = self.nervous or met.collides(width)
            # Table 12's two-wheeler cuts in at a TTC of 2.3 s: too late for 1.4 s of warning and a stop.
            worrying = collides or (other.body.width < _VULNERABLE and met.aside(width) < _WARY)
            urgent = collides and met.clearance < self._braking_distance(vehicle.speed, met.closing)
            if urgent or (worrying and met.ttc < self.warns_at):
                self._warned = min(self._warned, world.time)
            vehicle.status.aeb |= urgent and world.time >= self._warned + self.notice

    def _braking_distance(self, speed: float, closing: float) -> float:
        """It has to match a target that moves away, and to stand before one that comes towards it."""
        braking = min(speed, closing) / self.decel
        lost = closing * (PEDAL_LAG + braking) - self.decel * braking**2 / 2
        return self.share * lost + self.reserve * closing + self.standoff
