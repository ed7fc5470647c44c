"""LDW and LDP as people really drive them. The car is at 72 km/h and turns in at 5 s, on 1/3 m/s²."""

import math

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.protocols.ivista_lss.programme import PROGRAMME
from judges.referee import Referee
from tests.judges.motion import Judged, add, bend, cut, gap, noisy, put, record, rig, steered, travel, without
from tests.judges.protocols.lss_runs import assert_limit, assert_live_verdict, lss, plateau
from tests.judges.runs import ldp_run, ldw_run, time_at_dtle

LDW, LDP = "ivista-lss/ldw/left-0.5", "ivista-lss/ldp/left-0.4"
sides = pytest.mark.parametrize("side", ["left", "right"])


def turn(start, change, accel=1 / 3, ease=0.0):
    """The departure rate changes by so much, with the steering eased in and out around a sharp turn."""
    end, accel, half = start + abs(change) / accel, math.copysign(accel, change), ease / 2
    return travel(0, [(start - half, 0), (start + half, accel), (end - half, accel), (end + half, 0)])


def drive(*parts, side="left", duration=14, **signals):
    """The parts add up to the front axle's offset. Each signal is on between two times."""
    sign = 1 if side == "left" else -1
    frames = record(duration, sv=steered(20, lambda t: sign * sum(part(t) for part in parts)))
    for name, times in signals.items():
        frames = put(frames, f"sv.{name}", 1.0, *times)
    return put(frames, "sv.steering_rate", 0.0)


def wander(reach, period, phase=0.0):
    return lambda t: reach * np.sin(math.tau * t / period + phase)


def pulses(frames, name, start, on, off, end=math.inf):
    lit = (frames.time - start + 1e-6) % (on + off) < on
    return put(put(frames, name, 0.0), name, lit, start, end)


# The arc, and the rate after it.


@sides
@pytest.mark.parametrize("phase", range(6))
def test_wander_that_moves_t_steer_does_not_move_the_arc(side, phase):
    frames = drive(turn(5, 0.6, ease=0.4), wander(0.05, 7, phase), side=side, ldw=(7.6, 9))
    verdict = Judged(f"ivista-lss/ldw/{side}-0.6", noisy(frames, phase))
    assert verdict.result == "pass", verdict
    assert abs(verdict.check["path_error"]["value"]) < 0.07


def test_a_creep_towards_the_line_before_the_arc_is_not_the_arc():
    frames = drive(turn(3.5, 0.06), turn(5, 0.44), ldw=(7.3, 9))
    verdict = Judged(LDW, add(frames, "sv.y", -0.05))
    assert (verdict.result, verdict.events["t_steer"]) == ("pass", approx(3.65, abs=0.01))


@pytest.mark.parametrize(("aside", "result"), [(0.17, "pass"), (0.23, "invalid")])
def test_no_placing_of_the_arc_excuses_a_path_that_strays_by_twice_the_tolerance(aside, result):
    frames = add(ldw_run(0.2, warns_at=0.0), "sv.y", aside, 8)
    assert Judged("ivista-lss/ldw/left-0.2", frames).result == result


@sides
@pytest.mark.parametrize("ease", [0.6, 1.4])
def test_the_rate_counts_only_once_the_car_has_stopped_turning(side, ease):
    verdict = Judged(f"ivista-lss/ldw/{side}-0.5", drive(turn(5, 0.49, ease=ease), side=side, ldw=(7.6, 9)))
    assert (verdict.result, verdict.metrics["departure_rate"]) == ("pass", approx(0.49, abs=0.003))


@pytest.mark.parametrize(("pause", "result"), [(0.48, "pass"), (0.52, "invalid")])
def test_a_pause_in_the_turn_is_a_drift_at_the_wrong_rate_once_it_lasts(pause, result):
    # The yaw rate takes 0.145 s to follow, and its mean of 0.2 s is below a quarter from 0.22 s into
    # the pause until 0.22 s after it.
    frames = drive(turn(5, 0.39), turn(6.17 + pause, 0.11, 1 / 9), ldw=(7.9, 9))
    assert Judged(LDW, frames).result == result


@pytest.mark.parametrize(("yaw_share", "result"), [(0.23, "invalid"), (0.27, "pass")])
def test_a_car_that_yaws_by_a_quarter_of_the_arcs_rate_is_still_turning(yaw_share, result):
    frames = drive(turn(5, 0.36), turn(6.08, 0.14, yaw_share / 3), ldw=(7.8, 9))
    assert Judged(LDW, frames).result == result


