"""How people, robots and warning lamps behave in any scenario. Each part notes in the answer what it did."""

import math

import numpy as np

from hunter.answer import POSITION_ACCURACY, SPEED_ACCURACY, Answer, near
from hunter.motion import START, Body, Motion
from hunter.recipe import Dice
from hunter.road import LANE
from hunter.series import KMH, NEVER, STEP, Array, at, bump, integral, ramp, row, speed_change

SPEED_TOLERANCE = 2 * KMH  # the project's own, where a protocol sets none
LATERAL_TOLERANCE = 0.2
STANDSTILL = 0.5 * KMH
DIP_TIME = 3.5  # s


def sway(dice: Dice, key: str, along: Array, shortest: float, longest: float) -> Array:
    """A slow, irregular swing that stays within ±1, with periods between these two."""
    total = np.zeros_like(along)
    for index, weight in enumerate((0.2, 0.35, 0.45)):
        period = shortest * (longest / shortest) ** ((index + dice.between(f"{key} {index}", 0, 1)) / 3)
        total += weight * np.sin(math.tau * (along / period + dice.between(f"{key} phase {index}", 0, 1)))
    return total


def set_speed(dice: Dice, who: str, nominal: float, tolerance: float, closing: float = NEVER) -> float:
    """The speed that `who`, "sv" or "target", aims at. Vehicles that close slowly only err towards faster."""
    faster = (1 if who == "sv" else -1) * math.copysign(1, closing)
    sign = faster if abs(closing) < 15 * KMH else dice.sign(f"{who} speed")
    if dice.has("other-speed" if who == "sv" else "other-target-speed"):
        return max(nominal + sign * dice.between(f"{who} speed", 1.5, 4) * tolerance, KMH)
    if who == "sv" and dice.has("edge-speed"):
        return nominal + sign * dice.between("sv speed", 0.6, 0.85) * tolerance
    return nominal + dice.between(f"{who} speed", -0.2, 0.2) * min(tolerance, abs(closing) / 5)


def held_speed(
    dice: Dice,
    answer: Answer,
    who: str,
    time: Array,
    nominal: float,
    tolerance: float = SPEED_TOLERANCE,
    closing: float = NEVER,
) -> Array:
    """`who` keeps a speed, more or less, for all of the time."""
    if not nominal:
        rolls = dice.between("target speed", 1.2, 3) * KMH if dice.has("other-target-speed") else 0.0
        answer.validity[f"{who} stands"] = rolls < STANDSTILL
        return np.full_like(time, rolls)
    aim = set_speed(dice, who, nominal, tolerance, closing)
    speed = np.full_like(time, aim)
    if dice.has("drift"):
        room = 0.1 if who == "sv" and dice.has("edge-speed") else 0.55 if who == "sv" else 0.35
        speed += room * min(tolerance, abs(closing) / 5, aim / 3) * sway(dice, f"{who} drift", time, 7, 30)
    accuracy = 4 * SPEED_ACCURACY if who == "sv" and dice.has("no-accelerometer") else SPEED_ACCURACY
    answer.validity[f"{who} speed"] = near(speed - nominal, tolerance, accuracy)
    return speed


def following_speed(dice: Dice, time: Array, lead: Array) -> Array:
    """A cruise control hunts a little about its lead's speed."""
    return lead + (0.5 * KMH * sway(dice, "sv drift", time, 7, 20) if dice.has("drift") else 0.0)


def dip(dice: Dice, time: Array, start: float, over_by: float) -> Array:
    """The speed that the SV loses for a while, if there is time for that."""
    if not dice.has("dip") or over_by - start < DIP_TIME:
        return np.zeros_like(time)
    begins = dice.between("dip time", start, min(over_by - DIP_TIME, start + 10))
    return dice.between("dip", 2.5, 4) * KMH * bump(time, begins, DIP_TIME)


def wander(dice: Dice, who: str, speed: Array, reach: float, shortest: float = 3.0) -> Array:
    """It goes by the distance driven, so that a vehicle at rest does not slide. `shortest` is in s."""
    if not dice.has("wander"):
        return np.zeros_like(speed)
    pace = max(abs(float(speed[0])), 14.0)
    return reach * sway(dice, f"{who} wander", integral(speed) / pace, shortest, 15)


