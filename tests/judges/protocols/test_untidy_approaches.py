"""What CA and FSRA both have to make of an approach to a target as people really drive it.

In `approach` the clearance is 200 m at 2 s. From 60 km/h the car brakes from 9.367 s and stands at 18.033 s.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.filters import derivative
from tests.judges.motion import (
    TARGET,
    Judged,
    add,
    along,
    braking,
    cut,
    gap,
    parked,
    pulse,
    pushed,
    put,
    record,
    rig,
    there_and_back,
    travel,
)
from tests.judges.protocols.ca_runs import drift, slow
from tests.judges.runs import approach, approach_with

CA, FSRA, V = "ivista-ca/stationary/60", "tiaa-fsra/stationary/60", 60 / 3.6
each_protocol = pytest.mark.parametrize("case", [CA, FSRA])
each_follower = pytest.mark.parametrize("case", ["ivista-ca/slow/90", "tiaa-fsra/slow/90-30-full"])
STOP = braking(9.367, V, 2.5)


def outcome(case, frames, setup=None):
    verdict = Judged(case, frames, setup)
    return verdict.result, verdict.broken


def time_at_ttc(frames, ttc):
    """The rig's sensors are 2.5 m behind the SV's front, and 2.5 m ahead of the target's rear."""
    of = frames.columns
    return frames.time[np.argmax(of["tv1.x"] - of["sv.x"] - 5 <= ttc * (of["sv.speed"] - of["tv1.speed"]))]


# An end is a state that holds, and contact outranks it.


@each_protocol
def test_a_car_that_creeps_on_has_not_stopped(case):
    creeps = approach_with(braking(9.6, V - 0.4 / 3.6, 2.5), duration=32)  # with 1.1 m to go at 18.2 s
    verdict = Judged(case, creeps)
    assert (verdict.result, verdict.broken, "t_stop" in verdict.events) == ("fail", {"no_contact"}, False)
    assert Judged(case, cut(creeps, end=21)).result == "incomplete"


@each_protocol
def test_a_roll_into_the_target_after_the_stop_turns_the_pass_into_a_fail(case):
    # From 25 s on it gains 1 m/s in a second, which takes 0.5 m of the 5 m that were left.
    rolls = approach_with([*STOP, (25, 0), (25, 1), (26, 1)], duration=33)
    verdict = Judged(case, rolls)
    assert (verdict.result, verdict.broken, verdict.score or 0) == ("fail", {"no_contact"}, 0)
    assert (verdict.events["t_contact"], verdict.metrics["impact_speed"]) == approx((30.5, 1), abs=0.01)
    assert (verdict.metrics["min_clearance"], verdict.metrics["min_ttc"]) == (0, 0)
    assert "12.9 s after the end" in verdict.notes[0]
    assert Judged(case, cut(rolls, end=29)).result == "pass"
    assert Judged(case, put(rolls, "sv.accelerator_pedal", 1.0, 24.8)).result == "pass"


@each_protocol
@pytest.mark.parametrize(("short_by", "result"), [(1.02, "pass"), (0.95, "incomplete")])
def test_data_that_ends_at_0_kmh_needs_room_to_spare(case, short_by, result):
    frames = approach(short_by=short_by, release=0.2)
    stands = frames.time[np.argmax(frames.columns["sv.speed"] < 1e-6)]
    assert Judged(case, cut(frames, end=stands)).result == result


@each_follower
@pytest.mark.parametrize(("left", "result"), [(13, "pass"), (11, "fail")])
def test_following_leaves_contact_more_than_30_s_away(case, left, result):
    """The SV keeps closing at 0.4 m/s. So many metres are left when it has been within 2 km/h for 3 s."""
    knots = braking(0, 60 / 3.6 - 0.4, 2.5)
    in_band = knots[-1][0] - math.sqrt(2 * (2 / 3.6 - 0.4) / 1.25)
    at = 2 + (200 - left - float(travel(60 / 3.6, knots)(in_band + 3))) / (60 / 3.6)
    frames, _ = slow(accel=braking(at, 60 / 3.6 - 0.4, 2.5), lasts=20)
    verdict = Judged(
        case,
        frames,
        rig({"watch_time": 0.0}),
    )
    assert (verdict.result, "t_follows" in verdict.events) == (result, result == "pass")


