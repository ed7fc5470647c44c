"""The commands, on logs of simulated drives."""

import errno
import json
import os
import re
import shutil
import socket
from contextlib import closing

import pytest

from daq import sim
from daq.campaign import load_campaign, load_sheet
from daq.campaign.book import Book
from daq.campaign.keeper import Keeper
from daq.log.writer import LogWriter
from daq.pipeline.pipeline import Pipeline, command_record
from daq.rehearsal.broker import free_ports
from daq.rig.load import load_rig
from tests.judges.campaign.made import verdict
from tests.support import drives
from tests.support.cli import output, refusal, run, verdicts
from tests.support.live import meanwhile, wait_until

CASE, THEN = "ivista-lss/ldw/left-0.6", "ivista-lss/ldw/right-0.6"


def record(rig, records=(), published=()):
    with closing(LogWriter(load_rig(rig))) as log:
        for each in records:
            log.record(each)
        for each in published:
            log.output("verdict", json.dumps(each).encode())
    return log.path


@pytest.fixture(scope="module")
def drive():
    return drives.records(CASE, start=sim.DEFAULT_START - 600)


@pytest.fixture
def rig(tmp_path):
    """Not a rehearsal's, whose runs are never taken for the same drive."""
    path = drives.sim_rig(tmp_path)
    path.write_text(path.read_text().replace("rehearsal = true", ""))
    return path


@pytest.fixture
def campaign(tmp_path):
    output("campaign", "new", tmp_path / "van.campaign", CASE, THEN, "ivista-ca/features")
    return tmp_path / "van.campaign"


def results(campaign):
    return [attempt.verdict["result"] for attempt in load_campaign(campaign).attempts]


def test_a_log_its_copy_and_its_trace_are_one_attempt(campaign, rig, drive, tmp_path):
    log, trace = record(rig, drive), tmp_path / "export.csv"
    trace.write_text(output("measure", log))
    output("campaign", "add", campaign, log)
    for again in ([shutil.copy(log, tmp_path / "copy.mcap")], [trace, "--rig", rig, "--case", CASE]):
        assert "attempt 1" in run("campaign", "add", campaign, *again).stderr
    (attempt,) = load_campaign(campaign).attempts
    assert ([attempt.verdict], attempt.file) == (verdicts(log), f"logs/{log.name}")
    assert "give --rig and --case" in refusal("campaign", "add", campaign, trace)
    assert "is measured" in refusal("campaign", "observe", campaign, 1, "ldw", "--at", 1)

    output("campaign", "new", other := tmp_path / "other", "ivista-lss")
    assert "No such file" in refusal("campaign", "add", other, log, tmp_path / "absent.mcap")
    assert results(other) == []
    output("campaign", "add", other, trace, "--rig", rig, "--case", CASE)
    assert results(other) == ["pass"]
    assert "from a trace" in refusal("campaign", "observe", other, 1, "ldw", "--at", 1)


def test_an_observation_has_the_run_judged_again(campaign, rig, drive, tmp_path):
    (measured,) = verdicts(record(rig, drive))
    seen = measured["events"]["t_ldw"] - measured["events"]["t0"]
    rig.write_text(re.sub(r"(?m)^ldw = .*", "", rig.read_text()))
    output("campaign", "add", campaign, log := record(rig, drive))
    assert results(campaign) == ["incomplete"]

    observe = ("campaign", "observe", campaign, 1)
    assert "did you mean ldw" in refusal(*observe, "ldww", "--at", seen)
    assert "after the end" in refusal(*observe, "ldw", "--at", 500)
    assert "--at" in refusal(*observe, "ldw", "--at", "nan")
    output(*observe, "ldw", "--at", seen)
    (attempt,) = load_campaign(campaign).attempts
    assert attempt.verdict["result"] == "pass"
    assert attempt.verdict["events"]["t_ldw"] == pytest.approx(measured["events"]["t_ldw"], abs=0.011)

    moved = log.rename(tmp_path / "moved.mcap")
    assert "--log" in refusal(*observe, "ldw", 0, "--at", 0)
    assert "is not its log" in refusal(*observe, "ldw", 0, "--at", 0, "--log", rig)
    output(*observe, "ldw", 0, "--at", 0, "--afresh", "--log", moved)
    output("campaign", "add", campaign, moved)
    (attempt,) = load_campaign(campaign).attempts
    assert [v["result"] for v in (*attempt.replaced, attempt.verdict)] == ["incomplete", "pass", "fail"]
    assert "fail, revision 3, ldw 0 at t0 + 0 s" in output("campaign", "list", campaign, "--history")


