"""The FSRA cases against the text's tables, and each check on both sides of its limit."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.geometry.track import Segment, Track
from tests.judges.motion import add, bend, braking, cut, pulse, pushed, rig, there_and_back
from tests.judges.protocols.fsra_runs import (
    GOOD,
    approach,
    cut_in,
    cut_out,
    evades,
    good,
    judged,
    lead_brakes,
    passing,
    stop_and_go,
)


def test_the_tables_have_the_texts_rows():
    cases = [case for case in CASES.values() if case.protocol == "tiaa-fsra"]
    assert Counter(case.clause for case in cases) == {
        **{"6.3.1": 4, "6.3.2": 18, "6.3.3": 2, "6.4.1": 2, "6.4.2": 2},
        **{"6.5.1": 2, "6.5.2": 2, "6.5.3": 2, "6.6": 1, "6.7": 1},
    }
    assert [case.id for case in cases] == [f"tiaa-fsra/{id}" for id in GOOD]
    assert all(type(value) in (int, float, str) for case in cases for value in case.row.values())


@pytest.mark.parametrize("case", GOOD)
def test_every_case_can_be_passed(case):
    verdict = judged(case, good(case))
    assert (verdict.result, verdict.broken, verdict.score) == ("pass", set(), None), verdict


def jolt(peak, lasts=0.3):
    """A stab of the brakes on top of 2.5 m/s²."""
    frames, setup = good("stationary/50")
    return pushed(frames, "sv", there_and_back(13.2, 2.5 - peak, lasts, back=1.5, edge=0.3)), setup


def on_track(radius):
    return good("stationary/50")[0], rig(track=bend(radius, 198))


def gaining(start):
    """At 50 km/h only 2 s after t0."""
    frames, setup = good("stationary/50")
    lacks = (50 - start) / 3.6
    frames = pushed(frames, "sv", [(1, lacks / 1.5), (2.5, lacks / 1.5)])
    return add(add(frames, "sv.speed", -lacks), "sv.x", -lacks * (frames.time - 0.5)), setup


def surging(top):
    frames, setup = good("stationary/50")
    return pushed(frames, "sv", there_and_back(3, (top - 50) / 3.6 / 1.2, 1)), setup


def resized(run, **size):
    frames, setup = run
    return frames, replace(
        setup, vehicles=setup.vehicles | {"tv1": setup.vehicles["tv1"].model_copy(update=size)}
    )


def on_arc(length, after=60, speed=80, **how):
    """The target's rear is 211 m down the lane. The arc ends beyond where the cars get to."""
    frames, _ = approach(speed, radius=500, after=after, **how)
    segments = [Segment(after), Segment(length, 1 / 500, 1 / 500), Segment(300, 1 / 2100, 1 / 2100)]
    return frames, rig(track=Track.from_segments(segments, 3.75, 0.15))


def slows_before_the_cut_in(kmh):
    """From 1.3 s to 2.3 s, which is after t0."""
    frames, setup = cut_in(100, decel=0)
    knots = [(1.3, -kmh / 3.6), (2.3, -kmh / 3.6), (2.3, 0), *braking(3.2, (20 - kmh) / 3.6, 2.3, 1, 1)]
    return pushed(frames, "sv", knots), setup


def brakes_after_the_cut_out(kmh):
    """The target has left at 15.2 s."""
    frames, setup = cut_out(delay=4, tail=13)
    return pushed(frames, "sv", there_and_back(15.6, -kmh / 3.6 / 1.2, 1)), setup


def leaning(y):
    return lambda t: y * np.sin(np.pi * np.minimum(t / 8, 1))