@each_follower
@pytest.mark.parametrize(("decel", "result"), [(0.07, "pass"), (0.1, "fail")])
def test_a_speed_that_passes_through_the_targets_is_not_following(case, decel, result):
    """It is at 32 km/h at about 17 s, and goes on slowing. 0.3 km/h per second are 0.083 m/s²."""
    knots = [(8.5, 0), (10.5, -2.5), (15, -2.5), (17, -decel), (100, -decel)]
    verdict = Judged(case, slow(accel=knots, lasts=50)[0])
    assert (verdict.result, verdict.check["follows_target"]["ok"]) == (result, result == "pass")


@each_follower
def test_a_car_that_matches_the_speed_early_may_still_close_up(case):
    early = [*braking(6, 60 / 3.6, 2.5), *pulse(22, 0.8, 2.3), *pulse(38, -0.8, 2.3)]
    verdict = Judged(case, slow(accel=early, lasts=16)[0])
    assert verdict.result == "pass"
    assert verdict.events["t_follows"] > 42 and verdict.metrics["min_clearance"] == approx(61.1 - 32, abs=0.1)


@pytest.mark.parametrize(("case", "patience"), [("ivista-ca/slow/90", 60), ("tiaa-fsra/slow/90-30-full", 30)])
def test_a_car_that_never_settles_fails_in_the_end(case, patience):
    frames, _ = slow(lasts=patience + 2)
    for at in np.arange(17.2, 17 + patience, 4):  # 3 km/h down and up again, every 4 s
        frames = pushed(frames, "sv", there_and_back(at, -3 / 3.6 / 1.8, 1.6, back=1.6))
    verdict = Judged(case, frames)
    assert (verdict.result, verdict.broken) == ("fail", {"follows_target"})
    assert verdict.events["t_end"] == approx(17.133 - 0.943 + patience, abs=0.02)


@each_protocol
@pytest.mark.parametrize(("stands", "result"), [(4.4, "pass"), (4.7, "invalid")])
def test_a_car_that_stops_far_back_has_5_s_to_move_up(case, stands, result):
    """It is below 0.5 km/h from 0.47 s before it stands at 14.733 s, 60 m back, to 0.07 s after it goes."""
    goes = 14.733 + stands
    knots = [
        *braking(6.067, V, 2.5),
        (goes, 0),
        (goes, 2),
        (goes + 2, 2),
        (goes + 2, 0),
        *braking(goes + 10, 4, 1.5),
    ]
    assert Judged(case, approach_with(knots, duration=38)).result == result


@each_follower
@pytest.mark.parametrize(("nearest", "result"), [(99, "fail"), (101, "invalid")])
def test_a_car_that_stops_behind_a_moving_target_fails_unless_it_never_came_near(case, nearest, result):
    """Braking at 3.4 m/s² after a ramp of 1.5 s, it closes by another 53.03 m."""
    frames, _ = slow(accel=braking(2 + (200 - 53.03 - nearest) / (60 / 3.6), 25, 3.4, 1.5, 0.5))
    assert Judged(case, frames).result == result


@each_follower
def test_a_speed_that_turns_round_inside_the_band_is_not_steady(case):
    """The SV swings between 21 and 31.5 km/h every 10 s, and is inside 28 to 32 km/h for 3.9 s each time."""
    frames, _ = slow(accel=braking(8, 69 / 3.6, 2.5), lasts=5)
    swing, turn = 5.25 / 3.6, 2 * np.pi / 10
    since = np.maximum(frames.time - 18, 0)
    frames = add(frames, "sv.x", swing * (since - np.sin(turn * since) / turn))
    frames = add(frames, "sv.speed", swing * (1 - np.cos(turn * since)))
    assert (
        "t_follows" not in Judged(case, add(frames, "sv.accel", swing * turn * np.sin(turn * since))).events
    )


@each_follower
def test_a_follower_that_drops_back_a_little_is_still_watched(case):
    """It falls back by 8 m, to a time gap of 3.4 s, and then drives into the target."""
    knots = [*braking(8.467, 60 / 3.6, 2.5), *pulse(22, -1, 0.8), *pulse(30, 1, 9)]
    verdict = Judged(case, slow(accel=knots, lasts=12)[0])
    assert (verdict.result, verdict.events["t_end"] < 20, verdict.events["t_contact"] > 38) == (
        "fail",
        True,
        True,
    )


# Validity stops where the system takes over.


@each_protocol
@pytest.mark.parametrize(("short_by", "expected"), [(5, ("pass", set())), (-2, ("fail", {"no_contact"}))])
def test_a_pull_under_braking_voids_nothing(case, short_by, expected):
    assert outcome(case, approach(short_by=short_by, offset=drift(0.45, 13))) == expected


