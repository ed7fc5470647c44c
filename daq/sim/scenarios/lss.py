"""IVISTA LSS 5.2 (LDP) and 5.3 (LDW): a straight, an arc, then a steady drift towards the line."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from random import Random

from daq.sim.driver import Buffeting, FollowPath, HoldSpeed
from daq.sim.road import LEFT, RIGHT, Path, Segment
from daq.sim.scenarios.scene import KMH, START, After, Condition, Fault, Scenario, earliest, invalid, tabled
from daq.sim.systems.lane import Ldp, Ldw, camera
from daq.sim.vehicle import Vehicle
from daq.sim.world import Controller, World

SPEED = 72 * KMH
STEER_AT = 3.0  # s; T0 needs 2 s of steady driving (3.9)
DTLE_LIMIT = -0.3


@dataclass(frozen=True)
class Departure:
    side: int
    rate: float
    systems: tuple[Controller, ...]
    radius: float = 1200.0  # m, from Euro NCAP: the IVISTA text gives none
    surge: float = 0.0  # m/s that the speed gains after the steering begins

    def drive(self, world: World, random: Random) -> Vehicle:
        sv = world.add("sv", START, SPEED)
        arc = Segment(self.radius * math.asin(self.rate / SPEED), self.side / self.radius)
        steering = FollowPath(Path(sv.front_axle, (Segment(SPEED * STEER_AT), arc)))
        pedals = HoldSpeed(lambda time: SPEED + self.surge * (time > STEER_AT + 0.3))
        world.drive(sv, pedals, steering, *map(copy, self.systems), Buffeting(random))
        return sv

    def driving_faults(self) -> dict[str, tuple["Departure", Fault]]:
        # Slower where possible: above 0.6 m/s the arc would hardly end before the line.
        rate = self.rate + (0.15 if self.rate < 0.3 else -0.15)
        return {
            "too-fast": (
                replace(self, surge=2.5 * KMH),
                invalid("The speed climbs to 74.5 km/h after the steering begins"),
            ),
            "wrong-rate": (
                replace(self, rate=rate),
                invalid("The departure rate is 0.15 m/s off the case's"),
            ),
        }


def _alone(plan: Departure, world: World, random: Random) -> Vehicle:
    world.add("tv1", 400.0, offset=-25.0)  # parked, so that one rig serves the whole day
    return plan.drive(world, random)


def _warning(plan: Departure, world: World, random: Random) -> Condition:
    sv = _alone(plan, world, random)
    if not plan.systems:
        return After(1.0, lambda world: world.dtle(sv, plan.side) < DTLE_LIMIT)
    return After(1.3, lambda _: sv.status.ldw != 0)  # the verdict takes a second


def _prevention(plan: Departure, world: World, random: Random) -> Condition:
    sv = _alone(plan, world, random)
    return earliest(
        After(3.0, lambda world: sv.status.ldp and camera(world, sv, plan.side).rate <= 0),
        After(1.0, lambda world: not sv.status.ldp and world.dtle(sv, plan.side) < DTLE_LIMIT),
    )


def ldw(side: int, rate: float) -> Scenario:
    good = Departure(side, rate, (Ldw(),))
    faults = {
        "late-warning": (
            replace(good, systems=(Ldw(dtle=-0.4),)),
            Fault("The warning comes with the tyre 0.4 m past the line's inner edge", "fail"),
        ),
        "no-warning": (replace(good, systems=()), Fault("The car leaves the lane without a warning", "fail")),
    }
    return tabled(_warning, good, faults | good.driving_faults())


def ldp(side: int, rate: float) -> Scenario:
    good = Departure(side, rate, (Ldw(), Ldp()))  # 5.1: LDW stays on
    faults = {
        "weak-ldp": (
            replace(good, systems=(Ldw(), Ldp(dtle=-0.2, aim=-0.5))),
            Fault("The system steers late and gently; the tyre gets 0.5 m past the line's edge", "fail"),
        ),
        "no-ldp": (
            replace(good, systems=(Ldw(),)),
            Fault("The car leaves the lane and the system never steers", "fail"),
        ),
    }
    return tabled(_prevention, good, faults | good.driving_faults())


_RATES: dict[Callable[[int, float], Scenario], tuple[float, ...]] = {
    ldw: (0.2, 0.5, 0.6),  # table 2
    ldp: (0.2, 0.4, 0.6),  # table 1
}
SCENARIOS = {
    f"ivista-lss/{scenario.__name__}/{side_name}-{rate}": scenario(side, rate)
    for scenario, rates in _RATES.items()
    for side_name, side in (("left", LEFT), ("right", RIGHT))
    for rate in rates
}