# The case, the check, a run from a value, a value inside the limit and one outside.
INVALID = [
    ("stationary/50", "start_speed", gaining, 48.1, 47.9),
    ("stationary/50", "sv_speed", surging, 51.9, 52.1),
    (
        "stationary/50",
        "target_speed",
        lambda v: (add(good("stationary/50")[0], "tv1.speed", v / 3.6, 4, 6), rig()),
        0.48,
        0.52,
    ),
    ("stationary/50", "target_stands", lambda v: approach(50, v, error=-v), 0.03, 0.05),  # for 17 s
    ("stationary/50", "target_size", lambda m: resized(good("stationary/50"), width=m), 2.29, 2.31),
    ("passing/80", "target_size", lambda m: resized(good("passing/80"), length=m), 6.05, 5.95),
    ("passing/80", "target_width", lambda m: resized(passing(side_gap=0.75), width=m), 2.21, 2.19),
    ("slow/60-30-left50", "overlap", lambda m: approach(60, 30, y=0.9 + m / 2, sv_y=-m / 2), 0.23, 0.245),
    ("curve-stationary/80", "curve_length", on_arc, 191, 189),
    ("curve-slow/80", "curve_length", lambda m: on_arc(m, 150, target=20), 191, 189),
    # The SV begins to brake 129 m before the target, so 82 m down the lane, or at 1.4 m/s² 4 m down the lane.
    ("curve-stationary/80", "target_place", lambda s: approach(80, radius=500, after=s), 80, 90),
    ("curve-stationary/80", "target_place", lambda s: approach(80, radius=500, after=s, decel=1.4), 20, 22.5),
    ("cut-in-high/100", "cut_in_sv_speed", slows_before_the_cut_in, 1.9, 2.1),
    ("cut-out/left", "sv_speed", lambda v: cut_out(to=v, tail=23), 98.1, 97.9),
    ("stationary/50", "target_lateral", lambda y: approach(50, y=y), -0.19, -0.21),
    ("stationary/50", "sv_lateral", lambda y: approach(50, sv_y=y), 0.19, 0.21),
    ("stationary/50", "near_target", lambda gap: approach(50, gap=gap), 49.8, 50.2),
    ("stationary/50", "track_curvature", on_track, 2020, 1980),
    ("slow/120-30-full", "target_speed", lambda v: approach(120, v), 31.9, 32.1),
    ("slow/120-60-full", "target_speed", lambda v: approach(120, v), 58.1, 57.9),
    ("slow/120-60-full", "near_target", lambda gap: approach(120, 60, gap=gap, tail=32), 66, 67.5),
    ("slow/120-30-right50", "target_lateral", lambda y: approach(120, 30, y=y), -1.09, -1.11),
    ("slow/120-30-left50", "target_lateral", lambda y: approach(120, 30, y=y), 0.71, 0.69),
    ("braking/3", "target_speed", lambda v: lead_brakes(speed=v), 71.9, 72.1),
    ("braking/3", "steady_following", lambda v: lead_brakes(faster=v), 1.9, 2.1),
    ("braking/3", "following_gap", lambda gap: lead_brakes(gap=gap, own=2.2), 77, 78.5),
    ("braking/3", "target_decel", lead_brakes, 3.22, 3.28),
    ("braking/4", "target_decel", lead_brakes, 3.78, 3.72),
    ("braking/3", "target_stops", lambda v: lead_brakes(loses=v), 70, 40),
    ("curve-stationary/80", "track_curvature", lambda r: approach(80, radius=r), 524, 526),
    ("curve-stationary/80", "track_curvature", lambda r: approach(80, radius=r), -476, -474),
    ("curve-stationary/80", "sv_in_lane", lambda y: approach(80, radius=500, sv_y=leaning(y)), 0.87, 0.93),
    ("curve-slow/80", "target_speed", lambda v: approach(80, v, radius=500), 18.1, 17.9),
    ("curve-slow/80", "track_curvature", lambda s: approach(80, 20, radius=500, after=s), 200, 290),
    ("cut-in-high/100", "cut_in_gap", lambda s: cut_in(100, time_gap=s), 1.24, 1.19),
    ("cut-in-high/100", "cut_in_gap", lambda s: cut_in(100, time_gap=s), 1.79, 1.84),
    ("cut-in-low/60", "lateral_speed", lambda v: cut_in(60, rate=v), 0.36, 0.34),
    ("cut-in-low/60", "lateral_speed", lambda v: cut_in(60, rate=v, side=-1), 0.84, 0.86),
    ("cut-in-high/120", "target_speed", lambda v: cut_in(120, target=v), 101.8, 102.2),
    ("cut-in-high/120", "target_lateral", lambda y: cut_in(120, lane=y), 3.56, 3.54),
    ("cut-out/left", "target_speed", lambda v: cut_out(target=v), 78.2, 77.8),
    ("cut-out/left", "steady_following", lambda v: cut_out(faster=v), 1.8, 2.2),
    ("cut-out/left", "following_gap", lambda gap: cut_out(gap=gap), 88.5, 89.3),
    ("cut-out/left", "cut_out_side", cut_out, 1, -1),
    ("cut-out/right", "lateral_speed", lambda v: cut_out(-1, rate=v), 0.84, 0.86),
    ("cut-out/left", "target_lateral", lambda y: cut_out(y=y), 0.19, 0.21),
    ("passing/80", "side_gap", lambda m: passing(side_gap=m), 0.71, 0.69),
    ("passing/80", "side_gap", lambda m: passing(side_gap=m, side=-1, sv_y=-0.6), 1.09, 1.11),
    ("passing/80", "target_speed", lambda v: passing(target=v), 41.9, 42.1),
    ("stop-and-go/20", "target_decel", lambda a: stop_and_go(decel=a), 2.22, 2.28),
    ("stop-and-go/20", "target_accel", lambda a: stop_and_go(accel=a), 1.78, 1.72),
    ("stop-and-go/20", "target_waits", lambda s: stop_and_go(wait=s), 2.9, 3.0),  # 0.06 s to reach 0.3 m/s²
    ("stop-and-go/20", "target_stops", lambda s: stop_and_go(wait=s, delay=1.5), 0, -0.7),
    ("stop-and-go/20", "target_resumes", lambda v: stop_and_go(back_to=v, own=v), 21.9, 22.1),
]
FAIL = [
    ("stationary/50", "no_contact", lambda gap: approach(50, gap=gap), 0.05, -0.05),
    ("slow/120-30-full", "decel_limit", lambda a: approach(120, 30, decel=a), 3.48, 3.52),
    ("slow/120-30-full", "jerk_limit", lambda s: approach(120, 30, decel=3, rise=s), 1.22, 1.18),
    ("slow/120-30-full", "follows_target", lambda v: approach(120, 30, error=v, tail=31), -1.9, -2.1),
    ("braking/4", "no_contact", lambda gap: lead_brakes(4, gap=gap), 31, 29),
    ("curve-stationary/80", "no_contact", lambda gap: approach(80, radius=500, gap=gap), 0.05, -0.05),
    ("curve-slow/80", "follows_target", lambda v: approach(80, 20, radius=500, error=v, tail=31), -2.9, -3.1),
    ("cut-in-low/40", "no_contact", lambda s: cut_in(40, delay=s), 1.1, 1.5),
    ("cut-in-high/120", "jerk_limit", lambda a: cut_in(120, decel=a), 2.45, 2.6),
    ("cut-out/left", "accel_limit", lambda a: cut_out(accel=a, rise=0.5), 1.98, 2.02),
    ("cut-out/left", "resumes_speed", lambda v: cut_out(to=v, tail=23), 98.1, 94.9),
    ("cut-out/left", "keeps_set_speed", lambda v: cut_out(to=v), 101.9, 102.1),
    ("cut-out/left", "keeps_accelerating", brakes_after_the_cut_out, 1.95, 2.15),
    ("cut-out/left", "resumes_speed", lambda s: cut_out(delay=s, tail=24), 15, 15.7),  # 4.7 s to 98 km/h
    ("passing/80", "keeps_cruising", lambda v: passing(loses=v), 1.9, 2.1),
    ("stop-and-go/20", "no_contact", lambda gap: stop_and_go(gap=gap), 5.9, 5.5),
    ("stop-and-go/20", "drives_off", lambda s: stop_and_go(delay=s, tail=13), 4.4, 4.7),  # 0.53 s to 2 km/h
    ("stop-and-go/20", "follows_target", lambda v: stop_and_go(own=v, tail=31), 18.1, 17.9),
]