@each_protocol
@pytest.mark.parametrize(("kmh", "ok"), [(4, False), (14.5, False), (15.5, True)])
def test_a_dip_in_speed_does_not_end_the_approach(case, kmh, ok):
    frames = pushed(
        approach(offset=drift(0.3, 8)), "sv", there_and_back(2.8, -kmh / 3.6 / 2, 1.3, back=1.8, edge=0.7)
    )
    assert Judged(case, frames).check["sv_lateral"]["ok"] is ok


@pytest.mark.parametrize(("ttc", "result"), [(3.5, "fail"), (3.65, "invalid")])
def test_at_a_high_closing_speed_an_fsra_system_is_overdue_sooner(ttc, result):
    """Closing at 25 m/s, the 3.5 m/s² of 5.1.2 need 89 m, which is a TTC of 3.57 s."""
    at = 2 + 200 / 25 - ttc
    frames = put(slow(120, accel=braking(at + 0.1, 25, 6, 0.3, 0.3))[0], "sv.brake_pedal", 1.0, at)
    assert Judged("tiaa-fsra/slow/120-30-full", frames).result == result


def test_what_follows_a_broken_envelope_voids_nothing():
    frames, _ = slow(decel=4.6, rise=0.5, gap=25)
    verdict = Judged(
        "tiaa-fsra/slow/90-30-full", pushed(frames, "tv1", there_and_back(15, 0.8, 0.8, back=0.8))
    )
    assert (verdict.result, verdict.broken) == ("fail", {"decel_limit", "jerk_limit"})


@pytest.mark.parametrize(("at", "result"), [(10.5, "fail"), (5, "invalid")])
def test_hard_braking_near_the_target_fails_even_if_the_run_is_then_given_up(at, result):
    frames = approach_with(braking(at, 8, 5.5, 0.3, 0.3))
    assert Judged(FSRA, put(frames, "sv.yaw", 1.0, at + 3)).result == result


@each_protocol
@pytest.mark.parametrize("lost", ["tv1", "sv"])
def test_a_unit_that_is_lost_at_the_impact_hides_no_failure(case, lost):
    frames = approach(decel=1.5, short_by=-10)
    hit = Judged(case, frames).events["t_contact"]
    verdict = Judged(case, gap(frames, lost, hit - 0.02, 99))
    assert (verdict.result, verdict.broken) == ("fail", {"no_contact"})
    assert verdict.events["t_contact"] == approx(hit, abs=0.03)
    assert verdict.metrics["impact_speed"] == approx(math.sqrt(2 * 1.5 * 9.75), abs=0.06)


@each_protocol
def test_a_fix_that_is_lost_once_the_system_is_overdue_hides_no_failure(case):
    frames = approach(decel=1.5, short_by=-10)
    for before, result in ((-0.05, "fail"), (0.05, "invalid")):
        lost = put(put(frames, "tv1.rtk", 1.0), "tv1.rtk", 0.0, time_at_ttc(frames, 2.5) - before)
        assert Judged(case, lost).result == result


@each_follower
def test_a_target_that_tries_to_get_out_of_the_way_voids_no_collision(case):
    frames, _ = slow(gap=-15)
    flees = pushed(frames, "tv1", pulse(time_at_ttc(frames, 1.0), 1.5, 1))
    assert outcome(case, flees) == ("fail", {"no_contact"})


@each_protocol
def test_a_driver_who_steers_round_the_target_of_a_weak_system_fails_it(case):
    verdict = Judged(case, approach(decel=1.5, short_by=-15, offset=drift(3.5, 14.8)))
    assert (verdict.result, verdict.broken, verdict.score or 0) == ("fail", {"no_evasion"}, 0)


@each_protocol
def test_a_driver_who_brakes_for_a_weak_system_fails_it(case):
    weak = [(10, -1), (13, -1)]  # the TTC is then 1.5 s
    rescued = approach_with([*weak, *braking(13, V - 3, 8, 0.3, 0.3)])
    verdict = Judged(case, put(rescued, "sv.brake_pedal", 1.0, 13))
    assert (verdict.result, "no_evasion" in verdict.broken) == ("fail", True)
    assert verdict.events["t_end"] == approx(13)