def test_voiding_is_taken_back_and_both_stay_visible(campaign, rig):
    book, log = Book(campaign), record(rig)
    for number in (1, 2, 3):
        book.add(book.source(log, log=True), verdict(CASE, run=number))
    assert output("campaign", "next", campaign).startswith(THEN)
    output("campaign", "void", campaign, 2, "--reason", "锥桶 \x1b[2Jin the lane")
    assert "no, void: 锥桶 ?[2Jin the lane" in output("campaign", "list", campaign)
    assert output("campaign", "next", campaign).startswith(CASE)
    output("campaign", "restore", campaign, 2, "--reason", "wrong run")
    assert re.search(r"ldw/left-0.6 +PASS +1 2 3", output("score", campaign))
    assert re.search(
        "2 voided: .*\n.*2 restored: wrong run", output("campaign", "list", campaign, "--history")
    )
    assert "is not void" in refusal("campaign", "restore", campaign, 2, "--reason", "again")
    assert "no attempt 4" in refusal("campaign", "void", campaign, 4, "--reason", "x")
    assert "empty" in refusal("campaign", "void", campaign, 1, "--reason", " ")


def test_entered_values_are_marked_as_entered(campaign):
    output("campaign", "enter", campaign, "hud=0,5", "V2X=yes", "driver-monitoring=1", "lane-centring=yes")
    output("campaign", "enter", campaign, "v2x=0", "--note", "only announced")
    sheet = json.loads(output("score", campaign, "--json"))
    assert sheet["points"] == {"score": 1.5, "reachable": 1.5, "maximum": 2}
    v2x = sheet["protocols"][1]["entered"][0]["awards"][1]
    assert (v2x["entered"]["note"], v2x["earlier"][0]["value"]) == ("only announced", 0.5)
    assert re.search(
        r"v2x +0.00 +0.50 .* entered 20\d\d-.*correction: only announced", output("score", campaign)
    )


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("hud=0.25", "0 or 0.5"),
        ("hud=1", "0 or 0.5"),
        ("hud=nan", "0 or 0.5"),
        ("definition=0.5", "0 or 0.25"),
        ("hud", "ITEM=VALUE"),
        ("huf=0.5", "did you mean hud"),
        ("sun=sunny", "yes or no"),
        ("software=yes", "--note"),
        ("tyres=yes", "ivista-lss/checklist/tyres or ivista-ca/checklist/tyres"),
    ],
)
def test_a_bad_value_enters_nothing(tmp_path, typed, said):
    output("campaign", "new", path := tmp_path / "both", "ivista-lss", "ivista-ca")
    assert said in refusal("campaign", "enter", path, "v2x=0.5", typed)
    assert load_campaign(path).entered == {}


def test_files_that_are_no_campaign_are_refused_and_left_alone(campaign, rig, tmp_path):
    before = rig.read_bytes()
    assert "File exists" in refusal("campaign", "new", rig, "ivista-ca")
    assert "not a campaign" in refusal("campaign", "enter", rig, "hud=0.5")
    assert "not a campaign" in refusal("score", tmp_path)
    assert "No such file" in refusal("run", "--rig", rig, "--campaign", tmp_path / "absent")
    assert "did you mean ivista-ca/slow" in refusal("campaign", "new", tmp_path / "x", "ivista-ca/slo")
    assert rig.read_bytes() == before


@pytest.mark.parametrize("lost", [".mcap", ".verdicts.jsonl"])
def test_verdicts_that_reached_only_the_log_are_reported_and_recovered(campaign, rig, lost):
    log = record(rig, published=[verdict(CASE, "fail", run=1, revision=0)])
    book = Book(campaign)
    book.set_open(book.source(log, log=True), True)
    os.truncate(log.with_suffix(lost), 300 if lost == ".mcap" else 50)
    assert "runs may be missing" in output("score", campaign)
    assert "recovered: 1" in output("campaign", "recover", campaign)
    assert (results(campaign), load_sheet(campaign).warnings) == (["fail"], [])


