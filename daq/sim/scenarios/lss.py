"""IVISTA LSS 5.2 (LDP) and 5.3 (LDW): a straight, an arc, then a steady drift towards the line."""

import math
from functools import partial
from random import Random

from daq.sim.driver import Buffeting, FollowPath, HoldSpeed
from daq.sim.road import LEFT, RIGHT, STRAIGHT, Path, Pose, Segment
from daq.sim.scenarios.scene import KMH, START, After, Condition, Fault, Scenario, Scene, earliest
from daq.sim.systems import Ldp, Ldw, camera
from daq.sim.vehicle import CAR, TARGET, Vehicle
from daq.sim.world import Controller, World

SPEED = 72 * KMH
RADIUS = 1200.0  # m, from Euro NCAP: the IVISTA text gives none
STEER_AT = 3.0  # s; T0 needs 2 s of steady driving (3.9)
DTLE_LIMIT = -0.3
PARKED = Pose(400.0, -25.0, 0.0)

DRIVING_FAULTS = {
    "too-fast": Fault("The speed climbs to 74.5 km/h after the steering begins", "invalid"),
    "wrong-rate": Fault("The departure rate is 0.15 m/s off the case's", "invalid"),
}
LDW_FAULTS = {
    "late-warning": Fault("The warning comes with the tyre 0.4 m past the line's inner edge", "fail"),
    "no-warning": Fault("The car leaves the lane without a warning", "fail"),
    **DRIVING_FAULTS,
}
LDP_FAULTS = {
    "weak-ldp": Fault("The system steers late and gently; the tyre gets 0.5 m past the line's edge", "fail"),
    "no-ldp": Fault("The car leaves the lane and the system never steers", "fail"),
    **DRIVING_FAULTS,
}


def _departure(side: int, rate: float, fault: str | None, random: Random, *systems: Controller) -> World:
    if fault == "wrong-rate":
        # Slower where possible: above 0.6 m/s the arc would hardly end before the line.
        rate += 0.15 if rate < 0.3 else -0.15
    surge = 2.5 * KMH if fault == "too-fast" else 0.0

    sv = Vehicle.placed(CAR, STRAIGHT.centre.pose(START), SPEED)
    arc = Segment(RADIUS * math.asin(rate / SPEED), side / RADIUS)
    steering = FollowPath(Path(sv.front_axle, (Segment(SPEED * STEER_AT), arc)))
    pedals = HoldSpeed(lambda time: SPEED + surge * (time > STEER_AT + 0.3))
    return World(
        STRAIGHT,
        vehicles={"sv": sv, "tv1": Vehicle.placed(TARGET, PARKED)},
        controllers={"sv": (pedals, steering, *systems, Buffeting(random))},
    )


def _over_the_limit(side: int) -> Condition:
    return lambda world: world.dtle(world.vehicles["sv"], side) < DTLE_LIMIT


def ldw(side: int, rate: float, fault: str | None, random: Random) -> Scene:
    if fault == "no-warning":
        return Scene(_departure(side, rate, fault, random), After(1.0, _over_the_limit(side)))
    system = Ldw(dtle=-0.4) if fault == "late-warning" else Ldw()
    world = _departure(side, rate, fault, random, system)
    return Scene(world, After(1.0, lambda world: world.vehicles["sv"].ldw != 0))


def ldp(side: int, rate: float, fault: str | None, random: Random) -> Scene:
    systems: list[Controller] = [Ldw()]  # 5.1: LDW stays on
    if fault != "no-ldp":
        systems.append(Ldp(dtle=-0.2, aim=-0.5) if fault == "weak-ldp" else Ldp())
    world = _departure(side, rate, fault, random, *systems)
    sv, over_the_limit = world.vehicles["sv"], _over_the_limit(side)
    return Scene(
        world,
        earliest(
            After(3.0, lambda world: sv.ldp and camera(world, sv, side).rate <= 0),
            After(1.0, lambda world: not sv.ldp and over_the_limit(world)),
        ),
    )


SCENARIOS = {
    f"ivista-lss/{name}/{side_name}-{rate}": Scenario(partial(build, side, rate), faults)
    for name, build, faults, rates in (
        ("ldw", ldw, LDW_FAULTS, (0.2, 0.5, 0.6)),  # table 2
        ("ldp", ldp, LDP_FAULTS, (0.2, 0.4, 0.6)),  # table 1
    )
    for side_name, side in (("left", LEFT), ("right", RIGHT))
    for rate in rates
}
