import json

import numpy as np
import pytest

from daq.commands.model_check import _stops
from daq.rig.load import load_rig
from judges.frames import Frames
from judges.model_checks.dynamics import compare_stops
from judges.model_checks.stops import Stop, measure_stop
from tests.daq.commands.test_measure import VBOX_MAP
from tests.support import rigs
from tests.support.cli import output, refusal
from tests.support.paths import SHARED

SPEEDS = range(10, 101, 10)


def write_stop(path, kmh, decel=4.0, ramp=0.4, trigger=True, hertz=100, lose=()):
    """Braking starts at 2 s and builds up linearly."""
    fine = np.arange(0, 12, 0.001)
    speed = np.maximum(kmh / 3.6 - np.cumsum(decel * np.clip((fine - 2) / ramp, 0, 1)) * 0.001, 0)
    table = np.column_stack((fine, np.cumsum(speed) * 0.001, 0 * fine, speed, fine >= 2 - 1e-9))[
        :: 1000 // hertz
    ]
    header = "time [s],sv.x [m],sv.y [m],sv.speed [m/s]" + ",sv.brake_trigger" * trigger
    path.parent.mkdir(exist_ok=True)
    np.savetxt(
        path, np.delete(table, lose, axis=0)[:, : 4 + trigger], "%.5f", ",", header=header, comments=""
    )
    return path


def checked(*arguments):
    return json.loads(output("model-check", *arguments, "--json"))


@pytest.mark.parametrize(("trigger", "late"), [(True, 0), (False, 0.03)])
def test_the_figures_of_a_stop_by_hand(tmp_path, trigger, late):
    """Without a trigger, the start is where the ramp reaches 0.3 m/s²."""
    (stop,) = _stops(write_stop(tmp_path / "stop.csv", 72, trigger=trigger), None).values()
    distance = 20 * 0.4 - 10 * 0.4**3 / 6 + 19.2**2 / 8 - 20 * late
    assert (stop.speed, stop.rise_time, stop.mean_decel) == pytest.approx(
        (20, 0.9 * stop.peak_decel / 10 - late, 4), abs=0.01
    )
    assert stop.distance == pytest.approx(distance, abs=0.1)
    assert stop.peak_decel == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    ("added", "peak"),
    [
        ("nothing", 7),  # it sets in and ends in a step, at both of which the protocols' filter gives 7.55
        ("vibration", 7),
        ("a jolt of the sensor", 7),
        ("a hump", 7.5),
    ],
)
def test_the_peak_is_one_that_the_vehicle_had(added, peak):
    time = np.arange(800) / 100
    decel = np.where((time > 2) & (time < 5), 7.0, 0)
    decel[300:320] += 0.5 * (added == "a hump")
    speed = (decel.sum() - np.cumsum(decel) + decel / 2) / 100
    decel += 1.5 * np.sin(2 * np.pi * 17 * time) * (added == "vibration")
    decel[350] += 20 * (added == "a jolt of the sensor")
    stop = measure_stop(Frames(time, {"sv.speed": speed, "sv.accel": -decel}), 0.05)
    assert stop.peak_decel == pytest.approx(peak, abs=0.02)


def test_ten_pairs_through_the_command(tmp_path):
    for speed in SPEEDS:
        write_stop(tmp_path / "real" / f"{speed}.csv", speed)
        write_stop(tmp_path / "sim" / f"run{110 - speed}.csv", speed, decel=4.05)
    report = checked("dynamics", tmp_path / "real", tmp_path / "sim")
    assert report["result"] == "pass" and len(report["comparisons"]) == 40
    assert "the same recording" in refusal("model-check", "dynamics", tmp_path / "real", tmp_path / "real")
    write_stop(tmp_path / "sim" / "run10.csv", 100, decel=4.1)  # 27.8² / 2 × (1/4 − 1/4.1) = 2.35 m
    assert "FAIL: distance of 100 km/h is off by 2.35" in output(
        "model-check", "dynamics", tmp_path / "real", tmp_path / "sim"
    )
    (tmp_path / "sim" / "run10.csv").unlink()
    assert (
        checked("dynamics", tmp_path / "real", tmp_path / "sim")["reason"]
        == "no simulated stop from 100 km/h"
    )


