"""Surveys from a drive along the lane."""

import tomllib

import numpy as np
import pytest
from pytest import approx

from daq.log.writer import LogWriter
from daq.rig.load import load_rig
from tests.daq.prepare.survey.ground import (
    BEARING,
    LAP,
    STRAIGHT,
    drive,
    oval,
    probe,
    rig,
    road,
    survey,
    trace,
)
from tests.support.cli import output, refusal, run
from tests.support.drives import records, sim_rig

ALONG = np.arange(0, 400, 1.5)


def test_straight_is_where_the_axis_drove_and_not_the_sensor(tmp_path):
    track = survey(tmp_path, drive(tmp_path, STRAIGHT, ALONG))
    assert track["segments"] == [{"length": approx(398, abs=2)}]
    assert track["origin"]["heading"] == approx(90 - np.degrees(BEARING), abs=0.002)
    assert probe(tmp_path, STRAIGHT, ALONG, 0.5)["lane_offset"] == approx(0.5, abs=0.004)


@pytest.mark.parametrize("radius", [250, -250, 500, -500])
def test_straight_clothoid_arc(tmp_path, radius):
    lane, stations = (
        road((200, 0, 0), (80, 0, 1 / radius), (250, 1 / radius, 1 / radius)),
        np.arange(0, 530, 1.5),
    )
    wander = 0.04 * np.sin(stations / 7)
    straight, clothoid, arc = survey(tmp_path, drive(tmp_path, lane, stations, wander))["segments"]
    assert straight == {"length": approx(200, abs=4)}
    assert clothoid == {"length": approx(80, abs=6), "radius": [np.inf, arc["radius"]]}
    assert arc["radius"] == approx(radius, rel=0.01)
    assert probe(tmp_path, lane, stations)["lane_offset"] == approx(0, abs=0.025)


@pytest.mark.parametrize("shape", ["segments", "path"])
def test_loop_is_closed_and_measured_across_its_start(tmp_path, shape):
    track = survey(tmp_path, drive(tmp_path, oval, np.arange(60, 60 + 1.4 * LAP, 1.5)), "--shape", shape)
    assert track["closed"]
    if shape == "segments":
        assert [s["radius"] for s in track["segments"] if s["length"] > 180] == approx([60, 60], rel=0.01)
    found = probe(tmp_path, oval, np.arange(20, 100 + LAP, 2.0), -0.4)
    assert found["lane_offset"] == approx(-0.4, abs=0.02 if shape == "segments" else 0.09)
    assert np.diff(found["station"]) == approx(2, abs=0.02)


def test_standstill_run_in_and_reversing_are_left_out(tmp_path):
    steps = [np.zeros(50), np.linspace(0, 1.5, 80), np.full(80, 1.5), np.zeros(30), np.full(100, -0.2)]
    stations = 30 + np.cumsum(np.concatenate([*steps, np.zeros(20), np.full(180, 1.5), np.zeros(40)]))
    offset = np.interp(stations, [30, 55], [2, 0]) + np.where(np.gradient(stations) < 0, 0.6, 0)
    track = survey(tmp_path, drive(tmp_path, STRAIGHT, stations, offset))
    assert track["segments"] == [{"length": approx(395, abs=15)}]
    assert probe(tmp_path, STRAIGHT, ALONG)["lane_offset"] == approx(0, abs=0.01)


def test_the_way_back_after_turning_round_is_left_out(tmp_path):
    lane = road((300, 0, 0), (5 * np.pi, 0.2, 0.2), (150, 0, 0))
    track = survey(tmp_path, drive(tmp_path, lane, np.arange(0, 460, 1.0)))
    assert track["segments"] == [{"length": approx(297, abs=4)}]


def test_a_gap_in_the_data_is_not_bridged(tmp_path):
    path = drive(tmp_path, STRAIGHT, ALONG)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:150] + lines[190:]))
    assert survey(tmp_path, path)["segments"] == [{"length": approx(222, abs=3)}]


def test_time_range(tmp_path):
    path = drive(tmp_path, STRAIGHT, ALONG, np.interp(ALONG, [60, 120], [3.5, 0]))
    assert survey(tmp_path, path, "--from", 10, "--to", 20)["segments"] == [{"length": approx(149, abs=2)}]
    assert probe(tmp_path, STRAIGHT, ALONG)["lane_offset"] == approx(0, abs=0.02)
    assert "leave nothing of its 26.6 s" in refusal("survey", path, "--from", 30)


