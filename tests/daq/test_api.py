import numpy as np
import pytest

from daq.api import InputError, open_campaign, open_log
from daq.base import progress
from daq.base.records import Record
from judges.catalogue import find_case
from judges.evaluate import judge
from tests.daq.pipeline.test_revisions import through_relay
from tests.daq.review import days
from tests.daq.review.days import LDP, LDW, START, command, drive, in_order, write_log
from tests.support import rigs
from tests.support.cli import output
from tests.support.drives import host_ns, sim_rig


@pytest.fixture
def day(tmp_path_factory):
    return days.day(tmp_path_factory)


def assert_agrees(run, live):
    again = judge(find_case(run.case), run.frames(), run.rig.setup).as_json()
    assert again["result"] == live["result"]
    assert again["events"].keys() == live["events"].keys()
    for name, time in live["events"].items():  # t0 falls on a frame, so the least shift can make it the next
        assert again["events"][name] == pytest.approx(time, abs=0.0101 if name == "t0" else 5e-4, rel=0)
    assert again["metrics"] == pytest.approx(live["metrics"], abs=5e-4)
    assert [check["ok"] for check in again["checks"]] == [check["ok"] for check in live["checks"]]


def test_the_runs_are_what_was_stored(day):
    path, _, live = day
    log = open_log(path)
    assert [(run.number, run.case) for run in log.runs] == [(1, LDW), (2, LDP), (3, LDW)]
    assert [run.verdict for run in log.runs] == live and log.run(2).revisions == [live[1]]
    assert [(run.void, run.notes) for run in log.runs] == [(days.REASON, [days.NOTE]), (None, []), (None, [])]
    assert log.rig.setup.vehicles["sv"].length > 4 and log.software and not log.problems
    with pytest.raises(InputError, match="no run 4"):
        log.run(4)


@pytest.mark.parametrize("torn", [False, True])
def test_a_run_is_taken_without_what_is_long_before_or_after(day, tmp_path, monkeypatch, torn):
    path, _, live = day
    data, copy = path.read_bytes(), tmp_path / "copy.mcap"
    copy.write_bytes(data[: days.chunk_at(path, START + 145)[0] + 70] if torn else data)
    read = []
    monkeypatch.setattr(progress, "listeners", [read.append])
    log = open_log(copy)
    assert_agrees(log.run(2), live[1])
    assert sum(read) < 0.6 * len(data) and bool(log.problems) == torn


def test_channels_have_units_measures_margins_and_the_filter(day):
    path, _, live = day
    channels, events = open_log(path).run(3).channels(1.0, 0.5), live[2]["events"]
    assert channels.time[[0, -1]] == pytest.approx(
        [events["t0"] - 1, events["t_end"] + 0.5], abs=0.011, rel=0
    )
    assert (channels.units["sv.speed"], channels.units["sv.ldw"]) == ("km/h", "")
    assert channels["sv.speed"] == pytest.approx(72, abs=1)
    at_warning = np.interp(events["t_ldw"], channels.time, channels["sv.dtle"])
    assert at_warning == pytest.approx(live[2]["metrics"]["dtle_at_trigger"], abs=1e-3)
    assert np.diff(channels["sv.yaw_rate_filtered"]).std() < np.diff(channels["sv.yaw_rate"]).std() / 2


def test_only_the_marks_that_the_verdict_saw_are_channels(tmp_path):
    rig = sim_rig(tmp_path)
    rig.write_text(rig.read_text().replace("\nldw = ", "\nother = "))
    marks = [
        command(0, "arm", case=LDW),
        command(5.2, "mark", name="ldw"),
        command(19, "mark", name="elk", ago=3),
    ]
    (live,) = write_log(tmp_path / "log", rig, in_order(drive(LDW, 0), marks))
    (run,) = open_log(tmp_path / "log").runs
    channels = run.channels(30)
    assert channels.time[channels["sv.ldw"] == 1][0] == pytest.approx(START + 5.2, abs=0.03, rel=0)
    assert "sv.elk" not in channels
    assert_agrees(run, live)


