"""What every drive up to a target shares: the subject vehicle's controllers, and the end."""

from copy import copy
from dataclasses import dataclass, field
from random import Random

from daq.sim.driver import Buffeting, FollowPath, HoldSpeed, Rescue, Shift
from daq.sim.scenarios.scene import KMH, After, Condition, Lasting, earliest
from daq.sim.systems.speed import Acc, Aeb
from daq.sim.vehicle import Vehicle
from daq.sim.world import Controller, World

STANDSTILL = 0.5 * KMH
STEADY = 1.0 * KMH, 5.0  # difference and s: well within any reading of "follows"


@dataclass(frozen=True, kw_only=True)
class Approach:
    speed: float  # of the subject vehicle at the start
    set_speed: float | None = None  # where that differs
    pickup: float = HoldSpeed.pickup
    systems: tuple[Controller, ...] = field(default_factory=lambda: (Acc(), Aeb()))
    steer_away: float = 2.5  # the TTC from which the driver may, if the car has not braked
    drift: float = 0.0  # m that the car wanders to the left
    drift_at: float = 2.2  # s
    target_speed: float = 0.0
    target_offset: float = 0.0

    def engage(self, world: World, sv: Vehicle, random: Random) -> Condition:
        """Sets the car going. Over once it has hit the target or has been steered away."""
        steering = FollowPath()
        if self.drift:
            steering.shifts.append(
                Shift(sv.place.station + sv.speed * self.drift_at, sv.speed * 3.0, self.drift)
            )
        rescue = Rescue(steering, self.steer_away - 0.4)
        pedals = HoldSpeed(self.set_speed or self.speed, pickup=self.pickup)
        world.drive(sv, pedals, steering, *map(copy, self.systems), rescue, Buffeting(random))
        return earliest(
            After(2.0, lambda world: rescue.contact < world.time), After(1.6, lambda _: rescue.swerving)
        )

    def drive(self, world: World, sv: Vehicle, target: Vehicle, random: Random) -> Condition:
        """As `engage`, and also over once the car has stopped or follows."""
        decided = earliest(self.engage(world, sv, random), After(2.0, lambda _: sv.speed < STANDSTILL))
        if not 0 < self.target_speed < self.speed - 5 * KMH:
            return decided
        return earliest(decided, Lasting(STEADY[1], lambda _: abs(sv.speed - target.speed) < STEADY[0]))
