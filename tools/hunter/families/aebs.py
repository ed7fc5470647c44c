"""T/ITS 0155: what the lorry's system does about a target, and what clause 7 makes of that."""

from dataclasses import dataclass, field, replace

import numpy as np

from hunter.answer import ACCEL_ACCURACY, SPEED_ACCURACY, Answer, at_least, at_most, near
from hunter.drive import Drive
from hunter.driving import SPEED_TOLERANCE, STANDSTILL, steered, sv_line, switch, warning
from hunter.families.case import Case
from hunter.families.curves import curvature
from hunter.families.stopping import Response, afterwards, creep, note_rest
from hunter.motion import LORRY, START, Motion, clearance, separation, ttc
from hunter.recipe import Dice
from hunter.road import Road
from hunter.series import KMH, NEVER, Array, at, bump, derivative, during, ramp, speed_change, when

WARNING_TTC, BRAKING_TTC = 4.4, 3.0  # 7 a and b
EMERGENCY = 0.4 * 9.81  # 7 c; 3.1.9 says 4 m/s²
LEADS = (1.4, 0.8)  # s, 7 d
_SLOWEST_CASE = 25 * KMH  # below this, the SV is driving a case of 10 km/h


@dataclass(frozen=True)
class Approach:
    """The drive as it would go if the system did nothing."""

    time: Array
    cruise: Array  # the SV's speed
    target: Motion
    way: str = "ahead"  # how the target meets the SV: ahead, oncoming or across
    cue: float = 0.0  # when the target begins to cut in
    line: float = 0.0  # m by which the SV keeps beside the lane's centre, in place of its wander
    ttc_slack: float = 0.0  # s by which the text leaves the TTC open
    road: Road | None = None  # in place of the case's straight or arc
    others: dict[str, Motion] = field(default_factory=dict)
    surveyed: tuple[str, ...] = ()
    one_sided: bool = False


Warnings = tuple[float, float]  # when each level comes on


def _warnings(dice: Dice, free_ttc: Array, emergency: float) -> Warnings:
    earliest = when(free_ttc <= WARNING_TTC - 0.25)
    first = max(dice.between("warning 1", earliest, emergency - LEADS[0] - 0.12), earliest)
    second = max(dice.between("warning 2", first, emergency - LEADS[1] - 0.12), first)
    if dice.has("early-warning"):
        first = when(free_ttc <= dice.between("early warning", 4.6, 6.5))
    if dice.has("late-warning"):
        second = emergency - dice.between("late warning", 0.1, 0.75)
        first = first if dice.sign("first in time") > 0 else second - dice.between("late first", 0, 0.5)
    return first, NEVER if dice.has("no-warning") else second


def _brake_ttc(dice: Dice, approach: Approach, free_ttc: Array, decel: float, rise: float) -> float:
    """The TTC at which the brakes come on. A good system has warned by then, and stops with room to spare."""
    near_by, in_lane = when(free_ttc <= 2), approach.way == "ahead"
    own, other = at(approach.cruise, near_by), at(approach.target.speed, near_by)
    closing = own - other
    needed = rise / 2 + (closing**2 if other >= 0 else own * (own - 2 * other)) / (2 * decel * closing)
    if dice.has("early-braking"):
        return dice.between("brake ttc", 3.3, 4.1)
    if dice.has("late-braking"):
        return needed * dice.between("brake ttc", 0.35, 0.95)
    if in_lane and dice.has("driver-dodges"):
        return needed * dice.between("brake ttc", 0.6, 0.95)
    if in_lane and dice.has("creeps-in", "rolls-in"):
        return needed + dice.between("brake ttc", 1, 2.5) / closing
    latest = needed + (0.8 if in_lane else 2.5) / closing
    warned = when(free_ttc <= WARNING_TTC - 0.25) + LEADS[0] + 0.1
    earliest = min(at(free_ttc, warned), at(free_ttc, approach.cue) - 0.5)
    return max(dice.between("brake ttc", latest, earliest), latest)


