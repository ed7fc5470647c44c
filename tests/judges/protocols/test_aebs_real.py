"""AEBS runs with the noise and the stops of real units."""

import pytest

from tests.judges.protocols.aebs_real import on_a_vbox, real_stop, with_rt3003_noise
from tests.judges.protocols.aebs_runs import drive, outcome, passing

pytestmark = pytest.mark.shared

PASS, WEAK = ("pass", set()), ("fail", {"emergency_decel"})
KINDS = ["car-slow", "car-braking", "car-oncoming", "two-wheeler-cut-in", "pedestrian-crossing", "wall"]


@pytest.mark.parametrize("noisy", [with_rt3003_noise, on_a_vbox])
@pytest.mark.parametrize(("seed", "scenario"), list(enumerate(KINDS)))
def test_noise_changes_no_verdict(seed, scenario, noisy):
    good, weak = passing(scenario), drive(scenario, decel=3.5, brakes=2.4, warns=(4.1, 3.6))
    assert outcome(good.judged(frames=noisy(good.frames, seed))) == PASS
    assert outcome(weak.judged(frames=noisy(weak.frames, seed))) == WEAK


def test_a_real_dip_in_the_road_lifts_no_weak_brake_to_0_4_g():
    run = drive("car-oncoming", decel=3.6, brakes=2.4, warns=(4.1, 3.6))
    verdict = run.judged(frames=with_rt3003_noise(run.frames, 106))
    assert outcome(verdict) == WEAK and verdict.metrics["peak_decel"] > 4


@pytest.mark.parametrize("scenario", ["car-oncoming", "pedestrian-crossing"])
@pytest.mark.parametrize(("quicker", "expected"), [(1, WEAK), (1.7, PASS)])
def test_a_real_stop_that_ends_in_a_grab(scenario, quicker, expected):
    """It holds 2.9 m/s², and grabs with 4.7."""
    stop = real_stop("loop-b", 40, passing(scenario).meets - 2.7, quicker)
    run = drive(scenario, brakes=None, also=stop, warns=(4.2, 3.7))
    assert outcome(run.judged(frames=with_rt3003_noise(run.frames, 1))) == expected
