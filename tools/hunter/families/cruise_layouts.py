"""IVISTA CA 5.2 to 5.6.2 and T/TIAA 6.3 to 6.5.2 and 6.7: the target that the SV stops behind or follows."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from hunter.answer import Answer, near, within
from hunter.drive import Drive
from hunter.driving import (
    SPEED_TOLERANCE,
    braked_target,
    following_speed,
    held_speed,
    moving_over,
    overlap_offset,
    target_line,
)
from hunter.families.case import LEFT, Case
from hunter.families.cruise import Encounter, behind, conclude, pedals, respond
from hunter.families.curves import ca_bend, curvature
from hunter.motion import CAR, SALOON, START, TRICYCLE, Motion
from hunter.recipe import Dice
from hunter.road import LANE, Road, Segment
from hunter.series import KMH, NEVER, Array, at, integral, ramp, speed_change, timeline, when

START_DISTANCE = 200.0
RUN_UP = 5.0  # s
# CA tables 6 to 9, by km/h: the TTC at the cut-out, the path's radius and angle, and the tricycle's km/h.
CUT_OUT = {40: (2.0, 25.0, 13.1, 15), 60: (3.0, 50.0, 9.2, 10)}


def _is_ca(case: Case) -> bool:
    return case.protocol == "ivista-ca"


def _target_tolerance(case: Case) -> float:
    return KMH if _is_ca(case) else SPEED_TOLERANCE


def _approach(
    dice: Dice, answer: Answer, case: Case, kmh: float, distance: float = START_DISTANCE
) -> Encounter:
    """The SV comes up at its set speed to a target that stands or drives on."""
    closing = case.speed - kmh * KMH
    time = timeline(distance / max(closing - 8 * KMH, 3) + 75)
    cruise = held_speed(dice, answer, "sv", time, case.speed)
    speed = held_speed(dice, answer, "target", time, kmh * KMH, _target_tolerance(case))
    if dice.has("late-to-speed"):
        cruise = cruise - dice.between("short", 6, 15) * KMH * (1 - ramp(time, RUN_UP + 1, 4))
        answer.validity["sv speed at the start"] = near(at(cruise, RUN_UP) - case.speed, SPEED_TOLERANCE, KMH)
    side = case.side or 0
    if side and dice.has("other-side"):
        side, answer.validity["side"] = -side, False
    offset = side * overlap_offset(SALOON, CAR, case.overlap or 1) + target_line(dice, answer, speed)
    front = START + distance + CAR.length + at(integral(cruise - speed), RUN_UP)
    target = Motion.driven(CAR, front, speed, offset)
    return Encounter(time, cruise, target, not kmh, RUN_UP, steer_away=2.5 if _is_ca(case) else None)


def straight(dice: Dice, case: Case, kmh: float | None = None) -> Drive:
    answer = Answer()
    met = _approach(dice, answer, case, case.numbers[1] if kmh is None else kmh)
    if bend := curvature(dice, answer, None):
        met = replace(met, road=Road.bend(START, 20.0, 1200.0, bend))
    return behind(dice, answer, met)


def ca_curve(dice: Dice, case: Case) -> Drive:
    """5.6.2: the car's rear is 100 m into the curve, and the run starts 200 m before that curve."""
    answer = Answer()
    error = dice.error("cue", 2, "misses-cue", 12, 40)
    answer.validity["target's place"] = near(error, 5, 1)
    met = _approach(dice, answer, case, 0, START_DISTANCE + 100 + error)
    road = ca_bend(dice, answer, at(met.free.front, met.t0) + START_DISTANCE, 250)
    return behind(dice, answer, replace(met, road=road, steer_away=2.0))


def fsra_curve(dice: Dice, case: Case, kmh: float) -> Drive:
    """6.4: 200 m or more of a 500 m radius lead up to the target, and the SV settles within them."""
    answer = Answer()
    met = _approach(dice, answer, case, kmh)
    place = at(met.target.rear, met.t0)
    before = dice.between("curve length", 210, 240)
    if not kmh and dice.has("short-curve"):
        before, answer.validity["curve's length"] = dice.between("curve length", 25, 80), False
    road = Road.bend(place - before - 10, 10.0, before + (700 if kmh else 15), curvature(dice, answer, 500))
    return behind(dice, answer, replace(met, road=road))


