"""T/ITS 0155: a target that crosses the lane, timed to be on its centre when the unbraked lorry arrives."""

import math
from dataclasses import dataclass, replace
from random import Random

from daq.sim.ground import Layout, Obstacle
from daq.sim.guidance import Guide, Trigger, starting_delay
from daq.sim.road import RIGHT, Path, Pose, Segment
from daq.sim.scenarios.aebs import PEDESTRIAN, RUN_UP, START_CLEARANCE, Row, Run, case, decided, layout
from daq.sim.scenarios.scene import KMH, START, Condition, Fault, Scenario, invalid
from daq.sim.systems.aebs import Aebs
from daq.sim.vehicle import CONTAINER_TRUCK, Body
from daq.sim.world import World

KERB = 6.0  # m from the lane's centre, where a pedestrian waits
BLIND_CORNER = 2.0  # m from the waiting truck's front to the pedestrian's path


@dataclass(frozen=True, kw_only=True)
class Crossing(Run):
    point: float  # the station of point C, where the target's path crosses the lane's centre
    sides: tuple[int, ...]  # from which it may come
    radius: float | None = None  # of a quarter circle to the left, whose middle is at C
    late: float = 0.0  # m that it is short of C at the meeting


def _route(c: Pose, side: int, radius: float | None) -> tuple[Path, float]:
    """The target's path, and the station of C on it."""
    across = c._replace(yaw=c.yaw - side * math.pi / 2)
    if radius is None:
        return Path(across), 0.0
    half = radius * math.pi / 4
    entry = across._replace(yaw=across.yaw + math.pi / 4).advanced(-half, 1 / radius)
    return Path(entry, [Segment(2 * half, 1 / radius)]), half


def _crossing(plan: Crossing, world: World, random: Random) -> Condition:
    sv, body = plan.start(world, random), world.layout.bodies["tv1"]
    path, at_c = _route(world.road.centre.pose(plan.point), random.choice(plan.sides), plan.radius)
    meeting = plan.point - body.width / 2 * (math.sqrt(2) if plan.radius else 1)  # where its near side is
    if body is PEDESTRIAN:
        guide = Guide(0.0, path=path)
        tv1 = world.add_platform("tv1", path.pose(at_c - KERB - plan.late))
        barrier = meeting - plan.speed * (KERB / plan.target_speed + starting_delay(plan.target_speed))
        world.drive(tv1, Trigger(guide, lambda _: sv.front > barrier, speed=plan.target_speed), guide)
    else:
        way = plan.target_speed * (meeting - START) / plan.speed + plan.late
        tv1 = world.add_platform("tv1", path.pose(at_c - way), plan.target_speed)
        world.drive(tv1, Guide(plan.target_speed, path=path))
    return decided(sv, tv1)


def _mistimed(good: Crossing, target: Body) -> tuple[Crossing, Fault]:
    late = target.length + 4.0 + 0.6 * good.target_speed
    return replace(good, late=late), invalid(f"The target is {late:.1f} m short of its place at the meeting")


def _planned(target: Body, row: Row) -> tuple[Crossing, dict[str, tuple[Crossing, Fault]], Layout]:
    point = START + START_CLEARANCE + row.speed * RUN_UP + target.length
    good = Crossing(speed=row.speed, target_speed=row.target_speed, point=point, sides=row.sides)
    faults = {"mistimed": _mistimed(good, target)}
    if len(row.sides) == 1:
        faults["wrong-side"] = (
            replace(good, sides=(-row.sides[0],)),
            invalid("The target is on the other side"),
        )
    return good, faults, layout(row.road(point), target)


def crossing(target: Body, row: Row) -> Scenario:
    return case(_crossing, *_planned(target, row))


def turning(target: Body, row: Row) -> Scenario:
    straight, _, ground = _planned(target, row)
    good = replace(straight, sides=(RIGHT,), radius=30.0 if row.target_speed > 20 * KMH else 15.0)
    faults = {
        "mistimed": _mistimed(good, target),
        "no-turn": (straight, invalid("The target goes straight across")),
    }
    return case(_crossing, good, faults, ground)


def occluded(target: Body, row: Row) -> Scenario:
    good, faults, ground = _planned(target, row)
    length, width = CONTAINER_TRUCK.length, CONTAINER_TRUCK.width
    truck = Obstacle(Pose(good.point - BLIND_CORNER - length / 2, ground.road.lane_width, 0.0), length, width)
    faults["camera-only"] = (
        replace(good, system=Aebs(sees_past=False, notice=0.0, reserve=1.2)),
        Fault(
            "The system sees the pedestrian only past the truck's corner, too late to warn in time", "fail"
        ),
    )
    return case(_crossing, good, faults, replace(ground, obstacles={"tv2": truck}))
