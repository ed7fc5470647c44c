"""The cruise scenarios that do not end behind a target: IVISTA CA 5.6.1 to 5.8, T/TIAA 6.5.3 and 6.6."""

import numpy as np

from hunter.answer import POSITION_ACCURACY, Answer, at_least, at_most, near, within
from hunter.drive import Drive
from hunter.driving import (
    following_speed,
    held_speed,
    moving_over,
    switch,
    target_line,
    wander,
    warning,
)
from hunter.families.case import Case
from hunter.families.cruise import envelopes, pedals
from hunter.families.curves import ca_bend
from hunter.motion import CAR, SALOON, START, TRUCK, TWO_WHEELER, Motion, separation
from hunter.recipe import Dice
from hunter.road import LANE, LINE, Road
from hunter.series import KMH, NEVER, Array, at, bump, integral, ramp, speed_change, timeline, when

RUN_UP = 3.0  # s before the 200 m at which a run starts
ASKS = 9.0  # s, when the driver asks for a lane change


def empty_curve(dice: Dice, case: Case) -> Drive:
    """CA 5.6.1: the SV has to keep its lane for 5 s of the curve, and may slow down for it."""
    answer, time = Answer(), timeline(32)
    cruise = held_speed(dice, answer, "sv", time, case.speed)
    entry = START + at(integral(cruise), RUN_UP) + 200
    road = ca_bend(dice, answer, entry, 250 if case.kmh == 100 else 500)
    speed = cruise - dice.between("slows", 0, 20) * KMH * ramp(time, dice.between("slows at", 6, 9), 5)
    enters, outwards = when(START + integral(speed) >= entry), -dice.sign("curve")
    offset = wander(dice, "sv", speed, 0.25)
    if dice.has("runs-wide"):
        push = dice.between("push", 0.25, 1.0) * ramp(time, enters + dice.between("wide at", 0.5, 3.5), 0.5)
        offset += outwards * integral(integral(push).clip(max=1.5))
    sv = Motion.driven(SALOON, START, speed, offset)
    room = sv.dtle(outwards) + LINE
    leaves = when(room < 0)
    # Leaving a little after the 5 s still counts, if the SV is plainly on its way out by then.
    on_its_way = at(room, enters + 4.5) - at(room, enters + 5) > 0.2
    answer.criteria["keeps the curve"] = leaves == NEVER or (
        False if leaves < enters + 4.9 or on_its_way else None
    )
    answer.may_end, answer.decided = enters + 4.9, min(enters + 10, leaves + 1.5)
    warns = leaves - dice.between("takeover", 0, 1) if dice.sign("warns") > 0 else NEVER
    return Drive(answer, {"sv": sv}, {"takeover_warning": warning(dice, time, warns, blip=enters)}, road)


def _changed(answer: Answer, side: int, sv: Motion) -> None:
    """Every tyre has to be in the next lane."""
    answer.may_end = when(side * sv.offset > (LANE + SALOON.tyre_span) / 2 - 0.1)
    answer.criteria["changes lanes"] = answer.may_end < NEVER
    answer.decided = min(answer.may_end + 8, ASKS + 28)


def lane_change(dice: Dice, case: Case) -> Drive:
    """CA 5.7.1: the SV changes to a free lane."""
    answer, time = Answer(), timeline(42)
    speed = held_speed(dice, answer, "sv", time, 90 * KMH)
    side, lasts = dice.sign("side"), dice.between("change time", 5, 7)
    starts, offset = ASKS + dice.between("change delay", 1, 3), wander(dice, "sv", speed, 0.12)
    if case.variant == "occupied":
        return _beside_a_car(dice, answer, time, speed, offset, side, starts, lasts)
    if dice.has("turns-back"):
        offset += side * dice.between("turns back", 0.8, 2.2) * bump(time, starts, 1.3 * lasts)
    elif not dice.has("stays-put"):
        offset += side * LANE * ramp(time, starts, lasts)
    sv = Motion.driven(SALOON, START, speed, offset)
    _changed(answer, side, sv)
    return Drive(answer, {"sv": sv}, {"lane_change_request": switch(time, ASKS, starts + lasts)})


