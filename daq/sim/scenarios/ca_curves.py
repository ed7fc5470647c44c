"""IVISTA CA 5.6: from a straight into a curve to the left, which is empty or holds a standing car."""

from copy import copy
from dataclasses import dataclass, replace
from random import Random

from daq.sim.ground import Layout
from daq.sim.road import RIGHT, Road, Segment
from daq.sim.scenarios.approach import Approach
from daq.sim.scenarios.ca_leads import FEEBLE, HARSH, JERKY, unsafe
from daq.sim.scenarios.scene import KMH, After, Condition, Fault, Scenario, cruise, earliest, invalid, tabled
from daq.sim.systems.lane import WeakSteering
from daq.sim.systems.speed import Acc, Aeb, CurveSpeed
from daq.sim.vehicle import CAR, TARGET, Vehicle
from daq.sim.world import Controller, World

CURVE_AT = 300.0  # station where the clothoid begins
BEFORE = 200.0  # m from there at which a run starts
RUN_UP = 2.2  # s
SHARPENING = 4e-5  # 1/m², the most that 4.1.1 c allows
TARGET_AT = 100.0  # m into the curve, 5.6.2.1

ROADS = {
    radius: Road.of(
        Segment(CURVE_AT),
        Segment(round(1 / radius / SHARPENING), 0.0, 1 / radius),
        Segment(400.0, 1 / radius),
    )
    for radius in (250, 500)  # table 1
}


def _enter(world: World, speed: float) -> tuple[Vehicle, Condition]:
    """The car, and the end of a drive in which it runs wide."""
    sv = world.add("sv", CURVE_AT - BEFORE - speed * RUN_UP, speed)
    return sv, After(
        2.0, lambda world: sv.place.offset < -0.5 and world.dtle(sv, RIGHT) < -world.road.line_width
    )


@dataclass(frozen=True)
class Bend:
    speed: float
    systems: tuple[Controller, ...]


def _empty(plan: Bend, world: World, random: Random) -> Condition:
    sv, left_the_lane = _enter(world, plan.speed)
    cruise(world, sv, random, *map(copy, plan.systems))
    arc = CURVE_AT + world.road.centre.segments[1].length
    return earliest(left_the_lane, After(5.0 + 2.0, lambda _: sv.place.station > arc))  # 5.6.1.2 b


def empty(speed: int, radius: int, comfortable: float) -> Scenario:
    good = Bend(speed * KMH, (CurveSpeed(comfortable - 0.3),))
    faults = {
        "runs-wide-warned": (
            replace(good, systems=(WeakSteering(1.0, warns=True),)),
            Fault("The car leaves the lane, but first asks the driver to take over", "fail", 0.3),
        ),
        "runs-wide": (
            replace(good, systems=(WeakSteering(1.0),)),
            Fault("The car leaves the lane without a warning", "fail", 0.0),
        ),
        "too-slow": (replace(good, speed=(speed - 5) * KMH), invalid("The set speed is 5 km/h too low")),
    }
    if (lateral := good.speed**2 / radius) > comfortable:
        faults["no-slowing"] = (
            replace(good, systems=()),
            Fault(f"The car keeps its speed and corners at {lateral:.1f} m/s²", "pass", 0.5),
        )
    return tabled(_empty, good, faults, Layout(ROADS[radius], {"sv": CAR}), points=1.0)


def _occupied(plan: Approach, world: World, random: Random) -> Condition:
    sv, left_the_lane = _enter(world, plan.speed)
    tv1 = world.add("tv1", CURVE_AT + TARGET_AT + TARGET.length, offset=plan.target_offset)
    return earliest(left_the_lane, plan.drive(world, sv, tv1, random))


def occupied(speed: int) -> Scenario:
    """Rating tables 8 and 9: 0.5 each for the stop, the lateral acceleration, C1 and C2."""
    good = Approach(speed=speed * KMH, steer_away=2.0)
    faults = {
        "harsh": (
            replace(good, systems=(HARSH, Aeb())),
            Fault("The ACC brakes late and abruptly, above 5 m/s², and breaks C1 and C2", "pass", 1.0),
        ),
        "aeb": (
            replace(good, systems=(FEEBLE, Aeb())),
            Fault(
                "The AEB stops the car, which breaks C1 and C2; table 8 takes nothing more off", "pass", 1.0
            ),
        ),
        **unsafe(good),
        "runs-wide": (
            replace(good, systems=(WeakSteering(0.0, warns=True), Acc(), Aeb())),
            Fault("The car goes straight on; here a warning earns nothing", "fail", 0.0),
        ),
        "too-fast": (replace(good, speed=(speed + 4) * KMH), invalid("The set speed is 4 km/h too high")),
        "target-off-centre": (
            replace(good, target_offset=0.5),
            invalid("The target is 0.5 m off the lane's centre"),
        ),
    }
    if speed >= 80:
        faults["jerky"] = (
            replace(good, systems=(JERKY, Aeb())),
            Fault("The ACC brakes at 3.3 m/s² all at once, and breaks C2", "pass", 1.5),
        )
    return tabled(_occupied, good, faults, Layout(ROADS[250]), points=2.0)


SCENARIOS = {
    # Table 10, with the lateral acceleration of rating table 9.
    **{
        f"ivista-ca/curve/{row[0]}": empty(*row)
        for row in ((100, 250, 2.3), (110, 500, 2.0), (120, 500, 2.0))
    },
    **{f"ivista-ca/curve-stationary/{speed}": occupied(speed) for speed in (60, 80)},  # table 11
}
