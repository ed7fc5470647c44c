"""IVISTA CA 5.8: past a painted 80 sign and an electronic 100 sign. Points are from rating table 11."""

from copy import copy
from dataclasses import dataclass
from random import Random

from daq.sim.ground import Layout, Sign
from daq.sim.scenarios.scene import KMH, START, After, Condition, Fault, cruise, invalid, tabled
from daq.sim.systems.speed import SignReader
from daq.sim.vehicle import CAR
from daq.sim.world import World

FIRST = START + 55.0 + 200.0  # a run-up, then 5.8.2 b
SIGNS = {"80": Sign(FIRST, -3.5, 80 * KMH), "100": Sign(FIRST + 200.0, -3.5, 100 * KMH, electronic=True)}


@dataclass(frozen=True)
class Passing:
    reader: SignReader
    speed: float = 90 * KMH


def _passing(plan: Passing, world: World, random: Random) -> Condition:
    sv = world.add("sv", START, plan.speed)
    cruise(world, sv, random, copy(plan.reader))
    return After(3.0 + 2.0, lambda _: sv.rear > SIGNS["100"].x)  # 5.8.2 e


_FAULTS = {
    "haptic": (
        Passing(SignReader(acoustic=False, haptic=True)),
        Fault("The warning is a vibration and a lamp, which is as good", "pass", 2.0),
    ),
    "misses-electronic": (
        Passing(SignReader(reads_electronic=False)),
        Fault("The car does not read the electronic sign", "fail", 1.6),
    ),
    "lamp-only": (Passing(SignReader(acoustic=False)), Fault("The only warning is a lamp", "fail", 1.5)),
    "late-warning": (
        Passing(SignReader(hesitation=2.8)),
        Fault("The warning comes 2.2 s after the sign", "fail", 1.0),
    ),
    "no-warning": (
        Passing(SignReader(acoustic=False, visual=False)),
        Fault("The car shows the limits but does not warn", "fail", 1.0),
    ),
    "late-reading": (
        Passing(SignReader(sight=-65.0)),
        Fault("Each limit is shown 2.6 s after its sign", "fail", 0.0),
    ),
    "too-slow": (Passing(SignReader(), 85 * KMH), invalid("The set speed is 85 km/h")),
}

SCENARIOS = {
    "ivista-ca/speed-signs/90": tabled(
        _passing, Passing(SignReader()), _FAULTS, Layout(bodies={"sv": CAR}, signs=SIGNS), points=2.0
    )
}