@pytest.mark.parametrize(
    ("result", "case", "check", "run", "inside", "outside"),
    [
        pytest.param(result, *row, id=f"{row[0]}-{row[1]}-{row[4]}")
        for result, rows in (("invalid", INVALID), ("fail", FAIL))
        for row in rows
    ],
)
def test_both_sides_of_a_limit(result, case, check, run, inside, outside):
    assert (verdict := judged(case, run(inside))).result == "pass", verdict
    verdict = judged(case, run(outside))
    assert verdict.result == result and check in verdict.broken, verdict


def test_aeb_is_a_deceleration_above_6():
    assert [judged("stationary/50", jolt(peak)).check["no_aeb"]["ok"] for peak in (5.9, 6.1)] == [True, False]


@pytest.mark.parametrize(
    ("case", "check", "run", "formula"),
    [
        ("stationary/50", "decel_limit", lambda: approach(50, decel=4.9, rise=1), lambda v: (198 - v) / 36),
        ("stationary/50", "jerk_limit", lambda: approach(50, decel=4, rise=1), lambda v: (630 - 5 * v) / 108),
    ],
)
def test_envelopes_between_18_and_72(case, check, run, formula):
    frames, setup = run()
    found = judged(case, (frames, setup)).check[check]
    speed = np.interp(found["time"], frames.time, frames.columns["sv.speed"]) * 3.6
    assert 18 < speed < 72 and found["ok"] is False
    assert found["limit"][1] == approx(formula(speed), abs=0.001)