def stops(**changed):
    same = {f"{speed}.csv": Stop(speed / 3.6, 7.0, 0.5, 30.0, 6.0, True) for speed in SPEEDS}
    return same | {"50.csv": same["50.csv"]._replace(**changed)}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("quantity", "value", "limit"),
    [("peak_decel", 7, 0.2), ("rise_time", 0.5, 0.3), ("distance", 30, 2), ("mean_decel", 6, 0.2)],
)
def test_each_difference_has_to_be_below_its_limit(quantity, value, limit, sign):
    inside, on = (
        compare_stops(stops(), stops(**{quantity: value + sign * off})) for off in (limit - 0.001, limit)
    )
    assert (inside.result, on.result) == ("pass", "fail")


@pytest.mark.parametrize(
    ("changed", "result"),
    [
        ({"speed": 52 / 3.6}, "pass"),
        ({"speed": 52.1 / 3.6}, "invalid"),
        ({"speed": 60 / 3.6}, "invalid"),
        ({"triggered": False}, "invalid"),
    ],
)
def test_pairs_have_to_be_alike(changed, result):
    assert compare_stops(stops(), stops(**changed)).result == result


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"hertz": 50}, "slower than 100 Hz"),
        ({"lose": range(300, 306)}, "gap"),
        ({"decel": 1}, "does not come to a stop"),
    ],
)
def test_a_recording_that_cannot_give_a_stop(tmp_path, how, cause):
    path = write_stop(tmp_path / "stop.csv", 72, **how)
    assert cause in refusal("model-check", "dynamics", path, path)


@pytest.mark.shared
def test_a_real_stop(tmp_path):
    rig = load_rig(rigs.write(tmp_path, rigs.SV, VBOX_MAP))
    (stop,) = _stops(SHARED / "data/vbo/vbox_brake_stop_100hz.csv", rig).values()
    assert (stop.speed * 3.6, stop.distance, stop.mean_decel) == pytest.approx(
        (112.132, 60.986, 8.53), abs=0.01
    )


def table(folder, *lines):
    (folder / "table.csv").write_text("\n".join([*lines, ""]), encoding="utf-8-sig")
    return folder / "table.csv"


@pytest.mark.parametrize(
    ("last", "result"),
    [
        ("80;88", "pass"),
        ("80;72", "pass"),
        ("80;88,01", "fail"),
        ("80;71,99", "fail"),
        ("", "incomplete"),
        ("8;8", "invalid"),
    ],
)
def test_the_camera_may_be_off_by_a_tenth(tmp_path, last, result):
    assert (
        checked("camera", table(tmp_path, "Camera 1", "Real [m];Simulated [m]", *["79,5;81"] * 9, last))[
            "result"
        ]
        == result
    )


@pytest.mark.parametrize(
    ("last", "result"),
    [
        ("270,1000,1099", "pass"),
        ("-90,1000,901", "pass"),
        ("270,1000,1100", "fail"),
        ("270,1000,900", "fail"),
        ("", "incomplete"),
    ],
)
def test_the_lidar_has_to_be_off_by_less(tmp_path, last, result):
    assert (
        checked("lidar", table(tmp_path, "heading,real,simulated", "0,50,50", "90,90,91", "180,60,58", last))[
            "result"
        ]
        == result
    )


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["heading,real"], "no header"),
        (["heading,real,simulated", "0,0,5"], "line 2, column real: it must be above zero"),
        (["heading,real,simulated", "0,5,"], "line 2, column simulated: the number is missing"),
        (["heading;real;simulated", "0;1,200;1,190"], "digits alone"),
        (["heading [rad],real,simulated", "0,5,5"], "the unit must be deg"),
    ],
)
def test_a_bad_table(tmp_path, lines, cause):
    assert cause in refusal("model-check", "lidar", table(tmp_path, *lines))
