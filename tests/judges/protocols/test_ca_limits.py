"""Each check of CA 5.3 to 5.8, with a run just inside its limit and one just outside."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.geometry.track import Track
from judges.protocols.swerve import clothoids
from judges.settings import Settings
from tests.judges.motion import Judged, add, braking, cut, put, swell
from tests.judges.protocols.ca_runs import (
    avoids,
    car_in_curve,
    curve,
    cut_out,
    cut_out_time,
    drift,
    lane_change,
    lead_brakes,
    occupied,
    signs,
    slow,
)

SLOW, BRAKING, CAR, TRIKE = "slow/90", "braking/3", "cut-out-stationary/40", "cut-out-slow/60"
CURVE, CURVE_CAR = "curve/110", "curve-stationary/60"
FREE, OCCUPIED, SIGNS = "lane-change/free", "lane-change/occupied", "speed-signs/90"


def judged(case, run, **settings):
    frames, setup = run
    own = {k: v for k, v in settings.items() if k not in Settings.model_fields}
    common = {k: v for k, v in settings.items() if k in Settings.model_fields}
    setup = replace(setup, settings=Settings.model_validate(common | {"ivista-ca": own}))
    return Judged(f"ivista-ca/{case}", frames, setup)


def altered(run, change, *args):
    return change(run[0], *args), run[1]


def trike(**how):
    return cut_out(60, 10, gap=8, **how)


def wide(**how):
    return curve(110, 500, **how)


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
    (BRAKING, "target_decel", lambda v: altered(lead_brakes(), swell, "tv1.accel", v, 11), 0.25),
    (CAR, "target_speed", lambda v: cut_out(lead=40 + v), 1),
    (CAR, "cut_out_ttc", lambda v: cut_out(ttc=2.005 + v), 0.2),
    (CAR, "sv_lateral", lambda v: cut_out(offset=v), 0.2),
    (CAR, "tv2_speed", lambda v: altered(cut_out(), swell, "tv2.speed", v / 3.6, 5), 2),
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
    (CURVE_CAR, "target_speed", lambda v: altered(car_in_curve(), swell, "tv1.speed", v / 3.6, 5), 2),
    (FREE, "sv_speed", lambda v: lane_change(kmh=90 + v), 2),
    (FREE, "sv_in_lane", lambda v: lane_change(offset=v, by=3.75 - v), 0.9),
    (OCCUPIED, "target_speed", lambda v: occupied(speed=90 + v, front=1), 2),
    (OCCUPIED, "target_lateral", lambda v: occupied(-1, beside=3.75 + v), 0.5),
    (OCCUPIED, "in_blind_spot", lambda v: occupied(front=0.9 + v), 3.9),
    (SIGNS, "sv_speed", lambda v: signs(90 + v), 2),
    (SIGNS, "sv_in_lane", lambda v: signs(offset=v), 0.9),
    (SIGNS, "sign_spacing", lambda v: signs(spacing=200 + v), 5),
]
# These go with a broken tolerance: it is also what t0 waits for, or the highest speed too.
ALONGSIDE = {"steady_start", "sv_speed"}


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


def warned_out(delay):
    """A tyre crosses the line at 11 s, when the drift is half done."""
    return wide(offset=drift(2.1, 11), warns=11 + delay)


def jolted(jerk):
    """A raised cosine of 1 s gains its whole height within 0.5 s."""
    return altered(lane_change(takes=8), swell, "sv.lateral_accel", jerk / 2, 8.5)


# Case, check, a run by some value, that value inside and outside, and the result outside.
LIMITS = [
    (SLOW, "no_contact", lambda v: slow(gap=v, decel=1.2), 0.1, -0.1, "fail"),
    (SLOW, "near_target", lambda v: slow(gap=v), 49.9, 50.1, "invalid"),
    (SLOW, "no_aeb", lambda v: slow(decel=v, rise=1, release=1, gap=30), 5.97, 6.03, "pass"),
    # Braking starts at a TTC of (v + 41.4 m) / 16.67 m/s, and the half-second mean is 0.5 after 0.32 s.
    (SLOW, "brakes_in_time", lambda v: slow(decel=4, rise=0.8, release=0.8, gap=v), 5.1, 4.7, "fail"),
    (BRAKING, "target_decel", lambda v: lead_brakes(ramp=v), 1.15, 1.25, "invalid"),
    (BRAKING, "time_gap", lambda v: lead_brakes(gap=v * 70 / 3.6, delay=2), 3.95, 4.05, "invalid"),
    # The SV's stop is 0.2 s + 0.5 s later than the target's, which makes it 13.4 m longer.
    (BRAKING, "stops_behind_target", lambda v: lead_brakes(gap=v + 13.4), 49.8, 50.2, "invalid"),
    (BRAKING, "no_contact", lambda v: lead_brakes(gap=v + 13.4), 0.1, -0.1, "fail"),
    (CAR, "time_gap", lambda v: cut_out(behind=v), 3.95, 4.05, "invalid"),
    (CAR, "no_contact", lambda v: cut_out(gap=v), 0.02, -0.02, "fail"),
    (CAR, "no_aeb", lambda v: cut_out(decel=v, gap=10), 5.9, 6.05, "pass"),
    (CAR, "stops_behind_target", lambda v: cut_out(gap=v, behind=3.9), 49.9, 50.1, "invalid"),
    (TRIKE, "cut_out_side", lambda v: trike(side=v), 1, -1, "invalid"),
    (TRIKE, "no_contact", lambda v: cut_out(60, 10, gap=v), 0.05, -0.05, "fail"),
    (CURVE, "sv_speed", speeds_up, 1.95, 2.05, "invalid"),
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
    }
    declared = {
        check.id
        for id, case in CASES.items()
        if id.startswith("ivista-ca/") and (scenario := case.scenario(Settings()))
        for check in (*scenario.validity, *scenario.criteria, *scenario.comfort)
    }
    assert declared - elsewhere == {row[1] for row in TOLERANCES + LIMITS} - {"lateral_drift"}


@pytest.mark.parametrize(("radius", "beta", "length"), [(25, 13.1, 24.0), (50, 9.2, 33.9)])
def test_clothoids_shift_the_car_by_a_lane(radius, beta, length):
    a, b = math.radians(1), math.radians(beta)
    path = clothoids([(1000, radius, a), (radius, 1000, b), (-1000, -radius, b), (-radius, -1000, a)])
    assert path.aside[-1] == approx(3.73, abs=0.01)
    assert np.hypot(np.diff(path.along), np.diff(path.aside)).sum() == approx(length, abs=0.05)


@pytest.mark.parametrize("steers", [0, 1.3, 4])
def test_any_point_of_tv1_may_follow_the_path(steers):
    verdict = judged(CAR, cut_out(steers=steers, side=-1, tv1_offset=0.1))
    assert (verdict.result, verdict.events["t_cut_out"]) == ("pass", approx(cut_out_time(40), abs=0.02))


def test_a_gentler_lane_change_is_not_the_cut_out():
    assert "cut_out_path" in judged(CAR, cut_out(stretch=1.5)).broken


@pytest.mark.parametrize(("apart", "result"), [(0.02, "pass"), (-0.02, "fail")])
def test_contact_with_tv1_counts(apart, result):
    frames, setup = cut_out(behind=0.02)
    verdict = judged(CAR, (swell(frames, "tv1.x", apart - 0.02 * 40 / 3.6, 5, 4), setup))
    assert (verdict.result, verdict.check["no_contact_tv1"]["ok"]) == (result, apart > 0)


@pytest.mark.parametrize(("closing", "follows"), [(1.95, True), (-1.95, True), (2.05, False), (-2.05, False)])
def test_following_is_within_2_kmh_for_3_s(closing, follows):
    verdict = judged(SLOW, slow(accel=braking(8, (60 - closing) / 3.6, 2.5)))
    assert ("t_follows" in verdict.events, verdict.result == "pass") == (follows, follows)


def test_following_takes_its_3_s():
    # The last 2 km/h take sqrt(2 × 0.556 / 1.25) s of the release, which ends at 17.133 s.
    frames, setup = slow()
    assert judged(SLOW, (frames, setup)).events["t_follows"] == approx(17.133 - 0.943 + 3, abs=0.02)
    assert judged(SLOW, (cut(frames, end=19.1), setup)).result == "incomplete"


def test_creeping_into_the_target_is_not_following():
    # 1.9 km/h from 16.6 s on, with about 2 m left.
    verdict = judged(SLOW, slow(accel=braking(9.68, 58.1 / 3.6, 2.5)))
    assert (verdict.result, verdict.broken) == ("fail", {"no_contact"})


@pytest.mark.parametrize(
    ("at", "result", "check"), [(10, "fail", "follows_target"), (5, "invalid", "near_target")]
)
def test_stopping_is_not_following(at, result, check):
    verdict = judged(SLOW, slow(accel=braking(at, 25, 5, 0.5, 0.5)))
    assert (verdict.result, verdict.check[check]["ok"]) == (result, False)


def test_no_braking_is_needed_while_the_ttc_stays_high():
    verdict = judged("cut-out-slow/40", cut_out(40, 15, gap=20, decel=0.45))
    assert (verdict.result, verdict.check["brakes_in_time"]["ok"]) == ("pass", None)


@pytest.mark.parametrize(
    ("case", "run", "ttc"),
    [
        (SLOW, lambda: slow(accel=()), 2.5),
        (BRAKING, lambda: lead_brakes(decel=None), 2.5),
        (CAR, lambda: cut_out(gap=-30), 1.5),
        (TRIKE, lambda: cut_out(60, 10, gap=-50), 1.5),
        (CURVE_CAR, lambda: car_in_curve(gap=-70), 2),
    ],
)
def test_no_braking_ends_at_the_steer_away_ttc(case, run, ttc):
    verdict = judged(case, run())
    assert (verdict.result, verdict.broken, verdict.score) == ("fail", {"brakes_in_time"}, 0)
    assert verdict.metrics["min_ttc"] == approx(ttc, abs=0.03)
    assert CASES[f"ivista-ca/{case}"].scenario(Settings()).cue.ttc == ttc


def test_a_gear_change_of_the_target_starts_no_run():
    frames, setup = lead_brakes()
    frames = swell(swell(frames, "tv1.accel", -2, 3, 0.4), "tv1.speed", -0.4, 3.5)
    assert judged(BRAKING, (frames, setup)).events["t_target_brakes"] == approx(8.05, abs=0.02)


def test_a_slow_car_still_has_to_reach_the_radius():
    verdict = judged("curve/100", curve(through=60, duration=22))
    assert (
        verdict.events["t_end"] == verdict.events["t_arc"] == approx(verdict.events["t_curve"] + 6, abs=0.03)
    )


def test_curve_of_a_surveyed_track():
    frames, setup = car_in_curve()
    line = setup.track.line
    points = np.column_stack((line.x, line.y))[::8] + np.random.default_rng(1).normal(0, 0.01, (401, 2))
    verdict = judged(CURVE_CAR, (frames, replace(setup, track=Track.from_path(points, 3.75, 0.15))))
    assert verdict.result == "pass"
    assert [verdict.check[id]["value"] for id in ("radius", "target_place")] == approx([250, 100], abs=2)


@pytest.mark.parametrize(
    ("case", "run", "name", "value", "broken"),
    [
        (CURVE, lambda: wide(offset=drift(2.1, 11)), "sv.takeover_warning", 1, "warns_on_leaving"),
        (OCCUPIED, occupied, "sv.lane_change_warning", 1, "warns"),
        (SIGNS, signs, "sv.overspeed_visual", 1, "overspeed_two_kinds"),
        (SIGNS, signs, "sv.speed_limit", 100 / 3.6, "shows_100"),
        ("curve/100", curve, "sv.lateral_accel", 0, "lateral_drift"),
        (FREE, lambda: lane_change(takes=3.8), "sv.lateral_accel", 0, "lateral_drift"),
    ],
)
def test_a_stuck_signal_earns_nothing(case, run, name, value, broken):
    assert broken in judged(case, altered(run(), put, name, value)).broken


@pytest.mark.parametrize(("then", "ok"), [(0, True), (60, False)])
def test_the_limit_may_go_blank_but_not_change(then, ok):
    verdict = judged(SIGNS, altered(signs(), put, "sv.speed_limit", then / 3.6, 11, 15))
    assert verdict.check["shows_80"]["ok"] is ok


def test_a_warning_for_an_earlier_limit_does_not_count():
    frames, setup = signs(acoustic=None)
    frames = put(put(frames, "sv.speed_limit", 60 / 3.6, 0, 9), "sv.overspeed_acoustic", 1, 3, 4)
    assert judged(SIGNS, (frames, setup)).broken == {"overspeed_two_kinds"}


@pytest.mark.parametrize(
    ("case", "run", "setting", "by_default", "then"),
    [
        (SLOW, lambda: slow(accel=braking(8, 57.5 / 3.6, 2.5)), {"following_tolerance": 3.0}, None, 3),
        (SLOW, slow, {"following_time": 10.0}, 3, None),
        (SLOW, lambda: slow(offset=0.5), {"driver_steers": False}, None, 3),
        (CAR, lambda: cut_out(offset=0.5), {"driver_steers": False}, None, None),  # 5.5.1.3 c has no "if"
        (CAR, cut_out, {"following_gap": 1.5}, 1, None),
        (CAR, lambda: cut_out(tv2_offset=0.3), {"lateral_tolerance": 0.4}, None, 1),
        (CAR, lambda: cut_out(stretch=1.3, ttc=2.3), {"cut_out_path_tolerance": 0.5}, None, 1),
        (TRIKE, lambda: trike(tv2_offset=1.1), {"negative_overlap": "left"}, None, 1),
        (CURVE, lambda: curve(110, 540), {"radius_tolerance": 0.1}, None, 1),
        (CURVE, lambda: wide(offset=drift(1, 11)), {"line_edge": "inner"}, 1, 0),
        (CURVE, lambda: wide(offset=drift(-1.2, 14.6)), {"curve_time_from": "arc"}, 1, 0),
        (CURVE, lambda: warned_out(0.5), {"warning_grace": 0.0}, 0.3, 0),
        (CURVE_CAR, lambda: car_in_curve(place=108), {"placement_tolerance": 10.0}, None, 2),
        (FREE, lambda: lane_change(after=11), {"lane_change_wait": 15.0}, 0, 1),
        (OCCUPIED, lambda: occupied(front=-4), {"blind_spot": 5.0}, None, 2),
        (OCCUPIED, lambda: avoids(room=5), {"lane_change_room": 4.0}, 0, 2),
        (SIGNS, lambda: signs(shows=(-2.1, -1.9)), {"sign_deadlines": "before"}, 2, 0.6),
    ],
)
def test_settings_act_and_are_recorded(case, run, setting, by_default, then):
    verdict = judged(case, run(), **setting)
    assert (judged(case, run()).score, verdict.score) == (by_default, then)
    assert setting.items() <= verdict.settings.items()