@sides
@pytest.mark.parametrize(("case", "driven", "warns"), [(0.5, 0.38, 6.45), (0.6, 0.5, 6.78), (0.2, 0.1, 7.0)])
def test_a_steady_drift_at_another_rate_is_invalid_inside_the_planned_arc_too(side, case, driven, warns):
    verdict = Judged(f"ivista-lss/ldw/{side}-{case}", drive(turn(5, driven), side=side, ldw=(warns, 9)))
    assert (verdict.result, verdict.check["departure_rate"]["value"]) == (
        "invalid",
        approx(driven, abs=0.002),
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_while_the_car_still_turns_its_rate_has_to_fit_the_arc(sign):
    # 0.05 m/s, and 0.2 s along the arc, which is 0.067 m/s.
    runs = (
        add(drive(turn(5, 0.5), ldw=(6, 9)), "sv.lateral_speed", sign * off, 5.6) for off in (0.114, 0.119)
    )
    assert_limit("departure_rate", *(Judged(LDW, frames) for frames in runs))


def test_turning_on_through_the_cases_rate_is_invalid():
    inside, outside = (Judged(LDW, drive(turn(5, 0.8), ldw=(5 + 3 * rate, 9))) for rate in (0.543, 0.557))
    assert_limit("departure_rate", inside, outside)


def test_the_rate_counts_from_when_the_yaw_rate_of_the_last_02_s_is_down_to_a_quarter():
    frames = ldw_run()  # the arc ends at 6.5 s, and the yaw rate takes 0.145 s to follow
    fading = add(frames, "sv.lateral_speed", 0.03 * np.clip(7.5 - frames.time, 0, 1), 6)
    assert Judged(LDW, fading).check["departure_rate"]["time"] == approx(6.73)


def test_the_arc_begins_no_more_than_06_s_before_t_steer():
    # Begun at 4.56 s, it makes up for 0.44 s at 0.2 m/s.
    verdict = Judged("ivista-lss/ldw/left-0.2", add(ldw_run(0.2), "sv.y", 0.25, 6))
    assert verdict.check["path_error"]["value"] == approx(0.25 - 0.2 * 0.44, abs=0.004)


def test_the_rate_is_a_mean_of_04_s():
    runs = (add(ldw_run(warns_at=-0.2), "sv.lateral_speed", 0.1, 7.2, 7.2 + lasts) for lasts in (0.19, 0.21))
    assert_limit("departure_rate", *(Judged(LDW, frames) for frames in runs))


@pytest.mark.parametrize(("case", "run", "at"), [(LDW, ldw_run(warns_at=-0.2), 7.9), (LDP, ldp_run(), 8.2)])
def test_a_position_that_falls_behind_the_departure_rate_is_no_evidence(case, run, at):
    assert_limit("offset_lag", *(Judged(case, add(run, "sv.y", -lag, at)) for lag in (0.098, 0.102)))


def test_that_lag_is_taken_over_a_second():
    runs = (
        add(ldw_run(0.2), "sv.y", -0.15 * np.clip((ldw_run(0.2).time - 6) / s, 0, 1)) for s in (1.55, 1.45)
    )
    assert_limit("offset_lag", *(Judged("ivista-lss/ldw/left-0.2", frames) for frames in runs))


# Yaw and steering before the arc.


@pytest.mark.parametrize(("case", "run"), [(LDW, ldw_run), (LDP, ldp_run)])
@pytest.mark.parametrize(("name", "value"), [("yaw_rate", 1.4), ("steering_rate", 25)])
def test_the_limits_on_yaw_and_steering_end_where_the_arc_begins(case, run, name, value):
    runs = (add(run(), f"sv.{name}", -math.radians(value), start, 5.0) for start in (4.88, 4.8))
    assert_limit(name, *(Judged(case, frames) for frames in runs))


def test_they_end_there_also_when_wander_delays_t_steer():
    # Heading in at 0.09 m/s, the car reaches 0.05 outwards 0.42 s into the arc. It yaws in at 5.07 s.
    frames = drive(turn(4, -0.09, 0.2), turn(5, 0.59), ldw=(7.8, 9))
    runs = (add(frames, "sv.steering_rate", math.radians(25), start, 5.3) for start in (4.88, 4.84))
    assert_limit("steering_rate", *(Judged(LDW, frames) for frames in runs))


@pytest.mark.parametrize(("name", "limit"), [("yaw_rate", 1), ("steering_rate", 15)])
def test_no_single_sample_breaks_those_limits_but_a_quick_swing_does(name, limit):
    frames, size = ldw_run(), math.radians(limit)
    assert Judged(LDW, add(frames, f"sv.{name}", 8 * size, 4, 4.01)).result == "pass"
    swing = 1.8 * size * np.sin(math.tau * 5 * frames.time)
    assert name in Judged(LDW, add(frames, f"sv.{name}", swing, 3.8, 4.4)).broken


@pytest.mark.parametrize(("lasts", "result"), [(0.1, "pass"), (0.11, "invalid")])
def test_a_jerk_at_the_wheel_counts_when_it_lasts_longer_than_the_filter_rings(lasts, result):
    assert Judged(LDW, add(ldw_run(), "sv.steering_rate", math.radians(30), 4, 4 + lasts)).result == result


def test_the_filter_halves_10_hz():
    frames = ldw_run()
    frames = add(frames, "sv.steering_rate", math.radians(40) * np.sin(math.tau * 10 * frames.time))
    # The median of its samples is sin 36°.
    assert abs(Judged(LDW, frames).check["steering_rate"]["value"]) == approx(20 * 0.588, abs=0.1)


def test_the_arc_begins_02_s_before_the_yaw_rate_is_half_of_the_arcs():
    frames = drive(turn(3.5, -0.09, 0.2), turn(5, 0.59, ease=1), ldw=(7.8, 9))  # half at 5.07 s
    rising = put(frames, "sv.steering_rate", math.radians(1) * frames.time)
    assert Judged(LDW, rising).check["steering_rate"]["time"] == approx(4.87, abs=0.002)


# What counts as a departure.


@pytest.mark.parametrize(("heading", "starts"), [(9.8, True), (10.2, False)])
def test_a_departure_begins_within_10_degrees_of_the_lane(heading, starts):
    frames = add(ldw_run(), "sv.yaw", math.radians(heading))
    frames = add(frames, "sv.lateral_speed", -20 * math.tan(math.radians(heading)))
    assert ("t_steer" in Judged(LDW, frames).events) == starts


@pytest.mark.parametrize(("speed", "starts"), [(10.1, True), (9.9, False)])
def test_a_departure_begins_above_half_the_test_speed(speed, starts):
    assert ("t_steer" in Judged(LDW, ldw_run(speed=speed)).events) == starts


@pytest.mark.parametrize(("offset", "starts"), [(0.88, True), (0.92, False)])
def test_a_departure_begins_inside_the_lane(offset, starts):
    assert ("t_steer" in Judged(LDW, ldw_run(offset=offset)).events) == starts


# Warnings.


@pytest.mark.parametrize(("on", "off"), [(0.1, 0.1), (0.12, 0.5), (0.25, 0.25), (0.09, 0.01)])
@pytest.mark.parametrize(("dtle", "result"), [(-0.28, "pass"), (-0.32, "fail")])
def test_a_warning_may_pulse_or_flicker_and_dates_from_its_first_pulse(on, off, dtle, result):
    onset = round(time_at_dtle(dtle, 0.5), 2)
    frames = pulses(ldw_run(), "sv.ldw", onset, on, off)
    verdict = Judged(LDW, frames)
    assert (verdict.result, verdict.events["t_ldw"]) == (result, approx(onset))
    assert_live_verdict(LDW, frames, result, step=0.3)


@pytest.mark.parametrize("at", [4.0, 7.0])
@pytest.mark.parametrize(("warns_at", "result"), [(0.1, "pass"), (-0.4, "fail")])
def test_a_blip_is_no_warning_and_spoils_no_run(at, warns_at, result):
    verdict = Judged(LDW, put(ldw_run(warns_at=warns_at), "sv.ldw", 1.0, at, at + 0.02))
    assert (verdict.result, verdict.events["t_ldw"]) == (
        result,
        approx(time_at_dtle(warns_at, 0.5), abs=0.011),
    )


@pytest.mark.parametrize("at", [4.0, 7.0])
def test_a_blip_is_no_intervention(at):
    verdict = Judged(LDP, put(ldp_run(), "sv.ldp", 1.0, at, at + 0.02))
    assert (verdict.result, verdict.events["t_ldp"]) == ("pass", approx(7.6))


def test_data_that_ends_in_the_first_instants_of_a_warning_decides_nothing():
    assert Judged(LDW, cut(ldw_run(warns_at=-0.28), end=8.2)).result == "incomplete"
    assert Judged(LDW, cut(ldw_run(warns_at=None), end=8.2)).result == "fail"


@pytest.mark.parametrize(("warns", "result"), [(8.0, "pass"), (12.0, "fail")])
def test_ldp_that_stays_on_in_a_warning_test_voids_nothing(warns, result):
    frames = drive(turn(5, 0.5), turn(7.4, -0.2), ldw=(warns, 14), ldp=(7.4, 8))
    assert Judged(LDW, frames).result == result
    assert Judged(LDW, without(frames, "sv.ldp")).result == "invalid"


@pytest.mark.parametrize(("back_at", "result"), [(-0.08, "fail"), (0.02, "invalid")])
def test_a_driver_who_gives_up_beyond_the_line_hides_no_failure(back_at, result):
    frames = drive(turn(5, 0.5), turn(time_at_dtle(back_at, 0.5), -0.7, 0.25), ldw=(20, 21))
    assert Judged(LDW, frames).result == result
    frames = drive(turn(5, 0.4), turn(time_at_dtle(back_at, 0.4), -0.6, 0.15), ldp=(20, 21))
    assert Judged(LDP, frames).result == result


def test_an_abandoned_warning_test_ends_2_s_after_the_deepest_point():
    verdict = Judged(LDW, drive(turn(5, 0.5), turn(7.5, -0.6, 0.6), ldw=(20, 21)))
    deepest = 7.5 + 0.5 / 0.6 + 2.9 / 20  # of the rear tyre, which follows in the front one's track
    assert (verdict.result, verdict.events["t_end"]) == ("invalid", approx(deepest + 2, abs=0.02))


# An intervention without its signal.


@sides
@pytest.mark.parametrize("accel", [0.07, 0.15, 0.9])
def test_an_intervention_is_inferred_however_gentle(side, accel):
    frames = noisy(drive(turn(5, 0.2), turn(8, -0.3, accel, ease=0.2), side=side, duration=15), 4)
    verdict = Judged(f"ivista-lss/ldp/{side}-0.2", frames)
    assert (verdict.result, verdict.events["t_ldp"]) == ("pass", approx(7.9, abs=0.06))


def test_it_is_dated_01_s_before_the_rate_begins_to_fall():
    assert Judged(LDP, without(ldp_run(), "sv.ldp")).events["t_ldp"] == approx(7.5, abs=0.004)


@pytest.mark.parametrize(("fading", "result"), [(0.026, "pass"), (0.024, "invalid")])
def test_a_fall_that_levels_off_is_not_one_intervention(fading, result):
    stages = turn(6.8, -0.1, 1.0), turn(6.9, -1.3 * fading, fading), turn(8.2, -0.4, 0.6)
    assert Judged(LDP, drive(turn(5, 0.4), *stages)).result == result


def test_a_drivers_correction_on_the_way_out_is_not_the_intervention():
    correction = turn(6.9, -0.06, 0.3), turn(7.3, 0.05, 0.3)
    frames = drive(turn(5, 0.42), *correction, turn(7.9, -0.55, 0.6, ease=0.2))
    assert Judged(LDP, frames).events["t_ldp"] == approx(7.8, abs=0.05)
    assert Judged(LDP, plateau(frames, "sv.speed", 0.4, 7.4, 0.1)).broken == {"sv_speed"}
    assert_live_verdict(LDP, frames, "pass")


@pytest.mark.parametrize(("eased_to", "result"), [(0.104, "invalid"), (0.096, "pass")])
def test_a_driver_who_eases_off_first_has_not_driven_the_case(eased_to, result):
    """With only a quarter of the rate left, that first turn is the intervention."""
    frames = drive(turn(5, 0.4), turn(6.8, eased_to - 0.4, 0.6), turn(9, -0.2, 0.5))
    assert Judged(LDP, frames).result == result


@pytest.mark.parametrize("stages", [[(7.3, -0.08)], [(7.3, -0.15), (9.0, -0.2)]])
def test_a_weak_intervention_without_its_signal_fails(stages):
    verdict = Judged(LDP, drive(turn(5, 0.4), *(turn(*stage, 0.3) for stage in stages), duration=17))
    assert verdict.result == "fail"
    assert verdict.events["t_ldp"] == approx(7.2, abs=0.03)


@pytest.mark.parametrize(("setting", "inferred"), [(0.55, True), (0.6, False)])
def test_one_that_has_only_just_begun_at_the_limit_shows_by_its_yaw_rate(setting, inferred):
    frames = drive(turn(5, 0.4), turn(8.4, -0.6, 0.2))  # 0.573 deg/s
    verdict = Judged(LDP, frames, lss(ldp_yaw_rate=setting))
    assert (verdict.result, "t_ldp" in verdict.events) == ("fail", inferred)


@pytest.mark.parametrize(("furthest", "departs"), [(0.33, True), (0.29, False)])
def test_without_a_signal_a_departure_gets_03_m_out(furthest, departs):
    # It turns back 0.02 m before its furthest point.
    frames = drive(turn(5, 0.2), turn(5.3 + (furthest - 0.02) / 0.2, -0.24, 1.0))
    assert (Judged("ivista-lss/ldp/left-0.2", frames).result == "pass") == departs


@pytest.mark.parametrize(("rate", "lasts", "departs"), [(0.08, 5, True), (0.07, 5, False), (0.08, 3, False)])
def test_without_a_signal_a_creep_or_a_wobble_is_no_departure(rate, lasts, departs):
    assert ("t_steer" in Judged(LDP, drive(turn(3, rate), turn(3 + lasts, -rate))).events) == departs


# A rescue.


def rescued(pause, rate=0.4, side="left", lets_go_at=None):
    """The system is on from 7.1 to 7.5 s and slows the drift to `lets_go_at`; later the driver pulls back."""
    left = lets_go_at or rate - 0.02
    parts = turn(5, rate), turn(7.1, left - rate, 1.0), turn(7.5 + pause, -left - 0.12, 0.9)
    return drive(*parts, side=side, ldp=(7.1, 7.5))


@sides
@pytest.mark.parametrize("rate", [0.2, 0.4])
def test_a_turn_back_that_begins_after_the_system_has_let_go_is_the_drivers(side, rate):
    case = f"ivista-lss/ldp/{side}-{rate}"
    assert_limit("no_rescue", *(Judged(case, rescued(pause, rate, side)) for pause in (0.27, 0.3)))


def test_a_drift_of_a_few_centimetres_a_second_needs_no_rescue():
    assert_limit("no_rescue", *(Judged(LDP, rescued(1, lets_go_at=left)) for left in (0.073, 0.077)))


def test_a_car_that_is_still_being_slowed_after_a_short_signal_is_not_coasting():
    runs = (drive(turn(5, 0.2), turn(7, -0.3, accel), ldp=(7, 7.3), duration=16) for accel in (0.052, 0.048))
    assert_limit("no_rescue", *(Judged("ivista-lss/ldp/left-0.2", frames) for frames in runs))


def test_wander_that_slows_the_drift_hides_no_rescue():
    def pulled(at):
        return drive(turn(5, 0.42), turn(7.1, -0.06, 0.07), turn(at, -0.5, 1.5), ldp=(7.1, 7.4))

    assert_limit("no_rescue", *(Judged(LDP, pulled(at)) for at in (7.68, 7.78)))


def test_a_system_may_steer_in_two_goes():
    frames = put(rescued(1.2, lets_go_at=0.2), "sv.ldp", 1.0, 8.7, 9.0)
    assert Judged(LDP, frames).result == "pass"


def test_a_second_drift_is_the_systems_to_catch_too():
    def twice(rate):
        return drive(
            turn(5, 0.4), turn(7, -0.45, 0.9), turn(8, rate + 0.05), turn(9.2, -rate - 0.1), ldp=(7, 7.6)
        )

    assert_limit("no_rescue", *(Judged(LDP, twice(rate)) for rate in (0.147, 0.153)))


def test_a_rescue_that_comes_too_late_is_a_failure():
    verdict = Judged(LDP, put(rescued(1.2), "sv.brake_pedal", 1.0, 8.2))
    assert (verdict.result, verdict.broken) == ("fail", {"stays_in_lane"})
    assert_live_verdict(LDP, rescued(0.6), "invalid")


@pytest.mark.parametrize("sign", [1, -1])
def test_with_no_signal_on_a_wrench_at_the_wheel_is_the_drivers(sign):
    def wrenched(rate, at=7.9):
        return plateau(ldp_run(), "sv.steering_rate", sign * math.radians(rate), at, 0.3)

    assert_limit("no_rescue", *(Judged(LDP, without(wrenched(rate), "sv.ldp")) for rate in (49, 51)))
    assert Judged(LDP, without(wrenched(51), "sv.ldp"), lss(driver_steering_rate=52.0)).result == "pass"
    assert Judged(LDP, without(wrenched(70, at=7.2), "sv.ldp")).broken == {"no_rescue"}
    assert Judged(LDP, without(wrenched(70, at=9), "sv.ldp")).result == "pass"
    assert Judged(LDP, wrenched(90)).result == "pass"


def test_the_driver_stays_off_the_brake_until_the_car_is_straightened():
    gentle = drive(turn(5, 0.2), turn(7, -0.3, 0.06), ldp=(7, 12))  # down to 0.02 m/s at 10 s
    runs = (put(gentle, "sv.brake_pedal", 1.0, start) for start in (10.02, 9.98))
    assert_limit("brake_pedal_off", *(Judged("ivista-lss/ldp/left-0.2", frames) for frames in runs))


def test_a_gap_in_the_signal_cannot_hide_a_rescue():
    assert Judged(LDP, put(rescued(0.6), "sv.ldp", np.nan, 7.5, 9)).result == "incomplete"
    assert Judged(LDP, put(rescued(1.2), "sv.ldp", np.nan, 7.5, 9)).result == "fail"


def test_a_driver_who_catches_a_bounce_has_rescued_the_run():
    frames = drive(turn(5, 0.4), turn(7.6, -1.2, 1.0), turn(9.6, 0.8, 1.5), ldp=(7.6, 8.8))
    assert Judged(LDP, plateau(frames, "sv.steering_rate", math.radians(60), 9.6, 0.2)).broken == {
        "no_rescue"
    }
    assert Judged(LDP, put(frames, "sv.ldp", 1.0, 9.6, 10.2)).result == "pass"


# The end of an LDP run. The deepest point is DTLE -0.1 m at 8.6 s.


@sides
@pytest.mark.parametrize(("back", "result"), [(0.38, "pass"), (0.41, "fail")])
def test_a_car_that_bounces_across_the_lane_is_watched_to_the_other_line(side, back, result):
    # At 10.6 s, the far limit is 2.2 - 2 b + b² / 0.8 m away, which is 3.5 s at b = 0.44 less the lag.
    frames = drive(turn(5, 0.4), turn(7.6, -0.4 - back - 0.05, 0.4), side=side, ldp=(7.6, 10), duration=17)
    case = f"ivista-lss/ldp/{side}-0.4"
    assert Judged(case, frames).result == result
    assert Judged(case, cut(frames, end=12)).result == ("pass" if result == "pass" else "incomplete")


@pytest.mark.parametrize(("outward", "result"), [(0.045, "pass"), (0.055, "incomplete")])
def test_a_car_that_is_heading_out_again_has_not_been_kept_in(outward, result):
    frames = drive(
        turn(5, 0.4), turn(7.6, -0.6, 0.4), turn(9.4, 0.2 + outward, 0.4), ldp=(7.6, 10), duration=12
    )
    assert Judged(LDP, frames).result == result


def test_the_end_comes_once_the_mean_rate_of_half_a_second_is_below_005():
    parts = turn(5, 0.4), turn(7.6, -0.7, 0.4), turn(10, 0.5, 1.0), turn(11, -0.2, 5.0)
    assert Judged(LDP, drive(*parts, ldp=(7.6, 12))).events["t_end"] == approx(11.02 + 0.375, abs=0.015)


@pytest.mark.parametrize(("case", "frames", "wait"), [(LDW, ldw_run(), 1.0), (LDP, ldp_run(), 0.5)])
def test_the_verdict_is_due_soon_after_the_end(case, frames, wait):
    referee, end = Referee(CASES[case], rig()), Judged(case, frames).events["t_end"]
    assert referee.review(cut(frames, end=end + wait - 0.1)) == []
    assert referee.due == approx(end + wait, abs=0.002)


def test_an_activation_speed_below_72_leaves_the_test_speed():
    verdict = Judged(LDW, ldw_run(), lss(ldw_activation_speed=70.0))
    assert verdict.check["sv_speed"]["limit"] == [71, 73]


def test_each_case_has_three_runs_and_all_must_pass():
    assert (PROGRAMME.repeats.runs, PROGRAMME.repeats.needed) == (3, 3)


def test_a_failure_stands_whatever_happens_after_it():
    frames = ldp_run(deepest=-0.8)  # over the limit at 8.8 s
    assert Judged(LDP, gap(frames, "sv", 9.2, 9.6)).result == "fail"
    assert Judged(LDP, frames, rig(track=bend(500, after=220))).result == "fail"
    assert Judged(LDP, frames).events["t_end"] == approx(8.746 + 3, abs=0.01)
