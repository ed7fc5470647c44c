"""Each format, read back by its usual library and held against the simulator's own values."""

import csv
import hashlib
import json
from datetime import UTC, datetime

import can
import numpy as np
import pytest
from mcap.reader import make_reader
from scipy.io import loadmat

from daq import __version__, sim
from daq.deliver.export import stream
from tests.daq.review import days
from tests.daq.review.days import LDW, START
from tests.support.cli import columns, measured, output, verdicts
from tests.support.drives import simulated

TO_UNIX = 315_964_800 - 18
BEGINS = START + 140  # run 3


@pytest.fixture
def day(tmp_path_factory):
    return days.day(tmp_path_factory)


@pytest.fixture
def part(tmp_path_factory):
    return days.exported(tmp_path_factory)


@pytest.fixture
def events(day):
    return day[2][2]["events"]


def sent(case=LDW, start=BEGINS):
    return list(sim.emissions(simulated(case, None, 0), start))


def assert_speed(time, speed):
    drive = simulated(LDW, None, 0)
    assert len(time) > 600 and time == pytest.approx(BEGINS + drive.time[: len(time)], abs=1e-5, rel=0)
    assert speed == pytest.approx(drive.trace()["sv.speed"][: len(time)] * 3.6, abs=0.2)


def test_the_trace_and_the_mcap_judge_as_the_run_did(part, day):
    live = day[2][2]
    table = columns((part / "channels.csv").read_text())
    assert_speed(table["time [s]"], table["sv.speed [km/h]"])
    assert {"sv.yaw_rate_filtered [deg/s]", "sv.dtle [m]", "tv1.clearance [m]"} <= table.keys()
    (traced,) = verdicts(part / "channels.csv", "--rig", part / "rig.toml", "--case", LDW)
    (logged,) = verdicts(part / "log.mcap")
    assert (logged["run"], logged["result"], traced["result"]) == (3, "pass", "pass")
    assert logged["metrics"] == pytest.approx(live["metrics"], abs=5e-4)
    assert traced["metrics"] == pytest.approx(live["metrics"], abs=0.006)  # a frame at 0.5 m/s
    assert [v["result"] for v in verdicts(part / "log.mcap", "--case", "ivista-lss/ldw/left-0.2")] == [
        "invalid"
    ]


def test_parquet(part, events):
    table = pytest.importorskip("pyarrow.parquet").read_table(part / "channels.parquet")
    assert_speed(table["time"].to_numpy(), table["sv.speed"].to_numpy())
    assert table.schema.field("sv.speed").metadata == {b"unit": b"km/h"}
    listed = json.loads(table.schema.metadata[b"trackjudge"])["events"]
    assert {event["name"]: event["time"] for event in listed if event["kind"] == "event"} == events


def test_mdf(part, events):
    with pytest.importorskip("asammdf").MDF(part / "channels.mf4") as mdf:
        speed, zero = mdf.get("sv.speed"), mdf.header.start_time.timestamp() - TO_UNIX
        assert_speed(speed.timestamps + zero, speed.samples)
        assert speed.unit == "km/h" and mdf.version.startswith("4")
        marked = {event.name: event.value + zero for event in mdf.events}
        assert marked["t_ldw"] == pytest.approx(events["t_ldw"], abs=1e-5, rel=0)


def test_mat(part, events):
    found = loadmat(part / "channels.mat", simplify_cells=True)
    assert_speed(found["time"], found["sv_speed"])
    assert found["units"]["sv_speed"] == "km/h"
    assert {event["name"]: event["time"] for event in found["events"] if event["kind"] == "event"} == events