def test_a_failing_disk_is_an_alarm_and_the_verdict_waits(campaign, rig, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    keeper, log = Keeper(Book(campaign), beyond_the_rig=[CASE]), record(rig)
    assert keeper.summary["next"] == THEN
    with keeper.keeping(log):
        with monkeypatch.context() as broken:
            broken.setattr(os, "fsync", fail)
            keeper.put(json.dumps(verdict(CASE, run=1)).encode())
            assert "Input/output error; verdicts waiting: 1" in wait_until(lambda: keeper.alarms)[0]
        wait_until(lambda: keeper.up_to_date and not keeper.alarms)
        assert load_sheet(campaign).warnings == []  # its log is open, but a daemon has it
    assert (results(campaign), load_sheet(campaign).warnings) == (["pass"], [])


def test_a_killed_daemon_goes_on_with_its_campaign(campaign, tmp_path, stack, start_daemon):
    def status(matches):
        return wait_until(lambda: matches(last := daemon.all("status")[-1], last["campaign"]) and last)

    sv, tv1 = free_ports(2, socket.SOCK_DGRAM)
    wire = stack.enter_context(sim.Wire({"sv": sv, "tv1": tv1}))
    rig = sim.write_rig(tmp_path, sv_port=sv, tv1_port=tv1, can_channel=wire.can_channel, mqtt_port=None)
    book = Book(campaign)
    book.add(earlier := book.source(record(rig), log=True), verdict(CASE, run=1))

    daemon = start_daemon(rig, "--campaign", campaign)
    daemon.wait("status", lambda status: status["case"] == CASE)
    with meanwhile(lambda stop: wire.play(sim.drive(CASE, start=wire.now() + 0.1), stop)):
        status(lambda now, _: now["phase"] == "running")
        book.add(earlier, verdict(THEN, "invalid", run=2))  # a new proposal must not end the run
        assert status(lambda _, state: state["next"] == THEN)["case"] == CASE
        wait_until(lambda: len(results(campaign)) == 3 and daemon.log.with_suffix(".verdicts.jsonl").exists())
    daemon.process.kill()
    daemon.process.wait()
    os.truncate(campaign, campaign.stat().st_size - 100)  # as a power cut would tear that verdict
    assert results(campaign) == ["pass", "invalid"]

    daemon = start_daemon(rig, "--campaign", campaign)
    status(lambda now, state: (now["case"], state["last_attempt"]) == (CASE, 3))
    with meanwhile(lambda stop: wire.play(sim.drive(CASE, start=wire.now() + 0.1), stop)):
        state = status(lambda now, _: now["case"] == THEN)["campaign"]
    assert (state["name"], state["next"], state["last_attempt"], state["score"]) == ("van", THEN, 4, 0)
    assert state["progress"] == {"cases": 2, "done": 1, "passed": 1, "failed": 0}

    daemon.client.send("arm", case=THEN)
    status(lambda _, state: not state["following"])
    output("campaign", "void", campaign, 1, "--reason", "not driven")
    assert status(lambda _, state: state["next"] == CASE)["case"] == THEN
    assert CASE in output("campaign", "follow", "--rig", rig)
    status(lambda now, _: now["case"] == CASE)
    daemon.stop()

    assert results(campaign) == ["pass", "invalid", "pass", "pass"]
    assert verdicts(daemon.log) == [load_campaign(campaign).attempts[3].verdict]
    assert [warning for warning in load_sheet(campaign).warnings if "Rehearsal" not in warning] == [
        f"{campaign}: line 5 was torn while it was written, and is left out."
    ]


def test_a_run_that_was_voided_in_the_car_is_added_as_void(campaign, rig, drive):
    sent = [*drive, command_record(drive[-1].arrived, "void", reason="a bird")]
    with closing(LogWriter(load_rig(rig))) as log:
        pipeline = Pipeline(
            load_rig(rig), lambda topic, said: log.output(topic, json.dumps(said).encode()), live=False
        )
        for each in sent:
            log.record(each)
            pipeline.feed(each)
    output("campaign", "add", campaign, log.path)
    assert "a bird" in output("campaign", "list", campaign)
