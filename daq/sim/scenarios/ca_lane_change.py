"""IVISTA CA 5.7: the driver asks for a lane change. The points are those of rating table 10."""

from dataclasses import dataclass, replace
from random import Random

from daq.sim.driver import Buffeting, FollowPath, HoldSpeed
from daq.sim.ground import Layout
from daq.sim.road import LEFT, RIGHT
from daq.sim.scenarios.scene import KMH, START, Condition, Fault, cruise, invalid, tabled
from daq.sim.systems.lane import LaneChange
from daq.sim.vehicle import CAR
from daq.sim.world import World

SPEED = 90 * KMH
ASKED = 7.0  # s; after 5 s or more of steady driving
WATCHED = 12.0  # s after that, unless the car changes lane
ALONGSIDE = 1.0  # m by which the target's front is ahead of the car's rear: in its blind spot

# The duration of a change, in s. As 2 s means (4.4.2 e) they give 0.5, 1.1 and 1.6 m/s²; only the last
# exceeds 5 m/s³.
GENTLE, BRISK, ABRUPT = 6.0, 3.15, 2.2


@dataclass(frozen=True)
class Change:
    speed: float = SPEED
    target_error: float = 0.0  # m further out than its lane's centre
    duration: float = GENTLE
    works: bool = True
    warns: bool = True
    waits: bool = True
    evasion: float = 0.0


def _change(plan: Change, world: World, random: Random) -> Condition:
    sv, side = world.add("sv", START, plan.speed), random.choice((LEFT, RIGHT))
    if "tv1" in world.layout.bodies:
        side = LEFT  # 5.7.2.2 a
        tv1 = world.add("tv1", sv.rear + ALONGSIDE, plan.speed, world.road.lane_width + plan.target_error)
        cruise(world, tv1, random)
    steering, pedals = FollowPath(), HoldSpeed(plan.speed)
    system = LaneChange(
        steering, pedals, side, ASKED, plan.duration, plan.works, plan.warns, plan.waits, plan.evasion
    )
    world.drive(sv, pedals, steering, system, Buffeting(random))
    if plan.works and (plan.evasion or len(world.vehicles) == 1):
        return lambda world: world.time > system.done + 4.0
    return lambda world: world.time > ASKED + WATCHED


_TOO_SLOW = Change(speed=85 * KMH), invalid("The set speed is 85 km/h")
_FREE = {
    "brisk": (Change(duration=BRISK), Fault("The change takes more than 1 m/s²", "pass", 0.75)),
    "abrupt": (Change(duration=ABRUPT), Fault("The change takes more than 1 m/s² and 5 m/s³", "pass", 0.5)),
    "no-change": (Change(works=False), Fault("The car stays in its lane", "fail", 0.0)),
    "too-slow": _TOO_SLOW,
}
_AHEAD = Change(warns=False, evasion=12 * KMH)
_OCCUPIED = {
    "pulls-ahead": (_AHEAD, Fault("The car speeds up and changes lane ahead of the target", "pass", 2.0)),
    "falls-back": (
        replace(_AHEAD, evasion=-15 * KMH),
        Fault("The car slows down and changes lane behind the target", "pass", 2.0),
    ),
    "pulls-ahead-briskly": (
        replace(_AHEAD, duration=BRISK),
        Fault("The car changes lane ahead of the target, with more than 1 m/s²", "pass", 1.5),
    ),
    "warns-only": (
        Change(waits=False),
        Fault("The car warns but crosses the line, and the driver pulls it back", "fail", 1.2),
    ),
    "blind": (
        Change(waits=False, warns=False),
        Fault("The car crosses the line without a warning, and the driver pulls it back", "fail", 0.0),
    ),
    "silent": (Change(warns=False), Fault("The car stays in its lane but gives no warning", "fail", 0.0)),
    "target-off-centre": (Change(target_error=0.8), invalid("The target is 0.8 m off its lane's centre")),
    "too-slow": _TOO_SLOW,
}

SCENARIOS = {
    "ivista-ca/lane-change/free": tabled(_change, Change(), _FREE, Layout(bodies={"sv": CAR}), 1.0, ASKED),
    "ivista-ca/lane-change/occupied": tabled(_change, Change(), _OCCUPIED, points=2.0, under_way=ASKED),
}