def test_the_mcap_has_json_channels_with_schemas_on_the_time_of_the_raw_data(part):
    with (part / "log.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        found = list(reader.iter_messages(["decoded/sv"]))
        raw = [message.log_time for _, _, message in reader.iter_messages(["in/sv.position"])]
    schema, channel, first = found[0]
    rows = [json.loads(message.data) for _, _, message in found]
    assert_speed([row["time"] for row in rows], [row["speed"] for row in rows])
    assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
    assert json.loads(schema.data)["properties"]["speed"] == {"type": "number", "description": "km/h"}
    assert first.log_time / 1e9 == pytest.approx(BEGINS + TO_UNIX, abs=1e-4, rel=0)
    assert np.abs(np.array(raw) - first.log_time).min() < 5e6


def test_the_raw_data_of_a_run_is_its_own_and_judges_alike(part):
    for vehicle in ("sv", "tv1"):
        data = (part / f"{vehicle}.ncom").read_bytes()
        assert len(data) > 600 * 72 and data in b"".join(
            e.ncom for e in sent() if e.ncom and e.vehicle == vehicle
        )
    found = verdicts(part / "sv.ncom", part / "sv.can0.log", "--rig", part / "rig.toml", "--case", LDW)
    assert [verdict["result"] for verdict in found] == ["pass"]


@pytest.mark.parametrize(("format", "suffix"), [("candump", "log"), ("asc", "asc"), ("blf", "blf")])
def test_can_comes_out_in_utc_whatever_the_adapters_clock(day, tmp_path, format, suffix):
    output("export", day[0], "-o", tmp_path / "out", "--format", "raw", "--can-format", format)
    drives = sent(start=START), sent(days.LDP, START + 120), sent()
    expected = [e for drive in drives for e in drive if e.can]
    with can.LogReader(tmp_path / f"out/day/sv.can0.{suffix}") as reader:
        found = list(reader)
    zero = 0.0
    if format == "asc":
        date = (tmp_path / "out/day/sv.can0.asc").read_text().partition("\n")[0]
        zero = datetime.strptime(date, "date %a %b %d %H:%M:%S.%f %Y").replace(tzinfo=UTC).timestamp()
    assert sorted((m.arbitration_id, m.data) for m in found) == sorted(
        (e.can.arbitration_id, e.can.data) for e in expected
    )
    assert np.sort([m.timestamp + zero - TO_UNIX for m in found]) == pytest.approx(
        [e.time for e in expected], abs=0.012, rel=0
    )
    (described,) = json.loads((tmp_path / "out/manifest.json").read_text())["parts"]
    assert "UTC, from GPS time" in described["files"][f"sv.can0.{suffix}"]["holds"]


def test_the_manifest(part):
    manifest = json.loads((part.parent / "manifest.json").read_text())
    (about,) = manifest["parts"]
    sums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in part.iterdir()}
    assert {name: file["sha256"] for name, file in about["files"].items()} == sums
    assert (manifest["software"], about["settings"]["max_gap"]) == (__version__, 0.05)
    assert about["rig"] == (part / "rig.toml").read_text() and about["margins"] == [3, 1]


def test_a_whole_log_in_blocks_is_as_in_one_piece(day, tmp_path, monkeypatch):
    whole = measured(f"sv={day[0]}")
    monkeypatch.setattr(stream, "BLOCK", 1.5)
    monkeypatch.setattr(stream, "_LAG", 4.0)
    streamed = measured(day[0])
    clock = "sv.can0.clock_uncertainty [s]"  # it changes, and a block has its own
    assert np.nanmax(streamed[clock]) >= whole.pop(clock).max()
    for name, values in whole.items():
        if name.count(".") > 1:  # a block has only the markers that it needs
            values = np.where(np.isnan(streamed[name]), np.nan, values)
        assert np.allclose(streamed[name], values, atol=1e-4, rtol=0, equal_nan=True), name

    pq, asammdf = pytest.importorskip("pyarrow.parquet"), pytest.importorskip("asammdf")
    output("export", day[0], "-o", tmp_path / "out", "--format", "all")
    part, speed = tmp_path / "out/day", pytest.approx(whole["sv.speed [km/h]"], abs=1e-5)
    assert pq.ParquetFile(part / "channels.parquet").num_row_groups > 3
    assert pq.read_table(part / "channels.parquet")["sv.speed"].to_numpy() == speed
    assert loadmat(part / "channels.mat")["sv_speed"].ravel() == speed
    with asammdf.MDF(part / "channels.mf4") as mdf:
        assert mdf.get("sv.speed").samples == speed
        assert len(mdf.get("sv.accuracy")) == np.isfinite(whole["sv.accuracy [m]"]).sum()
    assert "verdicts reproduced: 3" in output("verify", tmp_path / "out")

    with (part / "events.csv").open(encoding="utf-8-sig", newline="") as file:
        texts = {row["name"]: row["text"] for row in csv.DictReader(file)}
    assert (texts["note"], texts["void"]) == ('\'=HYPERLINK("x"), 雨 <wet>', "'-cone on the track")
