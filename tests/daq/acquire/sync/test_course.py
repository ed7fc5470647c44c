"""A source that gives only its direction of travel never turns the vehicle round."""

import numpy as np
import pytest

from daq.acquire.sync.course import LiveFacing
from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.live import LiveView
from daq.acquire.sync.recording import Recording, Table
from daq.acquire.sync.store import Store
from daq.decode.nmea.decoder import NmeaDecoder
from daq.rig.load import load_rig
from tests.daq.commands.test_measure import VBOX_MAP
from tests.daq.decode.nmea.test_decoder import clock, line
from tests.support import rigs
from tests.support.cli import measured
from tests.support.paths import SHARED

TIME = np.arange(600) / 25
DRIVES = {  # the true speed in m/s at some times; the vehicle points north, along the lane
    "rocks back": {0: 12, 3: 12, 5: 0, 5.2: -0.7, 5.4: 0, 5.6: 0.4, 5.8: 0},
    "rocks back hard": {0: 12, 3: 12, 5: 0, 5.2: -1.3, 5.4: 0},
    "backs away": {0: 12, 3: 12, 5: 0, 8: 0, 10: -4, 20: -4, 22: 0},
    "backs up to the start of a slower test": {0: -5, 8: -5, 10: 0, 12: 0, 14: 2.8},
}
METRES_A_DEGREE = 110_852  # of latitude, at 30° north
MAPS = {
    "course": 'speed = "v"\ncourse = "course"',
    "course as heading": 'speed = "v"\nheading = "course"',
    "north and east": 'north_speed = "north"\neast_speed = "east"',
    "position and speed": 'speed = "v"',
    "position": "",
}


def logged(drive):
    """The true speed, and what a receiver with 2 cm/s of noise makes of it."""
    speed = np.interp(TIME, list(DRIVES[drive]), list(DRIVES[drive].values()))
    north, east = np.random.default_rng(1).normal(0, 0.02, (2, len(TIME)))
    north += speed
    latitude = 30 + (100 + np.cumsum(speed) / 25 - speed / 50) / METRES_A_DEGREE
    return speed, latitude, np.hypot(north, east), np.degrees(np.arctan2(east, north)) % 360, north, east


def assert_points_north(yaw, speed, true_speed, blur=0.1):
    assert np.abs((np.asarray(yaw) + 180) % 360 - 180).max() < 3
    assert speed == pytest.approx(true_speed, abs=blur)


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("channels", MAPS)
def test_a_mapped_file(tmp_path, drive, channels):
    speed, *columns = logged(drive)
    header = "t,lon [deg],lat [deg],v [m/s],course [deg],north [m/s],east [m/s]"
    table = np.column_stack((TIME, 106 + 0 * TIME, *columns))
    np.savetxt(tmp_path / "run.csv", table, "%.10f", ",", header=header, comments="")
    layout = '[columns.own]\ntime = "t"\n[columns.own.vehicles.sv]\nlatitude = "lat"\nlongitude = "lon"\n'
    rig = rigs.write(tmp_path, rigs.TRACK, rigs.SV, layout + MAPS[channels])
    found = {name: values[25:-25] for name, values in measured(tmp_path / "run.csv", "--rig", rig).items()}
    blur = 1.0 if channels.startswith("position") else 0.1  # positions are smoothed, which blurs a rocking
    for angle in ("yaw", "heading"):
        assert_points_north(found[f"sv.{angle} [deg]"], found["sv.speed [km/h]"] / 3.6, speed[25:-25], blur)
    assert np.abs(found["sv.yaw_rate [deg/s]"]).max() < 5


@pytest.mark.parametrize("drive", DRIVES)
def test_nmea_live_and_in_the_frames(tmp_path, drive):
    speed, *columns = logged(drive)
    rig, store, decoder = load_rig(rigs.write(tmp_path, rigs.TRACK, rigs.SV)), Store(), NmeaDecoder()
    view, shown = LiveView(store, rig), []
    for time, latitude, over_ground, course, *_ in zip(TIME, *columns, strict=True):
        place = f"30{(latitude - 30) * 60:010.7f},N,10600.0,E"
        sentence = f"GNRMC,{clock(time)},A,{place},{over_ground * 3600 / 1852:.3f},{course:.2f},020624,,,R"
        for fix in decoder.feed(line(sentence)):
            store.add_samples("sv", [fix])
            shown.append(view.values(fix.time)["sv"])
    frames = synchronise(store.recording(), rig).columns
    assert_points_north(np.degrees(frames["sv.yaw"]), frames["sv.speed"], speed[: len(shown)])
    since = 0 if speed[0] > 0 else 14 * 25  # live, nothing tells at first that the vehicle is backing
    yaw, live_speed = (np.array([values[name] for values in shown[since:]]) for name in ("yaw", "speed"))
    assert_points_north(np.degrees(yaw), live_speed, speed[since : len(shown)])


def test_a_vehicle_that_turns_round_at_a_crawl_has_turned(tmp_path):
    angle = np.clip(TIME - 2, 0, np.pi * 5) / 5  # 1 m/s on a radius of 5 m
    x, y = np.cumsum(np.cos(angle)) / 25, np.cumsum(np.sin(angle)) / 25
    rig = load_rig(rigs.write(tmp_path, rigs.TRACK, rigs.SV))
    frames = synchronise(Recording({"sv": Table(TIME, {"x": x, "y": y})}), rig).columns
    assert np.cos(frames["sv.yaw"] - angle).min() > 0.999 and frames["sv.speed"][25:-25].min() > 0.99


def test_a_simulator_may_turn_a_standing_pedestrian_round(tmp_path):
    yaw, speed = np.where(TIME < 12, np.pi / 2, -np.pi / 2), np.where(np.abs(TIME - 12) < 2, 0, 1.4)
    given = {"x": 0 * TIME, "y": np.cumsum(speed * np.sin(yaw)) / 25, "yaw": yaw, "speed": speed}
    frames = synchronise(Recording({"sv": Table(TIME, given)}), load_rig(rigs.write(tmp_path, rigs.SV)))
    assert frames.columns["sv.yaw"] == pytest.approx(yaw) and (frames.columns["sv.speed"] == speed).all()


def test_live_a_vehicle_that_comes_back_after_an_outage_is_not_reversing():
    facing = LiveFacing()
    facing.take(0.0, 3.0, (0, 0), lambda: False)
    assert facing.take(np.pi, 3.0, (20, 8), lambda: False) == (np.pi, 3.0)


@pytest.mark.shared
def test_a_real_rebound(tmp_path):
    """The logger's course is 271° ± 2° up to the stop and 90° in the rebound, which reaches 2.0 km/h."""
    rig = rigs.write(tmp_path, rigs.SV, VBOX_MAP)
    found = measured(SHARED / "data/vbo/vbox_brake_stop_100hz.csv", "--rig", rig)
    stop = found["time [s]"] > 41314.4 + 18
    assert np.abs(found["sv.heading [deg]"][stop] - 271).max() < 2
    assert np.abs(found["sv.yaw_rate [deg/s]"][stop]).max() < 10
    assert found["sv.speed [km/h]"][stop].min() == pytest.approx(-2.0, abs=0.05)
    assert found["sv.speed [km/h]"][~stop].min() > -0.5
