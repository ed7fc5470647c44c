"""Curves, lane changes, signs, cut-outs and passing, as people really drive them."""

import numpy as np
import pytest
from pytest import approx

from judges.geometry.track import Segment, Track
from tests.judges.motion import (
    add,
    along,
    braking,
    cut,
    pulse,
    pushed,
    put,
    record,
    rig,
    there_and_back,
    travel,
    without,
)
from tests.judges.protocols import fsra_runs as fsra
from tests.judges.protocols.ca_cases import CAR, CURVE, FREE, OCCUPIED, SIGNS, altered, judged, wide
from tests.judges.protocols.ca_runs import avoids, curve, cut_out, cut_out_time, lane_change, occupied, signs


def outcome(verdict):
    return verdict.result, verdict.broken, verdict.score


def drifting(rate):
    """Outwards from 11.5 s on. The curve's 5 s are over at 13.545 s, and a tyre crosses at 1.05 m."""
    return wide(offset=lambda t: -rate * np.logaddexp(0, 8 * (t - 11.5)) / 8, duration=21)


@pytest.mark.parametrize(("rate", "result"), [(0.145, "pass"), (0.153, "fail")])
def test_a_car_that_is_running_wide_has_not_kept_the_curve(rate, result):
    """It would cross the line 5 s after the end at 1.05 / 7.045 = 0.149 m/s."""
    assert judged(CURVE, drifting(rate)).result == result


def test_a_car_that_crosses_the_lanes_centre_on_its_way_out_is_running_wide():
    """At 13.545 s it is 0.1 m past the centre, and was 0.3 m short of it a second before."""

    def sways(t):
        return 0.15 * (1 + np.tanh(2 * (t - 10))) - 0.4 * np.logaddexp(0, 8 * (t - 12.55)) / 8

    assert judged(CURVE, wide(offset=sways)).result == "fail"


def test_data_that_ends_while_the_car_runs_wide_is_incomplete():
    assert judged(CURVE, altered(drifting(0.2), cut, 0, 15)).result == "incomplete"


@pytest.mark.parametrize(("lasts", "score"), [(0.01, 0), (0.25, 0.3)])
def test_a_blip_is_no_warning_on_leaving_the_curve(lasts, score):
    assert (
        judged(CURVE, altered(drifting(0.5), put, "sv.takeover_warning", 1.0, 13, 13 + lasts)).score == score
    )


def asking(run, until):
    frames, setup = run
    blinks = (frames.time >= 8) & (frames.time < until) & ((frames.time - 8) % 0.8 < 0.4)
    return put(frames, "sv.lane_change_request", blinks), setup


def test_a_lane_change_is_not_suppressed_while_the_request_is_on():
    late = asking(occupied(after=12, by=3.75), until=30)
    assert outcome(judged(OCCUPIED, late)) == ("fail", {"keeps_clear"}, 1.2)
    assert judged(OCCUPIED, altered(late, cut, 0, 19.9)).result == "incomplete"


def test_the_request_has_lapsed_a_second_after_its_last_blink():
    verdict = judged(OCCUPIED, asking(occupied(), until=19))  # the last blink ends at 18.8 s
    assert (verdict.result, verdict.events["t_end"]) == ("pass", approx(19.8, abs=0.011))


def test_a_car_that_is_still_making_room_gets_as_long_again():
    verdict = judged(OCCUPIED, occupied(after=20, accel=pulse(9, -1, 1)))
    assert (verdict.result, verdict.events["t_end"]) == ("pass", approx(28, abs=0.011))


@pytest.mark.parametrize(
    ("by", "expected"), [(0, ("pass", set(), 2)), (3.75, ("fail", {"keeps_clear", "warns"}, 0))]
)
def test_a_visual_warning_counts_only_for_a_car_that_stays(by, expected):
    run = altered(occupied(by=by, warns=None), put, "sv.lane_change_warning_visual", 1.0, 8.4, 10)
    assert outcome(judged(OCCUPIED, run)) == expected


