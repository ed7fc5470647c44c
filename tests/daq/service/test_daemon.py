"""The installed command, over real sockets, ptys and a real broker."""

import json
import os
import pty
import shutil
import socket
import tty

import pytest

from daq import sim
from daq.log.reader import Log
from daq.rehearsal.broker import find_mosquitto, free_ports, local_broker
from tests.daq.outputs import room
from tests.daq.outputs.room import assert_fits
from tests.support import ncom, rigs
from tests.support.cli import measured, refusal, run, verdicts
from tests.support.live import Listener, send_paced, udp_sender, wait_for_port
from tests.support.vendor import NCOM, assert_agrees, capture_payloads

CASE = "ivista-lss/ldw/left-0.6"


@pytest.fixture
def car(tmp_path, stack):
    def wire_up(mqtt_port=None):
        sv, tv1 = free_ports(2, socket.SOCK_DGRAM)
        wire = stack.enter_context(sim.Wire({"sv": sv, "tv1": tv1}))
        return wire, sim.write_rig(
            tmp_path, sv_port=sv, tv1_port=tv1, can_channel=wire.can_channel, mqtt_port=mqtt_port
        )

    return wire_up


@pytest.mark.mosquitto
def test_the_verdict_on_mqtt_is_the_one_on_disk_and_from_the_log(car, broker, control_room, start_daemon):
    wire, rig = car(broker)
    daemon = start_daemon(rig, "--case", CASE)
    assert control_room.wait("status")["case"] == CASE
    wire.play(sim.drive(CASE, start=wire.now() + 0.2))
    control_room.wait("verdict")
    daemon.wait("verdict")
    printed = daemon.stop()

    heard = control_room.all("verdict")
    assert [verdict["result"] for verdict in heard] == ["pass"]
    assert verdicts(daemon.log) == heard == daemon.all("verdict")
    assert list(map(json.loads, daemon.log.with_suffix(".verdicts.jsonl").read_text().splitlines())) == heard
    assert f"run 1  {CASE}  PASS" in printed
    events = {event["name"] for event in control_room.all("event") if event["run"] == 1}
    assert events >= {"t0", "t_steer", "t_ldw", "t_end"}
    qos = {message.topic: message.qos for message in control_room.raw}
    assert [qos[f"trackjudge/demo/{topic}"] for topic in ("live", "event", "verdict")] == [0, 1, 1]
    assert len(control_room.all("live")) > 100
    assert control_room.wait("status", lambda status: not status["online"])
    assert assert_fits(control_room.messages) == {"status", "layout", "live", "progress", "event", "verdict"}
    disk = control_room.wait("status")["disk"]
    assert disk["error"] == "" and 0 < disk["free"] < shutil.disk_usage(daemon.storage).total


@pytest.mark.mosquitto
def test_a_killed_daemon_leaves_its_will_and_its_log(tmp_path, broker, stack, start_daemon):
    port = rigs.udp_port()
    rig = rigs.write(
        tmp_path,
        rigs.SV,
        rigs.position(f"udp://127.0.0.1:{port}"),
        f'[mqtt]\nurl = "mqtt://127.0.0.1:{broker}"',
    )
    daemon, packets = start_daemon(rig), ncom.stream(50)
    daemon.wait("status", lambda status: status["broker"]["connected"])
    send_paced(daemon, packets, udp_sender(stack, port))
    late = stack.enter_context(Listener(broker))
    assert late.wait("status")["online"] and late.raw[0].retain
    daemon.process.kill()
    assert late.wait("status", lambda status: not status["online"])
    assert [r.data for r in Log(daemon.log, print).records() if r.source == "sv.position"] == packets
    assert "the log was not closed" in run("measure", daemon.log).stderr


@pytest.mark.mosquitto
def test_remote_commands_are_checked_and_answered_once(tmp_path, broker, control_room, start_daemon):
    def send(retain=False, **command):
        control_room.client.publish("trackjudge/car1/command", json.dumps(command), qos=1, retain=retain)

    send(command="abort", id="kept", retain=True)
    mqtt = f'[mqtt]\nurl = "mqtt://127.0.0.1:{broker}"\ncommands = true'
    start_daemon(rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{rigs.udp_port()}"), mqtt))
    assert control_room.wait("status")["case"] is None
    send(command="arm", case=CASE, id="a")
    send(command="disarm", id="a")
    send(command="disarm", id="b", force=True)
    send(command="disarm", id="c", retain=True)
    send(command="follow", id="d")
    send(command="arm", case="no/such/case", id="e")
    control_room.wait("event", lambda event: event["command_id"] == "e")
    events = control_room.all("event")
    assert [(event["command_id"], event["kind"]) for event in events] == [
        ("a", "command"), ("b", "refused"), ("d", "refused"), ("e", "refused"),
    ]  # fmt: skip
    assert len({event["id"] for event in events}) == 4 and {event["case"] for event in events} == {CASE}
    assert_fits(("event", event) for event in events)


@pytest.mark.mosquitto
def test_sigterm_ends_the_open_run_and_a_late_broker_still_hears_of_it(tmp_path, stack, start_daemon):
    (port,) = free_ports(1, socket.SOCK_STREAM)
    car = room.SimulatedCar(tmp_path / "car", stack, url=f"mqtt://127.0.0.1:{port}")
    daemon = start_daemon(car.rig, "--case", room.CASE)
    daemon.wait("status", lambda status: any("refused" in alarm for alarm in status["alarms"]))
    stack.enter_context(local_broker(port, find_mosquitto()))
    wait_for_port(port)
    control_room = stack.enter_context(Listener(port))
    control_room.wait("status")
    car.send(daemon, car.drive()[:1000])
    daemon.wait("status", lambda status: status["phase"] == "running")
    daemon.stop()
    assert control_room.wait("verdict")["result"] == "incomplete"
    assert verdicts(daemon.log) == control_room.all("verdict")


@pytest.mark.shared
@pytest.mark.parametrize("name", ["loop-b-udp", "return-udp"])
def test_real_captures_over_udp(tmp_path, stack, start_daemon, name):
    port, payloads = rigs.udp_port(), capture_payloads(name)
    daemon = start_daemon(rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{port}")))
    send_paced(daemon, payloads, udp_sender(stack, port))
    daemon.stop()
    assert [r.data for r in Log(daemon.log, print).records() if r.source == "sv.position"] == payloads
    assert_agrees(measured(daemon.log), name)


@pytest.mark.shared
def test_a_real_drive_through_a_pty(tmp_path, stack, start_daemon):
    ours, theirs = pty.openpty()
    stack.callback(os.close, theirs)
    line = stack.enter_context(os.fdopen(ours, "wb"))
    tty.setraw(theirs)
    daemon = start_daemon(
        rigs.write(tmp_path, rigs.SV, rigs.position(f"serial://{os.ttyname(theirs)}?baud=115200"))
    )
    line.write(b"\xe7 the middle of a packet" + (NCOM / "straight-out.ncom").read_bytes())
    line.flush()
    daemon.wait("live", lambda live: live["time"] == 1321283463.45)
    daemon.stop()
    assert_agrees(measured(daemon.log), "straight-out")


def test_a_second_daemon_on_the_same_storage_is_refused(tmp_path, start_daemon):
    first, second = (
        rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{port}"), name=f"{port}.toml")
        for port in free_ports(2, socket.SOCK_DGRAM)
    )
    daemon = start_daemon(first)
    assert "another daemon is recording" in refusal("run", "--rig", second)
    assert daemon.wait_next("status")["online"]
