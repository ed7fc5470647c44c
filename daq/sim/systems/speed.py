"""Systems that mind the speed."""

import math
from dataclasses import dataclass, field

from daq.sim.vehicle import PEDAL_LAG, Controls, Vehicle
from daq.sim.world import STEP, Lead, World

RADAR_RANGE = 190.0  # m


def radar(world: World, vehicle: Vehicle) -> Lead | None:
    lead = world.lead(vehicle)
    return lead if lead and lead.clearance < RADAR_RANGE else None


@dataclass
class Acc:
    """Holds the car back behind a lead: sheds the closing speed, then follows it or stops behind it."""

    planned: float = 2.6  # m/s²; braking starts when this much is needed,
    ttc: float = 3.2  # s; or at this TTC
    least: float = 1.0  # m/s²
    most: float = 3.1  # m/s²
    jerk: float = 1.6  # m/s³
    standoff: float = 4.0  # m
    headway: float = 1.8  # s
    settling: float = 1.3  # s in which the last of the closing speed dies away
    patience: float = 0.0  # s that it takes to believe that the lead is braking
    _decel: float = field(default=0.0, init=False)
    _engaged: bool = field(default=False, init=False)
    _lead_braking: float = field(default=0.0, init=False)  # for so many s

    def gap(self, lead_speed: float) -> float:
        return self.standoff + self.headway * lead_speed

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        lead = self._lead(world, vehicle)
        self._engaged = lead is not None and (self._engaged or self._due(lead))
        wanted = self._wanted(vehicle, lead) if lead and self._engaged else 0.0
        change = self.jerk * STEP
        self._decel = max(self._decel - change, min(self._decel + change, wanted))
        if self._engaged or self._decel:
            controls.accel = min(controls.accel, -self._decel) if self._decel < 0.1 else -self._decel

    def _lead(self, world: World, vehicle: Vehicle) -> Lead | None:
        return radar(world, vehicle)

    def _due(self, lead: Lead) -> bool:
        closing = max(lead.closing, 0.0)
        build_up = PEDAL_LAG + self.planned / self.jerk / 2
        distance = closing * build_up + closing**2 / (2 * self.planned)
        return lead.clearance < max(self.gap(lead.vehicle.speed * 1.05) + distance, self.ttc * closing)

    def _wanted(self, vehicle: Vehicle, lead: Lead) -> float:
        speed, slowing = lead.vehicle.speed, -lead.vehicle.accel
        if speed < 0.1 or slowing > 1.0:
            self._lead_braking += STEP
            if self._lead_braking < self.patience:
                return 0.0
            room = lead.clearance - self.standoff + speed**2 / (2 * max(slowing, 1.0))
            return max(self.least, min(self.most, vehicle.speed**2 / (2 * max(room, 0.5))))
        room = lead.clearance - self.gap(speed)
        needed = max(self.least, min(self.most, lead.closing**2 / (2 * max(room, 0.5))))
        return max(-1.0, min(needed, lead.closing / self.settling - 0.02 * max(-5.0, min(5.0, room))))


@dataclass
class WatchfulAcc(Acc):
    """Also takes for its lead a vehicle that is moving into its lane, or is within `berth` of its side."""

    berth: float = 0.0  # m

    def _lead(self, world: World, vehicle: Vehicle) -> Lead | None:
        if lead := radar(world, vehicle):
            return lead
        for other in world.vehicles.values():
            aside, clearance = other.place.offset - vehicle.place.offset, other.rear - vehicle.front
            drift = other.speed * math.sin(other.front_axle.yaw - other.place.heading)
            near = abs(aside) < (vehicle.body.width + other.body.width) / 2 + self.berth
            if 0 < clearance < RADAR_RANGE and (near or (aside * drift < 0 and abs(drift) > 0.2)):
                return Lead(other, clearance, vehicle.speed - other.speed)
        return None


@dataclass
class StaysPut:
    """Holds the brakes for good once the car has stopped."""

    _stopped: bool = field(default=False, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        self._stopped |= vehicle.speed < 0.05
        if self._stopped:
            controls.accel = -1.0


@dataclass
class Aeb:
    """Brakes in full at the last moment. It lets go only behind a lead that drives on."""

    decel: float = 8.5  # m/s²
    standoff: float = 2.0  # m

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        lead, status = radar(world, vehicle), vehicle.status
        if lead and lead.closing > 1.0:
            spare = self.decel + min(lead.vehicle.accel, 0.0)
            distance = lead.closing * PEDAL_LAG + lead.closing**2 / (2 * max(spare, 1.0))
            status.aeb |= lead.clearance < self.standoff + distance
        elif lead and lead.vehicle.speed > 0.5 and lead.vehicle.accel > -1.0:
            status.aeb = False
        if status.aeb:
            controls.accel = -self.decel


@dataclass
class CurveSpeed:
    """From where a curve begins, slows to the speed that gives `lateral` in what it sees of it."""

    lateral: float  # m/s²
    sight: float = 110.0  # m

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if vehicle.place.curvature and (
            bend := world.road.centre.curvature(vehicle.place.station + self.sight)
        ):
            excess = vehicle.speed - math.sqrt(self.lateral / abs(bend))
            controls.accel = min(controls.accel, max(-2.2, -2.0 * excess))


@dataclass
class SignReader:
    """Shows the limit of the last sign, and warns while the car is faster. It leaves the speed alone."""

    sight: float = 15.0  # m ahead at which it reads a sign; negative: only after passing it
    reads_electronic: bool = True
    acoustic: bool = True
    haptic: bool = False
    visual: bool = True
    hesitation: float = 0.2  # s from a new limit to the warning
    _signs: list[tuple[float, float]] | None = field(default=None, init=False)  # station and limit
    _read: float = field(default=0.0, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        if self._signs is None:
            legible = [
                sign for sign in world.layout.signs.values() if self.reads_electronic or not sign.electronic
            ]
            self._signs = sorted(
                (world.road.centre.locate(sign.x, sign.y).station, sign.limit) for sign in legible
            )
        status = vehicle.status
        if self._signs and self._signs[0][0] < vehicle.front + self.sight:
            status.speed_limit, self._read = self._signs.pop(0)[1], world.time
        warning = 0 < status.speed_limit < vehicle.speed and world.time > self._read + self.hesitation
        status.overspeed_acoustic = warning and self.acoustic
        status.overspeed_haptic = warning and self.haptic
        status.overspeed_visual = warning and self.visual