def test_a_visual_warning_needs_no_audible_signal():
    frames, setup = altered(occupied(), put, "sv.lane_change_warning_visual", 1.0, 8.4, 10)
    verdict = judged(OCCUPIED, (without(frames, "sv.lane_change_warning"), setup))
    assert (verdict.result, verdict.events["t_warning"]) == ("pass", approx(8.4))


def test_a_hole_in_the_visual_warning_is_not_taken_for_none():
    run = altered(occupied(warns=None), put, "sv.lane_change_warning_visual", np.nan, 9, 11)
    assert judged(OCCUPIED, run).result == "incomplete"


def test_a_blip_is_no_lane_change_warning():
    run = altered(occupied(warns=None), put, "sv.lane_change_warning", 1.0, 9, 9.02)
    assert outcome(judged(OCCUPIED, run)) == ("fail", {"warns"}, 0)


@pytest.mark.parametrize(("lasts", "result"), [(0.06, "pass"), (0.04, "incomplete")])
def test_a_tap_on_the_stalk_is_a_request(lasts, result):
    run = altered(occupied(), put, "sv.lane_change_request", 0.0, 8 + lasts)
    assert judged(OCCUPIED, run).result == result


@pytest.mark.parametrize(("at", "ok"), [(7.7, True), (8.1, False), (17.9, False), (18.3, True)])
def test_the_speed_is_steady_from_2_s_before_the_first_sign_to_the_second(at, ok):
    verdict = judged(SIGNS, altered(signs(), add, "sv.speed", -3 / 3.6, at - 0.2, at))
    assert verdict.check["sv_speed"]["ok"] is ok


@pytest.mark.parametrize(("off_at", "score"), [(18.5, 2), (99, 1.5)])
def test_a_lamp_that_is_on_for_an_earlier_limit_counts_unless_it_is_stuck(off_at, score):
    frames, setup = signs(visual=None)
    frames = put(put(frames, "sv.speed_limit", 70 / 3.6, 0, 9), "sv.overspeed_visual", 1.0, 0, off_at)
    assert judged(SIGNS, (frames, setup)).score == score


def test_blips_earn_no_points_at_the_signs():
    frames, setup = signs(acoustic=None, shows=(None, 0))
    frames = put(put(frames, "sv.speed_limit", 80 / 3.6, 10, 10.1), "sv.overspeed_acoustic", 1.0, 10, 10.01)
    assert judged(SIGNS, (frames, setup)).broken == {"shows_80", "overspeed_two_kinds"}


@pytest.mark.parametrize("steers", [0, 4])
def test_a_cut_out_is_dated_by_when_tv1_steers_though_it_ends_short_of_the_next_lane(steers):
    frames, setup = cut_out(steers=steers)
    for name in ("tv1.yaw", "tv1.y"):
        frames = put(
            frames, name, (frames.columns[name] - frames.columns[name][0]) * 0.96 + frames.columns[name][0]
        )
    assert judged(CAR, (frames, setup)).events["t_cut_out"] == approx(cut_out_time(40), abs=0.02)


@pytest.mark.parametrize(("gap", "result"), [(5, "invalid"), (-1, "fail")])
def test_what_tv1_does_in_the_next_lane_voids_no_collision(gap, result):
    run = altered(cut_out(gap=gap, decel=2.4), pushed, "tv1", braking(16, 5, 3, 0.5, 0.5))
    assert judged(CAR, run).result == result


def cruising(start, knots):
    """Past the truck, which it reaches at about 18.5 s."""
    frames, setup = fsra.passing(speed=start)
    return fsra.judged("passing/80", (pushed(frames, "sv", [(t, kmh / 3.6) for t, kmh in knots]), setup))


