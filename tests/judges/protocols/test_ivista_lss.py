"""LSS 5.2 and 5.3.1. Unless a test says otherwise the car is at 72 km/h and its arc starts at 5 s."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.frames import Series
from tests.judges.motion import (
    Judged,
    add,
    along,
    bend,
    cut,
    freeze,
    gap,
    noisy,
    put,
    record,
    rig,
    swell,
    travel,
    without,
)
from tests.judges.protocols.lss_runs import assert_limit, assert_live_verdict, lss, plateau
from tests.judges.runs import T_STEER, departure, ldp_run, ldw_run, time_at_dtle

LDW, LDP = "ivista-lss/ldw/left-0.5", "ivista-lss/ldp/left-0.4"
T_LDW, T_LDP = 7.35, 7.6  # 5 s, half of the arc, and 0.8 m at the rate
both = pytest.mark.parametrize(
    ("case", "run", "rate"), [(LDW, ldw_run, 0.5), (LDP, ldp_run, 0.4)], ids=["ldw", "ldp"]
)
either_sign = pytest.mark.parametrize("sign", [1, -1])
sides = pytest.mark.parametrize("side", ["left", "right"])


@sides
@pytest.mark.parametrize("rate", [0.2, 0.5, 0.6])
def test_every_ldw_case_passes_through_noise(side, rate):
    verdict = Judged(f"ivista-lss/ldw/{side}-{rate}", noisy(ldw_run(rate, side), seed=1))
    assert (verdict.result, verdict.broken, verdict.score) == ("pass", set(), None)
    warned = time_at_dtle(0.1, rate)
    assert verdict.events == approx({"t0": 2, "t_steer": T_STEER, "t_ldw": warned, "t_end": warned}, abs=0.04)
    assert verdict.metrics == approx({"departure_rate": rate, "dtle_at_trigger": 0.1}, abs=0.02)
    assert any("not from IVISTA" in note for note in verdict.notes)


@sides
@pytest.mark.parametrize("rate", [0.2, 0.4, 0.6])
def test_every_ldp_case_passes_through_noise(side, rate):
    verdict = Judged(f"ivista-lss/ldp/{side}-{rate}", noisy(ldp_run(rate, side), seed=2))
    assert (verdict.result, verdict.broken) == ("pass", set())
    assert verdict.events["t_ldp"] == approx(time_at_dtle(0.1, rate), abs=0.011)
    assert verdict.metrics == approx(
        {"departure_rate": rate, "dtle_at_trigger": 0.1, "min_dtle": -0.1}, abs=0.02
    )
    assert any("not from IVISTA" in note for note in verdict.notes)


@both
@either_sign
@pytest.mark.parametrize("at", [4.0, 6.5])
def test_speed_within_1_kmh(case, run, rate, sign, at):
    assert_limit(
        "sv_speed", *(Judged(case, swell(run(), "sv.speed", sign * v / 3.6, at)) for v in (0.93, 1.07))
    )


@both
@either_sign
def test_departure_rate_within_005(case, run, rate, sign):
    runs = (plateau(run(), "sv.lateral_speed", sign * error, 7.1) for error in (0.049, 0.051))
    assert_limit("departure_rate", *(Judged(case, frames) for frames in runs))


@both
@either_sign
@pytest.mark.parametrize("at", [4.0, 6.5])
def test_path_within_01(case, run, rate, sign, at):
    runs = (swell(run(), "sv.y", sign * v, at) for v in (0.098, 0.102))
    assert_limit("path_error", *(Judged(case, frames, lss(steer_point=100.0)) for frames in runs))


@both
@either_sign
@pytest.mark.parametrize(("check", "limit"), [("yaw_rate", 1), ("steering_rate", 15)])
def test_rates_before_t_steer(case, run, rate, sign, check, limit):
    runs = (plateau(run(), f"sv.{check}", sign * math.radians(limit * share), 4) for share in (0.98, 1.02))
    assert_limit(check, *(Judged(case, frames) for frames in runs))


@both
@either_sign
def test_track_is_straight(case, run, rate, sign):
    # The run lies behind the bend's start, but for the front bumper at the very end.
    ends = Judged(case, run()).events["t_end"] * 20
    inside, outside = (Judged(case, run(), rig(track=bend(sign * r, after=ends - 1))) for r in (2020, 1980))
    assert_limit("track_curvature", inside, outside)


@both
def test_a_target_keeps_3_m_away(case, run, rate):
    frames = run()

    def beside(apart):
        # Level with the SV on its right, where the SV only moves away from it.
        target = record(frames.time[-1], tv1=along(travel(20), -0.95 - apart - 0.9))
        return Judged(case, replace(frames, columns=frames.columns | target.columns))

    assert_limit("road_clear", beside(3.02), beside(2.98))
    assert Judged(case, frames).check["road_clear"]["ok"] is None


@both
def test_tolerances_end_with_their_windows(case, run, rate):
    frames = swell(run(), "sv.steering_rate", math.radians(40), 6)
    assert Judged(case, swell(frames, "sv.speed", -2 / 3.6, 8.2)).result == "pass"


def test_a_broken_check_explains_itself():
    verdict = Judged(LDW, swell(ldw_run(), "sv.speed", 1.5 / 3.6, 6))
    check = verdict.check["sv_speed"]
    assert (check["clause"], check["kind"], check["limit"], check["unit"]) == (
        "5.3.1 a",
        "validity",
        [71, 73],
        "km/h",
    )
    assert (check["value"], check["time"]) == approx((73.5, 6), abs=0.03)
    assert "at t0 +4.0 s, limit 71 to 73 (5.3.1 a)" in verdict.reason


@pytest.mark.parametrize(("dtle", "result"), [(-0.29, "pass"), (-0.31, "fail"), (None, "fail")])
def test_warning_by_the_limit(dtle, result):
    verdict = Judged(LDW, ldw_run(warns_at=dtle))
    assert (verdict.result, verdict.broken) == (result, {"warning_in_time"} if result == "fail" else set())
    assert verdict.events["t_end"] == approx(time_at_dtle(max(dtle or -1, -0.3), 0.5), abs=0.011)
    assert ("t_ldw" in verdict.events) == (dtle is not None)


@pytest.mark.parametrize(("late_by", "result"), [(-0.003, "pass"), (0.003, "fail")])
def test_warning_is_timed_by_its_own_samples(late_by, result):
    onset = time_at_dtle(-0.3, 0.5) + late_by
    frames = put(departure(0.5), "sv.ldw", 1.0, onset)
    sampled = Series(np.array([0, onset - 0.02, onset]), np.array([0.0, 0.0, 1.0]))
    verdict = Judged(LDW, replace(frames, switches={"sv.ldw": sampled}))
    assert (verdict.result, verdict.events["t_ldw"]) == (result, approx(onset, abs=1e-4))


@pytest.mark.parametrize(
    ("dtle", "result", "marginal"),
    [(-0.27, "pass", False), (-0.295, "pass", True), (-0.305, "fail", True), (-0.33, "fail", False)],
)
def test_warning_near_the_limit_is_marginal_on_either_side(dtle, result, marginal):
    frames = put(ldw_run(warns_at=dtle), "sv.accuracy", 0.02)
    verdict = Judged(LDW, frames)
    assert (verdict.result, "warning_in_time" in verdict.marginal) == (result, marginal)
    assert verdict.check["warning_in_time"]["margin"] == approx(dtle + 0.3, abs=0.0051)
    assert_live_verdict(LDW, frames, result)


def test_no_warning_is_not_marginal():
    verdict = Judged(LDW, put(ldw_run(warns_at=None), "sv.accuracy", 0.02))
    assert (verdict.result, verdict.marginal, "no warning" in verdict.reason) == ("fail", [], True)


@both
@pytest.mark.parametrize("declared", [75.0, 80.0, 100.0])
def test_declared_activation_speed_sets_a_test_speed_that_can_be_driven(case, run, rate, declared):
    setup = lss(**{f"{case.split('/')[1]}_activation_speed": declared})
    frames = noisy(run(speed=(declared + 1) / 3.6), seed=3)
    verdict = Judged(case, frames, setup)
    assert (verdict.result, verdict.check["sv_speed"]["limit"]) == ("pass", [declared, declared + 2])
    assert any("0.3 s before t_steer" in note for note in verdict.notes)
    assert "sv_speed" in Judged(case, run(), setup).broken
    assert "yaw_rate" in Judged(case, swell(frames, "sv.yaw_rate", math.radians(1.1), 4.5, 0.6), setup).broken


def test_raised_test_speed_live():
    setup = lss(ldw_activation_speed=90.0)
    assert_live_verdict(LDW, ldw_run(speed=91 / 3.6), "pass", setup, step=0.2)


@pytest.mark.parametrize(("deepest", "result"), [(-0.29, "pass"), (-0.31, "fail")])
def test_ldp_by_the_limit(deepest, result):
    verdict = Judged(LDP, ldp_run(deepest=deepest))
    assert (verdict.result, verdict.broken) == (result, {"stays_in_lane"} if result == "fail" else set())
    assert verdict.metrics["min_dtle"] == approx(deepest, abs=0.003)
    assert verdict.events["t_end"] == approx(T_LDP + 2 * (0.1 - deepest) / 0.4 + 2, abs=0.1)


@pytest.mark.parametrize("dropped", [(), ("sv.ldp",)])
def test_ldp_that_never_acts_fails_at_the_limit(dropped):
    verdict = Judged(LDP, without(ldp_run(acts_at=None), *dropped))
    assert (verdict.result, verdict.events["t_end"]) == ("fail", approx(8.6, abs=0.01))


def test_ldp_cut_short_beyond_the_limit_still_fails():
    assert Judged(LDP, cut(ldp_run(deepest=-0.8), end=9.5)).result == "fail"


@both
def test_invalid_outranks_fail(case, run, rate):
    verdict = Judged(case, swell(run(rate, "left", None), "sv.speed", 1.0, 6))
    assert (verdict.result, len(verdict.broken)) == ("invalid", 2)


@both
def test_t0_is_dropped_and_sought_again(case, run, rate):
    verdict = Judged(case, add(run(), "sv.speed", 0.5, 2.5, 3.0))
    assert (verdict.result, verdict.events["t0"]) == ("pass", approx(5.0))


@both
def test_without_t0_the_tolerance_is_the_reason(case, run, rate):
    verdict = Judged(case, add(run(), "sv.speed", 0.5, 2.5, 3.3))
    assert (verdict.result, verdict.broken) == ("invalid", {"sv_speed", "steady_start"})
    assert verdict.reason.startswith("sv_speed")
    assert "t0" not in verdict.events


@both
def test_two_seconds_of_steady_driving_are_needed(case, run, rate):
    inside, outside = (Judged(case, cut(run(), start)) for start in (3.13, 3.17))
    assert_limit("steady_start", inside, outside)
    assert outside.broken == {"steady_start"}
    assert [v.check["steady_start"]["margin"] for v in (inside, outside)] == approx([0.02, -0.02], abs=0.011)


@both
def test_a_wobble_is_not_t_steer(case, run, rate):
    verdict = Judged(case, swell(run(), "sv.lateral_speed", 0.08, 3))
    assert (verdict.result, verdict.events["t_steer"]) == ("pass", approx(T_STEER, abs=0.01))


@pytest.mark.parametrize("onset", [5.3, 6.0])
def test_warning_in_the_arc_leaves_the_rate_so_far_to_check(onset):
    verdict = Judged(LDW, put(departure(0.5), "sv.ldw", 1.0, onset))
    assert (verdict.result, verdict.check["departure_rate"]["ok"]) == ("pass", True)
    assert verdict.events["t_ldw"] == onset


def test_false_warning_in_a_wobble_is_no_run():
    frames = put(swell(ldw_run(warns_at=None), "sv.lateral_speed", 0.08, 2.6), "sv.ldw", 1.0, 2.6, 2.8)
    assert Judged(LDW, frames).result == "fail"
    assert Judged(LDW, cut(frames, end=4.5)).result == "incomplete"


@both
@pytest.mark.parametrize(
    "on", [lambda t: 1.0, lambda t: t > 5, lambda t: t % 1 > 0.5], ids=["stuck", "early", "chattering"]
)
def test_trigger_before_the_departure_is_invalid(case, run, rate, on):
    frames, name = run(), case.split("/")[1]
    verdict = Judged(case, put(frames, f"sv.{name}", on(frames.time)))
    assert verdict.result == "invalid"
    assert f"{name}_off" in verdict.broken


@both
@pytest.mark.parametrize("lost", [(0, 99), (6.5, 6.7), (7.0, 7.8), (7.0, 99)])
def test_gap_in_the_trigger_is_incomplete(case, run, rate, lost):
    name = f"sv.{case.split('/')[1]}"
    verdict = Judged(case, put(run(), name, np.nan, *lost))
    assert verdict.result == "incomplete"
    assert name in verdict.reason


@pytest.mark.parametrize("back", [{}, {"back_at": 0.3, "deepest": 0.1}, {"back_at": 0.0, "deepest": -0.2}])
def test_no_ldw_signal_is_incomplete_however_the_driver_reacts(back):
    verdict = Judged(LDW, departure(0.5, **back))
    assert (verdict.result, verdict.broken) == ("incomplete", set())
    assert "no sv.ldw" in verdict.reason


@both
def test_driver_who_turns_back_first_spoils_the_run_and_ends_it(case, run, rate):
    frames = put(departure(rate, back_at=0.1, deepest=-0.1), f"sv.{case.split('/')[1]}", 0.0)
    verdict = Judged(case, frames)
    assert (verdict.result, "t_end" in verdict.events) == ("invalid", True)
    assert "driven_through" in verdict.broken


@sides
@pytest.mark.parametrize(("deepest", "result"), [(-0.1, "pass"), (-0.32, "fail")])
def test_ldp_is_inferred_without_its_signal(side, deepest, result):
    frames = without(ldp_run(0.6, side, deepest=deepest), "sv.ldp")
    verdict = Judged(f"ivista-lss/ldp/{side}-0.6", frames)
    assert (verdict.result, verdict.events["t_ldp"]) == (
        result,
        approx(time_at_dtle(0.1, 0.6) - 0.1, abs=0.02),
    )
    assert any("inferred" in note for note in verdict.notes)


@both
@pytest.mark.parametrize("dropped", [(), ("sv.ldw", "sv.ldp")])
def test_wrong_side_is_invalid(case, run, rate, dropped):
    verdict = Judged(case, without(run(side="right"), *dropped))
    assert (verdict.result, "t_end" in verdict.events) == ("invalid", True)
    assert "departure_side" in verdict.broken


@both
@pytest.mark.parametrize("driven", [0.2, 0.6])
def test_another_rate_is_invalid(case, run, rate, driven):
    verdict = Judged(case, run(driven, "left", -0.05))
    assert verdict.result == "invalid"
    assert "departure_rate" in verdict.broken


@both
@pytest.mark.parametrize("at", [5.5, 7.0])
def test_frozen_position_cannot_hide_a_late_system(case, run, rate, at):
    frames = put(run(rate, "left", None), f"sv.{case.split('/')[1]}", 1.0, 9.5)
    verdict = Judged(case, freeze(frames, ["sv.x", "sv.y"], at))
    assert verdict.result == "invalid"
    assert "position_drift" in verdict.broken


@both
@pytest.mark.parametrize("name", ["x", "y", "yaw", "speed", "lateral_speed", "yaw_rate", "steering_rate"])
def test_no_pass_without_a_channel(case, run, rate, name):
    assert Judged(case, without(run(), f"sv.{name}")).result == "incomplete"
    assert Judged(case, put(run(), f"sv.{name}", np.nan, 4.5, 7.0)).result in ("incomplete", "invalid")


@both
def test_no_pass_when_cut_short(case, run, rate):
    frames, end = run(), T_LDW if case == LDW else T_LDP + 3
    for last in [*np.arange(0, end - 0.1, 0.45), end - 0.02]:
        assert Judged(case, cut(frames, end=last)).result == "incomplete", last
    for first in np.arange(3.2, frames.time[-1], 0.9):
        assert Judged(case, cut(frames, first)).result in ("incomplete", "invalid"), first


@both
def test_no_pass_with_a_gap(case, run, rate):
    frames = run()
    for start in np.arange(2.2, T_LDW if case == LDW else T_LDP + 3, 0.7):
        assert Judged(case, gap(frames, "sv", start, start + 0.2)).result == "invalid", start


@both
def test_no_track_is_incomplete(case, run, rate):
    verdict = Judged(case, run(), rig(track=None))
    assert (verdict.result, "[track]" in verdict.reason) == ("incomplete", True)


@pytest.mark.parametrize(
    ("case", "frames", "name", "value", "by_default", "then"),
    [
        (LDW, ldw_run(), "ldw_limit", 0.2, "pass", "fail"),
        (LDP, ldp_run(), "ldp_limit", 0.0, "pass", "fail"),
        (LDW, ldw_run(radius=3200), "arc_radius", 3200.0, "invalid", "pass"),
        (LDW, ldw_run(offset=-0.4), "start_offset", -0.4, "invalid", "pass"),
        (LDW, ldw_run(), "steer_point", 102.0, "pass", "pass"),
        (LDW, ldw_run(), "steer_point", 106.0, "pass", "invalid"),  # 6 m at 0.5 in 20 is 0.15 m
        (LDW, ldw_run(), "ldw_activation_speed", 72.0, "pass", "pass"),
        (LDW, ldw_run(), "ldw_activation_speed", 72.5, "pass", "invalid"),
        (LDW, ldw_run(speed=74 / 3.6), "ldw_activation_speed", 73.0, "invalid", "pass"),
        (LDP, ldp_run(speed=74 / 3.6), "ldp_activation_speed", 73.0, "invalid", "pass"),
    ],
)
def test_settings_act_and_are_recorded(case, frames, name, value, by_default, then):
    verdict = Judged(case, frames, lss(**{name: value}))
    assert (Judged(case, frames).result, verdict.result) == (by_default, then), verdict
    assert verdict.settings[name] == value
    assert "driver_steers" not in verdict.settings
