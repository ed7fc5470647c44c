"""T/TIAA FSRA 6.5 and 6.6: a target that cuts in, cuts out, or is passed in the next lane."""

from dataclasses import dataclass, replace
from random import Random

from daq.sim.driver import FollowPath, MoveOver
from daq.sim.ground import Layout
from daq.sim.road import LEFT, RIGHT
from daq.sim.scenarios.approach import Approach
from daq.sim.scenarios.ca_leads import RUN_UP, START_CLEARANCE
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
from daq.sim.systems.speed import Acc, Aeb, WatchfulAcc
from daq.sim.vehicle import CAR, CONTAINER_TRUCK, TARGET
from daq.sim.world import World

CUT_IN_AT = 4.0  # s; the approach from 200 m is left out
CUT_OUT_AT = 11.5  # s; 6.5.3.3 d asks for 10 s of steady following
GIVEN_UP = 27.0  # s after that, by when a car that has not sped up never will

# At 40 km/h it has 3 s and 16.7 m, so it is brisker than the usual one.
ALERT = WatchfulAcc(jerk=2.1, settling=0.8)


@dataclass(frozen=True, kw_only=True)
class Manoeuvre(Approach):
    sides: tuple[int, ...] = (LEFT, RIGHT)  # of the next lane
    rate: float = 0.7  # m/s sideways, tables 6 to 8
    time_gap: float = 1.5  # s at which the target cuts in, tables 6 and 7
    apart: float = 0.9  # m between the car and the truck, table 9


def _cut_in(plan: Manoeuvre, world: World, random: Random) -> Condition:
    sv, offset = world.add("sv", START, plan.speed), random.choice(plan.sides) * world.road.lane_width
    rear = START + plan.time_gap * plan.speed + (plan.speed - plan.target_speed) * CUT_IN_AT
    tv1, steering = (
        world.add("tv1", rear + TARGET.length, plan.target_speed, offset),
        FollowPath(offset=offset),
    )
    change = MoveOver(steering, lambda _: tv1.rear - sv.front < plan.time_gap * sv.speed, -offset, plan.rate)
    cruise(world, tv1, random, change, steering=steering)
    return plan.drive(world, sv, tv1, random)


def cut_in(speed: int) -> Scenario:
    good = Manoeuvre(speed=speed * KMH, target_speed=(speed - 20) * KMH, systems=(ALERT, Aeb()))
    harsh = replace(ALERT, least=5.2, most=5.2, jerk=20.0, settling=0.3)
    faults = {
        "collides": (
            replace(good, systems=(), steer_away=0.0),
            Fault("The ACC overlooks the target, and the cars touch", "fail"),
        ),
        "harsh": (replace(good, systems=(harsh,)), Fault("The ACC brakes at 5.2 m/s² all at once", "fail")),
        "early-cut-in": (replace(good, time_gap=2.1), invalid("The target cuts in at a time gap of 2.1 s")),
        "brisk-cut-in": (replace(good, rate=1.1), invalid("The target moves over at 1.1 m/s")),
        "too-fast": (replace(good, speed=(speed + 4) * KMH), invalid("The set speed is 4 km/h too high")),
    }
    return tabled(_cut_in, good, faults)


def _cut_out(plan: Manoeuvre, world: World, random: Random) -> Condition:
    sv, steering = world.add("sv", START, plan.speed), FollowPath()
    tv1 = world.add("tv1", START + Acc().gap(plan.speed) + TARGET.length, plan.speed)
    shift = random.choice(plan.sides) * world.road.lane_width
    change = MoveOver(steering, lambda world: world.time > CUT_OUT_AT, shift, plan.rate)
    cruise(world, tv1, random, change, steering=steering)
    return earliest(
        plan.engage(world, sv, random),
        After(3.0, lambda _: sv.speed > 99 * KMH),
        lambda world: world.time > CUT_OUT_AT + GIVEN_UP,
    )


def cut_out(side: int) -> Scenario:
    good = Manoeuvre(speed=80 * KMH, set_speed=100 * KMH, pickup=1.2, sides=(side,))
    faults = {
        "surges": (replace(good, pickup=3.5), Fault("The car speeds up at 3.5 m/s², beyond 5.1.1", "fail")),
        "no-resume": (replace(good, set_speed=None), Fault("The car stays at 80 km/h", "fail")),
        "wrong-side": (replace(good, sides=(-side,)), invalid("The target leaves to the other side")),
        "brisk-cut-out": (replace(good, rate=1.1), invalid("The target moves over at 1.1 m/s")),
    }
    return tabled(_cut_out, good, faults, under_way=CUT_OUT_AT)


def _passing(plan: Manoeuvre, world: World, random: Random) -> Condition:
    sv = world.add("sv", START, plan.speed)
    rear = START + START_CLEARANCE + (plan.speed - plan.target_speed) * RUN_UP
    offset = random.choice(plan.sides) * (plan.apart + (CAR.width + CONTAINER_TRUCK.width) / 2)
    tv1 = world.add("tv1", rear + CONTAINER_TRUCK.length, plan.target_speed, offset)
    cruise(world, tv1, random)
    return earliest(
        plan.engage(world, sv, random),
        After(2.0, lambda _: sv.rear > tv1.front),
        After(5.0, lambda _: sv.speed < plan.speed - 3 * KMH),
    )


def passing() -> Scenario:
    good = Manoeuvre(speed=80 * KMH, target_speed=40 * KMH, systems=(WatchfulAcc(), Aeb()))
    faults = {
        "slows": (
            replace(good, systems=(WatchfulAcc(berth=1.2),)),
            Fault("The ACC takes the truck for its lead, and slows", "fail"),
        ),
        "too-wide": (replace(good, apart=1.4), invalid("The truck's side is 1.4 m from the car's")),
        "target-too-fast": (replace(good, target_speed=43 * KMH), invalid("The truck drives at 43 km/h")),
    }
    return tabled(_passing, good, faults, Layout(bodies={"sv": CAR, "tv1": CONTAINER_TRUCK}))


SCENARIOS = {
    **{f"tiaa-fsra/cut-in-low/{speed}": cut_in(speed) for speed in (40, 60)},  # table 6
    **{f"tiaa-fsra/cut-in-high/{speed}": cut_in(speed) for speed in (100, 120)},  # table 7
    "tiaa-fsra/cut-out/left": cut_out(LEFT),
    "tiaa-fsra/cut-out/right": cut_out(RIGHT),
    "tiaa-fsra/passing/80": passing(),
}