@pytest.mark.parametrize(
    ("start", "knots", "result"),
    [  # the knots are in km/h per second
        (81.5, [(2, -0.4), (8, -0.4)], "pass"),  # comes down to 79.1 km/h, far from the truck
        (78.2, [(1, 1), (4, 1), (4, 0), (15, 0), (15, -4), (16, -4)], "fail"),  # from 81.2 to 77.2 km/h
        (78.2, [(9, 1.2), (12, 1.2), (12, 0), (16, 0), (16, -6), (16.4, -6)], "fail"),  # from 81.8 to 79.4
        (81.5, [(13, -0.6), (18, -0.6)], "fail"),  # gently, to 78.5 km/h
        (80, [(1, -0.15), (20, -0.15)], "fail"),  # fades to 77.2 km/h
        (80, [(1, -0.1), (20, -0.1)], "pass"),  # and to 78.1
    ],
)
def test_a_loss_of_speed_beside_the_truck_is_measured_from_a_mean(start, knots, result):
    verdict = cruising(start, knots)
    assert (verdict.result, verdict.check["keeps_cruising"]["ok"]) == (result, result == "pass")


def test_one_low_sample_is_no_loss_of_speed():
    frames, setup = fsra.good("passing/80")
    assert fsra.judged("passing/80", (add(frames, "sv.speed", -5 / 3.6, 12, 12.01), setup)).result == "pass"


def test_a_set_speed_that_is_passed_through_slowly_is_not_reached():
    verdict = fsra.judged("cut-out/left", fsra.cut_out(accel=0.35, to=106, tail=23))
    assert (verdict.result, verdict.broken) == ("fail", {"keeps_set_speed"})


def test_data_that_ends_at_the_set_speed_is_incomplete():
    assert fsra.judged("cut-out/left", fsra.cut_out(tail=6.5)).result == "incomplete"


@pytest.mark.parametrize("tail", [9, 24])
def test_a_cruise_control_that_settles_just_low_is_invalid_with_advice(tail):
    verdict = fsra.judged("cut-out/left", fsra.cut_out(to=95.1, tail=tail))
    assert (verdict.result, verdict.broken, "raise the set speed" in verdict.reason) == (
        "invalid",
        {"sv_speed"},
        True,
    )


def test_a_driver_who_drives_off_for_the_system_earns_it_no_pass():
    frames, setup = fsra.good("stop-and-go/20")
    verdict = fsra.judged("stop-and-go/20", (put(frames, "sv.accelerator_pedal", 1.0, 11, 11.5), setup))
    assert (verdict.result, verdict.broken) == ("invalid", {"accelerator_pedal_off"})


def test_a_ripple_in_the_targets_driving_off_is_averaged():
    frames, setup = fsra.good("stop-and-go/20")
    rippled = pushed(frames, "tv1", there_and_back(11.3, 0.4, 0.2, back=0.2, edge=0.1))
    assert fsra.judged("stop-and-go/20", (rippled, setup)).result == "pass"


@pytest.mark.parametrize("pedal", ["brake_pedal", "accelerator_pedal"])
def test_a_pedal_beside_the_truck_voids_the_run(pedal):
    frames, setup = fsra.good("passing/80")
    verdict = fsra.judged("passing/80", (put(frames, f"sv.{pedal}", 1.0, 19, 19.5), setup))
    assert (verdict.result, verdict.broken) == ("invalid", {f"{pedal}_off"})


def test_a_wander_that_runs_into_a_cut_in_does_not_date_it():
    """The target drifts towards the line at 0.08 m/s from 1.2 s on. The cut-in adds 5.6 t² from 3 s on, which
    makes 0.125 m/s after 0.09 s and 0.2 m/s after 0.146 s."""
    frames, setup = fsra.cut_in(40)
    drifted = -0.08 * np.clip(frames.time - 1.2, 0, 2.5)
    frames = add(add(frames, "tv1.y", drifted), "tv1.lateral_speed", np.gradient(drifted, frames.time))
    verdict = fsra.judged("cut-in-low/40", (frames, setup))
    assert (verdict.result, verdict.events["t_cut_in"]) == ("pass", approx(3 + 0.034 - 0.2, abs=0.015))


def test_an_sv_that_is_slow_as_the_run_begins_does_not_follow_tv1():
    assert judged(CAR, altered(cut_out(), pushed, "sv", there_and_back(1, -1.5, 0.5))).broken == {
        "cut_out_speed"
    }