def _braking(dice: Dice, answer: Answer, case: Case, kmh: float, decel: float) -> Encounter:
    """The SV follows steadily, until the target brakes to a stop."""
    time, brakes = timeline(65), 7.0
    steady = held_speed(dice, answer, "target", time, kmh * KMH, _target_tolerance(case))
    speed = braked_target(dice, answer, time, steady, brakes, decel, 0.25)
    if not _is_ca(case) and kmh > 30 and dice.has("ripple"):
        braking = ramp(time, brakes + 0.5, 0.5) * ramp(speed, 3, 2)
        speed = speed + braking * dice.between("ripple", 0.15, 0.35) / 9.4 * np.sin(9.4 * time)
    front = START + 3 + kmh * KMH * dice.between("time gap", 1.7, 2.4) + CAR.length
    target = Motion.driven(CAR, front, speed, target_line(dice, answer, speed))
    cruise = following_speed(dice, time, steady)
    return Encounter(time, cruise, target, True, brakes - 2, brakes, 2.5 if _is_ca(case) else None)


def braking(dice: Dice, case: Case) -> Drive:
    answer = Answer()
    met = _braking(dice, answer, case, 70, case.numbers[0])
    drive = behind(dice, answer, met)
    if not answer.validity["target stops"] and answer.may_end < when(met.target.speed < 5 * KMH) + 1.2:
        answer.validity["target stops"] = None  # the SV stood before the target could be seen to roll on
    return drive


def stop_and_go(dice: Dice, case: Case) -> Drive:
    """6.7: within 3 s of the SV's stop, the target returns to 20 km/h at 2 m/s²."""
    answer = Answer()
    met = _braking(dice, answer, case, 20, 2.0)
    response, time, target = respond(dice, met, lasting=False), met.time, met.target
    if response.brakes == NEVER or dice.has("late-braking"):
        return conclude(dice, answer, met, response)
    waits = dice.between("cue", 4.5, 8) if dice.has("misses-cue") else dice.between("cue", 1.0, 2.3)
    answer.validity["target waits"] = within(waits, 0, 3, 0.5)
    goes = response.braking_ends + waits
    pace = at(target.speed, 0)
    away = pace * speed_change(time, goes, pace, 2.0, 0.4, 0.3).done
    target = Motion.driven(CAR, float(target.front[0]), np.maximum(target.speed, away), target.offset)
    drives_off = goes + dice.between("restart", 0.7, 2)
    done, end = speed_change(time, drives_off, pace, dice.between("accel", 1.1, 1.8), 0.8, 1.0)
    answer.criteria["drives off"] = not dice.has("stays-put")
    speed = response.speed + (pace * done if answer.criteria["drives off"] else 0.0)
    answer.may_end = end
    drive = conclude(
        dice, answer, replace(met, target=target), response._replace(speed=speed, settles=end + 5)
    )
    rescue = pedals(dice, answer, time, "driver-accelerates", drives_off)
    return replace(drive, signals=rescue) if dice.has("driver-accelerates") else drive


def _cut_out_path(kmh: int, side: int) -> tuple[Segment, ...]:
    """Four clothoids, each given by its radii and the angle through which it turns."""
    _, radius, angle, _ = CUT_OUT[kmh]
    wide, tight = side / 1000, side / radius
    turns = ((1, wide, tight), (angle, tight, wide), (angle, -wide, -tight), (1, -tight, -wide))
    return tuple(Segment(2 * math.radians(turn) / abs(a + b), a, b) for turn, a, b in turns)


