"""When FSRA's runs end, and the moments and means between, each against a hand calculation."""

import numpy as np
import pytest
from pytest import approx

from judges.protocols.following import BrakingLead
from judges.protocols.swerve import LaneChange
from judges.protocols.tiaa_fsra import braking as clause_6_7
from judges.protocols.tiaa_fsra import next_lane
from judges.rules.actors import tv1
from judges.rules.events import BEGIN
from judges.rules.signals import as_signal
from judges.settings import Settings
from tests.judges.motion import add, along, braking, put, record, rig, travel
from tests.judges.protocols.ca_cases import altered
from tests.judges.protocols.fsra_runs import (
    approach,
    cut_in,
    cut_out,
    good,
    judged,
    passing,
    speeding_up,
    stop_and_go,
)
from tests.judges.rules.reading import Reading, read

KMH, USUAL, STOP_AND_GO = 1 / 3.6, Settings(), "stop-and-go/20"


def reading(case, run):
    return Reading(f"tiaa-fsra/{case}", run)


def test_the_curve_counts_where_half_of_the_speed_is_lost():
    frames, _ = run = good("curve-stationary/40")
    start, _ = reading("curve-stationary/40", run).window("curve_length")
    assert np.interp(start, frames.time, frames.columns["sv.speed"]) == approx(20 * KMH, abs=0.05)


def test_the_lateral_acceleration_is_a_2_s_mean():
    run = altered(good("curve-stationary/40"), add, "sv.lateral_accel", 1, 5, 6)
    peak = judged("curve-stationary/40", run).metrics["peak_lateral_accel"]
    assert peak == approx((40 * KMH) ** 2 / 500 + 0.5, abs=0.01)


@pytest.mark.parametrize(("later", "result"), [(0.95, "invalid"), (1.05, "fail")])
def test_a_broken_envelope_excuses_the_crew_once_its_mean_has_seen_all_its_data(later, result):
    run = approach(80, decel=4.5, rise=2, gap=10)
    whole = reading("stationary/80", run)
    kept = whole.checks["decel_limit"].kept(whole.run)
    outside = run[0].time[np.argmax(kept == 0)]
    assert judged("stationary/80", altered(run, add, "tv1.y", 0.3, outside + later)).result == result


def test_a_target_that_drives_on_is_given_10_s_to_be_matched():
    sv, lead = (travel(70 * KMH, braking(4, loses * KMH, 3, 0.5, 0.5)) for loses in (19, 20))
    frames = record(22, sv=along(sv), tv1=along(lambda t: lead(t) + 49))
    drives_on = read(BrakingLead(tv1, 70, 2).t_drives_on, frames)
    assert reading("braking/3", (frames, rig())).time("t_end") == approx(drives_on + 10)


def test_the_moments_of_a_target_that_drives_off():
    """From 10 s it takes 2 s to reach 1 m/s², so it has 0.3 m/s² at 10.6 s and 18 km/h at 16.065 s."""
    v = 20 * KMH
    lead = travel(v, [*braking(4, v, 2, 0.4, 0.2), *speeding_up(10, v, 1, 2)], 16)
    sv = travel(v, [*braking(4.95, v, 2, 0.55, 0.55), *speeding_up(12, v, 1, 1)])
    run = reading(STOP_AND_GO, (record(24, sv=along(sv), tv1=along(lead)), rig()))
    found = (run.time("t_target_goes"), run.window("target_accel")[0], run.window("target_resumes")[0])
    assert found == approx((10.6, 11.6, 17.065), abs=0.015)


@pytest.mark.parametrize(
    ("kmh", "lasts", "goes"), [(2.1, 1.05, True), (1.9, 1.05, False), (2.1, 0.95, False)]
)
def test_driving_off_is_2_kmh_for_a_second(kmh, lasts, goes):
    run = altered(stop_and_go(delay=30), put, "sv.speed", kmh * KMH, 11, 11 + lasts)
    assert (reading(STOP_AND_GO, run).time("t_goes") is not None) is goes


@pytest.mark.parametrize(("lasts", "stops"), [(0.32, True), (0.28, False)])
def test_a_stop_behind_a_target_that_drives_off_may_be_brief(lasts, stops):
    run = altered(stop_and_go(), put, "sv.speed", 1.0, 8 + lasts, 12)
    assert (reading(STOP_AND_GO, run).time("t_stop") is not None) is stops