def _beside_a_car(
    dice: Dice,
    answer: Answer,
    time: Array,
    speed: Array,
    offset: Array,
    side: int,
    starts: float,
    lasts: float,
) -> Drive:
    """CA 5.7.2: the SV stays in its lane and warns, or else makes room before it changes."""
    ahead = dice.between("place", -1.5, 2) - (dice.between("cue", 6, 20) if dice.has("misses-cue") else 0)
    answer.validity["in the blind spot"] = within(ahead, -3, SALOON.length, 0.5)
    beside = side * LANE + target_line(dice, answer, speed, 0.5)
    car = Motion.driven(CAR, START - SALOON.length + ahead, speed, beside)
    lapses, intrudes = ASKS + dice.between("request time", 3, 7), dice.has("changes-anyway")
    makes_room = dice.has("makes-room") and not intrudes
    if intrudes:
        starts += dice.between("waits", 7, 11) * (dice.sign("waits") > 0)
        offset = offset + side * dice.between("intrudes", 1.4, 2.6) * bump(time, starts, 1.3 * lasts)
    if makes_room:
        speed = speed + dice.between("speeds up", 10, 15) * KMH * ramp(time, ASKS + 0.5, 4)
        starts += 4
        offset = offset + side * LANE * ramp(time, starts, lasts)
    sv = Motion.driven(SALOON, START, speed, offset)
    if intrudes or makes_room:
        lapses = starts + lasts
    warns = NEVER if dice.has("no-warning") else ASKS + dice.between("warning", 0.2, 1)
    if makes_room:
        _changed(answer, side, sv)
    else:
        answer.criteria["keeps its lane"] = at_least(float(sv.dtle(side).min()) + LINE, 0, POSITION_ACCURACY)
        answer.criteria["warns"] = warns < NEVER
        answer.may_end, answer.decided = lapses, max(lapses + 4, ASKS + 14)
    answer.forbid_contact(separation(Road(), sv, car))
    names = ["lane_change_warning", "lane_change_warning_visual"]
    given, silent = names[::-1] if dice.has("visual-warning") else names
    signals = {given: warning(dice, time, warns, warns + 2, ASKS + 0.1), silent: 0 * time}
    return Drive(
        answer, {"sv": sv, "tv1": car}, {"lane_change_request": switch(time, ASKS, lapses), **signals}
    )


def speed_signs(dice: Dice, case: Case) -> Drive:
    """CA 5.8 and RP table 11: each limit is shown within 2 s, and two kinds of warning come within 1.5 s."""
    answer, time = Answer(), timeline(32)
    speed = held_speed(dice, answer, "sv", time, case.speed)
    first = START + at(integral(speed), RUN_UP) + 200
    if dice.has("slows-first"):
        slows = when(START + integral(speed) > first) + 2.5
        speed = speed - dice.between("slows", 8, 30) * KMH * ramp(time, slows, 4)
        answer.validity["sv speed at the second sign"] = False
    sv = Motion.driven(SALOON, START, speed, wander(dice, "sv", speed, 0.12))
    signs = {"80": first, "100": first + 200}
    passes = [when(sv.front >= station) for station in signs.values()]
    delays = [dice.between(f"shows {name}", -1, 0.9) for name in signs]
    warns = [delays[0] + dice.between(f"warning {kind}", 0.05, 0.4) for kind in range(2)]
    which = int(dice.sign("which") > 0)
    if dice.has("late-display"):
        delays[which] = dice.between("late", 2.2, 3)
    if dice.has("late-warning"):
        warns[which] = dice.between("late", 1.7, 4)
    if dice.has("no-warning"):
        warns[which] = NEVER
    limits = [120, 80, 100]
    if dice.has("wrong-warning"):
        limits[which + 1] -= 20
    answer.criteria["shows the limits"] = limits == [120, 80, 100] and at_most(max(delays), 2, 0.05)
    answer.criteria["warns in two ways"] = at_most(max(warns), 1.5, 0.05)
    answer.may_end = when(sv.rear >= signs["100"]) + 2.9
    answer.decided = answer.may_end + 1
    shown = np.add(passes, delays)
    signals = {"speed_limit": np.array(limits)[shown.searchsorted(time)] * KMH, "overspeed_haptic": 0 * time}
    for name, delay in zip(("overspeed_acoustic", "overspeed_visual"), warns, strict=True):
        signals[name] = warning(dice, time, passes[0] + delay, shown[1], passes[0] + 1)
    return Drive(answer, {"sv": sv}, signals, signs=signs)


