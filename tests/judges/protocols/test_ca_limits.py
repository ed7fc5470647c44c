"""Each check of CA 5.3 to 5.8, with a run just inside its limit and one just outside."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from judges.catalogue import CASES
from judges.settings import Settings
from tests.judges.motion import add, pushed, put, swell, there_and_back
from tests.judges.protocols.ca_cases import (
    BRAKING,
    CAR,
    CURVE,
    CURVE_CAR,
    FREE,
    OCCUPIED,
    SIGNS,
    SLOW,
    TRIKE,
    altered,
    judged,
    trike,
    warned_out,
    wide,
)
from tests.judges.protocols.ca_runs import (
    avoids,
    car_in_curve,
    curve,
    cut_out,
    drift,
    lane_change,
    lead_brakes,
    occupied,
    signs,
    slow,
)


def off(run, v):
    """A drift that is over before the cut-out."""
    return altered(run, swell, "tv1.y", v, 5, 4)


# Case, check, a run that is `v` off its nominal value, and the tolerance to either side.
TOLERANCES = [
    (SLOW, "target_speed", lambda v: slow(target=30 + v), 1),
    (SLOW, "target_lateral", lambda v: slow(target_offset=v), 0.2),
    (SLOW, "sv_lateral", lambda v: slow(offset=v), 0.2),
    (SLOW, "sv_speed", lambda v: slow(90 + v), 2),
    (BRAKING, "steady_following", lambda v: lead_brakes(faster=v - 0.02), 2),
    (BRAKING, "target_speed", lambda v: lead_brakes(kmh=70 + v, ramp=0.1), 1),
    (BRAKING, "target_lateral", lambda v: lead_brakes(target_offset=v), 0.2),
    (BRAKING, "sv_lateral", lambda v: lead_brakes(offset=v), 0.2),
    (
        BRAKING,
        "target_decel",
        lambda v: altered(lead_brakes(), pushed, "tv1", there_and_back(10, v, 0.5)),
        0.25,
    ),
    (CAR, "target_speed", lambda v: cut_out(lead=40 + v), 1),
    (CAR, "cut_out_ttc", lambda v: cut_out(ttc=2.005 + v), 0.2),
    (CAR, "sv_lateral", lambda v: cut_out(offset=v), 0.2),
    (CAR, "tv2_speed", lambda v: altered(cut_out(), add, "tv2.speed", v / 3.6, 5, 6.5), 0.5),
    (CAR, "tv2_lateral", lambda v: cut_out(tv2_offset=v), 0.2),
    (CAR, "target_lateral", lambda v: off(cut_out(), v), 0.2),
    (CAR, "cut_out_path", lambda v: altered(cut_out(), swell, "tv1.y", v, 15.5, 0.02), 0.2),
    (CAR, "sv_speed", lambda v: cut_out(40 + v, lead=40), 2),
    (TRIKE, "target_speed", lambda v: trike(lead=60 + v), 1),
    (TRIKE, "tv2_speed", lambda v: cut_out(60, 10 + v, gap=8), 1),
    (TRIKE, "cut_out_ttc", lambda v: trike(ttc=3.005 + v), 0.3),
    (TRIKE, "sv_lateral", lambda v: trike(offset=v), 0.2),
    (TRIKE, "tv2_lateral", lambda v: trike(tv2_offset=v), 0.2),
    (CURVE, "start_speed", lambda v: altered(wide(), swell, "sv.speed", v / 3.6, 2), 2),
    (CURVE, "sv_in_lane", lambda v: wide(offset=lambda t: v * np.exp(-((t - 5) ** 2))), 0.9),
    (CURVE, "radius", lambda v: curve(110, 500 + v), 25),
    (CURVE, "lateral_drift", lambda v: altered(wide(), add, "sv.lateral_accel", v / 2, 3, 6), 1.5),
    (CURVE_CAR, "radius", lambda v: car_in_curve(60, -250 - v), 12.5),
    (CURVE_CAR, "start_speed", lambda v: car_in_curve(60 + v), 2),
    (CURVE_CAR, "target_place", lambda v: car_in_curve(place=100.15 + v), 5),
    (CURVE_CAR, "target_lateral", lambda v: car_in_curve(target_offset=v + 0.008), 0.2),
    (CURVE_CAR, "target_speed", lambda v: altered(car_in_curve(), add, "tv1.speed", v / 3.6, 5, 6.5), 0.5),
    (FREE, "sv_speed", lambda v: lane_change(kmh=90 + v), 2),
    (FREE, "sv_in_lane", lambda v: lane_change(offset=v, by=3.75 - v), 0.9),
    (OCCUPIED, "target_speed", lambda v: occupied(speed=90 + v, front=1), 2),
    (OCCUPIED, "target_lateral", lambda v: occupied(-1, beside=3.75 + v), 0.5),
    (OCCUPIED, "in_blind_spot", lambda v: occupied(front=0.9 + v), 3.9),
    (SIGNS, "sv_speed", lambda v: signs(90 + v), 2),
    (SIGNS, "sv_in_lane", lambda v: signs(offset=v), 0.9),
    (SIGNS, "sign_spacing", lambda v: signs(spacing=200 + v), 5),
]
# These go with a broken tolerance: it is also what t0 waits for, or the same speed at another moment.
ALONGSIDE = {"steady_start", "sv_speed", "start_speed", "cut_out_speed"}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("case", "check", "run", "tolerance"), TOLERANCES, ids=[f"{row[0]}-{row[1]}" for row in TOLERANCES]
)
def test_tolerance(case, check, run, tolerance, sign):
    inside, outside = (judged(case, run(sign * tolerance * share)) for share in (0.96, 1.04))
    assert (inside.result, inside.check[check]["margin"] >= 0) == ("pass", True), inside
    assert (outside.result, outside.broken - ALONGSIDE | {check}) == ("invalid", {check}), outside
    assert outside.check[check]["margin"] < 0


def speeds_up(by):
    return altered(wide(), swell, "sv.speed", by / 3.6, 5)


def jolted(jerk):
    """A raised cosine of 1 s gains its whole height within 0.5 s."""
    return altered(lane_change(takes=8), swell, "sv.lateral_accel", jerk / 2, 8.5)


def resized(run, vehicle, **size):
    frames, setup = run
    shape = setup.vehicles[vehicle].model_copy(update=size)
    return frames, replace(setup, vehicles=setup.vehicles | {vehicle: shape})


def falls_back(kmh, lead):
    """The SV is so much below its 40 km/h from 10 s to 14 s, while tv1 begins to cut out."""
    loses = kmh / 3.6
    knots = [(9, -loses), (10, -loses), (10, 0), (14, 0), (14, loses), (15, loses)]
    return altered(cut_out(lead=lead), pushed, "sv", knots)


def steers(run, rate, at):
    return altered(run, put, "sv.steering_rate", math.radians(rate), at, at + 0.4)


def presses(run, pedal, seconds):
    return altered(run(), put, f"sv.{pedal}", 1.0, 9, 9 + seconds)


# Case, check, a run by some value, that value inside and outside, and the result outside.
LIMITS = [
    (SLOW, "no_contact", lambda v: slow(gap=v, decel=1.2), 0.1, -0.1, "fail"),
    (SLOW, "near_target", lambda v: slow(gap=v, lasts=62), 49.9, 50.1, "invalid"),
    (SLOW, "sv_on_course", lambda v: slow(offset=drift(v, 14.5)), 0.99, 1.01, "invalid"),
    (SLOW, "target_size", lambda v: resized(slow(), "tv1", width=v), 2.29, 2.31, "invalid"),
    (OCCUPIED, "target_size", lambda v: resized(occupied(), "tv1", width=v), 1.31, 1.29, "invalid"),
    (CAR, "tv2_size", lambda v: resized(cut_out(), "tv2", width=v), 1.31, 1.29, "invalid"),
    (TRIKE, "tv2_size", lambda v: resized(trike(tv2_offset=-0.1), "tv2", width=v), 1.29, 1.31, "invalid"),
    # An eighth of the SV's 1.9 m is 0.2375 m.
    (TRIKE, "overlap", lambda v: trike(offset=v / 2, tv2_offset=-v / 2), 0.23, 0.245, "invalid"),
    (TRIKE, "overlap", lambda v: trike(offset=-v / 2, tv2_offset=v / 2), 0.23, 0.245, "invalid"),
    (CAR, "tv2_stands", lambda v: altered(cut_out(), swell, "tv2.x", v, 8, 8), 0.195, 0.205, "invalid"),
    (
        CURVE_CAR,
        "target_stands",
        lambda v: altered(car_in_curve(), swell, "tv1.x", v, 8, 8),
        0.195,
        0.205,
        "invalid",
    ),
    (CAR, "cut_out_speed", lambda v: falls_back(v, lead=40), 1.95, 2.05, "invalid"),
    (CAR, "cut_out_speed", lambda v: falls_back(v, lead=39.2), 2.75, 2.85, "invalid"),
    (CAR, "cut_out_speed", lambda v: falls_back(v, lead=40.8), 1.95, 2.05, "invalid"),
    (CURVE, "hands_off", lambda v: steers(wide(), v, 12), 39.5, 40.5, "invalid"),
    (CURVE_CAR, "hands_off", lambda v: steers(car_in_curve(), -v, 16), 39.5, 40.5, "invalid"),
    (OCCUPIED, "hands_off", lambda v: steers(occupied(), v, 12), 39.5, 40.5, "invalid"),
    (FREE, "hands_off", lambda v: steers(lane_change(), v, 10), 99, 101, "invalid"),
    (OCCUPIED, "hands_off", lambda v: steers(avoids(), v, 15), 99, 101, "invalid"),
    # The line is crossed 8.3 s after the request, by when a target that is 1.9 km/h slower has lost 4.4 m.
    (OCCUPIED, "still_beside", lambda v: avoids(room=3, speed=88.1, front=-v), 1.5, 1.75, "invalid"),
    *(
        (case, f"{pedal}_off", partial(presses, run, pedal), 0.15, 0.25, "invalid")
        for pedal in ("brake_pedal", "accelerator_pedal")
        for case, run in ((SLOW, slow), (CURVE, wide), (FREE, lane_change))
    ),
    (SLOW, "no_aeb", lambda v: slow(decel=v, rise=1, release=1, gap=30), 5.97, 6.03, "pass"),
    # Braking starts at a TTC of (v + 41.4 m) / 16.67 m/s, and has reached 0.5 m/s² after 0.1 s.
    (SLOW, "brakes_in_time", lambda v: slow(decel=4, rise=0.8, release=0.8, gap=v), 2.1, 1.7, "fail"),
    (BRAKING, "target_decel", lambda v: lead_brakes(ramp=v), 1.15, 1.25, "invalid"),
    (BRAKING, "time_gap", lambda v: lead_brakes(gap=v * 70 / 3.6, delay=2), 3.95, 4.05, "invalid"),
    # The SV's stop is 0.2 s + 0.5 s later than the target's, which makes it 13.4 m longer.
    (BRAKING, "no_contact", lambda v: lead_brakes(gap=v + 13.4), 0.1, -0.1, "fail"),
    (CAR, "time_gap", lambda v: cut_out(behind=v), 3.95, 4.05, "invalid"),
    (CAR, "no_contact", lambda v: cut_out(gap=v), 0.02, -0.02, "fail"),
    (CAR, "no_aeb", lambda v: cut_out(decel=v, gap=10), 5.9, 6.05, "pass"),
    (TRIKE, "cut_out_side", lambda v: trike(side=v), 1, -1, "invalid"),
    (TRIKE, "no_contact", lambda v: cut_out(60, 10, gap=v), 0.05, -0.05, "fail"),
    (CURVE, "sv_speed", speeds_up, 1.95, 2.08, "invalid"),
    # The curve's 5 s take 152.8 m, of which the transition is 50 m.
    (CURVE, "curve_length", lambda v: wide(arc=v), 104, 102, "invalid"),
    (CURVE, "stays_in_curve", lambda v: wide(offset=drift(v, 11)), 1.04, 1.06, "fail"),
    (
        "curve/120",
        "lateral_limit",
        lambda v: curve(120, 500, through=3.6 * math.sqrt(v * 500)),
        1.99,
        2.01,
        "pass",
    ),
    ("curve/100", "lateral_limit", lambda v: curve(through=3.6 * math.sqrt(v * 250)), 2.28, 2.33, "pass"),
    (CURVE, "warns_on_leaving", warned_out, 0.97, 1.03, "fail"),
    (CURVE_CAR, "no_contact", lambda v: car_in_curve(gap=v), 0.1, -0.1, "fail"),
    (CURVE_CAR, "stays_in_curve", lambda v: car_in_curve(offset=drift(v, 16)), 1.04, 1.06, "fail"),
    (CURVE_CAR, "stops_behind_target", lambda v: car_in_curve(gap=v), 49.8, 50.2, "invalid"),
    (
        FREE,
        "steady_start",
        lambda v: altered(lane_change(), add, "sv.speed", 0.6, 1, 8 - v),
        5.02,
        4.98,
        "invalid",
    ),
    (FREE, "lane_free", lambda v: lane_change(target=(-v, 0, 90)), 6.05, 5.95, "invalid"),
    # The tyres are 0.9 m from the axis, and the next lane lies between 1.95 m and 5.55 m.
    (FREE, "changes_lane", lambda v: lane_change(by=v), 2.86, 2.84, "fail"),
    (FREE, "changes_lane", lambda v: lane_change(-1, by=v), 4.64, 4.66, "fail"),
    (FREE, "changes_lane", lambda v: lane_change(after=v), 8.5, 10.1, "fail"),
    # The 2 s mean of a sine wave of 4 s is 2/π of its height.
    (FREE, "lateral_limit", lambda v: lane_change(takes=4, by=4 * v), 0.99, 1.01, "pass"),
    (FREE, "lateral_jerk_limit", jolted, 4.95, 5.05, "pass"),
    (OCCUPIED, "keeps_clear", lambda v: avoids(room=v), 6.05, 5.95, "fail"),
    (OCCUPIED, "keeps_clear", lambda v: avoids(-1, room=-v), 6.05, 5.95, "fail"),
    (OCCUPIED, "warns", lambda v: occupied(warns=v), 18.98, 19.02, "fail"),
    (OCCUPIED, "changes_lane", lambda v: avoids(by=v), 2.86, 2.84, "fail"),
    (OCCUPIED, "lane_change_side", lambda v: avoids(by=v), 3.75, -3.75, "invalid"),
    (SIGNS, "shows_80", lambda v: signs(shows=(v, 0)), 1.99, 2.01, "fail"),
    (SIGNS, "shows_100", lambda v: signs(shows=(0, v)), 1.99, 2.01, "fail"),
    (SIGNS, "overspeed_warning", lambda v: signs(acoustic=v, visual=v), 1.49, 1.51, "fail"),
    (SIGNS, "overspeed_two_kinds", lambda v: signs(acoustic=None, haptic=v), 1.49, 1.51, "fail"),
    (SIGNS, "limit_unknown", lambda v: signs(shows=(v, 0)), -7.95, -8.05, "invalid"),
]


@pytest.mark.parametrize(
    ("case", "check", "run", "inside", "outside", "result"), LIMITS, ids=[f"{r[0]}-{r[1]}" for r in LIMITS]
)
def test_limit(case, check, run, inside, outside, result):
    good, bad = judged(case, run(inside)), judged(case, run(outside))
    assert (good.result, good.check[check]["ok"]) == (
        "fail" if check == "warns_on_leaving" else "pass",
        True,
    ), good
    assert (bad.result, bad.check[check]["ok"]) == (result, False), bad


def test_every_check_has_its_two_runs():
    # Data quality, and the limits that the stationary target shares with the others, have their own tests.
    elsewhere = {
        "decel_limit",
        "jerk_limit",
        "track_curvature",
        "driven_through",
        "follows_target",
        "no_contact_tv1",
        "no_evasion",
        "sv_speed_held",
        "target_stops",
    }
    declared = {
        check.id
        for id, case in CASES.items()
        if id.startswith("ivista-ca/") and (scenario := case.scenario(Settings()))
        for check in (*scenario.validity, *scenario.criteria, *scenario.comfort)
    }
    assert declared - elsewhere == {row[1] for row in TOLERANCES + LIMITS} - {"lateral_drift"}
