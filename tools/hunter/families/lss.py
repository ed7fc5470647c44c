"""IVISTA LSS: departures from the lane, and a car in the blind spot. The pass limits are the project's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hunter.answer import POSITION_ACCURACY, Answer, at_least, at_most, near
from hunter.drive import Drive
from hunter.driving import held_speed, switch, target_line, wander, warning
from hunter.families.case import LEFT, Case
from hunter.motion import CAR, START, VAN, Motion, separation
from hunter.recipe import Dice
from hunter.road import EDGE, Road
from hunter.series import KMH, NEVER, Array, at, derivative, during, integral, mean_rate, ramp, timeline, when

SPEED, OVERTAKING = 72 * KMH, 80 * KMH
LIMIT = -0.3  # m of DTLE
STEERS_AT = 6.0  # s
STEERING_RATIO = 16
EYE_POINT = 2.0  # m from the front to line C


class Departure(NamedTuple):
    """As it would go if nobody steered back. Outwards is positive."""

    time: Array
    speed: Array
    side: int
    rate: Array
    wander: Array
    due: float  # the case's rate

    def driven(self, rate: Array) -> Motion:
        return Motion.driven(VAN, START, self.speed, self.side * integral(rate) + self.wander)

    def reaches(self, dtle: float) -> float:
        return when(self.driven(self.rate).dtle(self.side) <= dtle)


def _departure(dice: Dice, answer: Answer, case: Case, radius: float) -> Departure:
    """A straight, an arc into which the driver eases, and a straight at the case's rate."""
    time, due = timeline(32), case.numbers[0]
    speed = held_speed(dice, answer, "sv", time, SPEED, KMH)
    rate = due + dice.error("rate", 0.01, "other-rate", 0.09, 0.12 if due < 0.3 else 0.2)
    answer.validity["side"] = not dice.has("other-side")
    side = (case.side or 0) * (1 if answer.validity["side"] else -1)
    planned = np.clip((time - STEERS_AT) * SPEED**2 / radius, 0, rate)
    eased = mean_rate(integral(planned), 2 * round(dice.between("easing", 0.2, 0.45), 2))
    eased[-100:] = rate
    astray = wander(dice, "sv", speed, 0.045, shortest=4.0)
    if dice.has("off-centre"):
        astray += dice.either_way("off-centre", 0.2, 0.4)
    error = rate - due + side * during(derivative(astray), STEERS_AT, STEERS_AT + 1.2 / rate + 1.5)
    answer.validity["departure rate"] = near(error, 0.05, 0.01)
    answer.validity["path"] = near(astray, 0.1, POSITION_ACCURACY)
    return Departure(time, speed, side, eased, astray, due)


def _drive(answer: Answer, vehicles: dict[str, Motion], signals: dict[str, Array]) -> Drive:
    """With the rate of the steering wheel that it takes to drive the SV's path."""
    sv = vehicles["sv"]
    wheel = STEERING_RATIO * VAN.wheelbase * derivative(sv.angle) / sv.speed
    rate = mean_rate(wheel, 0.1)
    rate[:20] = rate[20]  # the first differences have no samples before them
    return Drive(answer, vehicles, signals | {"steering_rate": rate})


def _open_if_acted_early(answer: Answer, departure: Departure, acts: float) -> None:
    """The tolerances end where the system acts, which may be before the drift has become too fast."""
    if departure.rate[-1] > departure.due + 0.05 and at(departure.rate, acts) < departure.due + 0.07:
        answer.validity["departure rate"] = None


def ldw(dice: Dice, case: Case) -> Drive:
    answer = Answer()
    departure = _departure(dice, answer, case, 1200)
    late = dice.has("late-warning")
    warns = departure.reaches(dice.between("warns at", *((-0.7, -0.32) if late else (-0.27, 0.2))))
    if dice.has("no-warning"):
        warns = NEVER
    if warns < NEVER:
        _open_if_acted_early(answer, departure, warns)
    turns_back = min(warns + 1.0, departure.reaches(-0.9)) + dice.between("reaction", 0, 0.5)
    sv = departure.driven(departure.rate - (departure.rate + 0.3) * ramp(departure.time, turns_back, 1.5))
    dtle = at(sv.dtle(departure.side), warns) if warns < NEVER else -NEVER
    answer.criteria["warns in time"] = at_least(dtle, LIMIT, POSITION_ACCURACY)
    answer.may_end, answer.decided = warns, min(warns, departure.reaches(LIMIT)) + 2
    blip = departure.reaches(dice.between("blip", 0.25, 0.5))
    return _drive(answer, {"sv": sv}, {"ldw": warning(dice, departure.time, warns, warns + 2, blip)})


def _steered_back(
    dice: Dice, answer: Answer, departure: Departure, signal: str, deepest: float
) -> tuple[Motion, dict[str, Array], float]:
    """The SV turned back at about that DTLE, the system's signal, and when the SV is furthest out."""
    time, rate = departure.time, float(departure.rate[-1])
    rescued, idle = dice.has("driver-steers"), dice.has("no-steering")
    back = dice.between("return rate", 0.12, 0.3)
    lasts = 0.5 if rescued else dice.between("turn time", 1.2, 2.2)
    turn = (rate + back) * ramp(time, 0, lasts)
    overrun = float(integral(rate - turn).max())
    steers = departure.reaches(min(deepest + overrun, 0.25))
    if idle:
        steers = NEVER
    else:
        _open_if_acted_early(answer, departure, steers - 0.1)
    turned = (departure.rate + back) * ramp(time, steers, lasts) if steers < NEVER else 0.0
    straightened = back * ramp(time, steers + lasts + 0.6 / back, 2) if steers < NEVER else 0.0
    sv = departure.driven(departure.rate - turned + straightened)
    answer.validity["the driver does not steer"] = not rescued
    # A rescued system has shown its signal for a moment, to no effect.
    on, off = (steers - 0.9, steers - 0.6) if rescued else (steers - 0.1, steers + lasts + 0.5)
    signals = {} if dice.has("no-signal") and not rescued else {signal: switch(time, on, off)}
    return sv, signals, when(departure.rate - turned <= 0, STEERS_AT + 1)