def ca_cut_out(dice: Dice, case: Case, slow: bool) -> Drive:
    """5.5: the SV follows tv1, which swerves round tv2."""
    answer, time = Answer(), timeline(95)
    due, _, _, tricycle = CUT_OUT[case.kmh]
    pace = held_speed(dice, answer, "target", time, case.speed, KMH)
    speed: Array = np.full_like(time, slow * (tricycle + dice.between("tv2 speed", -0.5, 0.5)) * KMH)
    body = TRICYCLE if slow else CAR
    front = START + case.speed * dice.between("time gap", 1.6, 2.2) + CAR.length
    offset = -overlap_offset(SALOON, body, 0.5 if slow else 1) + target_line(dice, answer, speed)
    target = Motion.driven(body, front + 150 + 3 * float(pace[0] - speed[0]) + body.length, speed, offset)

    straight_on = Motion.driven(CAR, front, pace)
    share = dice.error("cue", 0.04, "misses-cue", 0.14, 0.3)
    answer.validity["TTC at the cut-out"] = near(share, 0.1, 0.03)
    cue = when(target.nearest - straight_on.front <= due * (1 + share) * (pace - speed))
    side = LEFT if slow else dice.sign("side")
    if slow and dice.has("other-side"):
        side, answer.validity["side"] = -side, False
    path = Road((Segment(at(straight_on.station, cue)), *_cut_out_path(case.kmh, side), Segment(1.0)))
    place, heading = path.locate(straight_on.station, 0 * time)
    lead = Motion(CAR, place.real, place.imag, heading)

    cruise = following_speed(dice, time, pace)
    if dice.has("slows-first"):
        cruise = cruise - dice.between("slows", 6, 12) * KMH * ramp(time, cue - 6, 5)
        answer.validity["sv speed at the cut-out"] = False
    met = Encounter(time, cruise, target, not slow, 3.0, cue + 0.3, 1.5, lead=lead, one_sided=slow)
    return behind(dice, answer, met)


def cut_in(dice: Dice, case: Case) -> Drive:
    """6.5.1 and 6.5.2: 20 km/h slower, at a time gap of 1.5 s and 0.6 to 0.8 m/s sideways."""
    answer, time, cue = Answer(), timeline(70), 7.0
    cruise = held_speed(dice, answer, "sv", time, case.speed)
    speed = held_speed(dice, answer, "target", time, case.speed - 20 * KMH)
    if dice.has("slows-first"):
        cruise = cruise - dice.between("slows", 6, 10) * KMH * ramp(time, cue - 2.5, 2.5)
        answer.validity["sv speed at the cut-in"] = False
    time_gap = 1.5 + dice.error("cue", 0.1, "misses-cue", 0.5, 0.8)
    rate = (
        0.6 + dice.either_way("rate", 0.33, 0.4)
        if dice.has("other-rate")
        else dice.between("rate", 0.6, 0.78)
    )
    answer.validity |= {"time gap": near(time_gap - 1.5, 0.3, 0.1), "rate": within(rate, 0.35, 0.85, 0.04)}
    aside = LANE - moving_over(time, cue - 0.15, rate, dice.between("build-up", 0.6, 1.2))
    offset = dice.sign("side") * aside + target_line(dice, answer, speed)
    front = START + time_gap * at(cruise, cue) + CAR.length + at(integral(cruise - speed), cue)
    return behind(
        dice, answer, Encounter(time, cruise, Motion.driven(CAR, front, speed, offset), False, 5, cue)
    )


SCENARIOS: dict[str, Callable[[Dice, Case], Drive]] = {
    "ivista-ca/stationary": partial(straight, kmh=0),
    "ivista-ca/slow": partial(straight, kmh=30),
    "ivista-ca/braking": braking,
    "ivista-ca/cut-out-stationary": partial(ca_cut_out, slow=False),
    "ivista-ca/cut-out-slow": partial(ca_cut_out, slow=True),
    "ivista-ca/curve-stationary": ca_curve,
    "tiaa-fsra/stationary": partial(straight, kmh=0),
    "tiaa-fsra/slow": straight,
    "tiaa-fsra/braking": braking,
    "tiaa-fsra/curve-stationary": partial(fsra_curve, kmh=0),
    "tiaa-fsra/curve-slow": partial(fsra_curve, kmh=20),
    "tiaa-fsra/cut-in-low": cut_in,
    "tiaa-fsra/cut-in-high": cut_in,
    "tiaa-fsra/stop-and-go": stop_and_go,
}
