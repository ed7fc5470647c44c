"""T/ITS 0155, 6.2: where the target is and what it does, in each kind of scenario."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from hunter.answer import Answer, near, within
from hunter.drive import Drive
from hunter.driving import braked_target, held_speed, moving_over, overlap_offset, target_line
from hunter.families.aebs import Approach, emergency
from hunter.families.case import LEFT, RIGHT, Case
from hunter.motion import (
    CAR,
    LORRY,
    PEDESTRIAN,
    START,
    TRUCK,
    TWO_WHEELER,
    Body,
    Motion,
    clearance,
    separation,
)
from hunter.recipe import Dice
from hunter.road import LANE, Road, Segment
from hunter.series import KMH, NEVER, Array, at, integral, ramp, timeline, when

START_DISTANCE = 150.0  # m, tables 3 to 25
RUN_UP = 2.0  # s

# The target's speed by the SV's, in km/h; an oncoming one's is negative.
STANDING = {10: 0, 40: 0, 80: 0}
HALF = {10: 5, 40: 20, 80: 40}
SAME = {10: 10, 40: 40, 80: 80}
HEAD_ON = {10: -10, 40: -10, 80: -10}
RIDING = {10: 5, 40: 10, 80: 15}
WALKING = {10: 5, 40: 5, 60: 5}
# The clearance at which the target cuts in, by the SV's speed: tables 5 and 12, 10, and 16.
CUT_IN = {10: 8.9, 40: 25.6, 80: 41.1}
CAR_HEAD_ON = {10: 22.0, 40: 53.6, 80: 123.1}
TWO_WHEELER_HEAD_ON = {10: 17.0, 40: 53.6, 80: 123.1}

Layout = Callable[[Dice, Answer, Case, Body, float], Approach]


def _speeds(
    dice: Dice, answer: Answer, case: Case, speed: float, closing: float
) -> tuple[Array, Array, Array]:
    """The time, the SV's speed and the target's, for long enough to close in and creep on."""
    time = timeline(START_DISTANCE / max(0.85 * closing - 6 * KMH * (closing > 15 * KMH), KMH) + 35)
    cruise = held_speed(dice, answer, "sv", time, case.speed, closing=closing)
    target = held_speed(dice, answer, "target", time, abs(speed), closing=closing)
    return time, cruise, math.copysign(1, speed) * target


def _in_lane(cruise: Array, body: Body, speed: Array, offset: Array) -> Motion:
    rear = START + START_DISTANCE + RUN_UP * float(cruise[0] - speed[0])
    return Motion.driven(body, rear + (body.length if speed[0] >= 0 else 0), speed, offset)


def _side(dice: Dice, answer: Answer, side: int | None) -> int:
    if side is None:
        return dice.sign("side")
    answer.validity["side"] = not dice.has("other-side")
    return side if answer.validity["side"] else -side


def ahead(dice: Dice, answer: Answer, case: Case, body: Body, speed: float, overlap: float = 1.0) -> Approach:
    """It stands or moves in the lane, either way."""
    time, cruise, speeds = _speeds(dice, answer, case, speed, case.speed - speed)
    side, line = _side(dice, answer, case.side), 0.0
    offset = side * overlap_offset(LORRY, body, case.overlap or overlap) + target_line(dice, answer, speeds)
    if case.overlap and dice.has("both-aside"):
        line = side * 0.17
        # Neither vehicle wanders, since that could bring the two back to the case's overlap.
        offset = np.full(len(time), side * overlap_offset(LORRY, body, case.overlap) - line)
        answer.validity["overlap"] = False
    return Approach(
        time, cruise, _in_lane(cruise, body, speeds, offset), "oncoming" if speed < 0 else "ahead", line=line
    )


def structure(dice: Dice, answer: Answer, case: Case, body: Body, speed: float) -> Approach:
    time = timeline(START_DISTANCE / (0.75 * case.speed) + 35)
    cruise = held_speed(dice, answer, "sv", time, case.speed, closing=case.speed)
    return Approach(time, cruise, _in_lane(cruise, body, 0 * time, 0 * time), surveyed=("tv1",))


def braking(dice: Dice, answer: Answer, case: Case, body: Body, speed: float) -> Approach:
    """Table 4: at 3 m/s², from 150 m ahead."""
    time = timeline(START_DISTANCE / (0.75 * case.speed) + 45)
    cruise = held_speed(dice, answer, "sv", time, case.speed, closing=case.speed)
    brakes, steady = 4.0, held_speed(dice, answer, "target", time, speed, closing=case.speed)
    speeds = braked_target(dice, answer, time, steady, brakes, 3.0, 0.3)
    error = dice.error("cue", 3, "misses-cue", 10, 30)
    answer.validity["start distance"] = near(error, 5, 1)
    front = START + START_DISTANCE + error + body.length + at(integral(cruise - speeds), brakes)
    return Approach(time, cruise, Motion.driven(body, front, speeds, target_line(dice, answer, speeds)))


def cut_in(
    dice: Dice,
    answer: Answer,
    case: Case,
    body: Body,
    speed: float,
    distances: Mapping[int, float],
    side: int | None = None,
) -> Approach:
    """From the next lane at 1 ± 0.05 m/s."""
    closing = case.speed - speed
    time, cruise, speeds = _speeds(dice, answer, case, speed, closing)
    line = target_line(dice, answer, speeds)
    gap = clearance(Motion.driven(LORRY, START, cruise), _in_lane(cruise, body, speeds, line))
    early = dice.error("cue", 0.15, "misses-cue", 0.9, 1.4)
    rate = 1 + dice.error("cut-in rate", 0.015, "other-rate", 0.12, 0.4)
    answer.validity |= {"cut-in distance": near(early, 0.5, 0.3), "cut-in rate": near(rate - 1, 0.05, 0.03)}
    cue = when(gap <= distances[case.kmh] + early * closing)
    aside = LANE - moving_over(time, cue - 0.1, rate, dice.between("build-up", 0.3, 0.5))
    target = _in_lane(cruise, body, speeds, _side(dice, answer, side) * aside + line)
    # Beside a curve's centre line, a target's own speed is not quite its speed along that line.
    slack = 4.4 * abs(speed) * LANE / case.radius / closing if case.radius else 0.0
    way = "oncoming" if speed < 0 else "ahead"
    return Approach(time, cruise, target, way, cue, ttc_slack=slack, one_sided=side is not None)


def _turning(body: Body, point: float, way: Array, radius: float) -> Motion:
    """From the right, on a quarter circle to the left whose middle is on the lane's centre at the point."""
    path = Road.bend(1000.0, 2.0, radius * math.pi / 2 - 2, 1 / radius)
    middle = 1001 + radius * math.pi / 4
    place, heading = path.locate(np.append(middle + way, middle), np.zeros(1))
    place = 1j * (place[:-1] - place[-1])
    return Motion(body, point + place.real, place.imag, heading[:-1] + math.pi / 2)