def sv_line(dice: Dice, answer: Answer, speed: Array, reach: float = 0.13) -> Array:
    """The SV's offset from the lane's centre, for as long as only its driver steers."""
    offset = wander(dice, "sv", speed, reach)
    if dice.has("off-centre"):
        offset += dice.either_way("off-centre", 0.4, 0.7)
    answer.validity["sv on its line"] = near(offset, LATERAL_TOLERANCE, POSITION_ACCURACY)
    return offset


def target_line(dice: Dice, answer: Answer, speed: Array, tolerance: float = LATERAL_TOLERANCE) -> Array:
    """By how much the target is beside the line that it should keep."""
    error = dice.error("overlap", 0.1 * tolerance, "other-overlap", 1.6 * tolerance, tolerance + 0.6)
    offset = error + wander(dice, "target", speed, 0.15 * tolerance)
    answer.validity["target on its line"] = near(offset, tolerance, POSITION_ACCURACY)
    return offset


def overlap_offset(sv: Body, target: Body, overlap: float) -> float:
    """Of the target's centre, for a share of the SV's width."""
    return 0.0 if overlap == 1 else (0.5 - overlap) * sv.width + target.width / 2


def moving_over(time: Array, start: float, rate: float, build_up: float, way: float = LANE) -> Array:
    """The sideways distance covered in a lane change at a steady rate."""
    return integral(rate * (ramp(time, start, build_up) - ramp(time, start + way / rate, build_up)))


def braked_target(
    dice: Dice, answer: Answer, time: Array, speed: Array, start: float, decel: float, tolerance: float
) -> Array:
    """The speed of a target that is to brake to a stop."""
    rate = decel + dice.error("target decel", 0.06, "other-rate", tolerance + 0.3, 1.2)
    rolls = dice.between("rolls on", 2.5, 4.5) * KMH if dice.has("target-rolls-on") else 0.0
    answer.validity["target's deceleration"] = near(rate - decel, tolerance, 0.1)
    answer.validity["target stops"] = rolls < STANDSTILL
    size = max(at(speed, start) - rolls, 0.1)
    brisk = size < 15 * KMH  # it would stand before a slower brake had built up
    if brisk and rate > decel + tolerance:  # all of its stop lies where real brakes grab
        answer.validity["target's deceleration"] = None
    grab = 1.4 * rate if dice.has("grab") and not brisk and not rolls else 0.0
    rise = dice.between("target rise", 0.2, 0.35) if brisk else dice.between("target rise", 0.4, 0.8)
    return speed + (rolls - speed) * speed_change(time, start, size, rate, rise, 0.1, grab).done


def steered(
    dice: Dice, body: Body, speed: Array, line: Array, brakes: float, swerves: float, target: Motion
) -> Motion:
    """The SV on its line, until it pulls aside under its brakes or its driver steers round the target."""
    way, offset = integral(speed), line.copy()
    if dice.has("pull") and brakes < NEVER:
        length = max(2 * at(speed, brakes), 15.0)
        offset += dice.either_way("pull", 0.15, 0.4) * ramp(way, at(way, brakes + 0.4), length)
    if swerves < NEVER:
        away = -1 if at(target.offset, swerves) > 0.3 else 1
        offset += away * 3.4 * ramp(way, at(way, swerves), max(2.2 * at(speed, swerves), 14.0))
    return Motion.driven(body, START, speed, offset)


def switch(time: Array, on: float, off: float = NEVER) -> Array:
    return ((time >= on - STEP / 2) & (time < off - STEP / 2)).astype(np.float64)


def warning(dice: Dice, time: Array, on: float, off: float = NEVER, blip: float = NEVER) -> Array:
    """A warning that a driver notices from `on` until `off`. It may also be on for one sample at `blip`."""
    signal = switch(time, on, off)
    if dice.has("pulsed") and on < NEVER:
        signal *= (time - on + STEP / 2) / dice.between("pulse", 0.25, 0.5) % 1 < 0.6
    if dice.has("flicker"):
        signal[row(time, on) + 7 :: round(dice.between("flicker", 17, 60))] = 0
    if dice.has("blip") and blip < NEVER:
        signal[row(time, blip)] = 1
    return signal