def _respond(dice: Dice, approach: Approach, free_ttc: Array) -> tuple[Response, Warnings]:
    time, cruise, target = approach.time, approach.cruise, approach.target
    in_lane, fast = approach.way == "ahead", cruise[0] > _SLOWEST_CASE
    decel = dice.between("decel", 6.0 if cruise[0] > 50 * KMH else 4.8, 8.0)
    if dice.has("weak-braking"):
        decel = dice.between("decel", 2.8, 3.75)
    rise = dice.between("rise", 0.15, 0.45 if fast else 0.25)
    brakes = when(free_ttc <= _brake_ttc(dice, approach, free_ttc, decel, rise))
    warns = _warnings(dice, free_ttc, brakes + rise * min(4 / decel, 1))
    if dice.has("no-braking", "steers-away"):
        return Response(cruise), warns

    if fast and dice.has("jolt") and brakes - warns[0] > 1:
        cruise = cruise - dice.between("jolt", 0.3, 0.6) * ramp(time, warns[0] + 0.2, 0.3)  # 3 m/s² at most
    floor, lead = 0 * time, at(target.speed, brakes + 2)
    if in_lane and dice.has("creeps-in", "rolls-in"):
        floor = target.speed + creep(dice)
    elif in_lane and fast and lead > 8 * KMH and dice.has("lets-go"):
        floor = 0.9 * target.speed
    stops = not at(floor, brakes + 5)
    grab = max(1.2 * decel, 4.8) if fast and stops and dice.has("grab") else 0.0
    done, end = speed_change(time, brakes, max(at(cruise - floor, brakes), 0.3), decel, rise, 0.1, grab)
    response = Response(cruise + (floor - cruise) * done, brakes, end, end)
    return afterwards(dice, time, response, follows=not stops) if in_lane else response, warns


def _road(dice: Dice, answer: Answer, case: Case, sv: Motion, target: Motion, until: float) -> Road:
    """An arc holds both vehicles from before the first warning may come, to the end."""
    bend = curvature(dice, answer, case.radius)
    if not bend:
        return Road()
    in_sight = when(ttc(sv, target) <= WARNING_TTC)
    seen = at(sv.station, in_sight)
    start = seen - 2.5 * case.speed - 10 - dice.between("arc lead", 0, min(0.4 / abs(bend), 100))
    if case.radius and dice.has("short-curve"):
        start = at(sv.front, in_sight) + dice.between("arc lead", 2, 3) * case.speed
        answer.validity["in the curve when the target is first seen"] = False
    start = max(start, 50.0)
    end = max(during(target.station, in_sight - 3, until).max(), at(sv.front, until)) + 20
    return Road.bend(start - 8, 8.0, min(end - start, 4 / abs(bend)), bend)


def _clause_7(answer: Answer, approach: Approach, sv: Motion, response: Response, warned: Warnings) -> None:
    target = approach.target
    times, closing = ttc(sv, target), sv.speed - target.speed

    def accuracy(time: float) -> float:
        error = 0.1 + 2 * SPEED_ACCURACY * at(times, time)
        return 0.03 + approach.ttc_slack + min(error / max(at(closing, time), 0.1), 0.5)

    first = min(warned)
    answer.criteria["7 a"] = at_most(at(times, first), WARNING_TTC, accuracy(first))
    # The grab before a stop is no emergency braking, and the slowest case has none.
    decel = np.where((sv.speed > 9 * KMH) | (sv.speed[0] < _SLOWEST_CASE), -derivative(sv.speed), 0.0)
    before_contact = during(decel, response.brakes, min(response.braking_ends, answer.contact))
    held = float(np.sort(before_contact)[-20:][0])  # for 0.2 s
    answer.criteria["7 c"] = at_least(float(before_contact.max()), EMERGENCY, ACCEL_ACCURACY) and (
        held > 4 + ACCEL_ACCURACY or None
    )
    emergency = when(decel >= 4, response.brakes)
    if emergency < NEVER:
        least = float(during(times, 0, emergency).min())
        answer.criteria["7 b"] = at_most(least, BRAKING_TTC, accuracy(response.brakes))
        for level, (warns, lead) in enumerate(zip(warned, LEADS, strict=True), 1):
            answer.criteria[f"7 d, level {level}"] = at_least(emergency - warns, lead, 0.06)


def _pedals(dice: Dice, answer: Answer, time: Array, response: Response) -> dict[str, Array]:
    """The driver holds the speed with the accelerator, and takes over once the run is decided."""
    rescues = dice.has("driver-brakes")
    answer.validity["the driver does not brake"] = not rescues
    if not dice.has("pedals") and not rescues:
        return {}
    brakes = response.brakes - 0.1 if rescues else answer.decided + 0.5
    lifts = min(response.brakes, brakes) - 0.3
    return {"brake_pedal": switch(time, brakes), "accelerator_pedal": switch(time, 0, lifts)}


def _lost_speed(dice: Dice, answer: Answer, case: Case, approach: Approach) -> Approach:
    """With what the driver loses of the speed before the system may act."""
    time, cruise = approach.time, approach.cruise
    free_ttc = ttc(Motion.driven(LORRY, START, cruise), approach.target)
    in_sight = when(free_ttc <= WARNING_TTC)
    if approach.way != "ahead" or case.kmh < 40:
        return approach
    if dice.has("slows-first"):
        cruise = cruise - dice.between("slows", 5, 8) * KMH * ramp(time, in_sight - 2.5, 2.3)
        held = near(at(cruise, in_sight) - case.speed, SPEED_TOLERANCE, 4 * SPEED_ACCURACY)
        answer.validity["sv speed where it matters"] = held
    if dice.has("dip") and in_sight > 11:
        cruise = cruise - dice.between("dip", 0.5, 3) * KMH * bump(time, in_sight - 8, 4)
        answer.validity["sv speed in the dip"] = near(
            cruise - case.speed, SPEED_TOLERANCE, 4 * SPEED_ACCURACY
        )
    return replace(approach, cruise=cruise)