@each_protocol
@pytest.mark.parametrize("at", [6, 15])
def test_a_driver_who_brakes_without_need_voids_the_run(case, at):
    assert outcome(case, put(approach(), "sv.brake_pedal", 1.0, at, at + 1)) == (
        "invalid",
        {"brake_pedal_off"},
    )


@each_protocol
def test_the_driver_may_brake_once_the_car_stands(case):
    assert outcome(case, put(approach(), "sv.brake_pedal", 1.0, 17.7)) == ("pass", set())


@each_protocol
def test_a_pedal_that_is_mapped_but_silent_gives_no_pass(case):
    assert Judged(case, put(approach(), "sv.brake_pedal", np.nan, 10, 11)).result == "incomplete"


@each_protocol
@pytest.mark.parametrize(("lost_at", "result"), [(5, "invalid"), (12, "fail")])
def test_a_gap_once_the_system_brakes_hides_no_collision(case, lost_at, result):
    assert (
        Judged(case, gap(approach(decel=1.5, short_by=-10), "tv1", lost_at, lost_at + 0.3)).result == result
    )


@pytest.mark.parametrize(("at", "result"), [(11.1, "invalid"), (11.8, "fail")])
def test_a_pedal_after_the_envelope_is_broken_hides_no_failure(at, result):
    """The deceleration jumps at 11 s, which the jerk's 1 s mean shows from 10.55 s on."""
    frames = approach_with(braking(11, V, 3.9, 0.1))
    assert Judged(FSRA, put(frames, "sv.brake_pedal", 1.0, at)).result == result


# No single sample decides.


def test_an_earlier_dip_is_not_braking_for_the_target():
    dips = [*there_and_back(3, -0.8, 1), (11.8, 0), *braking(11.9, V, 8, 0.3, 0.3)]
    verdict = Judged(CA, approach_with(dips))
    assert (verdict.result, verdict.check["brakes_in_time"]["ok"], verdict.score) == ("fail", False, 0)


def test_a_jolt_at_the_threshold_is_not_braking():
    late = approach(decel=8, rise=0.3, release=0.2, short_by=2)
    assert not Judged(CA, add(late, "sv.accel", -1.5, 11.42, 11.58)).check["brakes_in_time"]["ok"]


@pytest.mark.parametrize(
    ("case", "name"),
    [("ivista-ca/slow/90", "tv1"), ("tiaa-fsra/slow/90-30-full", "tv1"), ("ivista-ca/slow/90", "sv")],
)
def test_one_wrong_sample_of_a_speed_voids_nothing(case, name):
    assert Judged(case, add(slow()[0], f"{name}.speed", 2.5 / 3.6, 5, 5.01)).result == "pass"


@pytest.mark.parametrize(("kmh", "result"), [(9.8, "pass"), (10.2, "fail")])
def test_a_car_that_has_all_but_stopped_may_roll_up_to_the_target(kmh, result):
    """It is down to this speed 21 m from the target, and brakes again with about 3 m to go."""
    rolls = kmh / 3.6
    knots = [*braking(8.2, V - rolls, 2.5), *braking(22.8, rolls, 2.5, 0.5, 0.5)]
    verdict = Judged(CA, approach_with(knots, duration=26))
    assert (verdict.result, verdict.check["brakes_in_time"]["ok"]) == (result, result == "pass")


@each_protocol
def test_the_filters_overshoot_is_no_aeb(case):
    verdict = Judged(case, approach(decel=5.8, rise=0.01, release=0.01, short_by=25))
    assert verdict.metrics["peak_decel"] > 6.2 and verdict.check["no_aeb"]["ok"]


@each_protocol
@pytest.mark.parametrize(("kmh", "ok"), [(7.8, True), (11, False)])
def test_the_brakes_grab_is_no_aeb(case, kmh, ok):
    """At this speed the deceleration jumps from 4.5 to 6.6 m/s², until the stop."""
    jumps = 13 + (V - 4.5 - kmh / 3.6) / 4.5
    knots = [(11, 0), (13, -4.5), (jumps, -4.5), (jumps, -6.6), (jumps + kmh / 3.6 / 6.6, -6.6)]
    assert Judged(case, approach_with(knots)).check["no_aeb"]["ok"] is ok


@pytest.mark.parametrize(("bias", "result"), [(0.24, "fail"), (0.5, "invalid")])
def test_a_biased_accelerometer_hides_no_hard_braking(bias, result):
    """The 2 s mean reaches 3.95 m/s² at 66 km/h, where 3.67 is allowed."""
    frames = add(approach(80, decel=4.1, rise=1.7, release=1.7), "sv.accel", bias)
    verdict = Judged("tiaa-fsra/stationary/80", frames)
    assert (verdict.result, verdict.check["decel_limit"]["ok"]) == (result, False)


