"""The case is checked where it bites: the curve, the overlap, and targets that stand or stop."""

from dataclasses import replace

import numpy as np
import pytest

from tests.judges.motion import add, along, braking, put, record, travel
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
