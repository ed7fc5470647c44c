"""One real drive is surveyed, and another is measured against it."""

import re

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

from tests.support import rigs
from tests.support.cli import measured, output, refusal
from tests.support.paths import SHARED

pytestmark = pytest.mark.shared
NCOM = SHARED / "data" / "ncom"


def against(folder, surveyed, driven):
    """The report, and the station and offset of the sensor, whose place in that vehicle is not known."""
    report = output("survey", NCOM / f"{surveyed}.ncom", "-o", folder / "track.toml")
    rig = rigs.write(folder, 'track = "track.toml"\n', rigs.SV.replace("-2.5, y = 0.3", "-0.9, y = 0"))
    found = measured(NCOM / f"{driven}.ncom", "--rig", rig)
    return report, found["sv.station [m]"], found["sv.lane_offset [m]"]


def test_way_back_is_parallel_to_the_way_out(tmp_path):
    report, station, offset = against(tmp_path, "straight-out", "straight-back")
    assert "Made a straight of 37" in report
    # The distance between the two drives, from the positions that the maker's decoder gives.
    out, back = (
        np.genfromtxt(NCOM / f"straight-{way}.expected.csv", delimiter=",", names=True)
        for way in ("out", "back")
    )
    latitude, longitude = (next(n for n in out.dtype.names if n.startswith(s)) for s in ("lat", "lon"))
    pairs = np.broadcast_arrays(
        out[longitude][300:500:10, None], out[latitude][300:500:10, None], back[longitude], back[latitude]
    )
    apart = np.median(np.nanmin(Geod(ellps="WGS84").inv(*pairs)[2], axis=1))
    assert offset[(station > 60) & (station < 370)] == approx(-apart, abs=0.15)


@pytest.mark.parametrize(
    ("surveyed", "driven", "start"), [("loop-a", "loop-b", 0), ("loop-b", "loop-a", 400)]
)
def test_perimeter_road(tmp_path, surveyed, driven, start):
    report, station, offset = against(tmp_path, surveyed, driven)
    assert "segments" in report
    shared = (station > start) & (station < start + 1100)  # after that, the drives take different lines
    assert np.diff(station[shared]) == approx(0.1, abs=0.1)
    assert np.sqrt(np.mean(offset[shared] ** 2)) < 0.16
    assert abs(offset[shared]).max() < 0.45


@pytest.mark.parametrize("drive", ["straight-out", "straight-back"])
def test_real_straight_as_a_path_is_still_a_straight(drive):
    track = output("survey", NCOM / f"{drive}.ncom", "--shape", "path")
    assert int(re.search(r"tightest radius is (\d+) m", track)[1]) > 2000


def test_drive_without_rtk_is_refused():
    assert "no RTK integer fix, and an accuracy of 0.250 m" in refusal("survey", NCOM / "loop-no-rtk.ncom")


def test_parked_vehicle_is_refused():
    assert "standstill.ncom: 0.0 to 6.3 s: the vehicle drives 0 m" in refusal(
        "survey", NCOM / "standstill.ncom"
    )