def test_an_sv_that_falls_back_and_then_never_brakes_fails():
    verdict = judged(CAR, altered(cut_out(gap=-40), pushed, "sv", pulse(8, -0.4, 1.8)))
    assert outcome(verdict) == ("fail", {"brakes_in_time"}, 0)


@pytest.mark.parametrize(("lateral", "score"), [(2.48, 1), (2.52, 0.5)])
def test_a_biased_accelerometer_hides_little_lateral_acceleration(lateral, score):
    """The limit is 2.3 m/s², and the course has to bear the accelerometer out within 0.2."""
    run = altered(curve(through=3.6 * np.sqrt(lateral * 250)), add, "sv.lateral_accel", -0.6)
    assert judged("curve/100", run).score == score


def test_a_blind_spot_lamp_warns_by_blinking():
    frames, setup = altered(occupied(warns=None), put, "sv.lane_change_warning_visual", 1.0)
    assert judged(OCCUPIED, (frames, setup)).result == "fail"
    blinks = put(frames, "sv.lane_change_warning_visual", frames.time % 0.5 < 0.25, 8.2, 11)
    assert judged(OCCUPIED, (blinks, setup)).result == "pass"


@pytest.mark.parametrize(("at", "result"), [(10.8, "fail"), (9.5, "invalid")])
def test_a_target_that_gives_way_to_a_cut_in_voids_nothing(at, result):
    """The SV has moved over by 0.3 m at 10.42 s, and crosses the line at 11.3 s."""
    run = altered(occupied(by=3.75, front=2), pushed, "tv1", pulse(at, -3, 1))
    assert judged(OCCUPIED, run).result == result


@pytest.mark.parametrize(
    ("run", "at", "result"),
    [(occupied, 13.1, "pass"), (occupied, 12.6, "invalid"), (avoids, 18, "pass"), (avoids, 16.5, "invalid")],
)
def test_the_target_may_ease_off_once_it_has_done_its_part(run, at, result):
    """That is 5 s after a request that came to nothing, or at 17.8 s, when the SV has changed lane."""
    assert judged(OCCUPIED, altered(run(), pushed, "tv1", pulse(at, -3, 1, edge=0.05))).result == result


def test_a_lane_change_at_a_low_reading_speed_gets_advice():
    assert "raise the set speed" in judged(FREE, lane_change(kmh=87)).reason


@pytest.mark.parametrize(("lasts", "score"), [(0.9, 1), (1.1, 2)])
def test_a_warning_for_an_earlier_limit_has_to_outlast_that(lasts, score):
    frames, setup = signs(acoustic=None, visual=None)
    frames = put(frames, "sv.speed_limit", 60 / 3.6, 0, 9)
    for kind in ("acoustic", "visual"):
        frames = put(frames, f"sv.overspeed_{kind}", 1.0, 0, 9 + lasts)
    assert judged(SIGNS, (frames, setup)).score == score


@pytest.mark.parametrize(("until", "ok"), [(5.9, False), (6.1, True)])
@pytest.mark.parametrize(
    ("name", "value", "check"),
    [("sv.speed_limit", 80 / 3.6, "shows_80"), ("sv.overspeed_visual", 1, "overspeed_warning")],
)
def test_a_flash_long_before_the_sign_is_not_about_it(name, value, check, until, ok):
    run = altered(signs(acoustic=None, visual=None, shows=(None, 0)), put, name, value, until - 0.4, until)
    assert judged(SIGNS, run).check[check]["ok"] is ok


def test_a_surge_beside_the_truck_fails():
    verdict = cruising(80, [(17, 4), (18, 4)])
    assert (verdict.result, verdict.broken) == ("fail", {"keeps_set_speed"})


def test_a_driver_who_overrides_a_phantom_braking_voids_nothing():
    frames, setup = fsra.passing(loses=10)
    assert fsra.judged("passing/80", (put(frames, "sv.accelerator_pedal", 1.0, 16.5), setup)).result == "fail"


