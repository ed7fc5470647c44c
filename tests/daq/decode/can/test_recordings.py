"""Real buses against their publishers' own decoding."""

import tomllib
from collections import defaultdict
from functools import cache

import numpy as np
import pytest

from daq.base.errors import InputError
from daq.decode.can.dbc import load_dbc
from daq.decode.can.decoder import CanDecoder
from daq.decode.can.rate import Rate
from daq.review.files.can_logs import read_can_log
from daq.rig.can import CanEntry
from daq.rig.model import Rig
from tests.support.paths import SHARED

pytestmark = pytest.mark.shared
DATA = SHARED / "data" / "can"

RAV4 = """
wheel_speed = { scale = 0.25, sum = [
    "WHEEL_SPEED_FL", "WHEEL_SPEED_FR", "WHEEL_SPEED_RL", "WHEEL_SPEED_RR",
] }
shown_speed = "SPEED.SPEED"
steering_angle = { sum = ["STEER_ANGLE_SENSOR.STEER_ANGLE", "STEER_FRACTION"] }
steering_rate = { sum = ["STEER_ANGLE_SENSOR.STEER_ANGLE", "STEER_FRACTION"], rate = true }
sensor_rate = "STEER_ANGLE_SENSOR.STEER_RATE"
cruise = "PCM_CRUISE.CRUISE_ACTIVE"
beeps = "LKAS_HUD.TWO_BEEPS"
command = "ACC_CONTROL.ACCEL_CMD"
warning_1 = { signal = "FCW", hold = 0.5 }
ldw = { signal = "LDA_ALERT", values = [1, 3], unavailable = ["LDA unavailable"] }
indicator = { signal = "TURN_SIGNALS", values = ["left", "right"] }
brake = "BRAKE_MODULE.BRAKE_PRESSED"
pressure = "BRAKE_MODULE.BRAKE_PRESSURE"
"""


def decoded(log, dbc, signals, **keys):
    """Times and values by channel."""
    entry = CanEntry(interface="virtual", channel="x", dbc=dbc, signals=tomllib.loads(signals), **keys)
    decoder = CanDecoder(Rig(attachments={dbc: (DATA / dbc).read_bytes()}), "sv", entry)
    (frames,) = read_can_log((DATA / log).read_bytes(), log, pytest.fail).frames.values()
    channels = defaultdict(list)
    for frame in frames:
        for channel, time, value in decoder.decode(frame):
            channels[channel].append((time, value))
    assert decoder.dropped == 0
    return {channel: np.array(samples).T for channel, samples in channels.items()}


@cache
def rav4():
    return decoded("rav4_powertrain.log", "toyota_new_mc_pt_generated.dbc", RAV4)


def table(name):
    return np.loadtxt(DATA / f"rav4_{name}.csv", delimiter=",", skiprows=1).T


def close(got, expected, within=1e-6):
    np.testing.assert_allclose(got, expected, rtol=0, atol=within)


def test_speed():
    close(rav4()["wheel_speed"], table("expected_speed")[:2])
    time, *_, east, north = table("pose")
    for channel, ratio in (("wheel_speed", 0.992), ("shown_speed", 1.013)):
        close(np.interp(time, *rav4()[channel]).mean() / np.hypot(east, north).mean(), ratio, 1e-3)


def test_steering():
    time, angle = rav4()["steering_angle"]
    close([time, np.degrees(angle)], table("expected_steering"))
    close(np.degrees(abs(rav4()["sensor_rate"][1]).max()), 29)


def test_the_derived_rate_is_the_slope_of_the_publishers_angle():
    # The car's own rate signal trails its angle by some 50 ms, so only its peak can be compared.
    stamps, angle = table("expected_steering")
    even = np.linspace(stamps[0], stamps[-1], len(stamps))
    slope = (angle[4:] - angle[:-4]) / (even[4:] - even[:-4])
    time, rate = rav4()["steering_rate"]
    assert len(time) > 4900 and np.diff(time).max() < 0.05
    assert (np.degrees(rate) - np.interp(time, even[2:-2], slope)).std() < 0.6
    close(np.degrees(abs(rate).max()), 29, 3)


def test_a_steady_turn_at_the_real_arrival_times():
    stamps = table("expected_steering")[0]
    period, rate = (stamps[-1] - stamps[0]) / (len(stamps) - 1), Rate()
    rates = [r for i, stamp in enumerate(stamps.tolist()) for _, r in rate.take(stamp, 15 * i * period)]
    assert len(rates) > 4900
    close(rates, 15, 0.2)


def test_events():
    time, cruise = rav4()["cruise"]
    close(time[1:][np.diff(cruise) != 0], [1533226497.449603])
    time, beeps = rav4()["beeps"]
    close(time[1:][np.diff(beeps) != 0], [1533226497.472424, 1533226497.673004])
    time, command = rav4()["command"]
    close([time[command.argmin()], command.min()], [1533226548.427048, -2.364])


def test_no_false_events():
    for channel in ("warning_1", "ldw", "indicator", "brake"):
        assert set(rav4()[channel][1]) == {0}
    close(rav4()["indicator"][0][0] - 1533226488.434, 8.5, 0.1)
    assert [value for value in rav4()["pressure"][1] if value] == [256] * 5


def test_radar():
    signals = "".join(
        f"""forward_{i} = {{ signal = "TRACK_A_{i}.LONG_DIST", offset = 2.7 }}
        left_{i} = {{ signal = "TRACK_A_{i}.LAT_DIST", scale = -1 }}
        closing_{i} = "TRACK_A_{i}.REL_SPEED"\n"""
        for i in range(16)
    )
    got, expected = decoded("rav4_radar.log", "toyota_adas.dbc", signals), table("expected_radar")
    assert len(expected[0]) == 10_100 and set(expected[1]) <= set(range(528, 544))
    for i in range(16):
        time, _, *columns = expected[:, expected[1] == 528 + i]
        for name, column in zip(("forward", "left", "closing"), columns, strict=True):
            own = got[f"{name}_{i}"]
            close(own[:, own[0].searchsorted(time - 1e-6)], [time, column])


def test_j1939():
    files = "j1939_stationary.log", "CSS-Electronics-SAE-J1939-DEMO.dbc"
    signals = 'engine = "EngineSpeed"\nwheel_speed = "WheelBasedVehicleSpeed"'
    got = decoded(*files, signals)
    rpm = got["engine"][1]
    close([len(rpm), rpm[0], rpm.min(), rpm.max(), rpm.mean()], [5997, 649, 646.5, 653.75, 650.047], 1e-3)
    assert list(got["wheel_speed"][1]) == [0] * 600
    assert decoded(*files, signals, j1939=False) == {}


def test_the_broken_dbc():
    with pytest.raises(
        InputError, match=r"^2024\.dbc: not a valid DBC: line 569 lacks its closing semicolon"
    ):
        load_dbc((DATA / "toyota_new_mc_pt_generated_2024.dbc").read_bytes(), "2024.dbc")
