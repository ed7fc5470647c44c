"""Gaps and times between two vehicles, against the OpenACC platoons and the esmini simulator."""

import csv

import numpy as np
import pytest

from tests.daq.review.files.made import DATA, TIME, distance, place
from tests.support import rigs
from tests.support.cli import columns, measured

pytestmark = pytest.mark.shared

# File, leader, time-gap window, offset, residual in mm; the least gap, least TTC and largest deceleration,
# each with its time; the time gap.
PLATOONS = [
    ("part2", 1, (280, 310), 3.8395, 1.7, (10.429, 461.7), (2.747, 460.3), (3.50, 323.1), 1.911),
    ("part2", 2, (280, 310), 2.8321, 1.4, (13.765, 326.0), (3.871, 323.8), (2.58, 463.0), 2.424),
    ("part2", 3, (280, 310), 4.6048, 1.4, (12.454, 467.2), (5.689, 463.5), (1.78, 326.3), 2.286),
    ("part1", 1, (300, 320), 3.8395, 0.8, (8.497, 330.5), (2.369, 329.3), (3.94, 330.5), 1.270),
    ("part1", 3, (300, 320), 4.6047, 0.6, (3.702, 333.3), (1.548, 331.9), (4.67, 333.0), 0.830),
    ("part1", 4, (300, 320), 4.4102, 0.8, (4.409, 334.7), (1.663, 333.3), (4.95, 334.0), 1.185),
    ("part7", 1, (820, 860), 3.6822, 0.7, (8.844, 869.9), (3.563, 868.6), (2.80, 869.6), 1.684),
    ("part7", 2, (820, 860), 3.4378, 0.7, (7.239, 871.0), (2.731, 869.8), (3.71, 870.9), 1.618),
    ("part45", 3, (4545, 4560), 4.6965, 7.2, (3.267, 4595.6), (5.543, 4575.1), (2.04, 4569.0), 1.486),
    ("part45", 6, (4545, 4560), 4.3373, 4.9, (2.213, 4584.6), (2.805, 4572.1), (4.02, 4572.9), 0.978),
]  # fmt: skip
# The time of contact or None, and the least TTC before it where the README gives one.
SCENARIOS = {
    "ccrs_50_nobrake": (4.70, None),
    "ccrs_50_avoid": (None, 1.055),
    "ccrm_70_20_overlap50_mitigate": (6.92, None),
    "ccrb_50_12m_6_avoid": (None, 1.767),
    "cpna25_40_nobrake": (5.66, None),
    "cutin_r157": (None, 0.411),
    "lane_drift_left": (None, None),
}


def vehicle(name, length, width, reference):
    return (
        f"[vehicles.{name}]\nlength = {length}\nwidth = {width}\nreference = {{ x = {reference}, y = 0 }}\n"
    )


def least(time, values):
    return np.nanmin(values), time[np.nanargmin(values)]


@pytest.mark.parametrize(
    ("name", "leader", "window", "offset", "residual", "gap", "ttc", "decel", "time_gap"),
    PLATOONS,
    ids=[f"{row[0]}-{row[1]}" for row in PLATOONS],
)
def test_openacc(name, leader, window, offset, residual, gap, ttc, decel, time_gap, tmp_path):
    # Only the sum of the two antennas' offsets is known. Thin outlines keep the corners out of it.
    rig = [vehicle("sv", 5, 0.001, -offset / 2), vehicle("tv1", 5, 0.001, offset / 2 - 5)]
    rig.append('[columns.acc]\ntime = "Time"\n')
    for role, n in (("sv", leader + 1), ("tv1", leader)):
        rig.append(f"[columns.acc.vehicles.{role}]\n")
        for channel, column, unit in (
            ("latitude", "Lat", "deg"),
            ("longitude", "Lon", "deg"),
            ("speed", "Speed", "m/s"),
        ):
            rig.append(f'{channel} = {{ column = "{column}{n}", unit = "{unit}" }}\n')
    (path,) = DATA.glob(f"platoon/zalazone_*_{name}.csv")
    ours = measured(path, "--rig", rigs.write(tmp_path, *rig))
    theirs, time = columns(path.read_text().split("\n", 5)[5]), ours[TIME]
    spacing = theirs[f"IVS{leader}"][theirs["Time"].searchsorted(time - 0.01)]

    apart = distance(place(ours), place(ours, "tv1"))
    assert np.nanmedian(apart - spacing) == pytest.approx(offset, abs=1e-4)
    assert np.nanmax(abs(apart - spacing - offset)) * 1000 == pytest.approx(residual, abs=0.15)
    assert least(time, apart - offset) == pytest.approx(gap, abs=0.008)
    speed = ours["sv.speed [km/h]"] / 3.6
    closing = speed - ours["tv1.speed [km/h]"] / 3.6
    assert least(time, (apart - offset) / np.where(closing > 0.1, closing, np.nan)) == pytest.approx(
        ttc, abs=0.005
    )
    a_second = np.isclose(time[10:] - time[:-10], 1)
    assert least(time[10:][a_second], (speed[10:] - speed[:-10])[a_second]) == pytest.approx(
        (-decel[0], decel[1]), abs=0.006
    )

    # The publisher's spacing is a straight line between antennas; ours lies along the follower's heading.
    steady = (time >= window[0]) & (time <= window[1])
    assert np.nanmedian(abs(ours["tv1.range [m]"] - spacing)) < 0.04
    assert -0.01 < gap[0] - np.nanmin(ours["tv1.clearance [m]"]) < 0.4
    assert least(time, ours["tv1.ttc [s]"]) == (pytest.approx(ttc[0], rel=0.05), ttc[1])
    assert np.nanmean(ours["tv1.time_gap [s]"][steady]) == pytest.approx(time_gap, rel=0.015)