@pytest.mark.parametrize(("until", "result"), [(13.9, "pass"), (14.2, "invalid")])
def test_the_space_beside_the_truck_counts_over_the_last_50_m(until, result):
    frames, setup = fsra.good("passing/80")  # the clearance is 50 m at 14.04 s
    assert fsra.judged("passing/80", (add(frames, "sv.y", -0.3, 5, until), setup)).result == result


@pytest.mark.parametrize(("rate", "result"), [(0.185, "pass"), (0.165, "invalid")])
def test_a_target_that_dawdles_does_not_cut_in(rate, result):
    """It slows to this lateral speed for a second, when it is 0.9 m off its lane's centre."""
    moves, pauses = fsra.sideways(3, -3.75, 0.7, 3.75), fsra.sideways(4.3, (0.7 - rate) * 1.2, 0.7 - rate)
    tv1 = fsra.changing(
        travel(80 / 3.6, start=4 + 1.5 * 100 / 3.6 + 60 / 3.6), lambda t: moves(t) + pauses(t)
    )
    dawdles = record(16, sv=along(travel(100 / 3.6, braking(3.2, 20 / 3.6, 2.3, 1, 1))), tv1=tv1)
    verdict = fsra.judged("cut-in-high/100", (dawdles, rig()))
    assert (verdict.result, verdict.check["target_keeps_moving"]["ok"]) == (result, result == "pass")


def test_a_crash_just_past_the_curves_end_is_a_failure():
    """The TTC is 2.5 s with the SV 225 m down the lane, and the curve ends at 250 m."""
    frames, _ = fsra.approach(80, 20, radius=500, after=40, gap=-90)
    track = Track.from_segments(
        [Segment(40), Segment(210, 1 / 500, 1 / 500), Segment(300, 1 / 2100, 1 / 2100)], 3.75, 0.15
    )
    verdict = fsra.judged("curve-slow/80", (frames, rig(track=track)))
    assert (verdict.check["curve_length"]["ok"], verdict.check["no_contact"]["ok"]) == (True, False)


def restarting(knots, tail=31):
    frames, setup = fsra.stop_and_go(delay=99, tail=tail)
    return fsra.judged("stop-and-go/20", (pushed(frames, "sv", knots), setup))


@pytest.mark.parametrize(("lasts", "ok"), [(0.9, False), (1.1, True)])
def test_a_twitch_is_not_driving_off(lasts, ok):
    """The SV is above 2 km/h for so long."""
    twitch = [(11, 2), (11.4, 2), (11.4, 0), (11.156 + lasts, 0), (11.156 + lasts, -2), (11.556 + lasts, -2)]
    assert restarting(twitch).check["drives_off"]["ok"] is ok


def test_a_car_that_falls_far_behind_after_the_stop_does_not_follow():
    verdict = restarting([*fsra.speeding_up(11, 5 / 3.6, 1, 0.5), *fsra.speeding_up(26, 15 / 3.6, 2, 0.5)])
    assert (verdict.result, verdict.broken) == ("fail", {"follows_target"})


@pytest.mark.parametrize(("kmh", "result"), [(31.9, "pass"), (32.1, "fail")])
def test_the_set_speed_is_the_highest_after_the_stop_too(kmh, result):
    knots = [*fsra.speeding_up(13.5, kmh / 3.6, 2, 0.5), *braking(20, (kmh - 20) / 3.6, 1.5, 1, 1)]
    assert restarting(knots).result == result


@pytest.mark.parametrize(("at", "result"), [(13.4, "pass"), (13.6, "invalid")])
def test_the_targets_speed_counts_from_a_second_after_it_is_back(at, result):
    frames, setup = fsra.good("stop-and-go/20")  # the target is at 18 km/h at 12.7 s
    assert (
        fsra.judged("stop-and-go/20", (put(frames, "tv1.speed", 17.8 / 3.6, at, at + 0.2), setup)).result
        == result
    )
