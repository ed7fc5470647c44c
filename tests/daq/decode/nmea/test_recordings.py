"""Real receivers' logs, against values that were parsed elsewhere."""

import csv
import math
from datetime import datetime

import numpy as np
import pytest
from pyproj import Geod

from daq.decode.nmea.decoder import NmeaDecoder, looks_like_nmea
from tests.support.paths import SHARED

pytestmark = pytest.mark.shared

LOGS = SHARED / "data" / "nmea"
LEAP_SECONDS = {
    "ashtech-other-pashr": 14,
    "hemisphere-startup": 18,
    "oxts-ins": 16,
    "skytraq-rtk-heading": 18,
    "trimble-rtk": 18,
    "ublox-f9p-south": 18,
    "ublox-f9r-mixed": 18,
}


def decode(path, size=1 << 20):
    data, decoder = path.read_bytes(), NmeaDecoder()
    assert looks_like_nmea(data)
    fixes = [fix for at in range(0, len(data), size) for fix in decoder.feed(data[at : at + size])]
    return fixes + decoder.flush(), decoder.dropped


def expected(name):
    """Rows by GPS time and type; those without a time go with the position before them."""
    with (LOGS / f"{name}.expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    date = next(row["date"] for row in rows if row["date"])
    epochs, current = {}, {}
    for row in rows:
        epoch = current if row["type"] in ("VTG", "HDT") else {}
        if row["utc"]:
            since = datetime.fromisoformat(f"{date} {row['utc']}") - datetime(1980, 1, 6)
            epoch = epochs.setdefault(round(since.total_seconds() + LEAP_SECONDS[name], 3), {})
        if row["type"] in ("GGA", "RMC"):
            current = epoch
        epoch[row["type"]] = row
    return epochs


def number(epoch, kind, column):
    return float(epoch.get(kind, {}).get(column) or "nan")


@pytest.mark.parametrize("name", LEAP_SECONDS)
def test_a_log_gives_its_expected_values(name):
    epochs = expected(name)
    placed = {t: e for t, e in epochs.items() if (e.get("GGA") or e.get("RMC") or {}).get("lat_deg")}
    fixes, _ = decode(LOGS / f"{name}.log")
    assert placed
    assert [round(fix.time, 3) for fix in fixes] == sorted(placed)
    for fix in fixes:
        epoch = placed[round(fix.time, 3)]
        source = "GGA" if "GGA" in epoch else "RMC"
        assert math.degrees(fix.latitude) == pytest.approx(number(epoch, source, "lat_deg"), abs=1e-9)
        assert math.degrees(fix.longitude) == pytest.approx(number(epoch, source, "lon_deg"), abs=1e-9)
        assert fix.altitude == pytest.approx(number(epoch, "GGA", "alt_m"), nan_ok=True)
        assert (fix.locked, fix.rtk) == (1, number(epoch, "GGA", "quality") == 4)
        sigma = max(number(epoch, "GST", "sd_lat_m"), number(epoch, "GST", "sd_lon_m"))
        assert fix.accuracy == pytest.approx(sigma, nan_ok=True)
        knots = number(epoch, "RMC" if "RMC" in epoch else "VTG", "speed_kn")
        ground = math.hypot(fix.speed, np.nan_to_num(fix.lateral_speed))
        assert ground == pytest.approx(knots * 0.514444, abs=0.005, nan_ok=True)
        if "HDT" in epoch:
            assert math.degrees(fix.heading) == pytest.approx(
                number(epoch, "HDT", "heading_deg"), nan_ok=True
            )


def test_the_oxts_heading_is_that_of_each_positions_own_time():
    attitudes = {
        t: number(e, "PASHR", "heading_deg") for t, e in expected("oxts-ins").items() if "PASHR" in e
    }
    fixes, _ = decode(LOGS / "oxts-ins.log")
    for fix in fixes[:-1]:  # the log ends before the last one's PASHR
        heading = np.interp(fix.time, list(attitudes), list(attitudes.values()))
        assert math.degrees(fix.heading) == pytest.approx(heading, abs=1e-3)


@pytest.mark.parametrize("name", LEAP_SECONDS)
def test_a_log_may_come_in_pieces(name):
    assert repr(decode(LOGS / f"{name}.log", 61)) == repr(decode(LOGS / f"{name}.log"))


def test_four_cars_without_a_date_keep_their_times_and_distances():
    cars = {}
    for car in (1, 2, 3, 4):
        cars[car], dropped = decode(SHARED / "data" / "platoon" / f"cats_lane_change_vehicle{car}.nmea")
        assert dropped == 0
        assert [fix.time for fix in cars[car]] == pytest.approx(36110.4 + 18 + np.arange(801) / 10, abs=1e-6)
        assert {(fix.locked, fix.rtk) for fix in cars[car]} == {(1, 0)}
        assert np.isnan([(fix.heading, fix.speed, fix.accuracy) for fix in cars[car]]).all()
    assert np.degrees(cars[3][0][1:3]) == pytest.approx([34.374807146, 108.897802935], abs=1e-9)
    published = {1: (15.163, 13.782, 17.340), 2: (14.197, 14.298, 25.425), 4: (8.890, 7.995, 16.058)}
    for car, distances in published.items():
        for a, b, distance in zip(cars[3][::400], cars[car][::400], distances, strict=True):
            found = Geod(ellps="WGS84").inv(a.longitude, a.latitude, b.longitude, b.latitude, radians=True)
            assert found[2] == pytest.approx(distance, abs=1e-3)
