"""No evidence, no pass."""

from dataclasses import replace

import pytest

from tests.judges.motion import Judged, cut, freeze, gap, put, without
from tests.judges.protocols.aebs_runs import SCENARIOS, T0, drive, passing

# One scenario of each declaration.
KINDS = [
    "car-stationary",
    "car-braking",
    "car-oncoming-cut-in",
    "car-turning",
    "two-wheeler-oncoming",
    "pedestrian-crossing",
    "pedestrian-occluded",
    "pedestrian-left-turn",
    "wall",
]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_data_that_ends_before_the_stop_is_incomplete(scenario):
    run = passing(scenario)
    assert run.judged(frames=cut(run.frames, end=run.meets - 0.8)).result == "incomplete"


@pytest.mark.parametrize("scenario", KINDS)
def test_missing_channels_and_vehicles(scenario):
    run = passing(scenario)
    for name in ("sv.warning_1", "sv.warning_2"):
        verdict = run.judged(frames=without(run.frames, name))
        assert verdict.result == "incomplete" and name in verdict.reason
    for name in ("sv.accel", "sv.speed", "tv1.speed", "tv1.x", "tv2.x"):
        if name in run.frames.columns:
            assert run.judged(frames=without(run.frames, name)).result in ("incomplete", "invalid"), name
    alone = replace(run.setup, vehicles={"sv": run.setup.vehicles["sv"]})
    for setup in (alone, replace(run.setup, track=None)):
        assert Judged(run.case, run.frames, setup).result == "incomplete"


@pytest.mark.parametrize("scenario", KINDS)
def test_holes_in_the_data(scenario):
    run = passing(scenario)
    assert run.judged(frames=cut(run.frames, T0 + 1.5)).result in ("incomplete", "invalid")
    assert run.judged(frames=gap(run.frames, "tv1", 8, 8.2)).result in ("incomplete", "invalid")
    assert run.judged(frames=put(run.frames, "sv.warning_2", float("nan"), 5, 6)).result == "incomplete"


def test_a_missing_warning_signal_hides_no_crash():
    run = drive("car-stationary", brakes=None)
    assert run.judged(frames=without(run.frames, "sv.warning_1")).result == "fail"


def test_a_frozen_position_hides_no_crash():
    run = drive("car-stationary", brakes=0.5)
    assert run.judged(frames=freeze(run.frames, ["sv.x"], run.meets - 0.6)).result == "invalid"