@pytest.mark.parametrize(
    ("case", "at", "limit"),
    # At its middle the pulse has added its own level in m/s: a = (126 - 50 - 3.6 a) / 27.
    [("stationary/50", 3, 76 / 30.6), ("stop-and-go/20", 8.7, 4)],
)
def test_the_acceleration_limit_by_speed(case, at, limit):
    frames, setup = good(case) if limit < 4 else stop_and_go(delay=4, gap=25)
    for share in (0.98, 1.02):
        run = pushed(frames, "sv", pulse(at, limit * share, 2, edge=0.02)), setup
        assert judged(case, run).check["accel_limit"]["ok"] is (share < 1)


@pytest.mark.parametrize(
    ("ttc", "result", "check"), [(2.45, "fail", "no_evasion"), (2.55, "invalid", "sv_lateral")]
)
def test_steering_away_late_is_a_failure_and_early_an_abort(ttc, result, check):
    verdict = judged("stationary/50", evades(ttc))
    assert verdict.result == result and check in verdict.broken


@pytest.mark.parametrize(("rate", "check"), [(0.8, "no_contact"), (0.4, "no_evasion")])
def test_ignoring_a_cut_in_fails(rate, check):
    verdict = judged("cut-in-low/40", cut_in(40, rate=rate, decel=0))
    assert (verdict.result, verdict.broken) == ("fail", {check})


@pytest.mark.parametrize(("by", "result"), [(2.85, "pass"), (2.7, "invalid")])
def test_a_cut_in_has_to_end_inside_the_lane(by, result):
    """A target 1.8 m wide is inside once it has moved 2.775 m."""
    verdict = judged("cut-in-high/100", cut_in(100, by=by, duration=25))
    assert (verdict.result, verdict.check["target_cuts_in"]["ok"]) == (result, result == "pass")


def test_stopping_behind_a_slow_target_is_not_following():
    verdict = judged("slow/60-30-full", approach(60, 30, error=-30, gap=35, tail=7))
    assert (verdict.result, verdict.broken) == ("fail", {"follows_target"})


def test_events_and_metrics():
    verdict = judged("cut-in-low/60", good("cut-in-low/60"))
    # The lateral speed is 5.6 t², so 0.05 m/s after 0.094 s. The line is 1.875 m away.
    assert (verdict.events["t0"], verdict.events["t_line"]) == approx((1.094, 3.25 + 1.875 / 0.7), abs=0.01)
    assert (verdict.metrics["lateral_speed"], verdict.metrics["cut_in_gap"]) == approx((0.7, 1.47), abs=0.01)
    assert verdict.metrics["cut_in_duration"] == approx(0.156 + (2.775 + 4 * 0.063) / 0.7, abs=0.02)
    verdict = judged("braking/3", good("braking/3"))
    assert verdict.metrics["mean_time_gap"] == approx(45 / (70 / 3.6), abs=0.001)
    assert verdict.metrics["min_range"] == verdict.metrics["min_clearance"]
    assert judged("stationary/50", approach(50, gap=-1)).metrics["min_range"] == 0
    assert judged("passing/80", good("passing/80")).events["t_passed"] == approx(222.8 / (40 / 3.6), abs=0.01)
    frames, setup = good("curve-stationary/80")  # its first frame has the step into the arc
    lateral = judged("curve-stationary/80", (cut(frames, 0.01), setup)).metrics["peak_lateral_accel"]
    assert lateral == approx((80 / 3.6) ** 2 / 500, abs=0.01)


def test_an_id_keeps_its_side_whatever_the_sign_of_the_overlap():
    assert (
        judged("slow/60-30-left50", (good("slow/60-30-left50")[0], rig({"negative_overlap": "left"}))).result
        == "pass"
    )
