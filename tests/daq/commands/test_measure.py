"""`measure` on real recordings, against the values that came with them."""

import csv
from datetime import datetime

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import butter, sosfiltfilt

from tests.daq.review.files.made import DATA, GPS_EPOCH, TIME, distance, place, save
from tests.support import rigs
from tests.support.cli import columns, measured, refusal
from tests.support.vendor import NCOM, PAIRS, assert_agrees

pytestmark = pytest.mark.shared

PACKETS = {"standstill": 715, "straight-out": 6151, "straight-back": 7389, "loop-a": 13012}
PACKETS |= {"loop-b": 14312, "return": 10896, "loop-no-rtk": 10984}
NMEA_LOGS = ["oxts-ins", "trimble-rtk", "skytraq-rtk-heading", "hemisphere-startup", "ublox-f9p-south"]
NMEA_LOGS += ["ublox-f9r-mixed", "ashtech-other-pashr"]
VBOX_MAP = """
[columns.vbox]
time = { column = "time", format = "time-of-day", zone = "UTC" }
[columns.vbox.vehicles.sv]
latitude = { column = "latitude", unit = "arcmin" }
longitude = { column = "longitude", unit = "arcmin" }
speed = { column = "velocity", unit = "km/h" }
course = { column = "heading", unit = "deg" }
rtk = { column = "Solution Type", values = [4] }
brake_trigger = "Event Marker"
long_accel = { column = "Long accel", unit = "g" }
pos_x = { column = "Pos_X", unit = "m" }
pos_y = { column = "Pos_Y", unit = "m" }
"""
RAV4 = f"""
[columns.pose]
time = {{ column = "gps_tow_s", format = "gps", week = "gps_week" }}
[columns.pose.vehicles.sv]
latitude = {{ column = "lat_deg", unit = "deg" }}
longitude = {{ column = "lon_deg", unit = "deg" }}
north_speed = {{ column = "vel_north_mps", unit = "m/s" }}
east_speed = {{ column = "vel_east_mps", unit = "m/s" }}

[[vehicles.sv.can]]
interface = "socketcan"
channel = "can0"
dbc = '{DATA}/can/toyota_new_mc_pt_generated.dbc'
[vehicles.sv.can.signals]
cruise = "PCM_CRUISE.CRUISE_ACTIVE"
steering_angle = {{ sum = ["STEER_ANGLE_SENSOR.STEER_ANGLE", "STEER_ANGLE_SENSOR.STEER_FRACTION"] }}
wheel_speed.sum = ["WHEEL_SPEED_FL", "WHEEL_SPEED_FR", "WHEEL_SPEED_RL", "WHEEL_SPEED_RR"]
wheel_speed.scale = 0.25
"""
RAV4_RADAR = f"""
[[vehicles.sv.can]]
interface = "socketcan"
channel = "can1"
dbc = '{DATA}/can/toyota_adas.dbc'
signals = {{ ahead = "TRACK_A_0.LONG_DIST" }}
"""
RAV4_SIGNALS = [
    ("sv.wheel_speed [km/h]", "speed", "speed_mps", 3.6),
    ("sv.steering_angle [deg]", "steering", "steering_deg", 1),
]


@pytest.mark.parametrize("name", PACKETS)
def test_real_drives_agree_with_the_vendor_decoder(name):
    ours = measured(NCOM / f"{name}.ncom")
    assert_agrees(ours, name)
    assert len(ours["time [s]"]) == PACKETS[name] - 83  # each opens with 83 status-only packets


def test_a_unit_that_is_initialising_gives_no_position():
    assert "initialising" in refusal("measure", NCOM / "initialising.ncom")


@pytest.mark.parametrize("name", ["loop-b-udp", "return-udp"])
def test_captures_agree_with_the_vendor_decoder(name):
    assert_agrees(measured(NCOM / f"{name}.pcapng"), name)