def _stopped_for(dice: Dice, approach: Approach, stands: float) -> Motion:
    """An oncoming target is stopped once the SV stands."""
    target = approach.target
    if approach.way != "oncoming" or dice.has("target-drives-on") or stands == NEVER:
        return target
    # It goes the same way as before, only ever more slowly.
    late = approach.time - np.cumsum(ramp(approach.time, stands + 0.3, 0.8)) * approach.time[1]
    station, offset, angle = (
        np.interp(late, approach.time, values) for values in (target.station, target.offset, target.angle)
    )
    return Motion(target.body, station, offset, angle)


def _swerves(dice: Dice, approach: Approach, free_ttc: Array) -> float:
    if approach.way == "ahead" and dice.has("driver-dodges"):
        return when(free_ttc <= dice.between("swerve", 2.2, 3))
    return when(free_ttc <= dice.between("swerve", 1.3, 1.8)) if dice.has("steers-away") else NEVER


def _end(answer: Answer, sv: Motion, target: Motion, response: Response) -> None:
    """The SV stops, is no longer closing, or has gone by."""
    closing, passes = sv.speed - target.speed, when(clearance(sv, target) < 0)
    slow = (sv.speed < 2.5 * KMH) | (closing < SPEED_TOLERANCE)
    answer.may_end = min(when(slow, response.brakes), passes)
    answer.decided = min(response.settles + 5, passes + 4 + 14 / max(at(closing, passes), 2))


def _contact(answer: Answer, approach: Approach, road: Road, sv: Motion, response: Response) -> None:
    stands, passes = when(sv.speed < STANDSTILL), when(clearance(sv, approach.target) < 0)
    answer.forbid_contact(separation(road, sv, approach.target))
    if approach.way != "ahead" and stands - 0.1 < answer.contact < NEVER:
        # 6.2.1.3: head-on, a stop avoids the collision. For a crossing target the text does not say.
        answer.criteria["no contact"] = (approach.way == "oncoming" and answer.contact > stands + 0.6) or None
    beside = approach.way != "across" and answer.criteria["no contact"] is not False and passes < stands
    if beside and response.brakes < NEVER:
        # A pull may have taken the SV past a target that its braking would not have missed.
        answer.validity["the target is in the SV's path"] = answer.criteria["stays behind"] = None


def emergency(dice: Dice, answer: Answer, case: Case, approach: Approach) -> Drive:
    approach = _lost_speed(dice, answer, case, approach)
    time, free = approach.time, Motion.driven(LORRY, START, approach.cruise)
    free_ttc = ttc(free, approach.target)
    response, warned = _respond(dice, approach, free_ttc)
    if response.brakes < approach.cue + 0.3:
        answer.validity["the SV has its speed at the cut-in"] = None
    line = approach.line + sv_line(dice, answer, response.speed, 0.0 if approach.line else 0.12)
    swerves = _swerves(dice, approach, free_ttc)
    sv = steered(dice, LORRY, response.speed, line, response.brakes, swerves, approach.target)
    target = _stopped_for(dice, approach, when(sv.speed < STANDSTILL))
    approach = replace(approach, target=target)

    _end(answer, sv, target, response)
    if swerves < NEVER and response.brakes < NEVER:  # a small swerve looks like a pull under braking
        answer.validity["the driver does not steer"] = None if np.abs(sv.offset).max() < 1.2 else False
    road = approach.road or _road(dice, answer, case, free, target, answer.decided)
    if road != Road():
        sv = sv.trailing(road)
    _contact(answer, approach, road, sv, response)
    if approach.way == "ahead":
        note_rest(answer, sv, target, response)
    _clause_7(answer, approach, sv, response, warned)

    blips = when(free_ttc <= dice.between("blip", 3.6, 5.5))
    off = min(response.braking_ends, answer.decided) + 1
    signals = {f"warning_{n}": warning(dice, time, on, off, blips) for n, on in enumerate(warned, 1)}
    return Drive(
        answer,
        {"sv": sv, "tv1": target, **approach.others},
        signals | _pedals(dice, answer, time, response),
        road,
        response.braking_ends,
        approach.surveyed,
        one_sided=approach.one_sided,
    )
