"""How CA 5.3 to 5.8 read a run: the cut-out's path, following, the ends, curves and signals."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.geometry.track import Track
from judges.protocols.swerve import clothoids
from judges.settings import Settings
from tests.judges.motion import braking, cut, put, swell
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
    wide,
)
from tests.judges.protocols.ca_runs import (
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
    verdict = judged(SLOW, slow(accel=braking(1.9, 60 / 3.6, 0.8)), braked_decel=0.85)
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
    assert verdict.events["t_arc"] == approx(verdict.events["t_curve"] + 6, abs=0.03)
    assert verdict.events["t_end"] == approx(verdict.events["t_arc"] + 1)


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