def test_a_car_or_a_target_that_stays_ends_the_run():
    stays = reading(STOP_AND_GO, stop_and_go(delay=30))
    assert stays.time("t_end") - stays.time("t_target_goes") == approx(USUAL.tiaa_fsra.restart_time + 1)
    assert reading(STOP_AND_GO, stop_and_go(wait=8, tail=1)).time("t_end") == approx(8 + 3 + 3, abs=0.03)


@pytest.mark.parametrize(("lead", "steady"), [(30.5, True), (29.5, False)])
def test_the_set_speed_is_no_steady_state_while_the_sv_gains_on_the_target(lead, steady):
    frames = record(4, sv=along(travel(30 * KMH)), tv1=along(travel(lead * KMH, start=30)))
    assert (read(clause_6_7._cruises_behind(USUAL, 30, BEGIN), frames) is not None) is steady


def leaving(knots):
    frames = record(12, sv=along(travel(20)), tv1=along(travel(20, start=40), travel(0, knots)))
    return LaneChange(tv1, inward=False, when=as_signal(1)), frames


def test_the_moments_of_a_lane_change_that_is_given_up():
    """It gains 0.1 m/s² sideways for 4 s. From 0.8 m and 0.4 m/s it then loses 0.4 m/s²."""
    change, frames = leaving([(1, 0.1), (5, 0.1), (5, -0.4), (9, -0.4)])
    found = [read(event, frames) for event in (change.t_start, change.t_leaves, change.t_returns)]
    assert found == approx([1.5, 1 + 12**0.5, 6 + 3.5**0.5], abs=0.01)


def test_a_lane_change_out_of_a_wander_is_dated_by_its_further_rise():
    """From 0.08 m/s at 2 s it gains 0.1 m/s², which traced back is 0.05 m/s at 1.7 s."""
    change, frames = leaving([(0.3, 0.2), (0.7, 0.2), (0.7, 0), (2, 0), (2, 0.1), (9, 0.1)])
    assert read(change.t_start, frames) == approx(1.7 - 0.2, abs=0.02)


@pytest.mark.parametrize(("later", "ok"), [(0.28, None), (0.32, True)])
def test_a_crash_soon_after_the_line_waives_the_lateral_speed(later, ok):
    change, frames = leaving([(1, 0.7), (2, 0.7)])
    assert read(next_lane._lateral_speed(USUAL, change, "", change.t_line + later).assess, frames).ok is ok


def test_a_cut_in_that_stalls_is_given_up_after_20_s():
    run = reading("cut-in-low/40", cut_in(40, by=1.2, duration=26))
    assert run.time("t_end") - run.time("t_cut_in") == approx(20)


def test_the_set_speed_is_held_for_2_s_after_a_cut_out():
    run = reading("cut-out/left", good("cut-out/left"))
    assert run.time("t_end") - run.time("t_resumed") == approx(2)


def test_speed_lost_after_a_cut_out_counts_from_a_1_s_mean_and_ends_the_run_a_second_later():
    waiting = cut_out(delay=4, tail=13)
    blip = reading("cut-out/left", altered(waiting, add, "sv.speed", 1 * KMH, 16.5, 17))
    assert blip.found("keeps_accelerating").value == approx(0.5, abs=0.01)
    drop = reading("cut-out/left", altered(waiting, add, "sv.speed", -4 * KMH, 17))
    assert drop.time("t_end") == approx(18, abs=0.03)


def test_one_sample_of_the_speed_is_spread_over_a_fifth_of_a_second():
    frames = add(record(1, sv=along(travel(20))), "sv.speed", 1, 0.5, 0.51)
    assert read(next_lane.SPEED, frames)[50] == approx(20.05, abs=0.001)


def test_braking_beside_the_truck_ends_the_run_after_3_s():
    run = reading("passing/80", passing(loses=20))
    assert run.time("t_end") - run.time("t_slows") == approx(3)


@pytest.mark.parametrize(("accel", "level"), [(-0.1, 22 - 0.25), (0.1, 23 - 0.15)])
def test_the_cruising_speed_is_that_of_the_first_5_s_or_the_last_3_s(accel, level):
    frames = record(10, sv=along(travel(22, [(0, accel), (11, accel)])))
    assert read(next_lane._cruising_speed(80, BEGIN), frames)[-1] == approx(level, abs=0.002)
