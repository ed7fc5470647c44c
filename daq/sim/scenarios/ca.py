"""IVISTA CA 5.2: cruising up to a stationary target."""

from functools import partial
from random import Random

from daq.sim.driver import Buffeting, FollowPath, HoldSpeed, Rescue
from daq.sim.road import STRAIGHT, Path, Segment, lane_change
from daq.sim.scenarios.scene import KMH, START, After, Fault, Scenario, Scene
from daq.sim.systems import Acc, Aeb
from daq.sim.vehicle import CAR, TARGET, Vehicle
from daq.sim.world import Controller, World

START_CLEARANCE = 200.0  # m, table 3
RUN_UP = 1.2  # s
NO_BRAKING_TTC = 2.5  # s, 5.2.2 c
STANDSTILL = 0.5 * KMH

FAULTS = {
    "harsh": Fault("The ACC brakes late and abruptly at 5.2 m/s², which costs the comfort points", "pass"),
    "aeb": Fault("The ACC brakes too little and the AEB stops the car, which scores 0.6", "pass"),
    "collides": Fault("The ACC brakes too little and the car hits the target", "fail"),
    "no-braking": Fault("The car has not braked by TTC 2.5 s and the driver steers away", "fail"),
    "off-centre": Fault("The car drifts 0.35 m from the lane's centre after the start", "invalid"),
    "too-fast": Fault("The set speed is 4 km/h too high", "invalid"),
    "too-fast-no-braking": Fault("The car does not brake, but at that speed it does not count", "invalid"),
}


def _systems(fault: str | None) -> tuple[Controller, ...]:
    match fault:
        case "harsh":
            return Acc(planned=5.2, least=5.2, most=5.2, jerk=12.0), Aeb()
        case "aeb":
            return Acc(planned=5.0, ttc=3.8, most=1.3), Aeb()
        case "collides":
            return (Acc(planned=5.0, ttc=3.8, most=1.6),)
        case "no-braking" | "too-fast-no-braking":
            return ()
        case _:
            return Acc(), Aeb()


def stationary(speed: float, fault: str | None, random: Random) -> Scene:
    if fault in ("too-fast", "too-fast-no-braking"):
        speed += 4 * KMH
    lane = STRAIGHT.centre
    sv = Vehicle.placed(CAR, lane.pose(START), speed)
    tv1 = Vehicle.placed(TARGET, lane.pose(START + speed * RUN_UP + START_CLEARANCE + TARGET.length))

    drift = (Segment(speed * (RUN_UP + 1.0)), *lane_change(0.35, speed * 3.0))
    steering = FollowPath(Path(sv.front_axle, drift) if fault == "off-centre" else lane)
    controllers: tuple[Controller, ...] = (
        HoldSpeed(lambda _: speed),
        steering,
        *_systems(fault),
        Rescue(steering),
        Buffeting(random),
    )

    def decided(world: World) -> bool:
        clearance = world.clearance(sv, tv1)
        unbraked = clearance < NO_BRAKING_TTC * sv.speed and sv.accel > -0.5
        return sv.speed < STANDSTILL or clearance <= 0 or unbraked

    return Scene(World(STRAIGHT, {"sv": sv, "tv1": tv1}, {"sv": controllers}), After(2.0, decided))


SCENARIOS = {
    f"ivista-ca/stationary/{speed}": Scenario(partial(stationary, speed * KMH), FAULTS)
    for speed in (60, 80, 100)
}
