"""A cruise control behind a target, in IVISTA CA and T/TIAA: what it does, and what is asked of it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hunter.answer import ACCEL_ACCURACY, Answer, at_least, at_most, within
from hunter.drive import Drive
from hunter.driving import SPEED_TOLERANCE, dip, steered, sv_line, switch
from hunter.families.stopping import Response, afterwards, creep, note_rest
from hunter.motion import SALOON, START, Motion, clearance, separation, ttc
from hunter.recipe import Dice
from hunter.road import Road
from hunter.series import (
    KMH,
    NEVER,
    Array,
    Change,
    at,
    bump,
    derivative,
    during,
    integral,
    mean_rate,
    ramp,
    solve,
    speed_change,
    when,
)

AEB = 6.0  # m/s², above which a stop counts as an emergency stop
BRAKED = 0.5  # m/s²
SETTLING_TIME = 30.0  # s in which a T/TIAA system has to follow steadily
_ENVELOPE_SPEEDS = (18 * KMH, 72 * KMH)


@dataclass(frozen=True)
class Encounter:
    """The drive as it would go if the system did nothing."""

    time: Array
    cruise: Array  # the SV's speed
    target: Motion
    stops: bool  # or else follows
    t0: float
    cue: float | None = None  # when the target brakes, cuts in or is revealed
    steer_away: float | None = None  # the TTC by which IVISTA CA wants braking; None in T/TIAA
    road: Road = field(default_factory=Road)
    lead: Motion | None = None  # the car that cuts out, which makes the target tv2
    one_sided: bool = False

    @cached_property
    def free(self) -> Motion:
        return Motion.driven(SALOON, START, self.cruise)


def _onset(dice: Dice, met: Encounter, floor: Array, gap: float, rise: float) -> float:
    room = clearance(met.free, met.target)
    if met.stops and met.cue is not None:
        room = room + at(met.target.station, met.cue + 10) - met.target.station
    loss, harsh = met.cruise - floor, dice.has("harsh")
    decel = dice.between("decel", 4, 8.5) if harsh else dice.between("decel", 1.3, 2.7)
    needed = when(room <= gap + loss * (loss / (2 * decel) + rise / 2))
    if met.cue is not None:
        return max(met.cue + dice.between("delay", 0.4, 0.9), needed if harsh else 0.0)
    if dice.has("early-system") and needed < met.t0 + 3:
        return met.t0 - dice.between("early", 0.3, 1.5)
    # A gentle system is braking well before the TTC at which the driver would steer away.
    in_time = NEVER if harsh else when(ttc(met.free, met.target) <= 3.8)
    return max(min(needed, in_time), met.t0 + 0.5)


def _dodges(dice: Dice, met: Encounter) -> bool:
    """Only a target that has been in view all along leaves the driver the time."""
    return met.cue is None and dice.has("driver-dodges")


def respond(dice: Dice, met: Encounter, lasting: bool = True) -> Response:
    """It brakes just as hard as it takes to end up at its gap. Only a `lasting` end can be crept on from."""
    time, target = met.time, met.target
    floor = 0 * time if met.stops else target.speed
    gap = dice.between("gap", 2.5, 6) if met.stops else 3 + at(floor, met.t0) * dice.between("gap", 1.1, 1.9)
    rise = dice.between("rise", 0.3, 0.9) if dice.has("harsh") else dice.between("rise", 1.3, 2.0)
    extra, falls_back = 0.0, not met.stops and dice.has("falls-back")
    if lasting and (met.stops or met.cue is None) and dice.has("closes-up"):
        extra = dice.between("closes up", 0.5, 2) if met.stops else dice.between("closes up", 10, 35)
    if lasting and dice.has("creeps-in", "rolls-in"):
        gap, extra = dice.between("gap", 1, 3) if met.stops else dice.between("gap", 3, 9), 0.0
        floor = floor + creep(dice)
    brakes = _onset(dice, met, floor, gap + extra, rise)
    ignores = dice.has("no-braking", "steers-away")
    too_late = when(ttc(met.free, target) <= 3.2) if ignores else brakes - 1
    cruise = met.cruise - (dip(dice, time, met.t0 + 0.5, too_late) if met.cue is None else 0.0)
    if ignores:
        return Response(cruise)

    room = clearance(met.free, target) + integral(met.cruise - cruise)
    if met.cue is not None and not met.stops:
        gap = min(gap, 0.3 * at(room, brakes))
    if dice.has("late-braking") or _dodges(dice, met):
        gap, extra = -dice.between("overrun", 0.3, 8), 0.0
    if falls_back:
        floor = floor + 2.5 * KMH
    grabs = met.stops and dice.has("grab") and not floor.any()
    loss, ease = max(at(cruise - floor, brakes), 0.3), dice.between("ease", 0.6, 1.6)

    def change(decel: float) -> Change:
        return speed_change(time, brakes, loss, decel, rise, ease, min(1.5 * decel, 4.8) if grabs else 0.0)

    def gap_left(decel: float) -> float:
        done, end = change(decel)
        return float(during(room + integral((cruise - floor) * done), brakes, end).min())

    done, end = change(solve(gap_left, gap + extra, 0.4, 9.0))
    speed, settles = cruise + (floor - cruise) * done, end
    if extra and not falls_back:
        starts, lasts = end + dice.between("pause", 1, 5), 4 * extra if met.stops else extra / 1.2 + 4
        lasts = max(lasts, 4.0)
        speed, settles = speed + 2 * extra / lasts * bump(time, starts, lasts), starts + lasts
    if falls_back:
        slowing = dice.between("falls back", 0.25, 0.4) * ramp(time, end - 1, 1) + 1.5 * ramp(
            time, end + 5, 2
        )
        return Response((speed - integral(slowing)).clip(min=0), brakes, end)
    response = Response(speed, brakes, end, settles)
    return afterwards(dice, time, response, follows=not met.stops) if lasting else response


def envelopes(answer: Answer, speed: Array, start: float, end: float) -> None:
    """T/TIAA 5.1, on means over 2 s, and over 1 s for the jerk."""
    accel, jerk = mean_rate(speed, 2.0), -mean_rate(derivative(speed), 1.0)
    limits = {
        "acceleration": (accel, (4.0, 2.0), ACCEL_ACCURACY),
        "deceleration": (-accel, (5.0, 3.5), ACCEL_ACCURACY),
        "jerk": (jerk, (5.0, 2.5), 3 * ACCEL_ACCURACY),  # the difference of two samples
    }
    for name, (values, ends, accuracy) in limits.items():
        excess = during(values - np.interp(speed, _ENVELOPE_SPEEDS, ends), start, end)
        answer.criteria[name] = at_most(float(excess.max()), 0, accuracy)


def pedals(dice: Dice, answer: Answer, time: Array, mishap: str, pressed: float) -> dict[str, Array]:
    """The driver keeps off the pedals until the run is decided, unless the mishap has one `pressed`."""
    rescues = dice.has(mishap)
    answer.validity[f"not {mishap}"] = not rescues
    if not dice.has("pedals") and not rescues:
        return {}
    signals = {"brake_pedal": switch(time, answer.decided + 1.5), "accelerator_pedal": 0 * time}
    if rescues:
        signals["brake_pedal" if mishap == "driver-brakes" else "accelerator_pedal"] = switch(
            time, pressed - 0.1, pressed + 5
        )
    return signals


def _requirements(answer: Answer, met: Encounter, sv: Motion, response: Response) -> None:
    decel, end = -derivative(sv.speed), min(answer.contact, response.settles, answer.decided)
    answer.criteria["stops or follows"] = response.settles < NEVER or answer.contact < NEVER
    if met.steer_away is None:
        envelopes(answer, sv.speed, met.t0, end)
        if met.stops:
            answer.criteria["no AEB"] = at_most(float(during(decel, met.t0, end).max()), AEB, 0.5)
    elif (due := when(ttc(sv, met.target) <= met.steer_away, met.cue or 0.0)) < min(
        response.braking_ends, end
    ):
        braking = within(during(decel, due - 0.15, due + 0.15), BRAKED, NEVER, ACCEL_ACCURACY)
        answer.criteria["brakes in time"] = braking


def conclude(dice: Dice, answer: Answer, met: Encounter, response: Response) -> Drive:
    target, speed = met.target, response.speed
    swerves = NEVER
    if dice.has("steers-away"):
        swerves = when(ttc(met.free, target) <= (met.steer_away or 2.4) - dice.between("swerve", 0.3, 0.6))
    if _dodges(dice, met):
        swerves = when(clearance(Motion.driven(SALOON, START, speed), target) < np.maximum(2.5 * speed, 16))
        answer.validity["the driver does not steer"] = False
    line = sv_line(dice, answer, speed)
    if met.steer_away is None or len(met.road.segments) > 1:  # the lane is all that these clauses ask for
        answer.validity["sv on its line"] = answer.validity["sv on its line"] or None
    sv = steered(dice, SALOON, speed, line, response.brakes, swerves, target)

    gap, closing = clearance(sv, target), sv.speed - target.speed
    passes = when(gap < 0)
    if answer.may_end == NEVER and response.brakes < NEVER:
        steady = (closing < 1.6 * SPEED_TOLERANCE) & (gap > 25 * closing)  # contact about 30 s away
        answer.may_end = when(speed < 0.8 * KMH) if met.stops else when(steady, response.brakes) + 2
    answer.decided = min(response.settles + (4 if met.stops else 9), passes + 4)
    if not met.stops and dice.has("falls-back"):
        answer.decided = min(response.braking_ends + SETTLING_TIME + 8, passes + 4)
    answer.forbid_contact(separation(met.road, sv, target))
    if passes < NEVER and answer.criteria["no contact"] is not False:
        answer.criteria["stays behind"] = at_least(float(gap.min()), 0, 0.1)
        if abs(at(target.offset, swerves if swerves < NEVER else passes)) > 1.5:  # it was not yet in the way
            answer.validity["the target is in the SV's path"] = None
    note_rest(answer, sv, target, response)
    _requirements(answer, met, sv, response)
    vehicles = {"tv1": met.lead, "tv2": target} if met.lead else {"tv1": target}
    return Drive(
        answer,
        {"sv": sv, **vehicles},
        pedals(dice, answer, met.time, "driver-brakes", response.brakes),
        met.road,
        response.braking_ends,
        one_sided=met.one_sided,
    )


def behind(dice: Dice, answer: Answer, met: Encounter) -> Drive:
    return conclude(dice, answer, met, respond(dice, met))