@pytest.mark.parametrize(("name", "rows"), [("return", 1082), ("straight-out", 607)])
def test_oxts_exports_agree_with_the_vendor_decoder(name, rows):
    ours = measured(NCOM / f"{name}.oxts-export.csv")
    theirs = columns((NCOM / f"{name}.expected.csv").read_text())
    shared = (theirs["packet"] >= 83) & (theirs["packet"] % 10 == 3) & ~np.isnan(theirs["gps_time_s"])
    index = (theirs["packet"][shared].astype(int) - 83) // 10
    assert len(ours[TIME]) == rows and shared.sum() > 50 and ours["sv.rtk"].all()
    for our, their, factor, _ in [(TIME, "gps_time_s", 1, 0), *PAIRS[:-1]]:
        digit = 1e-8 if "itude [deg]" in our else 1e-6 if our == TIME else 1e-3
        assert ours[our][index] == pytest.approx(theirs[their][shared] * factor, abs=digit), our


@pytest.mark.parametrize(
    ("old", "new", "rtk"), [(b";6;6;6;", b";3;6;6;", 0), (b"GpsPosMode", b"Other", np.nan)]
)
def test_an_export_never_loses_its_position_mode(old, new, rtk, tmp_path):
    export = (NCOM / "straight-out.oxts-export.csv").read_bytes().replace(old, new)
    np.testing.assert_array_equal(measured(save(tmp_path, "export", export))["sv.rtk"], rtk)


@pytest.mark.parametrize("name", NMEA_LOGS)
def test_nmea_logs(name):
    ours = measured(DATA / "nmea" / f"{name}.log")
    with (DATA / "nmea" / f"{name}.expected.csv").open() as file:
        theirs = [row for row in csv.DictReader(file) if row["type"] == "GGA" and row["lat_deg"]]
    assert theirs
    for row in theirs:
        miss = np.hypot(
            ours["sv.latitude [deg]"] - float(row["lat_deg"]),
            ours["sv.longitude [deg]"] - float(row["lon_deg"]),
        )
        assert miss.min() < 2e-9


def test_cats_antenna_distances():
    cars = {"sv": 3, "tv1": 1, "tv2": 2, "tv4": 4}
    ours = measured(*(f"{name}={DATA}/platoon/cats_lane_change_vehicle{n}.nmea" for name, n in cars.items()))
    clock = ours[TIME] - 18 - 36_000  # since 10:00:00 UTC
    assert len(clock) == 801 and clock[0] == pytest.approx(110.4) and not ours["sv.rtk"].any()
    for target, expected in {
        "tv1": (15.163, 13.782, 17.340, 10.679, 125.7),
        "tv2": (14.197, 14.298, 25.425, 11.812, 138.1),
        "tv4": (8.890, 7.995, 16.058, 6.904, 126.0),
    }.items():
        apart = distance(place(ours), place(ours, target))
        assert (*apart[[0, 400, 800]], apart.min(), clock[apart.argmin()]) == pytest.approx(
            expected, abs=6e-4
        )


@pytest.mark.parametrize(
    ("name", "rows", "start", "leap", "span", "first", "top", "path", "integral"),
    [
        ("vbox3i_100hz_creep", 1833, "2016-03-01T14:26:19.86Z", 15, 18.32,
         (52.36148488, -1.6585556), 1.371, 3.97, 3.94),
        ("racebox_25hz", 3000, "2026-04-11T11:32:21Z", 18, 119.96,
         (45.73288617, 13.07300117), 82.681, 1893.52, 1890.82),
    ],
)  # fmt: skip
def test_vbo_files(name, rows, start, leap, span, first, top, path, integral):
    ours = measured(DATA / "vbo" / f"{name}.vbo")
    time, speed, track = ours[TIME], ours["sv.speed [km/h]"], place(ours)
    assert time[0] == pytest.approx(datetime.fromisoformat(start).timestamp() - GPS_EPOCH + leap, abs=1e-6)
    assert (len(time), time[-1] - time[0], speed.max()) == pytest.approx((rows, span, top), abs=1e-5)
    assert track[::-1, 0] == pytest.approx(first, abs=6e-9) and not (ours["sv.rtk"] == 1).any()
    assert distance(track[:, :-1], track[:, 1:]).sum() == pytest.approx(path, abs=0.006)
    assert np.trapezoid(speed / 3.6, time) == pytest.approx(integral, abs=0.006)