def crossing(
    dice: Dice,
    answer: Answer,
    case: Case,
    body: Body,
    speed: float,
    side: int | None = None,
    turns: bool = False,
) -> Approach:
    """Its centre is on the lane's centre when the unbraked SV's front reaches it."""
    time, cruise, speeds = _speeds(dice, answer, case, speed, case.speed)
    point = START + START_DISTANCE + RUN_UP * case.speed + body.length + (12 if turns else 0)
    reach = body.width / 2 * (math.sqrt(2) if turns else 1)
    meeting = when(START + integral(cruise) >= point - reach)
    if body.length < 1:  # a pedestrian waits at the kerb
        speeds = speeds * ramp(time, meeting - 6 / speed - 0.5, 1.0)
    late = dice.error("cue", 0.1, "misses-cue", body.length / 2 + 1.5, body.length / 2 + 4)
    way = integral(speeds)
    way = way - at(way, meeting) - late
    if turns:
        target = _turning(body, point, way, 30.0 if speed > 20 * KMH else 15.0)
    else:
        comes_from = _side(dice, answer, side)
        target = Motion(body, point + 0 * way, -comes_from * way, 0 * way - comes_from * math.pi / 2)
    # Once the system has braked, nobody can know whether the driver's speed would have drifted on or held.
    held = np.where(time < meeting - 3, cruise, at(cruise, meeting - 3))
    fronts = [Motion.driven(Body.target(0, 0), START, unbraked) for unbraked in (cruise, held)]
    misses = np.array([separation(Road(), front, target).min() for front in fronts])
    answer.validity["collision course"] = within(misses, -NEVER, 0.5, 0.3)
    return Approach(
        time, cruise, target, "across", ttc_slack=0.1 * turns, one_sided=turns or side is not None
    )