def test_drives_are_averaged_only_within_one_lane(tmp_path):
    out = drive(tmp_path, STRAIGHT, ALONG, 0.1)
    points, yaw = STRAIGHT(ALONG[::-1], -0.1)
    survey(tmp_path, out, trace(tmp_path, points, yaw + np.pi, 15, name="back.csv"))
    assert probe(tmp_path, STRAIGHT, ALONG)["lane_offset"] == approx(0, abs=0.02)
    assert "3.4 m to the side of" in refusal(
        "survey", out, drive(tmp_path, STRAIGHT, ALONG, 3.5, name="b.csv")
    )


@pytest.mark.parametrize(
    ("quality", "cause"),
    [
        ({"rtk": 1.0 * (abs(ALONG - 150) > 16)}, "9.0 to 11.0 s: no RTK integer fix"),
        ({"accuracy": 0.031}, "an accuracy of 0.031 m"),
        ({"locked": 0}, "no navigation lock"),
    ],
)
def test_poor_fix_is_refused_or_written_down(tmp_path, quality, cause):
    path = drive(tmp_path, STRAIGHT, ALONG, **quality)
    assert cause in refusal("survey", path)
    assert any(
        "# WARNING" in s and cause in s for s in output("survey", path, "--accept-poor-fix").split("\n")
    )


def test_drive_that_never_moves(tmp_path):
    message = refusal("survey", drive(tmp_path, STRAIGHT, np.zeros(100)))
    assert "drive.csv: 0.0 to 9.9 s: the vehicle drives 0 m" in message


def test_shape_that_does_not_fit(tmp_path):
    path = drive(tmp_path, road((400, 0.001, 0.001)), ALONG)
    assert "m off the best fit as straight" in refusal("survey", path, "--shape", "straight")


def test_output_is_replaced_only_when_asked(tmp_path):
    path, track = drive(tmp_path, STRAIGHT, ALONG), tmp_path / "track.toml"
    result = run("survey", path)
    assert "Made a straight of" in result.stderr
    assert "# Fit to" in result.stdout
    assert "Made a straight of" in output("survey", path, "-o", track)
    assert track.read_text() == result.stdout
    assert "track.toml: exists" in refusal("survey", path, "-o", track, "--lane-width", 3)
    assert "off the best fit" in refusal(
        "survey", path, "-o", track, "--force", "--tolerance", 0.005, "--shape", "straight"
    )
    assert track.read_text() == result.stdout
    assert "No such file" in refusal("survey", path, "-o", tmp_path / "absent" / "track.toml")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["drive.csv", "track.toml"]


def test_sign_and_obstacle_from_standing_there(tmp_path):
    track = tmp_path / "track.toml"
    survey(tmp_path, drive(tmp_path, STRAIGHT, ALONG), "--lane-width", 3.5)
    before = track.read_text()
    start = probe(tmp_path, STRAIGHT, ALONG)["station"][0] - 0.9  # the road's own zero
    stand = drive(tmp_path, STRAIGHT, np.minimum(np.arange(180, 230, 0.5), 200), 0.4, name="stand.csv")
    adding = ("--add-to", track, "--rig", rig(tmp_path), "--sign", f"限速 80={stand}")
    output("survey", *adding, "--obstacle", f"tv2:4x1.8={stand}", "-o", track, "--force")
    assert track.read_text(encoding="utf-8").startswith(before)
    found = tomllib.loads(track.read_text(encoding="utf-8"))["track"]
    assert found["signs"] == {"限速 80": approx({"x": start + 200.9, "y": 0.4}, abs=0.01)}
    expected = {"x": start + 202.9, "y": 0.4, "yaw": 0, "length": 4, "width": 1.8}
    assert found["obstacles"] == {"tv2": approx(expected, abs=0.01)}
    assert probe(tmp_path, STRAIGHT, ALONG)["tv2.clearance"][0] == approx(200, abs=0.01)
    assert "has one of that name already" in refusal("survey", *adding)
    moving = f"a={tmp_path / 'drive.csv'}"
    assert "has to end with the vehicle standing" in refusal("survey", "--add-to", track, "--sign", moving)


def test_a_log_brings_its_own_rig(tmp_path):
    recorded = load_rig(sim_rig(tmp_path))
    writer = LogWriter(recorded)
    for record in records("ivista-ca/stationary/60"):
        writer.record(record)
    writer.close()
    result = run("survey", writer.path)
    origin = tomllib.loads(result.stdout)["track"]["origin"]
    assert origin["heading"] == approx(recorded.origin.heading % 360, abs=0.05)
    assert "sensor itself" not in result.stderr
