"""Where the filter, the driver or the rig could give an AEBS run the wrong result."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.setup import Point, Vehicle
from tests.judges.motion import add, braking, cut, freeze, gap, put, without
from tests.judges.protocols.aebs_runs import T0, box, drive, outcome, passing

PASS = ("pass", set())
WEAK = ("fail", {"emergency_decel"})
V = 40 / 3.6


def shaken(frames, vehicle, amplitude=0.9):
    return add(frames, f"{vehicle}.accel", amplitude * np.sin(2 * np.pi * 14 * frames.time))


@pytest.mark.parametrize("at", [14.5, 14.52, 14.54])
def test_vibration_next_to_a_gap_is_no_emergency_braking(at):
    run = drive("car-stationary", decel=3.8, brakes=2.2)
    assert outcome(run.judged(frames=gap(shaken(run.frames, "sv"), "sv", at, at + 0.05))) == WEAK


@pytest.mark.parametrize("at", [13.46, 13.49])
def test_a_gap_does_not_move_t_aeb(at):
    run = passing("car-stationary")
    verdict = run.judged(frames=gap(shaken(run.frames, "sv", 1.5), "sv", at, at + 0.05))
    assert outcome(verdict) == PASS and verdict.events["t_aeb"] == approx(run.meets - 2, abs=0.005)


@pytest.mark.parametrize(("decel", "result"), [(3.0, "pass"), (3.35, "invalid")])
def test_vibration_of_a_braking_target(decel, result):
    run = drive("car-braking", decel_of_target=decel)
    frames = shaken(run.frames, "tv1", 1.5)
    assert run.judged(frames=gap(frames, "sv", 4, 4.05)).result == result
    for end in (4.0, 4.02):
        assert ("target_decel" in run.judged(frames=cut(frames, end=end)).broken) == (result == "invalid")


@pytest.mark.parametrize(("decel", "expected"), [(3.8, WEAK), (4.1, PASS)])
def test_the_jolt_of_a_stop_is_no_emergency_braking(decel, expected):
    stop = braking(13.7, V, decel, 0.6, 0.01)
    assert outcome(drive("car-stationary", brakes=None, also=stop).judged()) == expected


def slowed(decel, start, until, **how):
    """Gentle braking that runs straight into an emergency stop."""
    left = V - decel * (until - start)
    knots = [(start, -decel), (until, -decel), *braking(until, left - decel * 0.2, 8, 0.4, 0.2)[1:]]
    return drive("car-stationary", brakes=None, also=knots, **how)


def test_coasting_all_the_way_is_a_slower_case():
    # 0.35 m/s² leave 18 km/h and 8 m after 17.3 s.
    verdict = slowed(0.35, T0 + 0.2, 19.5, warns=(-2, -2.5)).judged()
    assert outcome(verdict) == ("invalid", {"sv_speed_held"})


def test_light_braking_may_come_before_the_warning():
    knots = [(11.2, -0.8), (12.2, -0.8)]  # 2.9 km/h, from a TTC of 4.3 s
    run = drive("car-stationary", also=knots, slows_by=37.12, warns=(3, 2.5), brakes=1)
    assert outcome(run.judged()) == PASS


def test_without_the_warning_signal_nobody_knows_who_slowed_down():
    run = drive("car-stationary", also=[(9, -0.8), (10, -0.8)], slows_by=37.12, warns=(None, 3))
    assert run.judged().result == "invalid"
    assert run.judged(frames=put(run.frames, "sv.warning_1", 1.0, 8.5)).result == "fail"
    assert run.judged(frames=without(run.frames, "sv.warning_1")).result == "incomplete"


# 0.25 m of shoulder and 0.5 m of tolerance, less the 0.075 m walked while the SV covers the spare outline.
@pytest.mark.parametrize(("miss", "broken"), [(0.65, set()), (-0.65, set()), (0.72, {"collision_course"})])
def test_a_crossing_pedestrian_may_keep_a_cars_outline(miss, broken):
    verdict = drive("pedestrian-crossing", shape=box(4, 1.7), miss=miss).judged()
    assert outcome(verdict) == ("invalid" if broken else "pass", broken)
    assert any("too large for a pedestrian" in note for note in verdict.notes)


def test_in_a_cars_outline_the_pedestrian_is_at_the_sensor():
    run = passing("pedestrian-crossing")
    shape = Vehicle(length=4, width=1.7, reference=Point(x=-0.5, y=0))
    run = replace(run, setup=replace(run.setup, vehicles=run.setup.vehicles | {"tv1": shape}))
    assert outcome(run.judged()) == PASS


def test_a_crossing_two_wheeler_is_no_pedestrian():
    run = drive("two-wheeler-crossing", "10", speed=10, target_speed=5, decel=6, ramp=0.2)
    assert outcome(run.judged("pedestrian-crossing/10")) == ("invalid", {"target_size"})


@pytest.mark.parametrize(("stopped_after", "expected"), [(0.1, PASS), (-0.5, ("invalid", {"cut_in_speed"}))])
def test_a_target_that_cuts_in_may_be_stopped_once_the_run_is_over(stopped_after, expected):
    """The SV stands 2.3 s into a lane change that takes 3.75 s."""
    run = drive("two-wheeler-oncoming-cut-in", "10", speed=10, at=17, brakes=1.2, warns=(3.0, 2.5))
    end = run.judged().events["t_end"]
    assert outcome(run.judged(frames=freeze(run.frames, ["tv1.y"], end + stopped_after))) == expected


def test_in_a_cars_outline_a_pedestrian_has_shoulders_of_half_a_metre():
    # As above: 0.72 m and 0.075 m walked, less 0.25 m of shoulder.
    verdict = drive("pedestrian-crossing", shape=box(4, 1.7), miss=0.72).judged()
    assert verdict.check["collision_course"]["value"] == approx(0.545, abs=0.012)