def esmini(name, folder, track=""):
    """Through a rig of the log's own boxes. Its tyres are at the corners, since esmini has only the box."""
    path = DATA / f"esmini/{name}.csv"
    first = next(csv.DictReader(path.read_text().splitlines()[6:], skipinitialspace=True))
    rig = [track]
    for role, n in (("tv1", 2), ("sv", 1)):
        length, width, ahead = (float(first[f"#{n} bb_{key} [m]"]) for key in ("length", "width", "x"))
        rig.append(vehicle(role, length, width, -ahead - length / 2))
    rig.append(f"wheelbase = {length}\nfront_overhang = 0\ntyre_span = {width}\n")
    return measured(path, "--rig", rigs.write(folder, *rig))


@pytest.mark.parametrize("name", SCENARIOS)
def test_esmini(name, tmp_path):
    ours, theirs = esmini(name, tmp_path), columns((DATA / f"esmini/{name}.oracle.csv").read_text())
    contact, ttc = SCENARIOS[name]
    np.testing.assert_allclose(ours[TIME], theirs["time_s"], atol=1e-9)
    np.testing.assert_allclose(ours["tv1.range [m]"], abs(theirs["free_euclid_m"]), rtol=0, atol=6e-5)
    ahead = theirs["free_long_m"] > 0
    np.testing.assert_allclose(
        ours["tv1.clearance [m]"][ahead], theirs["free_long_m"][ahead], rtol=0, atol=6e-5
    )
    touching = ours["tv1.range [m]"] == 0
    np.testing.assert_array_equal(touching, theirs["collision"] == 1)
    assert next(iter(ours[TIME][touching]), None) == contact
    if name.startswith("ccr"):  # elsewhere the target crosses or turns, and esmini follows its direction
        closing = (theirs["ttc_s"] > 0) & (theirs["ttc_s"] < 30)
        np.testing.assert_allclose(
            ours["tv1.ttc [s]"][closing], theirs["ttc_s"][closing], rtol=1e-4, atol=1e-4
        )
    if ttc:
        assert np.nanmin(ours["tv1.ttc [s]"]) == pytest.approx(ttc, abs=6e-4)


def test_esmini_lane_crossing(tmp_path):
    # The track frame is centred on y = 0, where esmini has the line: so a lane as wide as its two.
    ours = esmini("lane_drift_left", tmp_path, "[track]\nlane_width = 6.14\nline_width = 0\n")
    to_centre = ours["sv.dtle_left [m]"] - 3.07
    edge, centre = (to_centre <= 0.06).argmax(), (to_centre <= 0).argmax()
    assert (ours[TIME][edge], ours[TIME][centre]) == (4.40, 4.57)
    assert ours["sv.lateral_speed [m/s]"][edge] + 20 * np.sin(
        np.radians(ours["sv.yaw [deg]"][edge])
    ) == pytest.approx(0.328, abs=1e-3)
    assert (to_centre[edge - 1] - to_centre[edge + 1]) / 0.02 == pytest.approx(0.351, abs=0.01)


def test_esmini_needs_no_rig():
    ours = measured(DATA / "esmini/ccrs_50_avoid.csv")
    assert (ours["sv.x [m]"][0], ours["tv1.x [m]"][0], ours["sv.speed [km/h]"][0]) == (50, 119.4444, 50)
