import json
import os
import pty
import re
import shutil
import sys

import numpy as np
import pytest

from daq.api import open_log
from daq.base import jobs, progress
from daq.base.records import UNROUTED, Record
from daq.deliver.export import subfolder as parts
from tests.daq.pipeline.test_revisions import through_relay
from tests.daq.review import days
from tests.daq.review.days import LDP, LDW, START, command, drive, in_order, write_log
from tests.support import rigs
from tests.support.cli import broken, output, refusal, run, verdicts
from tests.support.drives import host_ns, sim_rig
from tests.support.live import send_paced, udp_sender
from tests.support.paths import SHARED


@pytest.fixture
def day(tmp_path_factory):
    return days.day(tmp_path_factory)


@pytest.fixture
def copied(tmp_path_factory, tmp_path):
    return shutil.copytree(days.exported(tmp_path_factory).parent, tmp_path / "copy")


@pytest.mark.shared
def test_a_real_drive_exports_byte_for_byte_while_the_daemon_records(tmp_path, start_daemon, stack):
    data, port = (SHARED / "data/ncom/straight-out.ncom").read_bytes(), rigs.udp_port()
    daemon = start_daemon(rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{port}")))
    send_paced(
        daemon, [data[start : start + 72] for start in range(0, len(data), 72)], udp_sender(stack, port)
    )
    output("export", daemon.log, "-o", tmp_path / "during", "--format", "raw")
    assert "still being recorded" in output("verify", daemon.log)
    daemon.stop()
    output("export", daemon.log, "-o", tmp_path / "after", "--format", "raw")
    assert [path.read_bytes() == data for path in tmp_path.glob("*/*/sv.ncom")] == [True, True]
    assert ": intact" in output("verify", daemon.log)


def test_runs_are_listed(day):
    lines = output("runs", day[0]).splitlines()
    # GPS second 1,462,600,078 is 18 s ahead of this.
    assert lines[1].split()[:5] == ["1", "2026-05-12", "05:47:40Z", LDW, "pass"] and len(lines) == 6
    found = [json.loads(line) for line in output("runs", day[0], "--json").splitlines()]
    assert [(one["number"], one["void"], one["notes"]) for one in found[:2]] == [
        (1, days.REASON, [days.NOTE]),
        (2, None, []),
    ]
    assert "neither a log nor a campaign" in refusal("runs", day[1])


@pytest.mark.parametrize(
    ("choice", "numbers"),
    [(("--run", "1, 3"), [1, 3]), (("--case", "ivista-lss/ldw", "--run", "2-3", "--result", "pass"), [3])],
)
def test_a_selection(day, tmp_path, monkeypatch, choice, numbers):
    monkeypatch.setattr(jobs, "WORTH_A_PROCESS", 0)
    output("export", day[0], "-o", tmp_path / "out", "--format", "raw", *choice)
    assert sorted(path.name for path in tmp_path.glob("out/day*")) == [f"day-run00{n}" for n in numbers]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--run", "9"), "no such run"),
        (("--result", "fail"), "no such run"),
        (("--run", "3-1"), "not of the form"),
        (("--before", "nan"), "--before"),
        (("--format", "parkuet"), "did you mean parquet"),
        (("--format", "mdf"), "asammdf is not installed; `pip install asammdf` or the extra [mdf]"),
    ],
)
def test_bad_input_writes_nothing(day, tmp_path, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    assert message in refusal("export", day[0], "-o", tmp_path / "out", *options)
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_replaced_unasked_or_left_half_written(day, copied, monkeypatch):
    export = ("export", day[0], "-o", copied, "--run", 1, "--format", "raw")
    assert "--force" in refusal(*export)
    (copied / "mine.txt").write_text("mine")
    assert "mine.txt" in refusal(*export, "--force")
    (copied / "mine.txt").unlink()
    assert "holds what is to be exported" in refusal(
        "export", copied / "day-run003/log.mcap", "-o", copied, "--force"
    )

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(parts.raw, "write_raw", full)
        assert "No space left" in refusal(*export, "--force")
    assert list(copied.parent.iterdir()) == [copied] and "reproduced: 1" in output("verify", copied)
    output(*export, "--force")
    assert list(copied.parent.iterdir()) == [copied] and list(copied.glob("day*")) == [copied / "day-run001"]


def test_verify_catches_a_flipped_byte_in_any_file_and_a_missing_one(copied):
    for path in [path for path in copied.rglob("*") if path.is_file()]:
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
        result = run("verify", copied)
        assert result.exit_code == 1 and (path.name in result.stdout or path.name == "SHA256SUMS")
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
    (copied / "day-run003/sv.ncom").unlink()
    assert "sv.ncom is missing" in run("verify", copied).stdout


def test_no_secret_and_no_stray_path_goes_into_an_export(tmp_path):
    (tmp_path / "rig").mkdir()
    rig = sim_rig(tmp_path / "rig")
    (tmp_path / "rig/car.dbc").rename(tmp_path / "car.dbc")
    text = (
        rig.read_text()
        .replace('"car.dbc"', '"../car.dbc"')
        .replace("options = {", 'options = { key = "SECRET",')
    )
    rig.write_text(
        f'# SECRET\n{text}\n[mqtt]\nurl = "mqtt://127.0.0.1"\nuser = "SECRET"\npassword_env = "SECRET"\n'
    )
    extra = [
        command(-1, "arm", case=LDW, token="SECRET"),
        Record(UNROUTED, host_ns(START + 3), b"127.0.0.1 SECRET"),
    ]
    path = tmp_path / "=cmd|' x'.mcap"
    write_log(path, rig, in_order(drive(LDW, 0), extra))
    assert rig.read_text().count("SECRET") == 4
    output("export", path, "-o", tmp_path / "out")
    part = tmp_path / "out/_cmd_x_"
    assert [verdict["result"] for verdict in verdicts(part / "log.mcap")] == ["pass"]
    assert (part / "car-1.dbc").read_bytes() == (tmp_path / "car.dbc").read_bytes()
    with (part / "log.mcap").open("rb") as file:
        unpacked = [message.data for _, _, message in days.make_reader(file).iter_messages()]
    files = [path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert not any(b"SECRET" in data for data in unpacked + files)


def test_a_revised_run_takes_the_relays_late_data_along(tmp_path):
    rig = sim_rig(tmp_path)
    rig.write_text(
        rig.read_text().replace("[storage]", 'relay = { url = "udp://127.0.0.1:3100" }\n[storage]')
    )
    sent = through_relay(rig, None, (5, 5.3))
    write_log(tmp_path / "log", rig, sent)
    output("export", tmp_path / "log", "-o", tmp_path / "out", "--run", 1, "--after", 1.5)
    part = tmp_path / "out/log-run001"
    assert [verdict["result"] for verdict in verdicts(part / "log.mcap")] == ["invalid", "pass"]
    assert [verdict["result"] for verdict in open_log(part / "log.mcap").run(1).revisions] == [
        "invalid",
        "pass",
    ]
    assert [r.data for r in sent if r.source == "tv1.relay"][-1] in (part / "tv1.relay").read_bytes()


@pytest.mark.parametrize(("choice", "name"), [(("--run", 1), "log-run001"), ((), "log")])
def test_a_trace_does_not_hide_a_slow_target(tmp_path, choice, name):
    case, sent = days.CA, drive(days.CA, 0)
    dropped = set([record for record in sent if record.source == "tv1.position"][1::3])
    kept = [command(-1, "arm", case=case), *(record for record in sent if record not in dropped)]
    (live,) = write_log(tmp_path / "log", sim_rig(tmp_path), kept)
    output("export", tmp_path / "log", "-o", tmp_path / "out", *choice, "--format", "csv")
    part = tmp_path / "out" / name
    (traced,) = verdicts(part / "channels.csv", "--rig", part / "rig.toml", "--case", case)
    assert broken(traced) == broken(live) == {"data_rate"}


def test_nmea_and_trace_rows_come_out_as_they_came(tmp_path):
    rig = rigs.write(
        tmp_path,
        rigs.SV,
        rigs.position("udp://127.0.0.1:3000", "trace"),
        rigs.TV1,
        rigs.position("udp://127.0.0.1:3001", "nmea"),
    )
    rows, text = [b"time [s],sv.x [m],sv.y [m]\r\n", b"1,2,3"], [b"$GPGGA,12", b"0000,\xff*00\r\n"]
    sent = [
        Record(f"{v}.position", 10**9, data) for v, parts in (("sv", rows), ("tv1", text)) for data in parts
    ]
    write_log(tmp_path / "log", rig, sent)
    output("export", tmp_path / "log", "-o", tmp_path / "out", "--format", "raw")
    assert (tmp_path / "out/log/sv.rows.csv").read_bytes() == b"".join(rows) + b"\n"
    assert (tmp_path / "out/log/tv1.nmea").read_bytes() == b"".join(text)


def test_a_campaign_exports_attempts_with_what_was_observed(tmp_path):
    rig, book, trace = sim_rig(tmp_path), tmp_path / "book", tmp_path / "drive.csv"
    rig.write_text(rig.read_text().replace("\nldw = ", "\nother = "))
    write_log(tmp_path / "log", rig, drive(LDW, 0))
    output("simulate", LDP, "-o", trace)
    output("campaign", "new", book, "ivista-lss")
    output("campaign", "add", book, tmp_path / "log", "--case", LDW)
    output("campaign", "observe", book, 1, "ldw", "--at", 3.2)
    output("campaign", "add", book, trace, "--rig", trace.with_suffix(".toml"), "--case", LDP)
    output("export", book, "-o", tmp_path / "out")
    (verdict,) = verdicts(tmp_path / "out/book-attempt001/log.mcap")
    assert verdict["result"] == "pass" and any("entered by the engineer" in note for note in verdict["notes"])
    assert (tmp_path / "out/book-attempt002/original.csv").read_bytes() == trace.read_bytes()
    assert "verdicts reproduced: 2" in output("verify", tmp_path / "out")
    trace.unlink()
    listed = run("runs", book)
    assert listed.stdout.count(" pass ") == 2 and "attempt 2" in listed.stderr


def test_jobs_run_in_other_processes_and_keep_their_order():
    found = list(jobs.each("", [jobs.Job(lambda n=n: (n, os.getpid()), 2**30) for n in range(4)]))
    assert [n for n, _ in found] == [0, 1, 2, 3]
    assert (os.getpid() in dict(found).values()) == (os.cpu_count() == 1)


def test_progress_shows_on_a_terminal(monkeypatch):
    screen, terminal = pty.openpty()
    with (
        os.fdopen(terminal, "w") as stderr,
        os.fdopen(screen, "rb", 0) as shown,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stderr", stderr)
        patch.setattr(jobs, "_PERIOD", 0)
        list(jobs.each("exporting", [jobs.Job(lambda: progress.advance(25), 100)]))
        assert shown.read(100).startswith(b"exporting  25%\r")


def test_a_close_run_keeps_its_result_in_the_trace(tmp_path):
    """The warning is in time by its CAN frame, and late by the position frame that follows."""
    rig, sent = sim_rig(tmp_path), [command(-1, "arm", case=LDW), *drive(LDW, 0)]
    (first,) = write_log(tmp_path / "log", rig, sent)
    late = next(check for check in first["checks"] if check["kind"] == "criterion" and check["limit"])
    narrower = 3.75 - 2 * (late["value"] - late["limit"][0] - 0.0003)
    rig.write_text(re.sub(r"lane_width = [\d.]+", f"lane_width = {narrower}", rig.read_text()))
    (live,) = write_log(tmp_path / "log", rig, sent)
    output("export", tmp_path / "log", "-o", tmp_path / "out", "--run", 1, "--format", "csv")
    part = tmp_path / "out/log-run001"
    (traced,) = verdicts(part / "channels.csv", "--rig", part / "rig.toml", "--case", LDW)
    assert (live["result"], traced["result"]) == ("pass", "pass")
    assert traced["events"]["t_ldw"] == live["events"]["t_ldw"] != round(live["events"]["t_ldw"], 2)


def test_an_aborted_drive_exports_without_a_hole_and_verifies(tmp_path):
    """The abort comes just after t0, and the crew arms again, so the rest of the drive is a second run."""
    commands = [command(-0.1, "arm", case=LDW), command(2.605, "abort"), command(2.606, "repeat")]
    sent = in_order(drive(LDW, 0), commands)
    live = write_log(tmp_path / "day.mcap", sim_rig(tmp_path), sent)
    assert [verdict["result"] for verdict in live] == ["incomplete", "invalid"]
    output("export", tmp_path / "day.mcap", "-o", tmp_path / "out", "--run", "all")
    assert ": intact" in output("verify", tmp_path / "out")
    assert np.diff(open_log(tmp_path / "day.mcap").run(1).frames().time).max() < 0.011