def occluded(dice: Dice, answer: Answer, case: Case, body: Body, speed: float) -> Approach:
    """6.2.3.2: from the left, past the front of a standing truck."""
    approach = crossing(dice, answer, case, body, speed, LEFT)
    front = float(approach.target.nearest[0]) - dice.between("occluder gap", 1, 5)
    truck = Motion.driven(TRUCK, front, 0 * approach.time, LANE)
    return replace(approach, others={"tv2": truck}, surveyed=("tv2",))


def left_turn(dice: Dice, answer: Answer, case: Case, body: Body, speed: float) -> Approach:
    """6.2.3.4: the pedestrian waits where the SV's turn ends, and walks on when the SV is 7 s away."""
    time, cruise, speeds = _speeds(dice, answer, case, speed, 0.7 * case.speed)
    radius = 15.0 if case.kmh == 10 else 40.0
    rear = START + START_DISTANCE + RUN_UP * case.speed
    turn = radius * math.pi / 2
    road = Road((*Road.bend(rear - turn - 4, 4.0, turn - 4, 1 / radius).segments, Segment(100.0)))
    speeds = speeds * ramp(time, when(START + integral(cruise) >= rear - 7 * case.speed), 1.0)
    target = Motion.driven(body, rear + body.length, speeds, target_line(dice, answer, speeds))
    return Approach(time, cruise, target, ttc_slack=0.15, road=road, one_sided=True)


def _drive(layout: Layout, body: Body, speeds: Mapping[int, int], dice: Dice, case: Case) -> Drive:
    answer = Answer()
    # A crossing pedestrian may keep a car's outline, so a pedestrian's stand-in is a two-wheeler.
    if dice.has("other-size"):
        body = CAR if body == TWO_WHEELER or body.width == LANE else TWO_WHEELER
        answer.validity["target's size"] = False
    return emergency(dice, answer, case, layout(dice, answer, case, body, speeds[case.kmh] * KMH))


_TABLE: dict[str, tuple[Layout, Body, Mapping[int, int]]] = {
    "car-slow": (ahead, CAR, HALF),
    "car-braking": (braking, CAR, SAME),
    "car-cut-in": (partial(cut_in, distances=CUT_IN), CAR, HALF),
    "car-stationary": (ahead, CAR, STANDING),
    "car-crossing": (crossing, CAR, SAME),
    "car-turning": (partial(crossing, turns=True), CAR, SAME),
    "car-oncoming": (ahead, CAR, HEAD_ON),
    "car-oncoming-cut-in": (partial(cut_in, distances=CAR_HEAD_ON, side=LEFT), CAR, HEAD_ON),
    "two-wheeler-slow": (ahead, TWO_WHEELER, RIDING),
    "two-wheeler-cut-in": (partial(cut_in, distances=CUT_IN, side=RIGHT), TWO_WHEELER, RIDING),
    "two-wheeler-crossing": (partial(crossing, side=LEFT), TWO_WHEELER, RIDING),
    "two-wheeler-turning": (partial(crossing, turns=True), TWO_WHEELER, RIDING),
    "two-wheeler-oncoming": (ahead, TWO_WHEELER, HEAD_ON),
    "two-wheeler-oncoming-cut-in": (
        partial(cut_in, distances=TWO_WHEELER_HEAD_ON, side=LEFT),
        TWO_WHEELER,
        HEAD_ON,
    ),
    "two-wheeler-glancing": (partial(ahead, overlap=0.1), TWO_WHEELER, RIDING),
    "pedestrian-crossing": (crossing, PEDESTRIAN, WALKING),
    "pedestrian-occluded": (occluded, PEDESTRIAN, WALKING),
    "pedestrian-walking": (ahead, PEDESTRIAN, WALKING),
    "pedestrian-left-turn": (left_turn, PEDESTRIAN, WALKING),
    "pedestrian-glancing": (partial(ahead, overlap=0.1), PEDESTRIAN, WALKING),
    "wall": (structure, Body.target(0.5, LANE), STANDING),
    "height-bar": (structure, Body.target(0.2, LANE), STANDING),
    "barrier": (structure, Body.target(0.6, LANE), STANDING),
}
SCENARIOS = {f"its-aebs/{name}": partial(_drive, *entry) for name, entry in _TABLE.items()}
