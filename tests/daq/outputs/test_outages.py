"""A broker that is killed, or stops reading, and a daemon that is killed meanwhile."""

import json
import signal
import socket

import pytest

from daq.rehearsal.broker import free_ports, local_broker
from tests.daq.outputs.room import CASE, Room, Running, SimulatedCar, User, assert_fits
from tests.support.cli import verdicts
from tests.support.live import Listener, wait_for_port, wait_until


def kept(inbox):
    """Its events and verdicts, each where it first came."""
    inbox.poll()
    messages = [(topic, payload) for topic, payload in list(inbox.messages) if topic in ("event", "verdict")]
    return list({payload["id"]: (topic, payload) for topic, payload in messages}.values())


@pytest.mark.mosquitto
def test_everything_arrives_in_order_through_a_killed_broker_and_daemon(tmp_path, stack, start_daemon):
    room = stack.enter_context(Room(tmp_path))
    wall = stack.enter_context(User(room, "wall"))
    car = SimulatedCar(tmp_path / "car", stack, **room.login("car1"))
    daemon, packets = start_daemon(car.rig), car.drive("no-braking")
    daemon.client.send("arm", case=CASE)
    half = len(packets) // 2
    car.send(daemon, packets[:half])
    wall.wait("event", lambda event: event["name"] == "t0")
    wait_until(lambda: kept(wall) == kept(daemon))

    room.kill()
    car.send(daemon, packets[half:])
    assert daemon.wait("verdict")["result"] == "fail" and wall.all("verdict") == []
    (tmp_path / "mosquitto.db").unlink(missing_ok=True)  # so what is retained has to come from the car
    room.start()
    wall.wait("verdict")
    wait_until(lambda: kept(wall) == kept(daemon))
    with User(room, "wall") as late:
        assert late.wait("layout") == daemon.wait("layout") and late.wait("status")["online"]
        assert all(message.retain for message in late.raw[:2])

    room.kill()
    car.send(daemon, car.drive("too-fast-no-braking"))
    daemon.wait("verdict", lambda verdict: verdict["run"] == 2)
    daemon.client.send("note", text="the last words")
    daemon.wait("event", lambda event: event["name"] == "note")
    wait_until(lambda: any(b"last words" in path.read_bytes() for path in daemon.storage.glob("*.outbox")))
    wait_until(lambda: daemon.log.with_suffix(".verdicts.jsonl").read_text().count("\n") == 2)
    daemon.process.kill()
    daemon.process.wait()
    (outbox,) = daemon.storage.glob("*.outbox")
    outbox.write_bytes(outbox.read_bytes() + b'0badc0de 999 verdict {"sche')
    room.start()
    again = start_daemon(car.rig)
    again.client.send("note", text="back again")
    wall.wait("event", again.wait("event").__eq__)
    assert kept(wall) == kept(daemon) + kept(again)
    assert [verdict["result"] for topic, verdict in kept(wall) if topic == "verdict"] == ["fail", "invalid"]
    assert verdicts(daemon.log) == daemon.all("verdict")
    assert_fits(message for message in wall.messages if message[0] in ("status", "event", "verdict"))
    again.stop()
    assert not outbox.exists()


@pytest.mark.mosquitto
def test_a_stalled_broker_is_given_up_and_old_frames_with_it(tmp_path, stack, monkeypatch):
    monkeypatch.setattr("daq.outputs.connection.PATIENCE", 1.0)
    monkeypatch.setattr("daq.outputs.mqtt._HEAD_START", 0.0)
    room = stack.enter_context(Room(tmp_path))
    wall = stack.enter_context(User(room, "wall"))
    car = stack.enter_context(Running(**room.login("car1")))
    wall.wait("status")
    room.process.send_signal(signal.SIGSTOP)
    for number in range(3000):
        car.publish("live", number=number, filling="x" * 2000)
    for number in range(20):
        car.publish("verdict", id=number)
    car.settle()
    assert car.link.dropped >= 2000 and car.link.summary["waiting"] == 20
    assert "the broker has not answered for 1 s" in car.alarm()
    room.process.send_signal(signal.SIGCONT)
    wait_until(lambda: [payload["id"] for _, payload in kept(wall)] == list(range(20)))
    assert len(wall.all("live")) < 200 and car.link.alarms == []


@pytest.mark.mosquitto
def test_commands_are_off_unless_the_rig_allows_them(broker, control_room, stack):
    url = f"mqtt://127.0.0.1:{broker}"
    deaf, willing = (stack.enter_context(Running(url=url, **keys)) for keys in ({}, {"commands": True}))
    wait_until(lambda: len(control_room.all("status")) == 2)
    control_room.client.publish("trackjudge/car1/command", json.dumps({"command": "abort"}), qos=1)
    wait_until(lambda: willing.commands)
    deaf.publish("event", id=1)
    control_room.wait("event")
    assert deaf.commands == []


def test_a_broker_without_mqtt_5_is_spoken_to_in_3_1_1(stack, monkeypatch):
    monkeypatch.setattr("daq.outputs.connection.PATIENCE", 100.0)  # it has to refuse, not stay silent
    (port,) = free_ports(1, socket.SOCK_STREAM)
    stack.enter_context(local_broker(port, None))
    wait_for_port(port)
    with Listener(port) as listener, Running(url=f"mqtt://127.0.0.1:{port}", commands=True) as car:
        car.publish("verdict", id=1)
        assert listener.wait("verdict") == {"id": 1}
        listener.client.publish("trackjudge/car1/command", b"{}", qos=1)
        assert wait_until(lambda: car.commands) == [b"{}"]
