"""The simulator's FSRA and AEBS drives, good and with each fault, judged from their samples."""

import pytest

from daq import sim
from daq.rehearsal import quick
from tests.support.cli import broken
from tests.support.drives import own_faults

# A short drive of each FSRA and AEBS scenario. tools/sweep.py drives all their cases.
FSRA = """stationary/80 slow/120-30-left50 braking/4 curve-stationary/80 curve-slow/80 cut-in-low/40
    cut-in-high/120 cut-out/right passing/80 stop-and-go/20"""
AEBS = """car-slow/80-right50 car-braking/80 car-cut-in/80 car-stationary/80-left75 car-crossing/80
    car-turning/40 car-oncoming/80-r250 car-oncoming-cut-in/80 two-wheeler-slow/80 two-wheeler-cut-in/80
    two-wheeler-crossing/80 two-wheeler-turning/80 two-wheeler-oncoming/80 two-wheeler-oncoming-cut-in/80
    two-wheeler-glancing/80-left10 pedestrian-crossing/60 pedestrian-occluded/60 pedestrian-walking/60
    pedestrian-left-turn/40 pedestrian-glancing/60-right10 wall/80 height-bar/80 barrier/80"""
SAMPLES = [*(f"tiaa-fsra/{name}" for name in FSRA.split()), *(f"its-aebs/{name}" for name in AEBS.split())]
# The check that has to catch an AEBS fault, by the items of clause 7.
CAUGHT_BY = {
    "early-warning": "no_early_warning",
    "early-braking": "no_early_braking",
    "weak-braking": "emergency_decel",
    "late-warning": "warning_1_lead",
    "one-warning": "warning_2_lead",
    "late-braking": "no_contact",
}


def test_every_scenario_has_its_sample():
    scenarios = {case.rpartition("/")[0] for case in sim.cases() if not case.startswith("ivista-")}
    assert {case.rpartition("/")[0] for case in SAMPLES} == scenarios


@pytest.mark.parametrize(("case", "fault"), [(c, f) for c in SAMPLES for f in (None, *own_faults(c))])
def test_an_fsra_or_aebs_drive_gives_its_result(case, fault):
    said = quick.verdict(sim.simulate(case, fault))
    assert (said["result"], said["score"]) == (sim.intended(case, fault).result, None), said["reason"]
    if fault in CAUGHT_BY:
        assert CAUGHT_BY[fault] in broken(said)