def ldp(dice: Dice, case: Case) -> Drive:
    answer = Answer()
    departure = _departure(dice, answer, case, 1200)
    deepest = dice.between("deepest", *((-0.7, -0.32) if dice.has("late-steering") else (-0.26, 0.1)))
    sv, signals, furthest = _steered_back(dice, answer, departure, "ldp", deepest)
    dtle = sv.dtle(departure.side)
    answer.criteria["stays in its lane"] = at_least(float(dtle.min()), LIMIT, POSITION_ACCURACY)
    answer.may_end, answer.decided = furthest + 1, min(furthest, when(dtle < LIMIT)) + 4
    return _drive(answer, {"sv": sv}, signals)


def elk(dice: Dice, case: Case) -> Drive:
    """5.4: with no system, the overtaking car's front would strike the SV's rear axle."""
    answer = Answer()
    departure = _departure(dice, answer, case, 800)
    time, line = departure.time, EDGE + 1.5
    pace = held_speed(dice, answer, "target", time, OVERTAKING, KMH)
    touches = EDGE - (line - (CAR.width + VAN.width) / 2) - VAN.tyre_span / 2  # as a DTLE
    free, lever = departure.driven(departure.rate), VAN.wheelbase * case.numbers[0] / SPEED
    strikes = departure.reaches(touches - lever)
    error = dice.error("cue", 0.3, "misses-cue", 2, 5)
    answer.validity["impact point"] = near(error, 1, 0.6)
    front = at(free.station - integral(pace), strikes) - VAN.wheelbase + error
    target = Motion.driven(CAR, front, pace, LEFT * line + target_line(dice, answer, pace, 0.1))
    margin = dice.between("deepest", *((-0.5, -0.1) if dice.has("late-steering") else (0.15, 0.6)))
    sv, signals, _ = _steered_back(dice, answer, departure, "elk", touches + margin)
    answer.may_end = when(target.front > sv.front)
    answer.decided = min(when(target.rear > sv.front) + 2, strikes + 12)
    answer.forbid_contact(separation(Road(), sv, target))
    return replace(_drive(answer, {"sv": sv, "tv1": target}, signals), one_sided=True)


def bsd(dice: Dice, case: Case) -> Drive:
    """5.5: the lamp is on from 3 m behind the SV's rear until the driver can see the car's front."""
    answer, time, side = Answer(), timeline(55), dice.sign("side")
    speed = held_speed(dice, answer, "sv", time, SPEED, closing=SPEED - OVERTAKING)
    pace = held_speed(dice, answer, "target", time, OVERTAKING, closing=SPEED - OVERTAKING)
    sv = Motion.driven(VAN, START, speed, wander(dice, "sv", speed, 0.11))
    start = -33 - at(integral(pace - speed), 3)  # m from the SV's rear to the target's front
    if dice.has("target-eases"):
        past_d = when(start + integral(pace - speed) > VAN.length + 0.5)
        pace = pace - (pace - speed) * ramp(time, past_d, 1.5)
    offset = side * (1.5 + (VAN.width + CAR.width) / 2) + target_line(dice, answer, pace)
    target = Motion.driven(CAR, START - VAN.length + start, pace, offset)
    ahead = target.front - sv.rear

    def reaches(distance: float) -> float:
        return when(ahead >= distance)

    on, off = reaches(dice.between("on", -20, -3)), reaches(VAN.length + dice.between("off", -1.2, 4))
    if dice.has("late-warning"):
        on = reaches(dice.between("on", -2, 1))
    if dice.has("early-warning"):
        on = reaches(dice.between("on", -32.5, -31.5))
    if dice.has("no-warning"):
        on = NEVER
    if dice.has("broken-warning"):
        off = reaches(dice.between("off", -2, VAN.length - EYE_POINT - 1.5))
    if dice.has("stuck-warning"):
        off = NEVER
    gone = reaches(VAN.length + CAR.length + 3)
    answer.criteria = {
        "not early": at_least(at(ahead, on), -30, 0.1),
        "in time": at_most(on - reaches(-3), 0.3, 0.05),
        "held": at_least(at(ahead, off), VAN.length - EYE_POINT, 0.1),
        "ends": off < gone or gone == NEVER,
        "side": not dice.has("wrong-warning"),
    }
    answer.may_end = reaches(VAN.length) - 0.05
    answer.decided = min(gone + 1, answer.may_end + 15)
    names = ["bsd_left", "bsd_right"]
    lit, dark = names if (side == LEFT) == answer.criteria["side"] else names[::-1]
    signals = {lit: warning(dice, time, on, off, reaches(dice.between("blip", -32, -20))), dark: 0 * time}
    return Drive(answer, {"sv": sv, "tv1": target}, signals)


SCENARIOS = {"ivista-lss/ldw": ldw, "ivista-lss/ldp": ldp, "ivista-lss/elk": elk, "ivista-lss/bsd": bsd}
