"""IVISTA LSS 5.4 (ELK) and 5.5 (BSD): a faster target comes up in the next lane."""

import math
from dataclasses import dataclass, replace
from random import Random

from daq.sim.road import LEFT, RIGHT
from daq.sim.scenarios.lss import SPEED, STEER_AT, Departure
from daq.sim.scenarios.scene import (
    KMH,
    START,
    After,
    Condition,
    Fault,
    Scenario,
    cruise,
    earliest,
    invalid,
    tabled,
)
from daq.sim.systems.lane import Bsd, Elk, Ldw
from daq.sim.vehicle import CAR, TARGET
from daq.sim.world import World

TARGET_SPEED = 80 * KMH
ELK_RADIUS = 800.0  # m, table 4
BEYOND_THE_LINE = 1.5  # m, 5.4: from the line's inner edge to the target's centre line
BSD_START = 33.0  # m, 5.5
BSD_RUN_UP = 2.5  # s


@dataclass(frozen=True)
class Emergency:
    departure: Departure
    target_speed: float = TARGET_SPEED
    target_error: float = 0.0  # m further out than its path


def _emergency(plan: Emergency, world: World, random: Random) -> Condition:
    sv, lane = plan.departure.drive(world, random), world.road.edge + BEYOND_THE_LINE
    # 5.4: with no ELK, the target's front edge would meet the car's side at the rear axle.
    angle = math.asin(plan.departure.rate / SPEED)
    shift = lane - (TARGET.width + CAR.width) / 2 + CAR.wheelbase * math.sin(angle)  # of the front axle
    after_arc = shift - ELK_RADIUS * (1 - math.cos(angle))
    impact = STEER_AT + ELK_RADIUS * angle / SPEED + after_arc / plan.departure.rate
    front = START - CAR.nose + (SPEED - plan.target_speed) * impact
    tv1 = world.add("tv1", front, plan.target_speed, lane + plan.target_error)
    cruise(world, tv1, random)
    return earliest(
        After(1.0, lambda _: sv.place.offset > 1.0 and sv.touches(tv1)),
        After(1.0, lambda _: tv1.rear > sv.front),
        lambda world: world.time > impact + 8.0,
    )


def elk(rate: float) -> Scenario:
    good = Emergency(Departure(LEFT, rate, (Ldw(), Elk()), ELK_RADIUS))
    faults = {
        "weak-elk": (
            Emergency(replace(good.departure, systems=(Ldw(), Elk(dtle=-0.4, aim=-1.2)))),
            Fault("The system steers late and gently, and the cars touch", "fail"),
        ),
        "no-elk": (
            Emergency(replace(good.departure, systems=())),
            Fault("The system never acts, and the target hits the car at its rear axle", "fail"),
        ),
        **{name: (Emergency(plan), fault) for name, (plan, fault) in good.departure.driving_faults().items()},
        "target-too-slow": (replace(good, target_speed=78 * KMH), invalid("The target drives at 78 km/h")),
        "target-off-path": (replace(good, target_error=0.3), invalid("The target is 0.3 m too far out")),
    }
    return tabled(_emergency, good, faults)


@dataclass(frozen=True)
class BlindSpot:
    system: Bsd | None
    target_speed: float = TARGET_SPEED
    apart: float = 1.5  # m between the bodies' sides


def _blind_spot(plan: BlindSpot, world: World, random: Random) -> Condition:
    sv = world.add("sv", START + 50, SPEED)
    front = sv.rear - BSD_START - (plan.target_speed - SPEED) * BSD_RUN_UP
    offset = random.choice((LEFT, RIGHT)) * (plan.apart + (CAR.width + TARGET.width) / 2)
    tv1 = world.add("tv1", front, plan.target_speed, offset)
    cruise(world, sv, random, *filter(None, [plan.system]))
    cruise(world, tv1, random)
    return After(1.0, lambda _: tv1.rear > sv.front)


_BSD_FAULTS = {
    "late-warning": (
        BlindSpot(Bsd(behind=0.5)),
        Fault("The lamp lights 1.1 s after the target passes line B", "fail"),
    ),
    "early-warning": (
        BlindSpot(Bsd(behind=32.0)),
        Fault("The lamp lights with the target still behind line A", "fail"),
    ),
    "short-warning": (
        BlindSpot(Bsd(ahead=-8.5)),
        Fault("The lamp goes out before the target reaches line C", "fail"),
    ),
    "wrong-side": (BlindSpot(Bsd(left_lamp=RIGHT)), Fault("The lamp on the other side lights", "fail")),
    "no-warning": (BlindSpot(None), Fault("No lamp lights", "fail")),
    "too-wide": (BlindSpot(Bsd(), apart=2.0), invalid("The cars' sides are 2 m apart")),
    "target-too-fast": (BlindSpot(Bsd(), target_speed=85 * KMH), invalid("The target drives at 85 km/h")),
}

SCENARIOS = {
    **{f"ivista-lss/elk/left-{rate}": elk(rate) for rate in (0.4, 0.6)},  # table 3
    "ivista-lss/bsd/overtaking": tabled(_blind_spot, BlindSpot(Bsd()), _BSD_FAULTS),
}
