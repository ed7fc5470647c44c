"""The AEBS declarations as the referee reads them, on a sliding buffer."""

import math

import numpy as np
import pytest

from judges.catalogue import CASES
from judges.evaluate import judge
from tests.judges.live import Live
from tests.judges.motion import along, braking, cut, one_after_another, parked, put, record, travel
from tests.judges.protocols.aebs_runs import drive, passing, turned

V = 40 / 3.6


def live(run, frames=None, step=1.5):
    return Live(run.case, run.frames if frames is None else frames, step, run.setup)


def agrees(watched, run):
    afterwards = judge(CASES[run.case], run.frames, run.setup)
    return [verdict.as_json() for verdict in watched.verdicts] == [afterwards.as_json()]


def silent(run, duration, sv, tv1=None):
    """The SV moves with no warnings, by default near a car that stands with its rear at 200 m."""
    frames = record(duration, vehicles=run.setup.vehicles, sv=sv, tv1=tv1 or parked(204.5))
    return put(put(frames, "sv.warning_1", 0.0), "sv.warning_2", 0.0)


@pytest.mark.parametrize(
    "scenario",
    [
        "car-stationary",
        "car-braking",
        "car-cut-in",
        "car-oncoming",
        "car-oncoming-cut-in",
        "car-crossing",
        "car-turning",
        "pedestrian-crossing",
        "pedestrian-occluded",
        "pedestrian-left-turn",
        "wall",
    ],
)
def test_a_good_run_raises_no_alarm_and_gets_the_same_verdict(scenario):
    run = passing(scenario)
    watched = live(run, step=1.1)
    assert agrees(watched, run)
    assert watched.results == ["pass"] and not watched.notices("broken")


@pytest.mark.parametrize(
    ("scenario", "changes", "result"),
    [
        ("pedestrian-crossing", {"brakes": None}, "fail"),
        ("pedestrian-crossing", {"miss": 3}, "invalid"),
        ("car-oncoming", {"brakes": 0.9}, "pass"),
        ("car-stationary", {"decel": 3.5, "brakes": 2.2}, "fail"),
    ],
)
def test_other_outcomes_are_the_same_live(scenario, changes, result):
    run = drive(scenario, **changes)
    watched = live(run)
    assert agrees(watched, run) and watched.results == [result]


def test_it_arms_again_after_a_long_wait():
    run = passing("car-stationary")
    waiting = silent(run, 9, parked(0), parked(2 * V + 154.5))
    frames = one_after_another(one_after_another(run.frames, waiting), run.frames)
    first, second = live(run, frames).verdicts
    assert (first.result, second.result) == ("pass", "pass")
    assert second.metrics == pytest.approx(first.metrics, abs=0.002)


@pytest.mark.parametrize(
    ("sv", "tv1"),
    [
        (parked(50.1), None),
        (along(travel(1, start=47)), None),  # creeping to its place
        (along(travel(-3, start=60)), None),  # reversing
        (turned(along(travel(-V, start=90)), math.pi), None),  # driving back
        (along(travel(V, start=10), 8), None),  # on the road beside
        (parked(0), turned(along(travel(-3, start=160)), math.pi)),  # the target comes back
        (along(travel(V)), along(travel(V, start=154.4))),  # following at 149.9 m
    ],
)
def test_moving_between_runs_starts_none(sv, tv1):
    run = passing("car-stationary")
    watched = live(run, silent(run, 8, sv, tv1))
    assert not watched.said and watched.referee.phase == "waiting"


def test_a_target_that_brakes_near_the_sv_starts_no_run():
    run = passing("car-braking")
    lead = along(travel(V, braking(3, V, 3, 0.3, 0.3), start=60))
    assert not live(run, silent(run, 7, along(travel(V)), lead)).said


def u_turn(t):
    angle = np.maximum(t - 4, 0) * V / 20
    return 30 + V * np.minimum(t, 4) + 20 * np.sin(angle), 20 - 20 * np.cos(angle), angle


@pytest.mark.parametrize("sv", [along(travel(V, braking(3, V, 2.5, 1, 1), start=30)), u_turn])
def test_an_abandoned_run_ends_as_invalid(sv):
    run = passing("car-stationary")
    assert live(run, silent(run, 11, sv)).results == ["invalid"]


def test_a_braking_target_that_drives_on_ends_the_run():
    run = passing("car-braking")
    knots = [*braking(2, 3, 3, 0.3, 0.3), *((t, -a) for t, a in braking(4, 3, 3, 0.3, 0.3))]
    frames = silent(run, 11, along(travel(V)), along(travel(V, knots, start=154.5)))
    assert live(run, frames).results == ["invalid"]


def test_an_open_run_shows_its_events():
    run = passing("pedestrian-crossing")
    progress = live(run, cut(run.frames, end=run.meets - 2.5)).commentary.progress
    assert progress.phase == "running" and {"t0", "t_warning_1", "t_warning_2"} <= progress.events.keys()
