"""The case is checked where it bites: the curve, the overlap, and targets that stand or stop."""

from dataclasses import replace

import numpy as np
import pytest

from judges.catalogue import CASES
from judges.settings import Settings
from judges.variants import variant
from tests.judges.motion import Judged, add, along, braking, cut, put, record, travel
from tests.judges.protocols.aebs_runs import T0, drive, outcome, passing

PASS = ("pass", set())
V = 40 / 3.6


@pytest.mark.parametrize(
    ("scenario", "inside", "outside"),
    # At a TTC of 4.4 s the SV's front is at 123.3 m, or at 93.3 m head-on. It has 51 or 63 m to the target.
    [("car-stationary", 125, 127), ("pedestrian-crossing", 125, 127), ("car-oncoming", 95.5, 97.5)],
)
def test_the_curve_holds_the_sv_from_where_it_may_first_warn(scenario, inside, outside):
    within, beyond = (drive(scenario, "40-r300", radius=300, after=at).judged() for at in (inside, outside))
    assert (outcome(within), outcome(beyond)) == (PASS, ("invalid", {"radius"}))


@pytest.mark.parametrize(
    ("scenario", "variant", "aside"),
    [
        ("car-slow", "40-left75", 0.425),
        ("car-oncoming", None, 0),
        ("car-braking", None, 0),
    ],
)
def test_the_two_lateral_tolerances_do_not_add_up(scenario, variant, aside):
    """An eighth of the SV's width is 0.2375 m."""
    within, beyond = (
        drive(scenario, variant, aside=aside - 0.12, offset=left).judged() for left in (0.11, 0.125)
    )
    assert (outcome(within), outcome(beyond)) == (PASS, ("invalid", {"overlap"}))


def with_target(knots, start=40):
    """The run of car-braking/40, with these knots of the target's acceleration."""
    run = passing("car-braking")
    front = along(travel(start / 3.6, knots, start=154.5))
    columns = record(run.frames.time[-1], vehicles=run.setup.vehicles, tv1=front).columns
    frames = run.frames
    for name, values in columns.items():
        frames = put(frames, name, values)
    return run.judged(frames=frames)


def steady_then(decel, from_speed, until_speed=0.0):
    """3 m/s² down to a speed in km/h, and then another deceleration."""
    slowed = T0 + 0.12 + (40 - from_speed) / 3.6 / 3
    ends = slowed + (from_speed - until_speed) / 3.6 / decel
    return [(T0 - 0.03, 0.0), (T0 + 0.27, -3.0), (slowed, -3.0), (slowed, -decel), (ends, -decel)]


def test_a_braking_target_may_ripple_and_grab():
    times = np.arange(T0 + 0.3, T0 + 3, 0.02)
    knots = [(T0 - 0.03, 0.0), *((t, -3 - 0.45 * np.sin(3 * np.pi * t)) for t in times)]
    left = V + np.trapezoid([a for _, a in knots], [t for t, _ in knots])
    assert outcome(with_target([*knots, (times[-1], -3.0), (times[-1] + left / 3, -3.0)])) == PASS
    assert outcome(with_target(steady_then(4.8, 8.05))) == PASS


@pytest.mark.parametrize(
    ("speed", "step", "at", "ok"),
    [
        # From 1 s after the start, and down to 10 km/h: 10.5 km/h come at 4.85 s, and 9.5 km/h at 4.94 s.
        (40, 0.8, T0 + 0.95, True),
        (40, 0.8, T0 + 1.05, False),
        (40, 0.8, 4.85, False),
        (40, 0.8, 4.95, True),
        # As a 2 s mean.
        (80, 0.57, 5, True),
        (80, 0.63, 5, False),
    ],
)
def test_where_a_targets_deceleration_is_read(speed, step, at, ok):
    run = passing("car-braking") if speed == 40 else drive("car-braking", "80", speed=80, target_speed=80)
    assert run.judged(frames=add(run.frames, "tv1.speed", step, at)).check["target_decel"]["ok"] == ok


