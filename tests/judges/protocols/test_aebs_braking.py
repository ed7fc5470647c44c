"""What counts as a warning and as emergency braking, and when it comes: no single sample decides."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.variants import variant
from tests.judges.motion import Judged, add, braking, put
from tests.judges.protocols.aebs_runs import drive, outcome, passing

PASS, WEAK = ("pass", set()), ("fail", {"emergency_decel"})
V = 40 / 3.6
MEETS = 15.5  # with a target that stands, at 40 km/h
CRAWLING = {"speed": 10, "ramp": 0.1}


def in_stages(at, speed, *stages, step=0.02):
    """The knots of a stop in stages of (deceleration, seconds). The last lasts until the stop."""
    knots, left = [], speed
    for decel, seconds in stages:
        seconds = seconds or left / decel
        knots += [(at + step / 2, -decel), (at + seconds - step / 2, -decel)]
        at, left = at + seconds, left - decel * seconds
    return [(knots[0][0] - step, 0.0), *knots, (at + step / 2, 0.0)]


def staged(*stages, before=2.5, warns=(4.3, 3.8), scenario="car-stationary"):
    knots = in_stages(passing(scenario).meets - before, V, *stages)
    return drive(scenario, brakes=None, also=knots, warns=warns)


@pytest.mark.parametrize("scenario", ["car-oncoming", "pedestrian-crossing"])
def test_the_overshoot_of_a_step_is_no_emergency_braking(scenario):
    verdict = staged((3.8, None), scenario=scenario).judged()
    assert outcome(verdict) == WEAK and verdict.metrics["peak_decel"] > 4 and "t_aeb" not in verdict.events


@pytest.mark.parametrize(("jolt", "result"), [(3.8, "pass"), (4.1, "fail")])
def test_a_warning_jolt_is_emergency_braking_only_from_0_4_g(jolt, result):
    verdict = staged((jolt, 0.4), (0.0, 1.6), (7, None), before=3.6).judged()
    assert verdict.result == result and ("no_early_braking" in verdict.broken) == (result == "fail")
    assert verdict.events["t_aeb"] == approx(MEETS - (1.6 if result == "pass" else 3.6), abs=0.1)


@pytest.mark.parametrize(("from_speed", "expected"), [(8, WEAK), (10.4, WEAK), (11.3, PASS)])
def test_a_grab_before_the_stop_is_no_emergency_braking(from_speed, expected):
    assert outcome(staged((3, (V - from_speed / 3.6) / 3), (6, None)).judged()) == expected


@pytest.mark.parametrize(("decel", "expected"), [(3.85, WEAK), (4.1, PASS)])
def test_from_10_km_h_all_of_the_stop_counts(decel, expected):
    assert outcome(drive("wall", "10", decel=decel, **CRAWLING).judged()) == expected


@pytest.mark.parametrize(
    ("level", "seconds", "expected"),
    # On 3 m/s², a 1 s mean reaches 0.4 g with 4.2 m/s² for 0.77 s.
    [(4.2, 0.73, WEAK), (4.2, 0.81, PASS), (4.39, 0.5, WEAK), (4.45, 0.5, PASS)],
)
def test_a_level_just_above_0_4_g_has_to_outlast_a_dip_in_the_road(level, seconds, expected):
    ramps = in_stages(MEETS - 2.5, V, (3, 1), (level, seconds), (3, None), step=0.2)
    assert outcome(drive("car-stationary", brakes=None, also=ramps).judged()) == expected


@pytest.mark.parametrize(("after", "expected"), [(0.93, PASS), (1.06, WEAK)])
def test_hard_braking_once_the_danger_is_over_is_no_emergency_braking(after, expected):
    """3 m/s² take the SV down to the target's 20 km/h in 1.85 s, and a little below."""
    run = staged((3, 2), (0.0, after - 0.15), (8, None), scenario="car-slow")
    assert outcome(run.judged()) == expected


def test_t_aeb_is_where_0_4_g_is_first_held_and_not_the_peak():
    verdict = staged((3.96, 1.2), (6, None), before=3.3, warns=(3.8, 3.7)).judged()
    assert outcome(verdict) == ("fail", {"no_early_braking", "warning_1_lead", "warning_2_lead"})
    assert verdict.events["t_aeb"] == approx(MEETS - 3.3, abs=0.15)


