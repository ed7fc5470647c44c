"""What the drives of T/ITS 0155 share: the lorry under test, its faults, the road and the end."""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple, TypeVar

from daq.sim.driver import FollowPath, Shift
from daq.sim.ground import Layout
from daq.sim.road import LEFT, RIGHT, STRAIGHT, Road, Segment
from daq.sim.scenarios.approach import STANDSTILL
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
from daq.sim.systems.aebs import Aebs
from daq.sim.vehicle import LORRY, Body, Vehicle
from daq.sim.world import World

START_CLEARANCE = 150.0  # m, tables 3 to 25
RUN_UP = 1.0  # s

CAR = Body.carried(4.5, 1.8)
TWO_WHEELER = Body.carried(1.9, 0.6)
PEDESTRIAN = Body.carried(0.3, 0.5)  # 6.1.2 gives the width


class Row(NamedTuple):
    """A case of the tables in 8.2. Speeds are in m/s."""

    speed: float
    target_speed: float
    radius: int | None = None
    overlap: float = 1.0  # of the lorry's width
    sides: tuple[int, ...] = (LEFT, RIGHT)  # on which the target may be
    cut_in: float = 0.0  # m

    @property
    def closing(self) -> float:
        return self.speed - self.target_speed

    def road(self, meeting: float, beyond: float = 0.0) -> Road:
        """The straight, or an arc that holds the meeting's station and a target `beyond` it."""
        if self.radius is None:
            return STRAIGHT
        end = math.ceil(meeting + beyond + 55)
        # At most half a lap, which keeps clear of the straight.
        arc = min(end - 2 * START, math.floor(math.pi * self.radius))
        side = RIGHT if self.radius % 100 else LEFT  # the text leaves it free
        return Road.of(Segment(end - arc), Segment(arc, side / self.radius))


@dataclass(frozen=True, kw_only=True)
class Run:
    speed: float
    target_speed: float = 0.0
    system: Aebs | None = None  # None: the good one
    drift: float = 0.0  # m that the lorry wanders to the left

    def start(self, world: World, random: Random) -> Vehicle:
        sv, steering = world.add("sv", START, self.speed), FollowPath()
        if self.drift:
            steering.shifts.append(Shift(START + self.speed * RUN_UP, self.speed * 2.0, self.drift))
        cruise(world, sv, random, copy(self.system or Aebs()), steering=steering)
        return sv


def decided(sv: Vehicle, target: Vehicle) -> Condition:
    """Over once the lorry stands, has hit the target or is past it. A contact just after the stop counts."""
    return earliest(
        After(2.6, lambda _: sv.speed < STANDSTILL),
        After(1.6, lambda _: sv.touches(target) or sv.rear > target.place.station + target.body.length),
    )


# By the item of clause 7 that each breaks: e, c and e, c, a, b, d, d.
_SYSTEMS = {
    "late-braking": (
        Aebs(share=0.35, reserve=0.0, standoff=0.0),
        "The system warns in time, but brakes too late to miss the target",
    ),
    "no-braking": (Aebs(notice=math.inf), "The system warns but never brakes"),
    "weak-braking": (Aebs(decel=3.3), "The system brakes at 3.3 m/s², under 0.4 g"),
    "early-warning": (Aebs(warns_at=5.2, notice=2.7, nervous=True), "The system warns at a TTC of 5.2 s"),
    "early-braking": (
        Aebs(notice=0.0, share=0.0, reserve=3.6, standoff=0.0, nervous=True),
        "The system brakes at a TTC of 3.6 s",
    ),
    "late-warning": (
        Aebs(warns_at=0.0, escalation=0.0, notice=0.0),
        "Both warnings come only with the braking",
    ),
    "one-warning": (Aebs(escalation=math.inf), "The warning of level 2 never comes"),
}
_SYSTEM_FAULTS = {name: (system, Fault(text, "fail")) for name, (system, text) in _SYSTEMS.items()}

Plan = TypeVar("Plan", bound=Run)


def case(
    stage: Callable[[Plan, World, Random], Condition],
    good: Plan,
    faults: Mapping[str, tuple[Plan, Fault]],
    layout: Layout,
    under_way: float = Scenario.under_way,
) -> Scenario:
    """With the faults that every scenario has, before its own."""
    common = {name: (replace(good, system=system), fault) for name, (system, fault) in _SYSTEM_FAULTS.items()}
    common["too-fast"] = replace(good, speed=good.speed + 4 * KMH), invalid("The lorry is 4 km/h too fast")
    common["off-centre"] = replace(good, drift=0.9), invalid("The lorry drifts 0.9 m from the lane's centre")
    if good.target_speed:
        slow = good.target_speed - math.copysign(3 * KMH, good.target_speed)
        common["target-too-slow"] = replace(good, target_speed=slow), invalid("The target is 3 km/h too slow")
    return tabled(stage, good, {**common, **faults}, layout, under_way=under_way)


def layout(road: Road, target: Body) -> Layout:
    return Layout(road, {"sv": LORRY, "tv1": target})
