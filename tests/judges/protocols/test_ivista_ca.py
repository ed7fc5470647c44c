"""CA 5.2 and RP table 3. The clearance is 200 m at 2 s in every run."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.judges.motion import (
    Judged,
    add,
    bend,
    braking,
    cut,
    freeze,
    gap,
    noisy,
    pushed,
    put,
    rig,
    there_and_back,
    without,
)
from tests.judges.runs import approach, approach_with

CASE, V = "ivista-ca/stationary/60", 60 / 3.6
GOOD = approach()
# From 60 km/h at 2.5 m/s² with 2 s ramps: 8.667 s over 72.22 m, ending 5 m short of 233.33 m.
BRAKES, STANDS = 9.367, 18.033
T_STOP = STANDS - math.sqrt(2 * (0.5 / 3.6) / 1.25)
T_TTC = 11.5  # of 2.5 s, for a car that does not brake
SYSTEM_STEERS = rig({"ivista-ca": {"driver_steers": False}})
either_sign = pytest.mark.parametrize("sign", [1, -1])


def assert_limit(check, inside, outside, result="invalid"):
    assert (inside.result, inside.check[check]["ok"]) == ("pass", True), inside
    assert (outside.result, outside.broken) == (result, {check}), outside


def test_events_and_metrics():
    verdict = Judged(CASE, GOOD)
    assert verdict.events["t0"] == approx(2, abs=1e-3)
    assert (verdict.events["t_stop"], verdict.events["t_end"]) == approx((T_STOP, T_STOP), abs=0.005)
    assert verdict.events["t_brake"] == approx(BRAKES + 0.3 / 1.25, abs=0.02)
    # With 5 m + 0.4167 m to spare over a steady stop at a, the least TTC is sqrt(2 × spare / a).
    expected = {"min_clearance": 5, "peak_decel": 2.5, "min_ttc": math.sqrt(2 * 5.4167 / 2.5)}
    assert verdict.metrics == approx(expected, abs=0.01)


def test_coasting_is_not_the_onset_of_braking():
    knots = [(3, -0.4), (9, -0.4), (10, -2.4), (14, -2.4), (16.722, 0)]
    assert Judged(CASE, approach_with(knots)).events["t_brake"] == approx(9.15, abs=0.02)


# RP table 3 at 60, 80 and 100 km/h: safety 1, 1, 1; each comfort item 1, 1, 0.5; 60% of safety with AEB.
@pytest.mark.parametrize(
    ("how", "result", "broken", "scores"),
    [
        ({}, "pass", set(), (3, 3, 2)),
        ({"decel": 4.8, "rise": 2.2, "short_by": 15}, "pass", {"decel_limit"}, (2, 2, 1.5)),
        ({"decel": 3.3, "rise": 0.3}, "pass", {"jerk_limit"}, (2, 2, 1.5)),
        ({"decel": 5.5, "rise": 0.3, "short_by": 25}, "pass", {"decel_limit", "jerk_limit"}, (1, 1, 1)),
        ({"decel": 8, "rise": 0.5, "release": 0.3, "short_by": 35}, "pass", {"no_aeb"}, (0.6, 0.6, 0.6)),
        ({"short_by": -3}, "fail", {"no_contact"}, (0, 0, 0)),
        ({"decel": 5.5, "rise": 0.3, "short_by": -30}, "fail", {"brakes_in_time"}, (0, 0, 0)),
    ],
)
@pytest.mark.parametrize(("column", "speed"), list(enumerate([60, 80, 100])))
def test_rp_table_3(how, result, broken, scores, column, speed):
    verdict = Judged(f"ivista-ca/stationary/{speed}", noisy(approach(speed, **how), seed=speed))
    assert (verdict.result, verdict.broken, verdict.score) == (result, broken, scores[column])


@either_sign
@pytest.mark.parametrize(("check", "key"), [("sv_lateral", "offset"), ("target_lateral", "target_offset")])
def test_lateral_within_02(check, key, sign):
    assert_limit(check, *(Judged(CASE, approach(**{key: sign * v})) for v in (0.198, 0.202)))


def test_askew_target_is_out_of_place():
    # Its rear is 2.5 m behind the sensor.
    assert_limit("target_lateral", *(Judged(CASE, put(GOOD, "tv1.yaw", v / 2.5)) for v in (0.19, 0.21)))


@either_sign
def test_set_speed_within_2_kmh(sign):
    inside, outside = (Judged(CASE, approach(60 + sign * v)) for v in (1.98, 2.02))
    assert (inside.result, outside.result, outside.broken) == ("pass", "invalid", {"sv_speed"})


@pytest.mark.parametrize(("kmh", "advised"), [(57.1, True), (56.9, False), (62.5, False)])
def test_a_cruise_control_that_settles_up_to_5_percent_low_gets_advice(kmh, advised):
    verdict = Judged(CASE, approach(kmh))
    assert (verdict.result, "raise the set speed" in verdict.reason) == ("invalid", advised)


@either_sign
def test_target_is_stationary(sign):
    assert_limit(
        "target_speed", *(Judged(CASE, add(GOOD, "tv1.speed", sign * v / 3.6, 5, 7)) for v in (0.49, 0.51))
    )


@either_sign
def test_track_is_straight(sign):
    setups = [rig(track=bend(sign * radius, after=226)) for radius in (2020, 1980)]
    assert_limit("track_curvature", *(Judged(CASE, GOOD, setup) for setup in setups))


@either_sign
def test_a_system_that_steers_has_to_keep_the_lane(sign):
    assert_limit(
        "sv_in_lane", *(Judged(CASE, approach(offset=sign * v), SYSTEM_STEERS) for v in (0.89, 0.91))
    )


def test_stop_far_back_is_not_for_the_target():
    assert_limit("stops_behind_target", *(Judged(CASE, approach(short_by=v)) for v in (49.9, 50.1)))


@pytest.mark.parametrize("short_by", [2, -0.5, -10])
@pytest.mark.parametrize("setup", [rig(), SYSTEM_STEERS])
def test_stop_in_the_next_lane_is_invalid(short_by, setup):
    verdict = Judged(CASE, approach(short_by=short_by, offset=3.75), setup)
    assert (verdict.result, verdict.score) == ("invalid", None)


def test_contact_by_a_centimetre_while_rolling_out():
    # The last 0.5 km/h take 2.2 cm, so the contact comes after the standstill speed.
    assert_limit("no_contact", *(Judged(CASE, approach(short_by=v)) for v in (0.01, -0.01)), result="fail")


def test_data_that_ends_while_rolling_towards_the_target_is_incomplete():
    frames = approach(short_by=-0.005)
    stop = frames.time[np.argmax(frames.columns["sv.speed"] < 0.5 / 3.6)]
    assert Judged(CASE, cut(frames, end=stop + 0.05)).result == "incomplete"


def test_contact_time_and_speed():
    verdict = Judged(CASE, approach_with([(9, -1), (20, -1)]))
    left = 200 - 7 * V
    impact = math.sqrt(V**2 - 2 * left)
    assert verdict.events["t_contact"] == verdict.events["t_end"] == approx(9 + V - impact, abs=1e-3)
    assert verdict.metrics["impact_speed"] == approx(impact, abs=1e-3)


def test_no_braking_ends_at_ttc_25():
    verdict = Judged(CASE, approach_with([]))
    assert (verdict.result, verdict.events["t_end"]) == ("fail", approx(T_TTC, abs=1e-3))


def test_braking_is_half_a_metre_per_second_squared_at_that_moment():
    def run(decel):
        """The TTC is down to 2.5 s at about 11.65 s."""
        gently = [(10.5, 0), (11, -decel), (12, -decel), (12.1, 0)]
        return approach_with([*gently, *braking(12.1, V - 1.3 * decel, 5.8, 0.3, 0.5)])

    inside, outside = Judged(CASE, run(0.51)), Judged(CASE, run(0.49))
    assert (inside.result, outside.result, outside.broken) == ("pass", "fail", {"brakes_in_time"})


@pytest.mark.parametrize(("decel", "score"), [(5.97, 1), (6.03, 0.6)])
def test_aeb_above_6(decel, score):
    assert Judged(CASE, approach(decel=decel, rise=1, release=1, short_by=20)).score == score


def test_short_emergency_stop_is_not_averaged_away():
    assert Judged(CASE, pushed(GOOD, "sv", there_and_back(13, -4, 0.3))).broken == {"no_aeb"}


def pulse_then_stop(kmh, pulse):
    """After a pulse of deceleration, a gentle stop; only the pulse can break a comfort limit."""
    times, levels = zip(*pulse, strict=True)
    left = kmh / 3.6 + np.trapezoid(levels, times)
    return approach_with([*pulse, *braking(times[-1] + 1, left, 2.5, 1.5, 0.5)], kmh, duration=22)


ANY_STOP = {"ivista-ca": {"stop_within": 200.0}}


@pytest.mark.parametrize(("share", "ok"), [(0.98, True), (1.01, False)])
@pytest.mark.parametrize("kmh", [100, 60])
def test_c1(kmh, share, ok):
    # The 2 s at full level are centred 1.5 × limit below the start: 5 - 1.5 × (v - 5) / 15 at 60 km/h.
    level = -share * (3.5 if kmh == 100 else (5.5 - 0.1 * V) / 0.85)
    frames = pulse_then_stop(kmh, [(3, 0), (4, level), (6, level), (6.5, 0)])
    assert Judged(f"ivista-ca/stationary/{kmh}", frames, rig(ANY_STOP)).check["decel_limit"]["ok"] is ok


@pytest.mark.parametrize(("share", "ok"), [(0.98, True), (1.03, False)])
@pytest.mark.parametrize("kmh", [100, 60])
def test_c2(kmh, share, ok):
    # A ramp of 1 s is centred an eighth of its jerk below the start: 5 - 2.5 × (v - 5) / 15 at 60 km/h.
    limit = 2.5 if kmh == 100 else (5 - (V - 5) / 6) / (1 - 1 / 48)
    frames = pulse_then_stop(kmh, [(3, 0), (4, -limit * share), (5, -limit * share), (5.5, 0)])
    assert Judged(f"ivista-ca/stationary/{kmh}", frames, rig(ANY_STOP)).check["jerk_limit"]["ok"] is ok


@pytest.mark.parametrize("other", [80, 100])
def test_run_at_another_speed_is_invalid(other):
    assert Judged(CASE, approach(other)).broken == {"sv_speed"}
    assert Judged(f"ivista-ca/stationary/{other}", GOOD).result == "invalid"


def test_turning_round_ends_the_run():
    verdict = Judged(CASE, put(GOOD, "sv.yaw", 1.0, 6), SYSTEM_STEERS)
    assert (verdict.result, verdict.events["t_end"]) == ("invalid", 6)


@pytest.mark.parametrize(
    ("at", "until", "development", "result"),
    [
        (13, 13.01, False, "fail"),
        (6, 7.2, False, "invalid"),
        (6, 99, False, "invalid"),
        (6, 7.2, True, "fail"),
        (13, 99, True, "fail"),
    ],
)
def test_speed_that_drops_out_is_no_stop(at, until, development, result):
    frames = put(approach(short_by=-3), "sv.speed", 0.0, at, until)
    verdict = Judged(CASE, frames, rig(development=development))
    assert (verdict.result, "t_stop" in verdict.events) == (result, False)


def test_frozen_position_cannot_hide_a_contact():
    verdict = Judged(CASE, freeze(approach(short_by=-3), ["sv.x", "sv.y"], 14))
    assert (verdict.result, verdict.broken) == ("invalid", {"position_drift"})


@pytest.mark.parametrize("at", [0, 10.5])
def test_frozen_acceleration_decides_nothing(at):
    verdict = Judged(CASE, freeze(GOOD, ["sv.accel"], at))
    assert verdict.result == "invalid"
    assert "speed_drift" in verdict.broken


@either_sign
def test_speed_drift_limit(sign):
    assert_limit(
        "speed_drift", *(Judged(CASE, add(GOOD, "sv.accel", sign * v, 3, 7)) for v in (0.245, 0.255))
    )


@pytest.mark.parametrize(
    "name", ["sv.accel", *(f"{v}.{c}" for v in ("sv", "tv1") for c in ("x", "y", "yaw", "speed"))]
)
def test_no_pass_without_a_channel(name):
    for frames in (without(GOOD, name), put(GOOD, name, np.nan, 12, 12.3)):
        verdict = Judged(CASE, frames)
        assert (verdict.result in ("incomplete", "invalid"), verdict.score) == (True, None)


@pytest.mark.parametrize("name", ["sv.lateral_speed", "sv.yaw_rate", "tv1.lateral_speed", "tv1.yaw_rate"])
def test_unknown_ttc_cannot_hide_late_braking(name):
    late = approach(decel=8, rise=0.3, release=0.3)
    assert Judged(CASE, late).result == "fail"
    assert Judged(CASE, without(late, name)).result == "incomplete"
    assert Judged(CASE, put(late, name, np.nan, 11, 13)).result == "incomplete"


def test_no_pass_when_cut_short():
    for last in [*np.arange(0, T_STOP, 0.8), T_STOP - 0.02]:
        assert Judged(CASE, cut(GOOD, end=last)).result == "incomplete", last
    for first in (2.02, 10, 18):
        assert "never started" in Judged(CASE, cut(GOOD, first)).reason


@pytest.mark.parametrize("vehicle", ["sv", "tv1"])
def test_no_pass_with_a_gap(vehicle):
    for start in (1.9, 6, 12, T_STOP - 0.1):
        assert "data_gap" in Judged(CASE, gap(GOOD, vehicle, start, start + 0.2)).broken, start


def test_what_comes_after_the_run_changes_nothing():
    longer = put(approach_with(braking(BRAKES, V, 2.5), duration=30), "sv.accel", -9.0, 19.5)
    assert vars(Judged(CASE, longer)) == vars(Judged(CASE, cut(longer, end=19)))


@pytest.mark.parametrize("setup", [rig(track=None), rig(vehicles={})])
def test_a_rig_that_lacks_something_is_incomplete(setup):
    assert Judged(CASE, GOOD, setup).result == "incomplete"


# A ramp of 3.3 m/s² in 0.4 s that straddles two blocks shows as 1.65 m/s³ in each.
STRADDLING = approach_with(braking(9.8, V, 3.3, 0.4))


@pytest.mark.parametrize(
    ("frames", "settings", "by_default", "then"),
    [
        (approach(63), {"speed_tolerance": 4.0}, None, 3),
        (gap(GOOD, "sv", 5, 5.1), {"max_gap": 0.1}, None, 3),
        (STRADDLING, {"averaging": "blocks"}, 2, 3),
        (pulse_then_stop(60, [(7, 0), (8.5, -4.3), (8.9, -4.3), (9.1, 0)]), {"jerk_on_release": True}, 3, 2),
        (GOOD, {"aeb_decel": 2.4}, 3, 0.6),
        (GOOD, {"braked_decel": 2.6}, 3, 0),
        (GOOD, {"ivista-ca": {"stop_within": 4.0}}, 3, None),
        (approach(offset=0.5), {"ivista-ca": {"driver_steers": False}}, None, 3),
    ],
)
def test_settings_act_and_are_recorded(frames, settings, by_default, then):
    verdict = Judged(CASE, frames, rig(settings))
    assert (Judged(CASE, frames).score, verdict.score) == (by_default, then)
    assert settings.get("ivista-ca", settings).items() <= verdict.settings.items()


def test_straight_radius_setting():
    verdict = Judged(CASE, GOOD, rig({"straight_radius": 1000.0}, track=bend(1500, after=226)))
    assert (verdict.result, verdict.settings["straight_radius"]) == ("pass", 1000)