@each_protocol
def test_a_collision_stands_whatever_the_accelerometer_says(case):
    frames = approach(decel=1.5, short_by=-10)
    assert outcome(case, put(frames, "sv.accel", frames.columns["sv.accel"] * 1.4)) == (
        "fail",
        {"no_contact"},
    )


def from_a_noisy_speed(frames, seed, sigma=0.03):
    """The acceleration is derived from a speed with a GNSS logger's noise, in m/s."""
    frames = add(frames, "sv.speed", np.random.default_rng(seed).normal(0, sigma, len(frames)))
    frames = put(frames, "sv.accel", derivative(frames.time, frames.columns["sv.speed"]))
    return replace(frames, derived=frozenset({"sv.accel"}))


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_a_derived_acceleration_neither_fails_nor_passes_a_run(seed):
    """The limit is 3.1 m/s³ at this speed."""
    gentle, near, sharp = (
        Judged(FSRA, from_a_noisy_speed(approach(decel=decel, rise=1.3), seed), None)
        for decel in (2.5, 4.0, 5.2)
    )
    assert (gentle.result, near.result, sharp.check["jerk_limit"]["ok"]) == ("pass", "incomplete", False)
    assert "add an accelerometer" in near.reason


# The case is checked where it bites.


def slowing_from(seconds, knots_after=None):
    """At 110 km/h until so long before the clearance is 200 m, at 12 s; it then slows at 1 m/s²."""
    speed, lead = 110 / 3.6, 30 / 3.6
    knots = knots_after or [(12 - seconds, -1), (12, -1), *braking(12, speed - lead - seconds, 1.5, 0, 2)[1:]]
    sv = travel(speed, knots)
    tv1 = travel(lead, start=float(sv(12.0)) + 200 + TARGET.length - 12 * lead)
    return record(50, sv=along(sv), tv1=along(tv1))


@pytest.mark.parametrize("case", ["ivista-ca/slow/110", "tiaa-fsra/slow/110-30-full"])
def test_a_system_may_already_be_slowing_for_the_target_at_200_m(case):
    speed = Judged(case, slowing_from(2)).check["sv_speed"]
    assert (speed["ok"], speed["value"]) == (True, approx(110, abs=0.1))
    assert [Judged(case, slowing_from(s)).check["sv_speed"]["ok"] for s in (9.5, 10.5)] == [True, False]


@pytest.mark.parametrize("case", ["ivista-ca/slow/110", "tiaa-fsra/slow/110-30-full"])
def test_a_car_that_settles_at_a_lower_speed_was_not_slowing_for_the_target(case):
    knots = [(10, -1), (12.5, -1), (12.5, 0), *braking(17, 80 / 3.6 - 2.5, 3, 1.5, 1.5)]
    assert "sv_speed" in Judged(case, slowing_from(2, knots)).broken


@each_protocol
def test_the_set_speed_has_to_be_there_as_the_approach_begins(case):
    gains = [(2.5, 1.0), (5.278, 1.0), (5.278, 0), *braking(9.5, V, 2.5)]  # from 50 km/h
    frames = record(22, sv=along(travel(50 / 3.6, gains)), tv1=parked(200 + 2 * 50 / 3.6 + TARGET.length))
    assert outcome(case, frames) == ("invalid", {"sv_speed" if case == CA else "start_speed"})


@each_protocol
@pytest.mark.parametrize(
    ("kmh", "result"), [(3.9, "pass"), (4.1, "invalid"), (29.5, "invalid"), (30.5, "pass")]
)
def test_a_car_that_settles_at_a_lower_speed_drives_a_slower_case(case, kmh, result):
    """It cruises for 4 s or more. One that has shed half of its speed by then is braking in two stages."""
    lower, lasts = V - kmh / 3.6, kmh / 10
    slows = pulse(3, -kmh / 3.6 / (lasts + 1), lasts, edge=1)
    left = 233.33 - float(travel(V, slows)(8.0))
    at = 8 + (left - 5 - lower * (lower / 2.5 + 2) / 2) / lower
    verdict = Judged(case, approach_with([*slows, *braking(at, lower, 2.5)], duration=30))
    assert (verdict.result, verdict.check["sv_speed_held"]["ok"]) == (result, result == "pass")
