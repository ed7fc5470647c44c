"""What `measure` writes is judged no better than what it read."""

import numpy as np
import pytest

from daq import sim
from daq.review.files.trace import write_trace
from judges.campaign.attempts import REHEARSAL_NOTE
from tests.support.cli import broken, columns, output, refusal, verdicts
from tests.support.drives import simulated

CASE = "ivista-ca/stationary/100"


@pytest.fixture
def rig(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(sim.rig_text(simulated(CASE).layout).replace("rehearsal = true", ""))
    return path


def saved(folder, *, without=(), lost=lambda row: row < 0):
    """The target's samples are 4 ms later than the subject vehicle's, so every frame is interpolated."""
    drive, files = simulated(CASE), []
    for vehicle, time in (("sv", drive.time), ("tv1", drive.time + 0.004)):
        rows = ~lost(np.arange(len(time))) | (vehicle == "sv")
        own = {k: v[rows] for k, v in drive.trace().items() if k.startswith(vehicle) and k not in without}
        with (folder / vehicle).open("w") as file:
            write_trace(time[rows], own, {}, file)
        files.append(f"{vehicle}={folder / vehicle}")
    return files


def both_ways(files, rig):
    trace = rig.with_name("frames.csv")
    trace.write_text(output("measure", *files, "--rig", rig))
    (direct,), (again,) = (verdicts(*given, "--rig", rig, "--case", CASE) for given in (files, [trace]))
    return direct, again, columns(trace.read_text())


def test_good_data_gets_no_marker(rig, tmp_path):
    direct, again, table = both_ways(saved(tmp_path), rig)
    assert direct["result"] == again["result"] == "pass"
    assert not [name for name in table if "derived" in name or "sample_age" in name or "simulated" in name]


@pytest.mark.parametrize(
    "lost", [lambda row: row % 10 != 0, lambda row: row % 4 == 0], ids=["10 Hz", "lossy"]
)
def test_a_slow_target_stays_slow(rig, tmp_path, lost):
    direct, again, table = both_ways(saved(tmp_path, lost=lost), rig)
    assert direct["result"] == again["result"] == "invalid" and "data_rate" in broken(again)
    assert np.isfinite(table["tv1.clearance [m]"][2:-10]).all()


def test_a_few_lost_samples_spoil_nothing(rig, tmp_path):
    direct, again, table = both_ways(saved(tmp_path, lost=lambda row: row % 100 == 50), rig)
    assert direct["result"] == again["result"] == "pass" and np.nanmax(table["tv1.sample_age [s]"]) == 0.016
    assert again["metrics"] == pytest.approx(direct["metrics"], abs=0.01)


def test_a_derived_speed_stays_derived(rig, tmp_path):
    direct, again, table = both_ways(saved(tmp_path, without=["tv1.speed"]), rig)
    assert direct["result"] == again["result"] != "pass"
    assert "Derived, not measured: tv1.speed." in again["notes"]
    assert np.isfinite(table["tv1.speed [km/h]"][1:]).all() and table["tv1.speed_derived"].all()


def test_a_rehearsal_stays_one(rig, tmp_path):
    (rehearsal := tmp_path / "rehearsal.toml").write_text(sim.rig_text(simulated(CASE).layout))
    (trace := tmp_path / "frames.csv").write_text(output("measure", *saved(tmp_path), "--rig", rehearsal))
    for each in (rig, rehearsal):
        assert verdicts(trace, "--rig", each, "--case", CASE)[0]["notes"].count(REHEARSAL_NOTE) == 1


def test_an_age_cannot_be_negative(tmp_path):
    (trace := tmp_path / "x.csv").write_text("time,sv.x [m],sv.y [m],sv.sample_age [s]\n0,0,0,-1\n")
    assert "-1 is out of range" in refusal("measure", trace)
