"""T/ITS 0155: a target that is in the lane or moves into it, going either way, and the fixed structures."""

import math
from dataclasses import dataclass, replace
from random import Random

from daq.sim.driver import Brake
from daq.sim.ground import Layout, Obstacle
from daq.sim.guidance import Guide, Trigger
from daq.sim.road import Road, Segment
from daq.sim.scenarios.aebs import RUN_UP, START_CLEARANCE, Row, Run, case, decided, layout
from daq.sim.scenarios.approach import STANDSTILL
from daq.sim.scenarios.scene import KMH, START, After, Condition, Scenario, invalid
from daq.sim.systems.aebs import encounter
from daq.sim.vehicle import LORRY, Body
from daq.sim.world import Controller, World

BRAKE_AT = 3.0  # s
TARGET_DECEL = 3.0  # m/s², table 4
CUT_IN_RATE = 1.0  # m/s, tables 5, 10, 12 and 16
TURN_AT = 180.0  # station
TURN_RADII = {10: 15.0, 40: 40.0}  # m, by speed
WALKS_AT = 6.0  # s before the lorry would reach the pedestrian beyond its turn


@dataclass(frozen=True, kw_only=True)
class InLane(Run):
    """The target's speed is negative if it comes towards the lorry."""

    clearance: float  # at the start
    offset: float = 0.0  # of the target, to one of the sides
    sides: tuple[int, ...] = (1,)
    decel: float = 0.0
    cut_in: float = 0.0  # the clearance at which it moves to the lane's centre
    rate: float = CUT_IN_RATE
    waits: bool = False  # until the lorry is WALKS_AT away


def _in_lane(plan: InLane, world: World, random: Random) -> Condition:
    sv, offset = plan.start(world, random), random.choice(plan.sides) * plan.offset
    station = START + plan.clearance + world.layout.bodies["tv1"].length / 2
    centre = world.road.centre.pose(station).shifted(0.0, offset)
    if plan.target_speed < 0:
        centre = centre._replace(yaw=centre.yaw + math.pi)
    guide = Guide(0.0 if plan.waits else plan.target_speed, offset, rate=plan.rate)
    tv1 = world.add_platform("tv1", centre, abs(guide.speed))

    def within(distance: float) -> Condition:
        return lambda _: encounter(sv, tv1).clearance < distance

    robot: list[Controller] = [guide]
    if plan.waits:
        robot.append(Trigger(guide, within(WALKS_AT * plan.speed), speed=plan.target_speed))
    if plan.cut_in:
        robot.append(Trigger(guide, within(plan.cut_in), offset=0.0))
    if plan.decel:
        robot.append(Brake(BRAKE_AT, plan.decel))
    if plan.target_speed < 0:  # 6.2.1.3: the run is decided once the lorry stands
        robot.append(Trigger(guide, After(0.2, lambda _: sv.speed < STANDSTILL), speed=0.0))
    if plan.target_speed:
        world.drive(tv1, *robot)
    return decided(sv, tv1)


def _approach(row: Row, target: Body) -> tuple[InLane, Layout]:
    clearance = START_CLEARANCE + row.closing * RUN_UP
    meeting = START + row.speed * clearance / row.closing
    road = row.road(meeting, beyond=max(START + clearance - meeting, 0.0))
    good = InLane(speed=row.speed, target_speed=row.target_speed, clearance=clearance, sides=row.sides)
    return good, layout(road, target)


def ahead(target: Body, row: Row) -> Scenario:
    good, ground = _approach(row, target)
    if row.overlap < 1:
        good = replace(good, offset=(0.5 - row.overlap) * LORRY.width + target.width / 2)
    misplaced = replace(good, offset=good.offset - 0.4), invalid("The target is 0.4 m off its line")
    return case(_in_lane, good, {"target-off-path": misplaced}, ground)


def oncoming(target: Body, row: Row) -> Scenario:
    return ahead(target, row._replace(target_speed=-row.target_speed))


def cut_in(target: Body, row: Row) -> Scenario:
    good, ground = _approach(row, target)
    good = replace(good, offset=ground.road.lane_width, cut_in=row.cut_in)
    faults = {
        "early-cut-in": (
            replace(good, cut_in=row.cut_in + row.closing),
            invalid("The target cuts in 1 s too early"),
        ),
        "brisk-cut-in": (replace(good, rate=1.15), invalid("The target moves over at 1.15 m/s")),
    }
    if len(row.sides) == 1:
        faults["wrong-side"] = (
            replace(good, sides=(-row.sides[0],)),
            invalid("The target is on the other side"),
        )
    return case(_in_lane, good, faults, ground)


def oncoming_cut_in(target: Body, row: Row) -> Scenario:
    return cut_in(target, row._replace(target_speed=-row.target_speed))


def braking(target: Body, row: Row) -> Scenario:
    good = InLane(
        speed=row.speed, target_speed=row.target_speed, clearance=START_CLEARANCE, decel=TARGET_DECEL
    )
    faults = {
        "target-brakes-gently": (replace(good, decel=2.4), invalid("The target brakes at 2.4 m/s²")),
        "too-close": (replace(good, clearance=135.0), invalid("The target brakes 135 m ahead")),
    }
    way = row.target_speed * BRAKE_AT + row.target_speed**2 / (2 * TARGET_DECEL)
    return case(_in_lane, good, faults, layout(row.road(START + START_CLEARANCE + way), target))


def left_turn(target: Body, row: Row) -> Scenario:
    radius = TURN_RADII[round(row.speed / KMH)]
    turn = Segment(round(radius * math.pi / 2, 3), 1 / radius)
    clearance = TURN_AT + turn.length - START
    good = InLane(speed=row.speed, target_speed=row.target_speed, clearance=clearance, waits=True)
    faults = {
        "far-from-turn": (
            replace(good, clearance=clearance + 40),
            invalid("The pedestrian starts 40 m past the turn"),
        )
    }
    ground = layout(Road.of(Segment(TURN_AT), turn, Segment(150.0)), target)
    return case(_in_lane, good, faults, ground, under_way=(clearance - 100) / row.speed)


def _structure(plan: Run, world: World, random: Random) -> Condition:
    return decided(plan.start(world, random), world.vehicles["tv1"])


def structure(depth: float, row: Row) -> Scenario:
    """Square across the lane, `depth` m along it."""
    face = START + START_CLEARANCE + row.speed * RUN_UP
    road = row.road(face)
    obstacle = Obstacle(road.centre.pose(face + depth / 2), depth, road.lane_width)
    return case(
        _structure, Run(speed=row.speed), {}, Layout(road, {"sv": LORRY}, obstacles={"tv1": obstacle})
    )