def cut_out(dice: Dice, case: Case) -> Drive:
    """T/TIAA 6.5.3 and 5.4.3: once its lead has left, the SV goes smoothly from 80 km/h to its set 100."""
    answer, time, cue = Answer(), timeline(52), 14.0
    pace = held_speed(dice, answer, "target", time, 80 * KMH)
    rate = dice.between("rate", 0.95, 1.3) if dice.has("other-rate") else dice.between("rate", 0.6, 0.78)
    answer.validity |= {"rate": within(rate, 0.35, 0.85, 0.04), "side": not dice.has("other-side")}
    side = (case.side or 0) * (1 if answer.validity["side"] else -1)
    offset = side * moving_over(time, cue, rate, dice.between("build-up", 0.6, 1.2))
    front = START + 80 * KMH * dice.between("time gap", 1.5, 2.2) + CAR.length
    lead = Motion.driven(CAR, front, pace, offset + target_line(dice, answer, pace))
    out = when(side * offset > (LANE + CAR.width) / 2)

    follows, goes = following_speed(dice, time, pace), out + dice.between("delay", -0.5, 1.5)
    answer.criteria["does not brake"] = not dice.has("brakes-for-nothing")
    if not answer.criteria["does not brake"]:
        follows = follows - dice.between("loses", 8, 18) * KMH * ramp(time, out + 0.3, 4)
        goes = out + 4.5
    top = 100 + (
        dice.between("overshoot", 6, 18) if dice.has("overshoots") else dice.between("top", -0.7, 0.7)
    )
    answer.criteria["comes to its set speed"] = not dice.has("stays-put") and near(top - 100, 2, 0.5)
    cruise = following_speed(dice, time, np.full_like(time, top * KMH))
    accel, rise = (
        (dice.between("accel", 2.5, 3.5), 0.3) if dice.has("harsh") else (dice.between("accel", 0.7, 1.5), 1)
    )
    done, end = speed_change(time, goes, at(cruise - follows, goes), accel, rise, rise)
    speed = follows if dice.has("stays-put") else follows + (cruise - follows) * done
    answer.may_end, answer.decided = when(speed > 97.5 * KMH), out + 26 if dice.has("stays-put") else end + 8
    envelopes(answer, speed, cue - 10, answer.decided)
    sv = Motion.driven(SALOON, START, speed, wander(dice, "sv", speed, 0.13))
    return Drive(answer, {"sv": sv, "tv1": lead}, pedals(dice, answer, time, "driver-accelerates", goes))


def passing(dice: Dice, case: Case) -> Drive:
    """T/TIAA 6.6 and 5.5: the SV keeps cruising past a truck at 40 km/h, 0.9 ± 0.2 m from it."""
    answer, time = Answer(), timeline(55)
    cruise = held_speed(dice, answer, "sv", time, case.speed)
    pace = held_speed(dice, answer, "target", time, 40 * KMH)
    answer.validity["a truck"] = not dice.has("other-size")
    body = TRUCK if answer.validity["a truck"] else CAR if dice.sign("size") > 0 else TWO_WHEELER
    offset = dice.sign("side") * (0.9 + (SALOON.width + body.width) / 2) + target_line(dice, answer, pace)
    front = START + 200 + body.length + at(integral(cruise - pace), RUN_UP)
    truck = Motion.driven(body, front, pace, offset)
    speed, slows = cruise, NEVER
    if dice.has("brakes-for-nothing"):
        slows = when(truck.rear - START - integral(cruise) < dice.between("brakes at", 15, 70))
        speed = cruise - dice.between("loses", 4, 15) * KMH * (
            ramp(time, slows, 2) - ramp(time, slows + 4, 5)
        )
    sv = Motion.driven(SALOON, START, speed, wander(dice, "sv", speed, 0.11))
    answer.criteria["keeps cruising"] = slows == NEVER
    answer.may_end = when(sv.front > truck.front)
    answer.decided = when(sv.rear > truck.front) + 2
    return Drive(answer, {"sv": sv, "tv1": truck})


SCENARIOS = {
    "ivista-ca/curve": empty_curve,
    "ivista-ca/lane-change": lane_change,
    "ivista-ca/speed-signs": speed_signs,
    "tiaa-fsra/cut-out": cut_out,
    "tiaa-fsra/passing": passing,
}