def test_from_10_km_h_a_targets_brakes_may_grab_but_not_slam():
    run = drive("car-braking", "10", speed=10, target_speed=10, decel_of_target=6, decel=6, ramp=0.2)
    found = run.judged(frames=cut(run.frames, end=6)).check["target_decel"]
    # It holds 6 m/s² for 0.16 s, between ramps of 0.3 s.
    assert (found["ok"], found["limit"], found["value"]) == (False, [2.7, 5.3], pytest.approx(5.69, abs=0.03))


@pytest.mark.parametrize(("speed", "highest"), [(31, 5.3), (32, 3.3)])
def test_a_lab_s_target_needs_a_second_of_steady_braking_for_a_mean(speed, highest):
    run, row = passing("car-braking"), {"target_speed": speed}
    case = variant("lab/slower/1", CASES[run.case], row=row, settings={}, limits={})
    assert Judged(case, run.frames, run.setup).check["target_decel"]["limit"] == [2.7, highest]


@pytest.mark.parametrize(
    ("changes", "starts"),
    [
        ({"gap": 77}, True),
        ({"gap": 74}, False),
        ({"loses": 1.05}, True),
        ({"loses": 0.95}, False),
        ({"decel_of_target": 1.06, "loses": 4}, True),
    ],
)
def test_which_braking_of_the_target_starts_a_run(changes, starts):
    assert ("t0" in drive("car-braking", **changes).judged().events) == starts


def test_a_braking_targets_accelerometer_may_be_biased():
    run = passing("car-braking")
    assert outcome(run.judged(frames=add(run.frames, "tv1.accel", 0.4))) == PASS


@pytest.mark.parametrize(("rolls", "check"), [(3.0, "target_stays"), (0.15, "target_stands")])
def test_a_braking_target_has_to_stop(rolls, check):
    verdict = with_target(braking(T0 - 0.03, V - rolls / 3.6, 3, 0.3, 0.3))
    assert verdict.result == "invalid" and check in verdict.broken


@pytest.mark.parametrize(("length", "expected"), [(5, PASS), (4.99, ("invalid", {"occluder_size"}))])
def test_a_pedestrian_is_hidden_by_a_lorry(length, expected):
    run = passing("pedestrian-occluded")
    lorry = run.setup.vehicles["tv2"].model_copy(update={"length": length})
    setup = replace(run.setup, vehicles=run.setup.vehicles | {"tv2": lorry})
    assert outcome(replace(run, setup=setup).judged()) == expected


def test_a_target_that_is_meant_to_stand_does_not_roll():
    verdict = drive("car-stationary", target_speed=1.2).judged()
    assert outcome(verdict) == ("invalid", {"target_speed", "target_stands"})


@pytest.mark.parametrize(("late", "starts"), [(0.29, True), (0.31, False)])
def test_a_recording_may_begin_just_inside_150_m(late, starts):
    run = passing("car-stationary")
    assert ("t0" in run.judged(frames=cut(add(run.frames, "sv.x", late), T0)).events) == starts


@pytest.mark.parametrize(("closing", "starts"), [(1.05, True), (0.95, False)])
def test_a_recording_that_begins_there_has_to_be_closing(closing, starts):
    run = passing("car-stationary")
    frames = put(cut(run.frames, T0 + 0.01, 4), "tv1.speed", (40 - closing) / 3.6)
    assert ("t0" in run.judged(frames=frames).events) == starts


@pytest.mark.parametrize(("before", "ok"), [(0.2, True), (0.05, False)])
def test_the_instruments_have_to_agree_from_the_start_on(before, ok):
    run = passing("wall")
    frames = add(run.frames, "sv.speed", -1.0, end=T0 - before)
    assert run.judged(frames=frames).check["speed_drift"]["ok"] == ok