@pytest.mark.parametrize(
    ("fault", "outage", "mended"), [(None, (5, 5.3), True), ("off-centre", (0.5, 2), False)]
)
def test_late_data_of_a_relay_shows_only_if_the_standing_verdict_saw_it(tmp_path, fault, outage, mended):
    rig = sim_rig(tmp_path)
    rig.write_text(
        rig.read_text().replace("[storage]", 'relay = { url = "udp://127.0.0.1:3100" }\n[storage]')
    )
    live = write_log(tmp_path / "log", rig, through_relay(rig, fault, outage))
    (run,) = open_log(tmp_path / "log").runs
    assert run.revisions == live and len(live) == 1 + mended and run.verdict == live[-1]
    channels = run.channels(30)
    assert np.isnan(np.interp(START + outage[1] - 0.15, channels.time, channels["tv1.x"])) != mended
    assert_agrees(run, live[-1])


def test_a_header_of_trace_rows_that_was_sent_long_before_is_found(tmp_path):
    output("simulate", LDW, "-o", tmp_path / "drive.csv")
    header, *rows = (tmp_path / "drive.csv").read_bytes().splitlines()
    source = rigs.position("udp://127.0.0.1:3000", "trace")
    rig = rigs.write(
        tmp_path, (tmp_path / "drive.toml").read_text().replace("[vehicles.sv]\n", f"[vehicles.sv]\n{source}")
    )
    sent = [Record("sv.position", host_ns(START), header), command(1, "arm", case=LDW)]
    sent += [Record("tick", host_ns(START + second), b"") for second in range(2, 300)]
    sent += [Record("sv.position", host_ns(START + 300 + n / 100), row) for n, row in enumerate(rows)]
    (live,) = write_log(tmp_path / "log", rig, sent)
    assert live["result"] == "pass"
    assert_agrees(open_log(tmp_path / "log").run(1), live)


def test_a_campaign_gives_runs_of_logs_and_traces(day, tmp_path):
    path, _, live = day
    book, trace = tmp_path / "campaign", tmp_path / "drive.csv"
    output("simulate", "ivista-lss/ldw/right-0.5", "-o", trace)
    output("campaign", "new", book, "ivista-lss", "--name", "n", "--vehicle", "v")
    output("campaign", "add", book, path)
    output(
        "campaign",
        "add",
        book,
        trace,
        "--rig",
        trace.with_suffix(".toml"),
        "--case",
        "ivista-lss/ldw/right-0.5",
    )
    output("campaign", "void", book, 2, "--reason", "wind")
    campaign = open_campaign(book)
    first, second, _, traced = campaign.runs
    assert (first.notes, second.void, traced.number, traced.path) == ([days.NOTE], "wind", 4, trace)
    assert_agrees(second, live[1])
    assert_agrees(traced, traced.verdict)
    trace.write_text(trace.read_text() + "\n")
    with pytest.raises(InputError, match=r"attempt 4: .* no longer the file"):
        campaign.run(4)


@pytest.mark.parametrize("torn", [False, True])
def test_an_attempt_is_no_pass_once_its_log_has_lost_the_end_of_the_run(tmp_path, torn):
    path, book = tmp_path / "log", tmp_path / "campaign"
    write_log(path, sim_rig(tmp_path), [command(-1, "arm", case=LDW), *drive(LDW, 0)])
    output("campaign", "new", book, "ivista-lss")
    output("campaign", "add", book, path)
    if torn:
        path.write_bytes(path.read_bytes()[: days.chunk_at(path, START + 4)[0]])
    else:
        days.damaged(path, path, START + 5.5, START + 6)
    run = open_campaign(book).run(1)
    assert (run.revisions[-1]["result"], run.verdict["result"], run.damaged) == ("pass", "incomplete", True)