@pytest.mark.parametrize(("before", "result"), [(2.9, "pass"), (3.1, "fail")])
def test_braking_raises_the_ttc_which_makes_it_no_earlier(before, result):
    verdict = staged((3, 1.2), (7, None), before=before, scenario="car-slow").judged()
    assert verdict.result == result and verdict.metrics["ttc_at_aeb"] > 5


def test_one_sample_of_speed_brings_no_ttc_down_to_3_s():
    run = drive("car-slow", brakes=3.2, warns=(4.3, 4.2))
    at = round(run.meets - 3.5, 2)
    assert "no_early_braking" in run.judged(frames=add(run.frames, "tv1.speed", -2, at, at + 0.01)).broken


def test_an_accelerometer_that_reads_high_is_not_believed():
    run = drive("car-stationary", decel=3.5, brakes=2.2)
    assert outcome(run.judged(frames=add(run.frames, "sv.accel", -0.2))) == WEAK
    assert outcome(run.judged(frames=add(run.frames, "sv.accel", -0.6)))[0] == "invalid"


def test_a_blip_is_no_warning():
    run = drive("pedestrian-walking", warns=(2.5, 2.4))
    frames = run.frames
    for name in ("sv.warning_1", "sv.warning_2"):
        for before in (6, 4):
            frames = put(frames, name, 1.0, run.meets - before, run.meets - before + 0.03)
    assert outcome(run.judged(frames=frames)) == ("fail", {"warning_1_lead", "warning_2_lead"})


@pytest.mark.parametrize("period", [0.2, 0.323, 0.8])
def test_a_warning_may_pulse(period):
    run = passing("car-stationary")
    on = ((run.frames.time - MEETS + 3.5) / period % 1 < 0.6) * run.frames.columns["sv.warning_1"]
    verdict = run.judged(frames=put(run.frames, "sv.warning_1", on))
    assert outcome(verdict) == PASS and verdict.events["t_warning_1"] == approx(MEETS - 3.5, abs=0.011)


def derived(run, limits=None):
    """A 4 Hz ripple on the speed. Its derivative has the median size of noise with about 0.48 m/s² rms."""
    ripple = 0.478 / (8.1 * np.pi) * np.sin(8.1 * np.pi * run.frames.time)
    frames = add(run.frames, "sv.speed", ripple)
    frames = put(frames, "sv.accel", np.gradient(frames.columns["sv.speed"], frames.time))
    case = variant("lab/noisy/1", CASES[run.case], row={}, settings={}, limits=limits or {})
    return Judged(case, replace(frames, derived=frozenset({"sv.accel"})), run.setup)


def test_a_noisy_derived_deceleration_near_0_4_g_decides_nothing():
    verdict = derived(drive("car-stationary", decel=3.85, brakes=2.2))
    assert verdict.result == "incomplete" and "add an accelerometer" in verdict.reason


@pytest.mark.parametrize(
    ("changes", "check", "doubt"),
    [
        ({"decel": 3.5, "brakes": 2.2}, "emergency_decel", 0.143),
        ({"variant": "10", "decel": 6, **CRAWLING}, "emergency_decel", 1.0),  # the stop adds some scatter
        ({"decel": 4.3}, "warning_1_lead", 0.18),
        ({"decel": 5}, "warning_1_lead", 0.097),
        ({"decel": 8}, "warning_1_lead", 0.038),
    ],
)
def test_how_near_a_limit_the_noise_leaves_a_doubt(changes, check, doubt):
    run = drive("wall", **changes)
    value = derived(run).check[check]["value"]
    near, clear = (derived(run, {check: (value + doubt * share, None)}) for share in (0.94, 1.06))
    assert (near.check[check]["ok"], clear.check[check]["ok"]) == (None, False)


@pytest.mark.parametrize(("decel", "acts"), [(0.45, MEETS - 3), (0.55, MEETS - 4.2 + 0.3 / 0.55)])
def test_t_acts_is_the_start_of_light_braking(decel, acts):
    light = braking(MEETS - 4.2, decel * 1.4, decel, 1.0, 0.2)
    run = drive("car-stationary", also=light, slows_by=40 - decel * 1.4 * 3.6, warns=(3, 2.5), brakes=1)
    assert run.judged().events["t_acts"] == approx(acts, abs=0.02)
