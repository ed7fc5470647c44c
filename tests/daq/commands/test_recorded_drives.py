"""Simulated drives as the files that other loggers would make of them, and a real one without RTK."""

import time
from datetime import UTC, datetime
from functools import cache

import can
import numpy as np
import pytest

from daq import sim
from daq.log.writer import LogWriter
from daq.rig.load import load_rig
from tests.daq.review.files.made import DATA, GPS_EPOCH, TIME, ip_packet, pcap, save
from tests.support import rigs
from tests.support.cli import broken, measured, refusal, run, verdicts
from tests.support.drives import records, sim_rig

LDW, LDP, CA = "ivista-lss/ldw/left-0.5", "ivista-lss/ldp/left-0.4", "ivista-ca/stationary/60"
TO_UNIX = GPS_EPOCH - 18
WRITERS = {"candump": can.CanutilsLogWriter, "asc": can.ASCWriter, "blf": can.BLFWriter}


@cache
def drive(case, fault=None, after=0):
    return list(sim.drive(case, fault, start=sim.DEFAULT_START + after))


@pytest.fixture
def options(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")  # python-can writes local time
    time.tzset()
    rig = sim_rig(tmp_path)
    yield lambda case=LDW: ("--rig", rig, "--case", case)
    monkeypatch.undo()
    time.tzset()


def ncom(folder, emissions, vehicle="sv"):
    return save(folder, vehicle, b"".join(e.ncom for e in emissions if e.ncom and e.vehicle == vehicle))


def can_log(folder, emissions, format="candump", ahead=0.0, channels=(0,)):
    with WRITERS[format](folder / "bus") as writer:
        for e in filter(lambda e: e.can, emissions):
            for channel in channels:
                fields = {"arbitration_id": e.can.arbitration_id, "data": e.can.data, "channel": channel}
                writer(can.Message(e.time + TO_UNIX + ahead, is_extended_id=False, **fields))
    if format == "asc":  # the writer dates the header by this machine's clock
        start = datetime.fromtimestamp(emissions[0].time + TO_UNIX + ahead, UTC)
        rest = (folder / "bus").read_text().partition("\n")[2]
        save(folder, "bus", f"date {start:%a %b %d %H:%M:%S}.000 {start:%Y}\n{rest}")
    return folder / "bus"


def warning_time(emissions):
    return next(e.time for e in emissions if e.can and e.can.arbitration_id == 0x2F1 and e.can.data[0] & 3)


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize(("fault", "result"), [(None, "pass"), ("late-warning", "fail")])
def test_ncom_and_a_can_log(format, fault, result, options, tmp_path):
    emissions = drive(LDW, fault)
    (verdict,) = verdicts(ncom(tmp_path, emissions), can_log(tmp_path, emissions, format), *options())
    assert verdict["result"] == result and any("trusted" in note for note in verdict["notes"])
    assert verdict["events"]["t_ldw"] == pytest.approx(warning_time(emissions), abs=0.002, rel=0)


def test_a_can_log_in_local_time_on_a_wrong_clock(options, tmp_path):
    files = ncom(tmp_path, drive(LDW)), can_log(tmp_path, drive(LDW), "blf", ahead=8 * 3600 + 0.4)
    said = refusal("judge", *files, *options())
    assert "(8.0 h) after" in said and "--can-zone" in said
    (verdict,) = verdicts(*files, *options(), "--can-zone", "Asia/Shanghai", "--can-offset", "-0.4")
    assert verdict["events"]["t_ldw"] == pytest.approx(warning_time(drive(LDW)), abs=0.002, rel=0)


def test_a_can_log_that_counts_from_its_start(options, tmp_path):
    start = sim.DEFAULT_START + TO_UNIX
    files = ncom(tmp_path, drive(LDW)), can_log(tmp_path, drive(LDW), ahead=-start)
    assert "give that as a Unix time with --can-offset" in refusal("judge", *files, *options())
    assert verdicts(*files, *options(), "--can-offset", start)[0]["result"] == "pass"


def test_of_two_channels_with_the_same_messages_none_is_guessed(options, tmp_path):
    log, rig = can_log(tmp_path, drive(LDW)[:400], channels=(0, 1)), options()[:2]
    assert "say which with --can-channel unused=can0" in refusal("measure", log, *rig)
    found = measured(log, *rig, "--can-channel", "unused=can1")
    assert found[TIME][0] == pytest.approx(sim.DEFAULT_START + 0.00025, abs=2e-6, rel=0)
    assert "no frame has a signal" in refusal("measure", log, *rig, "--can-channel", "unused=can7")
    assert "give --rig" in refusal("measure", log)
    assert "has no [[vehicles.tv1.can]]" in refusal("measure", f"tv1={log}", *rig)


def test_a_can_clock_that_steps_back(options, tmp_path):
    log = can_log(tmp_path, drive(LDW)[:400] * 2)
    assert "the clock steps back" in refusal("measure", log, *options()[:2])


def test_a_forgotten_can_log_is_missing_evidence(options, tmp_path):
    result = run("judge", ncom(tmp_path, drive(LDP)), *options(LDP), "--json")
    assert '"result": "incomplete"' in result.stdout and "no file has sv.ldw, sv.ldp" in result.stderr


def test_a_recording_of_many_runs(options, tmp_path):
    emissions = drive(LDW) + drive(LDW, "late-warning", 60) + drive(LDW, "too-fast", 120)
    found = verdicts(ncom(tmp_path, emissions), can_log(tmp_path, emissions), *options())
    assert [(v["run"], v["result"]) for v in found] == [(1, "pass"), (2, "fail"), (3, "invalid")]


def test_runs_with_no_pause_between_them(options, tmp_path):
    after = round(drive(LDW)[-1].time - sim.DEFAULT_START + 0.01, 2)
    emissions = drive(LDW) + drive(LDW, "no-warning", after)
    found = verdicts(ncom(tmp_path, emissions), can_log(tmp_path, emissions), *options())
    assert [v["result"] for v in found] == ["pass", "fail"]


def test_a_target_from_its_own_file_or_from_one_capture(options, tmp_path):
    emissions, ports = drive(CA), {"sv": 3000, "tv1": 3001}
    (verdict,) = verdicts(ncom(tmp_path, emissions), f"tv1={ncom(tmp_path, emissions, 'tv1')}", *options(CA))
    capture = pcap(ip_packet(e.ncom, port=ports[e.vehicle]) for e in emissions if e.ncom)
    assert verdict["result"] == "pass" and verdicts(save(tmp_path, "both", capture), *options(CA)) == [
        verdict
    ]


def test_a_log_without_its_target_is_completed_by_the_target_s_file(options, tmp_path):
    writer = LogWriter(load_rig(options()[1]))
    for record in records(CA):
        if not record.source.startswith("tv1"):
            writer.record(record)
    writer.close()
    (verdict,) = verdicts(f"sv={writer.path}", f"tv1={ncom(tmp_path, drive(CA), 'tv1')}", "--case", CA)
    assert verdict["result"] == "pass"
    assert np.isnan(measured(writer.path)["tv1.x [m]"]).all()


@pytest.mark.parametrize(("column", "result"), [(4, "pass"), (3, "invalid"), (None, "incomplete")])
def test_a_vbo_file_passes_only_with_proof_of_rtk(column, result, options, tmp_path):
    ours = measured(ncom(tmp_path, drive(CA)))
    lines = [f"File created on {datetime.fromtimestamp(ours[TIME][0] + TO_UNIX, UTC):%d/%m/%Y @ %H:%M}"]
    lines += ["[header]", "velocity kmh", "[column names]"]
    lines += ["time lat long velocity heading" + " Solution_Type" * bool(column), "[data]"]
    names = (TIME, "sv.latitude [deg]", "sv.longitude [deg]", "sv.speed [km/h]", "sv.heading [deg]")
    for gps, north, east, speed, heading in zip(*map(ours.get, names), strict=True):
        clock = f"{datetime.fromtimestamp(round(gps + TO_UNIX, 2), UTC):%H%M%S.%f}"
        lines.append(f"{clock} {north * 60:.8f} {-east * 60:.8f} {abs(speed)} {heading} {column or ''}\n")
    files = save(tmp_path, "x.vbo", "\n".join(lines)), f"tv1={ncom(tmp_path, drive(CA), 'tv1')}"
    (verdict,) = verdicts(*files, *options(CA))
    assert verdict["result"] == result and (result == "pass" or "gnss_fix" in verdict["reason"])


@pytest.mark.shared
@pytest.mark.parametrize("development", [False, True])
def test_the_real_drive_without_rtk_gives_no_conforming_pass(development, tmp_path):
    """The track is laid on one of its straights, with a target 230 m along."""
    origin = "45.92978806, longitude = 5.2588509, heading = 238.5"
    track = rigs.TRACK.replace("30.0, longitude = 106.0, heading = 0", origin)
    rig = rigs.write(tmp_path, "development = true\n" * development, track, rigs.SV, rigs.TV1)
    rows = "".join(f"{1321193990 + i / 100:.2f},230,0,0,0\n" for i in range(3000))
    target = save(tmp_path, "target", "time [s],tv1.x [m],tv1.y [m],tv1.yaw [deg],tv1.speed [m/s]\n" + rows)
    (verdict,) = verdicts(DATA / "ncom/loop-no-rtk.ncom", f"tv1={target}", "--rig", rig, "--case", CA)
    (fix,) = [check for check in verdict["checks"] if check["id"] == "gnss_fix"]
    assert {"gnss_fix", "position_accuracy"} <= broken(verdict) and verdict["conforming"] != development
    assert (fix["kind"], verdict["result"]) == ("advisory" if development else "validity", "invalid")
