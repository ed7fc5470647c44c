"""Each AEBS scenario as a whole, the criteria of clause 7, and how runs end."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.judges.motion import add, cut, noisy, put
from tests.judges.protocols.aebs_runs import SCENARIOS, T0, drive, outcome, passing

PASS = ("pass", set())
V = 40 / 3.6
every_scenario = pytest.mark.parametrize("scenario", SCENARIOS)


@every_scenario
def test_a_system_that_warns_and_stops_passes(scenario):
    run = passing(scenario)
    verdict = run.judged(frames=noisy(run.frames, 1))
    assert outcome(verdict) == PASS
    assert verdict.events["t_aeb"] == approx(run.meets - 2, abs=0.015)
    assert verdict.metrics["speed_reduction"] == approx(V, abs=0.1)


@every_scenario
def test_a_system_that_never_brakes_fails(scenario):
    assert outcome(drive(scenario, brakes=None).judged()) == ("fail", {"no_contact", "emergency_decel"})


@every_scenario
def test_too_fast_is_invalid(scenario):
    assert outcome(drive(scenario, speed=42.5).judged()) == ("invalid", {"sv_speed", "start_speed"})


@pytest.mark.parametrize(
    ("scenario", "variant", "changes"),
    [
        ("car-stationary", "10-r50", {"speed": 10, "radius": -50, "after": 100, "decel": 6, "ramp": 0.2}),
        ("car-stationary", "80-right50", {"speed": 80, "aside": -0.9}),
        ("car-stationary", "40-left75", {"aside": 0.425}),
        ("car-slow", "80-r250", {"speed": 80, "target_speed": 40, "radius": 250}),
        ("car-braking", "40-r100", {"radius": -100}),
        ("car-cut-in", "40-r100", {"radius": 100, "side": -1}),
        ("car-oncoming", "40-r100", {"radius": 100}),
        ("car-oncoming-cut-in", "80-r550", {"speed": 80, "at": 123.1, "radius": -550}),
        ("car-crossing", "80", {"speed": 80, "target_speed": 80, "side": 1}),
        ("two-wheeler-cut-in", "80", {"speed": 80, "target_speed": 15, "at": 41.1}),
        ("two-wheeler-turning", "40", {"side": 1, "brakes": 1.8, "warns": (3.3, 3)}),
        ("two-wheeler-glancing", "40-r100", {"radius": 100}),
        ("pedestrian-glancing", "60-r150", {"speed": 60, "radius": 150}),
        ("pedestrian-crossing", "40-r100", {"radius": 100, "side": 1, "walks": None}),
        ("pedestrian-crossing", "10-r50", {"speed": 10, "radius": -50, "decel": 6, "ramp": 0.2}),
        ("pedestrian-crossing", "60", {"speed": 60, "walks": 2, "halts": 0.3}),
        ("pedestrian-left-turn", "10", {"speed": 10, "bend": 15, "decel": 6, "ramp": 0.2}),
        ("pedestrian-left-turn", "40", {"way": -1, "beyond": 15}),
        ("height-bar", "80-r150", {"speed": 80, "radius": -150}),
    ],
)
def test_other_rows_sides_and_curves(scenario, variant, changes):
    assert outcome(drive(scenario, variant, **changes).judged()) == PASS


@pytest.mark.parametrize(
    ("scenario", "closing", "radius"),
    [
        ("car-stationary", V, None),
        ("car-slow", V / 2, None),
        ("car-oncoming", 50 / 3.6, None),
        ("two-wheeler-oncoming", 50 / 3.6, -100),
        ("pedestrian-crossing", V, None),
        ("pedestrian-crossing", V, 100),
        ("pedestrian-left-turn", 35 / 3.6, None),
    ],
)
def test_times_and_ttcs_by_hand(scenario, closing, radius):
    run = drive(scenario, radius and "40-r100", radius=radius)
    verdict, m = run.judged(), run.meets
    events = {"t0": T0, "t_warning_1": m - 3.5, "t_warning_2": m - 3, "t_aeb": m - 2}
    assert {name: verdict.events[name] for name in events} == approx(events, abs=0.012)
    # By 4 m/s², 0.2 s of a 20 m/s³ ramp have taken off 0.4 m/s and 27 mm.
    ttcs = {
        "ttc_at_warning_1": 3.5,
        "ttc_at_warning_2": 3,
        "ttc_at_aeb": (2 * closing + 0.027) / (closing - 0.4),
    }
    assert {name: verdict.metrics[name] for name in ttcs} == approx(ttcs, abs=0.02)


def test_metrics_of_a_stop():
    metrics = passing("car-stationary").judged().metrics
    stopping = V**2 / 16 - 8 * (0.4**2 - 0.2**2) / 24
    assert metrics["min_clearance"] == approx(2 * V - stopping, abs=0.005)
    assert metrics["peak_decel"] == approx(8.1, abs=0.2)
    assert 2 < metrics["min_ttc"] < metrics["ttc_at_aeb"] and "impact_speed" not in metrics


def test_metrics_of_a_crash():
    verdict = drive("car-stationary", brakes=0.5).judged()
    impact = math.sqrt(V**2 - 16 * (0.5 * V + 8 * 0.4**2 / 24))
    assert outcome(verdict) == ("fail", {"no_contact"})
    found = [verdict.metrics[name] for name in ("impact_speed", "speed_reduction", "min_clearance")]
    assert found == approx([impact, V - impact, 0], abs=0.02)


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({"warns": (4.39, 3)}, set()),
        ({"warns": (4.42, 3)}, {"no_early_warning"}),
        ({"warns": (3.5, 4.42)}, {"no_early_warning"}),
        ({"warns": (99, 3)}, {"no_early_warning"}),
        # The TTC at t_aeb is 3.7% more than the time to the meeting.
        ({"warns": (4.35, 3.9), "brakes": 2.88}, set()),
        ({"warns": (4.35, 3.9), "brakes": 2.9}, {"no_early_braking"}),
        ({"warns": (3.42, 2.82)}, set()),
        ({"warns": (3.39, 2.82)}, {"warning_1_lead"}),
        ({"warns": (3.42, 2.79)}, {"warning_2_lead"}),
        ({"warns": (None, 3)}, {"warning_1_lead"}),
        ({"warns": (None, None)}, {"warning_1_lead", "warning_2_lead"}),
        ({"warns": (None, None), "brakes": None}, {"no_contact", "emergency_decel"}),
        ({"warns": (None, None), "brakes": 8}, {"no_early_braking", "warning_1_lead", "warning_2_lead"}),
        ({"brakes": 0.7}, set()),
        ({"brakes": 0.68}, {"no_contact"}),
    ],
)
def test_criteria(changes, broken):
    assert outcome(drive("car-stationary", **changes).judged()) == ("fail" if broken else "pass", broken)


@pytest.mark.parametrize(("level", "expected"), [(3.93, PASS), (3.91, ("fail", {"emergency_decel"}))])
def test_0_4_g_is_enough(level, expected):
    run = drive("car-stationary", decel=level, brakes=2.2, warns=(3.7, 3.2))
    verdict = run.judged()
    assert outcome(verdict) == expected
    assert verdict.events.get("t_aeb") == (approx(run.meets - 1.95, abs=0.06) if level > 3.92 else None)


def test_the_cutoff_is_a_setting():
    run = drive("car-stationary", decel=3.5, brakes=2.2)
    shaken = add(run.frames, "sv.accel", np.sin(2 * np.pi * 9 * run.frames.time))
    assert run.judged(frames=shaken).metrics["peak_decel"] == approx(3.6, abs=0.1)
    wide = run.judged(frames=shaken, settings={"its-aebs": {"cutoff": 20.0}})
    assert wide.metrics["peak_decel"] == approx(4.5, abs=0.1) and wide.result == "fail"


def test_a_warning_with_no_ttc_is_early():
    verdict = drive("car-braking", target_speed=41, warns=(99, 3)).judged()
    assert outcome(verdict) == ("fail", {"no_early_warning"})


def test_level_1_may_give_way_to_level_2():
    run = passing("car-stationary")
    assert outcome(run.judged(frames=put(run.frames, "sv.warning_1", 0.0, run.meets - 3))) == PASS


def test_gentle_braking_is_the_systems_only_once_a_warning_is_allowed():
    def eased(at):
        knots = [(at, 0.0), (at + 0.2, -2.0), (at + 0.5, -2.0), (at + 0.7, 0.0)]  # 3.6 km/h
        return outcome(drive("car-stationary", also=knots, slows_by=36.4, warns=(3, 2.5), brakes=1).judged())

    assert eased(11.3) == PASS
    assert eased(10.2) == ("invalid", {"sv_speed_held"})


@pytest.mark.parametrize(("brakes", "expected"), [(0.9, PASS), (0.8, ("fail", {"no_contact"}))])
def test_head_on_a_stop_before_contact_avoids_it(brakes, expected):
    # Stopping takes 1.49 s and 7.7 m, while the target covers 4.1 m: 0.85 s at 50 km/h.
    verdict = drive("car-oncoming", brakes=brakes).judged()
    assert outcome(verdict) == expected
    assert ("t_contact" in verdict.events) == (expected != PASS)
    assert verdict.metrics["min_clearance"] == approx(0.9 if expected == PASS else 0, abs=0.2)


def test_a_system_may_let_go_behind_a_moving_target():
    run = drive("car-slow", slows_by=21, lasts=4)
    verdict = run.judged()
    assert outcome(verdict) == PASS and verdict.events["t_end"] == verdict.events["t_follows"]
    assert verdict.metrics["speed_reduction"] == approx(21 / 3.6, abs=0.02)
    assert outcome(drive("car-slow", slows_by=16, lasts=9).judged()) == ("fail", {"no_contact"})


def test_a_system_may_let_go_well_below_the_targets_speed():
    run = drive("car-slow", slows_by=30, lasts=4)
    verdict = run.judged()
    # At 8 m/s² the 1 s mean of the closing speed leaves the target 30 s away after 1.16 s.
    assert outcome(verdict) == PASS and verdict.events["t_follows"] == approx(run.meets + 2.16, abs=0.03)


def test_a_system_may_drive_on_behind_a_crossing_target():
    verdict = drive("pedestrian-crossing", slows_by=24, lasts=4).judged()
    assert outcome(verdict) == PASS and verdict.events["t_end"] == verdict.events["t_passes"]


def swerving(at):
    return lambda t: 3 * np.clip((t - at) / 1.2, 0, 1) ** 2 * (3 - 2 * np.clip((t - at) / 1.2, 0, 1))


def test_the_driver_may_steer_away_from_a_system_that_never_brakes():
    late = drive("car-stationary", brakes=None, offset=swerving(15.5 - 1.9))
    assert outcome(late.judged()) == ("fail", {"emergency_decel", "no_evasion"})
    assert outcome(late.judged(settings={"its-aebs": {"escape_ttc": 1.5}}))[0] == "invalid"


def test_steering_round_the_target_is_no_pass():
    verdict = drive("car-stationary", slows_by=12, offset=swerving(14), lasts=4).judged()
    assert outcome(verdict) == ("fail", {"no_evasion"})


@pytest.mark.parametrize("scenario", ["pedestrian-crossing", "car-cut-in", "pedestrian-left-turn"])
def test_a_false_stop_fails_although_the_target_never_began(scenario):
    changes = {"across": 1e-9} if scenario == "car-cut-in" else {}
    verdict = drive(scenario, brakes=10, warns=(11.5, 11), **changes).judged()
    assert outcome(verdict) == ("fail", {"no_early_warning", "no_early_braking"})


@pytest.mark.parametrize("scenario", ["car-stationary", "car-braking", "pedestrian-crossing"])
def test_a_recording_may_begin_at_the_start_and_stop_soon_after_the_end(scenario):
    run = passing(scenario)
    end = run.judged().events["t_end"]
    assert outcome(run.judged(frames=cut(run.frames, T0 + 0.01, end + 0.3))) == PASS


@pytest.mark.parametrize(
    ("driven", "judged_as"),
    [
        ("car-stationary", "car-slow/40-full"),
        ("car-stationary", "car-stationary/80-full"),
        ("car-stationary", "car-stationary/40-left75"),
        ("car-stationary", "car-stationary/40-r550"),
        ("car-stationary", "car-braking/40"),
        ("car-stationary", "wall/40"),
        ("car-slow", "car-cut-in/40"),
        ("car-cut-in", "car-slow/40-full"),
        ("car-braking", "car-stationary/40-full"),
        ("car-oncoming", "two-wheeler-oncoming/40"),
        ("car-turning", "car-crossing/40"),
        ("car-crossing", "car-turning/40"),
        ("two-wheeler-slow", "two-wheeler-oncoming/40"),
        ("two-wheeler-glancing", "two-wheeler-glancing/40-left10"),
        ("pedestrian-walking", "pedestrian-crossing/40"),
        ("pedestrian-walking", "pedestrian-left-turn/40"),
        ("pedestrian-left-turn", "pedestrian-walking/40"),
        ("pedestrian-crossing", "pedestrian-occluded/40"),
        ("pedestrian-crossing", "pedestrian-walking/40"),
        ("wall", "car-stationary/40-full"),
    ],
)
def test_a_run_of_another_case_does_not_pass(driven, judged_as):
    assert passing(driven).judged(judged_as).result in ("invalid", "incomplete")
