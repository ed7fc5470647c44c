"""Ways in which a run could come to count although it must not."""

import io
import json
import re
import shutil
import sys
from concurrent.futures import Future

import pytest

from daq.acquire.marks import ENTERED, IGNORED
from daq.api import open_log
from daq.base.records import CARRY_ON, Record
from daq.campaign import load_campaign, load_sheet
from daq.campaign.book import Book
from daq.deliver.report.wording import wording
from daq.pipeline.pipeline import command_record
from daq.pipeline.schedule import at_once
from daq.review.files.trace import write_trace
from daq.rig.load import load_rig
from daq.service.recorder import Recorder
from judges.campaign.attempts import REHEARSAL, REHEARSAL_NOTE
from tests.daq.review import days
from tests.judges.campaign.made import verdict
from tests.support import drives, rigs
from tests.support.cli import output, refusal, run, verdicts
from tests.support.paths import ROOT

CASE = "ivista-lss/ldw/left-0.6"


class Unhurried(Recorder):
    """Without an event loop."""

    def _submit(self, work) -> Future:
        return at_once(work)

    def take(self, record):
        """A new log is stamped on the drives' clock, and not by how long this machine has been up."""
        began = drives.host_ns(days.START + 30)
        return super().take(record._replace(arrived=began) if record.source == CARRY_ON else record)

    def rotate(self):
        self._swap(self._prepare()).log.close()
        return self.current.log.path

    def obey(self, name, **fields):
        self.take(command_record(10**15, name, **fields))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Three logs: a pass; a note on it; its void, and another run."""
    rig, interval = drives.sim_rig(tmp_path_factory.mktemp("rotated")), sys.getswitchinterval()
    with Unhurried(load_rig(rig), lambda *_: None, lambda: None) as recorder:
        sys.setswitchinterval(interval)
        paths = [recorder.current.log.path]
        for record in drives.records(CASE):
            recorder.take(record)
        paths.append(recorder.rotate())
        recorder.obey("note", text="gusty")
        paths.append(recorder.rotate())
        recorder.take(command_record(drives.host_ns(days.START + 50), "void", reason="a bird"))
        for record in drives.records(CASE, start=days.START + 60, arm=False):
            recorder.take(record)
        recorder.finish()
    return paths


@pytest.fixture
def logs(recorded, tmp_path):
    return [shutil.copy(path, tmp_path / f"{name}.mcap") for path, name in zip(recorded, "cab", strict=True)]


@pytest.fixture
def campaign(tmp_path):
    output("campaign", "new", tmp_path / "van.campaign", CASE)
    return tmp_path / "van.campaign"


@pytest.fixture
def real_rig(tmp_path):
    path = drives.sim_rig(tmp_path)
    path.write_text(path.read_text().replace("rehearsal = true", ""))
    return path


def voids(campaign):
    return [attempt.void for attempt in load_campaign(campaign).attempts]


def test_a_void_in_a_later_log_reaches_its_run(logs, tmp_path):
    listed = run("runs", logs[0], logs[2], "--json")
    first, second = map(json.loads, listed.stdout.splitlines())
    assert (first["void"], first["notes"], second["void"], listed.stderr) == ("a bird", ["gusty"], None, "")
    assert open_log(logs[0], case=CASE).run(1).void == "a bird"
    for name, choice in (("whole", ()), ("one", ("--run", 1))):
        output("export", logs[0], "-o", tmp_path / name, "--format", "mcap", *choice)
        (copy,) = (tmp_path / name).glob("*/log.mcap")
        assert "a bird" in copy.with_name("events.csv").read_text()
        assert (open_log(copy).run(1).void, open_log(copy).run(1).notes) == ("a bird", ["gusty"])


def test_a_log_without_the_next_says_so(logs):
    logs[1].unlink()
    assert "a void or a note on run 1 may be there" in run("runs", logs[0]).stderr


def test_a_void_reaches_an_attempt_that_was_there_and_can_be_taken_back(logs, campaign, tmp_path):
    (tmp_path / "early").mkdir()
    output("campaign", "add", campaign, shutil.copy(logs[0], tmp_path / "early"))
    assert voids(campaign) == [None]
    output("campaign", "add", campaign, logs[0])
    assert voids(campaign) == ["a bird"]
    output("campaign", "restore", campaign, 1, "--reason", "only a leaf")
    output("campaign", "add", campaign, logs[0])
    assert voids(campaign) == [None]


def test_recovering_fetches_a_void_for_the_log_before(logs, campaign):
    book = Book(campaign)
    book.add(book.source(logs[0], log=True), dict(open_log(logs[0]).run(1).verdict), live=True)
    book.set_open(book.source(logs[2], log=True), True)
    output("campaign", "recover", campaign)
    assert voids(campaign) == ["a bird", None]


def test_a_void_stays_with_its_run_when_runs_are_numbered_anew(campaign, real_rig, tmp_path):
    """The first drive was not armed, so the voided run is stored as 1 and replayed as 2."""
    commands = [days.command(19, "arm", case=CASE), days.command(39, "void", reason="a bird")]
    records = days.in_order(days.drive(CASE, 0), days.drive(CASE, 20), commands)
    days.write_log(log := tmp_path / "day.mcap", real_rig, records)
    output("campaign", "add", campaign, log, "--case", CASE)
    assert voids(campaign) == [None, "a bird"]


def test_another_rig_does_not_make_a_rehearsal_real(logs, real_rig, tmp_path):
    for given in (logs[0], f"sv={logs[0]}"):
        assert REHEARSAL_NOTE in verdicts(given, "--rig", real_rig, "--case", CASE)[0]["notes"]


def test_the_notes_that_are_read_again_are_known_to_their_readers():
    assert f'startsWith("{REHEARSAL}")' in (ROOT / "daq/screens/wall/page/wall.js").read_text()
    for note in (REHEARSAL_NOTE, f"sv.ldw{ENTERED}", f"sv.ldw{IGNORED}"):
        assert wording("zh").phrase(note) != note


def test_a_verdict_without_stored_evidence_is_warned_of(campaign):
    book = Book(campaign)
    book.add(book.source(campaign, log=True), verdict(CASE, run=1, evidence_stored=False))
    (warning,) = load_sheet(campaign).warnings
    assert "Attempt 1 counts" in warning and warning in output("score", campaign)
    assert wording("zh").phrase(warning) != warning
    book.set_void(1, True, "no evidence")
    assert load_sheet(campaign).warnings == []


def test_a_signal_of_trace_rows_cannot_be_observed(campaign, tmp_path):
    drive, text = drives.simulated(CASE, "no-warning"), io.StringIO()
    write_trace(drive.time + 100, drive.trace(), {}, text)
    rows = [
        Record("sv.position", n * 10**7, row.encode()) for n, row in enumerate(text.getvalue().split("\n"))
    ]
    wiring = rigs.position("udp://127.0.0.1:3000", "trace")
    plain = drives.sim.rig_text(drive.layout).replace("[vehicles.sv]\n", f"[vehicles.sv]\n{wiring}")
    records = [command_record(0, "arm", case=CASE), *rows]
    days.write_log(log := tmp_path / "rows.mcap", rigs.write(tmp_path, plain), records)
    output("campaign", "add", campaign, log)
    assert "sv.ldw is measured" in refusal("campaign", "observe", campaign, 1, "ldw", "--at", 3)
    assert load_campaign(campaign).attempts[0].verdict["result"] == "fail"


def test_an_edited_rig_does_not_come_in_with_an_observation(logs, campaign, real_rig):
    add = ("campaign", "add", campaign, logs[2], "--rig", real_rig)
    observe = ("campaign", "observe", campaign, 1, "elk", "--at", 1)
    output(*add)
    real_rig.write_text("# checked\n" + real_rig.read_text())
    output(*observe)
    real_rig.write_text(re.sub(r"tyre_span = [\d.]+", "tyre_span = 1.5", real_rig.read_text()))
    assert "has changed since" in refusal(*observe)
    output(*add, "--revise")
    output(*observe)
    assert len(voids(campaign)) == 1


def test_judge_says_that_a_run_is_void(logs):
    assert "run 1 is VOID: a bird" in output("judge", logs[0])
    assert "run 1 is VOID: a bird" in run("judge", logs[0], "--json").stderr


def test_a_pass_that_a_corrected_rig_does_not_find_stops_counting(logs, campaign, tmp_path):
    output("campaign", "add", campaign, logs[2])
    rig = drives.sim_rig(tmp_path / "corrected")
    rig.write_text(re.sub(r"latitude = [\d.]+", "latitude = 10.0", rig.read_text()))
    said = run("campaign", "add", campaign, logs[2], "--rig", rig, "--revise")
    (attempt,) = load_campaign(campaign).attempts
    assert "attempt 1 is now void" in said.stderr and "no run is found" in attempt.void
