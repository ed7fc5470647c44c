"""Things that go wrong on a test day. The rest goes on, the cause is shown, and no affected run passes."""

import os
import pty
import random
import resource
import socket
import threading
import tty
from concurrent.futures import Future

import pytest

from daq import sim
from daq.base.records import Record
from daq.campaign import load_campaign
from daq.log import writer
from daq.log.reader import Log
from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.pipeline.pipeline import Pipeline
from daq.rehearsal.broker import free_ports
from daq.rig.load import load_rig
from judges import referee
from tests.support import ncom, rigs
from tests.support.cli import output, verdicts
from tests.support.drives import Played, records, seconds_in, sim_rig, ticks
from tests.support.live import send_paced, udp_sender, wait_until

CASE, LDW = "ivista-ca/stationary/100", "ivista-lss/ldw/left-0.6"


class Car:
    """The installed daemon with two vehicles, which drive faster than real time."""

    def __init__(self, folder, stack, start_daemon, *arguments, storage="", mqtt_port=None):
        self.ports = dict(zip(("sv", "tv1"), free_ports(2, socket.SOCK_DGRAM), strict=True))
        text = sim.rig_text(sim.layout(CASE), self.ports, mqtt_port=mqtt_port)
        self.daemon = start_daemon(
            rigs.write(folder, text.replace("[storage]", f"[storage]\n{storage}")), *arguments
        )
        self.send = {name: udp_sender(stack, port) for name, port in self.ports.items()}
        self._start = sim.DEFAULT_START

    def drive(self, fault="aeb"):
        self._start += 15
        before = len(self.daemon.all("verdict"))
        packets = [(e.vehicle, e.ncom) for e in sim.drive(CASE, fault, start=self._start) if e.ncom]
        send_paced(self.daemon, packets, lambda packet: self.send[packet[0]](packet[1]))
        return wait_until(lambda: self.daemon.all("verdict")[before:])[0]


@pytest.mark.mosquitto
def test_a_full_disk_is_an_alarm_and_judging_goes_on(tmp_path, stack, start_daemon, broker, control_room):
    car = Car(tmp_path, stack, start_daemon, "--case", CASE, mqtt_port=broker)
    daemon, most = car.daemon, resource.RLIM_INFINITY
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (100, most))
    for screen in (daemon, control_room):
        screen.wait(
            "status", lambda status: any("File too large" in alarm for alarm in status.get("alarms", ()))
        )
    unstored = car.drive()
    assert (unstored["result"], unstored["evidence_stored"]) == ("pass", False)
    assert "evidence for this verdict was not stored" in unstored["notes"][0]
    assert control_room.wait("verdict") == unstored

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (most, most))
    status = daemon.wait_next("status", lambda status: not status["alarms"])
    stored = car.drive()
    daemon.stop(errors=f"cannot write {daemon.log}: File too large; its end is missing\n")
    assert "evidence_stored" not in stored and stored["run"] == 2 and verdicts(status["log"]) == [stored]
    assert daemon.log.exists() and status["log"] != str(daemon.log)


def test_a_stalled_disk_holds_nothing_up_and_takes_bounded_memory(tmp_path, monkeypatch):
    going, sync = threading.Event(), os.fsync
    monkeypatch.setattr(os, "fsync", lambda descriptor: going.wait() and sync(descriptor))
    monkeypatch.setattr(writer, "STALLED", 0.0)
    log = writer.LogWriter(load_rig(rigs.write(tmp_path, rigs.SV)))
    log.record(Record("sv.position", 1, b"first"))
    wait_until(lambda: log.size)  # writing does not wait for the sync
    assert "stalled" in log.trouble and not log.error
    monkeypatch.setattr(log, "_drain", lambda drain=log._drain: going.wait() and drain())
    for _ in range(200):
        log.record(Record("sv.position", 2, bytes(2**20)))
    assert "stalled for too long" in log.trouble and log.dropped > 100
    going.set()
    log.close()
    assert len(list(Log(log.path, print).records())) == 201 - log.dropped


def test_logs_rotate_between_runs_and_each_reproduces_its_own(tmp_path, stack, start_daemon):
    campaign = tmp_path / "day.campaign"
    output("campaign", "new", campaign, CASE)
    car = Car(
        tmp_path, stack, start_daemon, "--case", CASE, "--campaign", campaign, storage="rotate_mb = 0.1"
    )
    first = car.drive()
    second_log = car.daemon.wait("status", lambda status: status["log"] != str(car.daemon.log))["log"]
    second = car.drive("no-braking")
    car.daemon.client.send("void", reason="a bird")
    car.daemon.wait("event", lambda event: event["name"] == "void")
    car.daemon.stop()
    assert verdicts(car.daemon.log) == [first] and verdicts(second_log) == [second] and second["run"] == 2
    attempts = load_campaign(campaign).attempts
    assert [attempt.file.rpartition("/")[2] for attempt in attempts] == [
        car.daemon.log.name,
        second_log.rpartition("/")[2],
    ]
    assert "a bird" in output("campaign", "list", campaign) and "may be missing" not in output(
        "score", campaign
    )