def test_the_vbox_brake_stop(tmp_path):
    ours = measured(DATA / "vbo/vbox_brake_stop_100hz.csv", "--rig", rigs.write(tmp_path, rigs.SV, VBOX_MAP))
    time, speed, track = ours[TIME] - 18, ours["sv.speed [km/h]"] / 3.6, place(ours)
    assert len(time) == 8582 and not ours["sv.rtk"].any()
    assert track[::-1, 0] == pytest.approx((51.985306509, -1.057365466), abs=1e-9)
    trigger = ours["sv.brake_trigger"].argmax()
    stop = trigger + (speed[trigger:] < 0.8 / 3.6).argmax()
    assert (time[trigger], speed[trigger] * 3.6, time[stop]) == pytest.approx(
        (41310.96, 112.132, 41314.68), abs=6e-4
    )
    braking = slice(trigger, stop + 1)
    travelled = cumulative_trapezoid(speed[braking], time[braking], initial=0)
    own = np.hypot(*(ours[f"sv.pos_{axis} [m]"][stop] - ours[f"sv.pos_{axis} [m]"][trigger] for axis in "xy"))
    geodesic = distance(track[:, trigger], track[:, stop])
    assert (travelled[-1], geodesic, own) == pytest.approx((60.986, 60.971, 60.972), abs=1e-3)

    fast, slow = speed[trigger] * 0.8, speed[trigger] * 0.1
    first, last = np.interp([-fast, -slow], -np.minimum.accumulate(speed[braking]), travelled)
    assert (fast**2 - slow**2) / (2 * (last - first)) == pytest.approx(8.53, abs=0.01)
    assert (speed[:-100] - speed[100:]).max() == pytest.approx(9.02, abs=0.005)
    assert speed[stop : stop + 100].min() * 3.6 == pytest.approx(-2.0, abs=0.05)
    accel = sosfiltfilt(butter(6, 10, fs=100, output="sos"), ours["sv.accel [m/s2]"])
    assert (-accel.min(), time[accel.argmin()]) == pytest.approx((12.63, 41311.29), abs=0.005)
    hard = trigger + (accel[trigger:] <= -3).argmax()
    assert time[np.flatnonzero(accel[:hard] > -0.3)[-1] + 1] == pytest.approx(41310.81, abs=0.011)
    assert ours["sv.long_accel [g]"].min() == pytest.approx(-1.25, abs=0.005)


def test_rav4_can_alone_keeps_its_own_times(tmp_path):
    ours = measured(DATA / "can/rav4_powertrain.log", "--rig", rigs.write(tmp_path, rigs.SV, RAV4))
    for channel, name, column, factor in RAV4_SIGNALS:
        theirs, sent = columns((DATA / f"can/rav4_expected_{name}.csv").read_text()), ~np.isnan(ours[channel])
        np.testing.assert_allclose(ours[TIME][sent], theirs["unix_time"] - GPS_EPOCH + 18, rtol=0, atol=2e-6)
        np.testing.assert_allclose(ours[channel][sent], theirs[column] * factor, rtol=0, atol=2e-5)


def test_rav4_can_merged_with_its_pose(tmp_path):
    files = (DATA / "can" / name for name in ("rav4_powertrain.log", "rav4_pose.csv", "rav4_radar.log"))
    ours = measured(*files, "--rig", rigs.write(tmp_path, rigs.SV, RAV4, RAV4_RADAR))
    unix = ours[TIME] + GPS_EPOCH - 18
    np.testing.assert_allclose(
        unix, columns((DATA / "can/rav4_pose.csv").read_text())["unix_time"], rtol=0, atol=2e-6
    )
    for channel, name, column, factor in RAV4_SIGNALS:
        theirs = columns((DATA / f"can/rav4_expected_{name}.csv").read_text())
        expected = np.interp(unix, theirs["unix_time"], theirs[column] * factor)
        np.testing.assert_allclose(ours[channel][1:], expected[1:], rtol=0, atol=0.002)
    assert np.nanmean(ours["sv.wheel_speed [km/h]"] / ours["sv.speed [km/h]"]) == pytest.approx(
        0.992, abs=0.001
    )
    assert 0 <= unix[(ours["sv.cruise"] == 1).argmax()] - 1533226497.449603 < 0.05
    assert np.isnan(ours["sv.rtk"]).all() and np.isfinite(ours["sv.ahead [m]"]).mean() > 0.99
