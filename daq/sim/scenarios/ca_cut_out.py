"""IVISTA CA 5.5: the lead, tv1, swerves round tv2, which stands or drives slowly."""

import math
from dataclasses import dataclass, replace
from random import Random

from daq.sim.driver import CutOut, FollowPath
from daq.sim.ground import Layout
from daq.sim.road import LEFT, RIGHT, Segment, clothoid
from daq.sim.scenarios.approach import Approach
from daq.sim.scenarios.ca_leads import RUN_UP, unsafe
from daq.sim.scenarios.scene import KMH, START, Condition, Fault, Scenario, cruise, invalid, tabled
from daq.sim.systems.speed import Acc, Aeb
from daq.sim.vehicle import CAR, TARGET, TRICYCLE
from daq.sim.world import World

START_CLEARANCE = 150.0  # m between the targets
# By speed: the TTC of tables 6 and 8, then the least radius and the angle β of tables 7 and 9.
ROWS = {40: (2.0, 25.0, 13.1), 60: (3.0, 50.0, 9.2)}


def swerve(radius: float, beta: float, side: int) -> tuple[Segment, ...]:
    alpha, beta = side * math.radians(1.0), side * math.radians(beta)
    return (
        clothoid(1000.0, radius, alpha),
        clothoid(radius, 1000.0, beta),
        clothoid(1000.0, radius, -beta),
        clothoid(radius, 1000.0, -alpha),
    )


@dataclass(frozen=True, kw_only=True)
class Reveal(Approach):
    ttc: float
    radius: float
    beta: float
    sides: tuple[int, ...]
    lead_error: float = 0.0  # m/s


def _reveal(plan: Reveal, world: World, random: Random) -> Condition:
    sv = world.add("sv", START, plan.speed)
    tv1 = world.add("tv1", START + Acc().gap(plan.speed) + TARGET.length, plan.speed + plan.lead_error)
    rear = tv1.front + START_CLEARANCE + (tv1.speed - plan.target_speed) * RUN_UP
    tv2 = world.add("tv2", rear + world.layout.bodies["tv2"].length, plan.target_speed, plan.target_offset)
    steering, path = FollowPath(), swerve(plan.radius, plan.beta, random.choice(plan.sides))
    cruise(world, tv1, random, CutOut(steering, plan.ttc, path), steering=steering)
    if plan.target_speed:
        cruise(world, tv2, random)
    return plan.drive(world, sv, tv2, random)


def cut_out(speed: int, tricycle_speed: int = 0) -> Scenario:
    ttc, radius, beta = ROWS[speed]
    good = Reveal(speed=speed * KMH, steer_away=1.5, ttc=ttc, radius=radius, beta=beta, sides=(LEFT, RIGHT))
    if tricycle_speed:  # -50% overlap: its left side is on the car's centre line
        good = replace(
            good, target_speed=tricycle_speed * KMH, target_offset=-TRICYCLE.width / 2, sides=(LEFT,)
        )
    # Just over what counts as braking, and so late that it cannot be enough.
    feeble = Acc(planned=9.0, ttc=2.4, least=0.8, most=0.8, headway=0.0)
    faults = {
        "aeb": (
            replace(good, systems=(feeble, Aeb())),
            Fault(
                "The ACC brakes too little and the AEB saves the car", "pass", 0.5
            ),  # rating tables 6 and 7
        ),
        **unsafe(good, feeble),
        "early-cut-out": (
            replace(good, ttc=1.3 * ttc),
            invalid("The lead cuts out at a TTC that is 30% too long"),
        ),
        "lead-too-fast": (replace(good, lead_error=2 * KMH), invalid("The lead is 2 km/h too fast")),
        "off-centre": (replace(good, drift=-0.35), invalid("The car drifts 0.35 m from the lane's centre")),
    }
    layout = Layout(bodies={"sv": CAR, "tv1": TARGET, "tv2": TRICYCLE if tricycle_speed else TARGET})
    return tabled(_reveal, good, faults, layout, points=1.0)


SCENARIOS = {
    **{f"ivista-ca/cut-out-stationary/{speed}": cut_out(speed) for speed in ROWS},
    **{f"ivista-ca/cut-out-slow/{speed}": cut_out(speed, slow) for speed, slow in ((40, 15), (60, 10))},
}