def test_a_flood_of_junk_and_a_frozen_display(tmp_path, stack, start_daemon):
    car, noise = Car(tmp_path, stack, start_daemon, "--case", CASE), random.Random(0)
    stack.callback(Client(socket_path(car.daemon.storage)).close)  # it never reads
    junk = noise.randbytes(50_000)
    for _ in range(400):
        car.send["sv"](junk)
    car.daemon.wait("status", lambda status: any("a flood of junk" in alarm for alarm in status["alarms"]))
    assert [car.drive()["result"] for _ in range(2)] == ["pass", "pass"]
    car.daemon.stop()
    assert sum(record.data == junk for record in Log(car.daemon.log, print).records()) < 40


def test_an_adapter_that_is_unplugged_and_plugged_back(tmp_path, start_daemon):
    def plug():
        ends = pty.openpty()
        tty.setraw(ends[1])
        (tmp_path / "tty").symlink_to(os.ttyname(ends[1]))
        return ends

    ends, packets = plug(), ncom.stream(40)
    daemon = start_daemon(rigs.write(tmp_path, rigs.SV, rigs.position(f"serial://{tmp_path}/tty")))
    for half in (packets[:20], packets[20:]):
        daemon.wait_next("status", lambda status: not status["alarms"])
        os.write(ends[0], b"".join(half))
        daemon.wait_next("status")
        (tmp_path / "tty").unlink()
        for end in ends:
            os.close(end)
        daemon.wait_next("status", lambda status: any("/tty" in alarm for alarm in status["alarms"]))
        ends = plug()
    daemon.stop()
    assert b"".join(
        r.data for r in Log(daemon.log, print).records() if r.source == "sv.position"
    ) == b"".join(packets)


def test_systemd_hears_of_readiness_and_progress(tmp_path, monkeypatch, stack, start_daemon):
    systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(name := f"\0trackjudge-test-{os.getpid()}")
    systemd.settimeout(30)
    monkeypatch.setenv("NOTIFY_SOCKET", "@" + name[1:])
    daemon = start_daemon(rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{rigs.udp_port()}")))
    assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    daemon.stop()
    assert b"STOPPING=1" in iter(lambda: systemd.recv(99), b"")


@pytest.fixture(scope="module")
def two_runs():
    return records(LDW) + records(LDW, start=sim.DEFAULT_START + 40, arm=False)


def test_a_unit_that_reboots_in_a_run(tmp_path, two_runs):
    def rebooting(record):
        if record.source != "sv.position" or not 4 < seconds_in(record) < 39:
            return [record]
        return [record._replace(data=ncom.packet(0, status=1))] if seconds_in(record) > 6 else []

    sent = [each for record in two_runs for each in rebooting(record)]
    pause = next(index for index, record in enumerate(sent) if seconds_in(record) > 39)
    sent[pause:pause] = ticks(sent[pause - 1], 30)
    assert Played(sim_rig(tmp_path), sent).results == ["incomplete", "pass"]


def test_an_exception_in_a_judge_costs_one_run(tmp_path, monkeypatch, two_runs):
    faults, judge = [ZeroDivisionError("in a rule")], referee.verdict_on

    def once_broken(*arguments):
        if faults:
            raise faults.pop()
        return judge(*arguments)

    monkeypatch.setattr(referee, "verdict_on", once_broken)
    played = Played(sim_rig(tmp_path), two_runs, live=True)
    assert played.results == ["incomplete", "pass"] and "in a rule" in played.all("verdict")[0]["reason"]
    assert [event["kind"] for event in played.all("event")].count("fault") == 1
    assert played.pipeline.judging.fault == ""


class Tardy(Future):
    """Work that is done only when somebody waits for it."""

    def __init__(self, work):
        super().__init__()
        self._work = work

    def result(self, timeout=None):
        return self._work()


@pytest.mark.parametrize("seed", range(3))
def test_when_the_worker_finishes_makes_no_difference_to_a_verdict(tmp_path, two_runs, seed):
    rig, heard, noise = sim_rig(tmp_path), [], random.Random(seed)
    pipeline = Pipeline(load_rig(rig), lambda *message: heard.append(message), submit=Tardy)
    for record in two_runs:
        pipeline.feed(record)
        if noise.random() < 0.02 * seed:
            pipeline.judging.collect(wait=True)
    pipeline.close("the test ends")
    assert [payload for topic, payload in heard if topic == "verdict"] == Played(rig, two_runs).all("verdict")