def test_a_run_is_given_up_at_60_degrees():
    run = passing("wall")
    turning = np.radians(10) * np.maximum(run.frames.time - 5, 0)
    assert run.judged(frames=add(run.frames, "sv.yaw", turning)).events["t_end"] == pytest.approx(
        11, abs=0.02
    )


@pytest.mark.parametrize(
    ("scenario", "changes", "beyond"),
    [
        # The SV's rear is past the circle around the target.
        ("car-stationary", {"offset": lambda t: 3 * np.clip(t - 13.6, 0, 1)}, 2.25 + 2.42 + 4.8),
        ("pedestrian-crossing", {"miss": -4}, 0.25 + 0.29 + 4.8),
        # Its front reaches the path of one that has gone by.
        ("pedestrian-crossing", {"miss": 3, "side": 1}, 0),
        ("pedestrian-crossing", {"miss": 3, "side": -1}, 0),
    ],
)
def test_when_the_sv_has_passed_the_target(scenario, changes, beyond):
    run = drive(scenario, brakes=None, **changes)
    assert run.judged().events["t_passes"] == pytest.approx(run.meets + beyond / V + 0.005, abs=0.011)


def test_what_the_verdict_states():
    """As the manual gives them."""
    assert passing("car-stationary").judged("car-stationary/40-r100").check["radius"]["value"] == 9999
    assert passing("car-turning").judged().check["target_turn"]["limit"] == [15, 100]
    assert passing("pedestrian-occluded").judged().check["target_side"]["clause"] == "6.2.3.2.1"
    receding = drive("car-braking", target_speed=41, warns=(99, 3)).judged()
    assert receding.check["no_early_warning"]["value"] == 99
    assert CASES["its-aebs/wall/40"].scenario(Settings()).settle == pytest.approx(1.3)


def cutting_in(aside):
    """The run of car-oncoming-cut-in/40, whose cut-in is due at 8.94 s, with this offset by time."""
    run = passing("car-oncoming-cut-in")
    times, offsets = zip(*aside, strict=True)
    shift = np.interp(run.frames.time, times, offsets) - run.frames.columns["tv1.y"]
    return run.judged(frames=add(run.frames, "tv1.y", shift))


def test_the_lateral_speed_of_a_cut_in_is_read_from_half_a_metre_out():
    verdict = cutting_in([(8.94, 3.75), (9.04, 3.3), (9.54, 3.25), (9.64, 3.15), (12.79, 0)])
    assert verdict.check["cut_in_speed"]["value"] == pytest.approx(1, abs=0.005)
    verdict = cutting_in([(8.94, 3.75), (9.44, 3.25), (9.94, 3.2), (11.94, 0.75), (13, 0)])
    assert verdict.check["cut_in_speed"]["value"] == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("before", "ok"), [(0.48, True), (0.52, False)])
def test_a_target_has_half_a_second_to_build_up_its_cut_in(before, ok):
    swings_out = [(8.935 - before, 3.75), (8.94 - before, 3.97), (8.72, 3.97)]
    assert cutting_in([*swings_out, (12.69, 0)]).check["target_lateral"]["ok"] == ok


@pytest.mark.parametrize(("seen_for", "measured"), [(0.24, False), (0.26, True)])
def test_a_cut_in_has_to_be_seen_for_a_quarter_of_a_second(seen_for, measured):
    verdict = cutting_in([(8.94, 3.75), (9.44, 3.25), (9.44 + seen_for, 0.75), (10, 0)])
    assert ("t_cut_in" in verdict.events) == measured


def test_a_cut_in_that_has_barely_begun_at_the_stop_is_followed_for_a_second():
    end = passing("car-oncoming-cut-in").judged().events["t_end"]
    verdict = cutting_in([(end - 0.7, 3.75), (end - 0.2, 3.25), (end + 0.3, 2.75), (end + 1.3, 0.75)])
    assert verdict.check["cut_in_speed"]["value"] == pytest.approx(1.5, abs=0.01)
