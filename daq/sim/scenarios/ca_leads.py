"""IVISTA CA 5.2 to 5.4: one target in the lane, which stands, drives slowly or brakes."""

from dataclasses import dataclass, replace
from random import Random
from typing import TypeVar

from daq.sim.driver import Brake
from daq.sim.scenarios.approach import Approach
from daq.sim.scenarios.scene import KMH, START, Condition, Fault, Scenario, cruise, invalid, tabled
from daq.sim.systems.speed import Acc, Aeb
from daq.sim.vehicle import TARGET
from daq.sim.world import Controller, World

START_CLEARANCE = 200.0  # m, tables 3 and 4
RUN_UP = 1.2  # s
BRAKE_AT = 5.0  # s; 5.4.2 c asks for 2 s of steady following
AEB_SHARE = 0.6  # of the safety points, rating tables 3 to 5

HARSH = Acc(planned=5.2, least=5.2, most=5.2, jerk=12.0, settling=0.3)
JERKY = Acc(planned=3.3, ttc=0.0, least=3.3, most=3.3, jerk=30.0)
FEEBLE = Acc(planned=5.0, ttc=3.8, most=1.3, headway=0.0)

Plan = TypeVar("Plan", bound=Approach)


def unsafe(good: Plan, feeble: Acc = FEEBLE) -> dict[str, tuple[Plan, Fault]]:
    """The two ways to score nothing."""
    return {
        "collides": (
            replace(good, systems=(feeble,)),
            Fault("The ACC brakes too little and the car hits the target", "fail", 0.0),
        ),
        "no-braking": (
            replace(good, systems=(), set_speed=None),
            Fault(
                f"The car has not braked by TTC {good.steer_away:g} s and the driver steers away", "fail", 0.0
            ),
        ),
    }


def _faults(
    good: Plan, safety: float, harsh: Controller = HARSH, feeble: Acc = FEEBLE
) -> dict[str, tuple[Plan, Fault]]:
    return {
        "harsh": (
            replace(good, systems=(harsh, Aeb())),
            Fault(
                "The ACC brakes late and abruptly, above 5 m/s², and loses both comfort points",
                "pass",
                safety,
            ),
        ),
        "aeb": (
            replace(good, systems=(feeble, Aeb())),
            Fault("The ACC brakes too little and the AEB saves the car", "pass", AEB_SHARE * safety),
        ),
        **unsafe(good, feeble),
        "off-centre": (
            replace(good, drift=0.35, drift_at=0.0),
            invalid("The car drifts 0.35 m from the lane's centre before it brakes"),
        ),
        "target-off-centre": (
            replace(good, target_offset=-0.4),
            invalid("The target is 0.4 m off the lane's centre"),
        ),
    }


def catch_up(plan: Approach, world: World, random: Random) -> Condition:
    sv = world.add("sv", START, plan.speed)
    rear = START + (plan.speed - plan.target_speed) * RUN_UP + START_CLEARANCE
    tv1 = world.add("tv1", rear + TARGET.length, plan.target_speed, plan.target_offset)
    if plan.target_speed:
        cruise(world, tv1, random)
    return plan.drive(world, sv, tv1, random)


def catching_up(speed: int, target_speed: int, comfort: float) -> Scenario:
    """`comfort` is what each of C1 and C2 is worth; safety is worth 1."""
    good = Approach(speed=speed * KMH, target_speed=target_speed * KMH)
    fast = replace(good, speed=(speed + 4) * KMH)
    faults = _faults(good, 1.0) | {
        "too-fast": (fast, invalid("The set speed is 4 km/h too high")),
        "too-fast-no-braking": (
            replace(fast, systems=()),
            invalid("The car does not brake, but at that speed it does not count"),
        ),
    }
    if speed >= 80:  # C2 is then 2.5 m/s³, well below the step's 3.3 over a second; C1 is 3.5 m/s² or more
        faults["jerky"] = (
            replace(good, systems=(JERKY, Aeb())),
            Fault(
                "The ACC brakes at 3.3 m/s² all at once, and loses the points for jerk", "pass", 1.0 + comfort
            ),
        )
    if target_speed:
        faults["target-too-fast"] = (
            replace(good, target_speed=(target_speed + 2) * KMH),
            invalid("The target is 2 km/h too fast"),
        )
    return tabled(catch_up, good, faults, points=1.0 + 2 * comfort)


@dataclass(frozen=True, kw_only=True)
class Braking(Approach):
    decel: float


def follow_braking(plan: Braking, world: World, random: Random) -> Condition:
    sv = world.add("sv", START, plan.speed)
    tv1 = world.add("tv1", START + Acc().gap(plan.speed) + TARGET.length, plan.speed, plan.target_offset)
    cruise(world, tv1, random, Brake(BRAKE_AT, plan.decel))
    return plan.drive(world, sv, tv1, random)


def braking(decel: int) -> Scenario:
    good = Braking(speed=70 * KMH, set_speed=120 * KMH, decel=decel, drift_at=BRAKE_AT - 1)  # table 5
    faults = _faults(good, 0.5, replace(HARSH, patience=1.6), Acc(most=1.3)) | {
        "target-brakes-gently": (
            replace(good, decel=decel - 0.6),
            invalid("The target's deceleration is 0.6 m/s² too low"),
        ),
        "target-too-fast": (replace(good, speed=72 * KMH), invalid("The target drives at 72 km/h")),
    }
    return tabled(follow_braking, good, faults, points=1.5, under_way=BRAKE_AT)


# Speeds from tables 3 to 5, points from the rating's.
SCENARIOS = {
    **{f"ivista-ca/stationary/{v}": catching_up(v, 0, each) for v, each in ((60, 1), (80, 1), (100, 0.5))},
    **{
        f"ivista-ca/slow/{v}": catching_up(v, 30, each)
        for v, each in ((90, 1), (100, 1), (110, 0.5), (120, 0.5))
    },
    **{f"ivista-ca/braking/{decel}": braking(decel) for decel in (3, 4)},
}
