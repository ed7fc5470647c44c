"""Runs that are cut short, and the rest of a drive after an abort."""

from functools import cache

import pytest

from daq.pipeline.pipeline import BY_CAMPAIGN, command_record
from tests.daq.review.days import write_log
from tests.judges.motion import one_after_another, travel
from tests.support import journeys
from tests.support.cli import output, verdicts
from tests.support.drives import Played, records, seconds_in, sim_rig
from tests.support.journeys import START, commanded, following, sent

BRAKING = "ivista-ca/braking/3"


def cut_short(rig, drive, seconds, ending):
    kept = [record for record in drive if seconds_in(record) < seconds]
    return Played(rig, kept + [command_record(kept[-1].arrived, ending)] * (ending != "the data ends"))


@pytest.mark.parametrize(
    "case",
    [
        "ivista-lss/ldp/right-0.4",
        "ivista-ca/stationary/100",
        "tiaa-fsra/braking/3",
        "its-aebs/car-stationary/80-full",
    ],
)
def test_a_run_that_is_cut_short_of_its_end_never_passes(tmp_path, case):
    rig, drive = sim_rig(tmp_path, case=case), records(case)
    (whole,) = Played(rig, drive).all("verdict")
    end = whole["events"]["t_end"] - START
    assert whole["result"] == "pass"
    for before, ending in ((1.0, "disarm"), (0.2, "abort"), (0.02, "the data ends")):
        assert cut_short(rig, drive, end - before, ending).results == ["incomplete"]


@cache
def brakes_twice():
    """The lead slows at 8 s, and again at 22 s, and both drive on."""
    return sent(following(32, (8, 6), (22, 6)))


@pytest.mark.parametrize(
    ("commands", "runs"),
    [
        ([(9.5, "abort", {})], 1),
        ([(5, "abort", {})], 0),
        ([(9.5, "abort", {}), (16, "arm", {"case": BRAKING, "by": BY_CAMPAIGN})], 1),
        ([(9.5, "abort", {}), (16, "arm", {"case": BRAKING})], 2),
        ([], 2),
    ],
)
def test_a_lead_that_brakes_again_starts_no_run_unless_the_crew_arms_again(tmp_path, commands, runs):
    played = Played(sim_rig(tmp_path), commanded(brakes_twice(), *commands, case=BRAKING), close=False)
    assert len(played.results) == runs and "pass" not in played.results
    assert played.pipeline.state["after_abort"] == (bool(commands) and runs < 2)


def test_the_export_of_a_run_leaves_out_the_aborted_drive_before_it(tmp_path):
    """In the last seconds of that drive, the clearance falls through the 200 m that start a run."""
    frames = one_after_another(journeys.scene(3, travel(journeys.SPEED)), journeys.stop())
    path = tmp_path / "day.mcap"
    (live,) = write_log(path, sim_rig(tmp_path), commanded(sent(frames), (1, "abort", {})))
    output("export", path, "-o", tmp_path / "out", "--run", 1, "--format", "mcap")
    (again,) = verdicts(*tmp_path.glob("out/**/*.mcap"))
    assert (again["result"], again["events"]) == ("pass", live["events"])


def test_the_drive_after_an_aborted_one_is_judged(tmp_path):
    frames = one_after_another(journeys.scene(6, travel(journeys.SPEED)), journeys.stop())
    played = Played(sim_rig(tmp_path), commanded(sent(frames), (4, "abort", {})))
    assert played.results == ["incomplete", "pass"]
