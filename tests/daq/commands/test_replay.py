import json
import socket
import subprocess

import pytest

from daq.outputs.payloads import PAYLOADS
from daq.rehearsal.broker import free_ports
from tests.daq.deliver.report.reading import morning, two_runs
from tests.daq.review.days import write_log
from tests.daq.screens.cockpit.seat import Seat
from tests.support.cli import output, refusal
from tests.support.drives import sim_rig
from tests.support.live import COMMAND, Listener, wait_until

REAL = b'{"schema":1,"car":"demo","online":true}'


@pytest.fixture
def day(tmp_path_factory):
    return morning(tmp_path_factory)


def ended(control_room):
    return control_room.wait("status", lambda status: not status["online"])


@pytest.mark.mosquitto
def test_it_gives_the_live_verdicts_marked_and_under_a_name_of_its_own(day, broker, control_room):
    log, live = day
    before = sorted(log.parent.rglob("*"))
    lines = output("replay", log, "--speed", "inf", "--broker", f"mqtt://127.0.0.1:{broker}").splitlines()
    ended(control_room)
    assert control_room.all("verdict") == [verdict | {"replay": True} for verdict in live]
    assert {message.topic for message in control_room.raw} == {
        f"trackjudge/car1-replay/{topic}" for topic in PAYLOADS
    }
    for message in control_room.raw:
        assert PAYLOADS[message.topic.rpartition("/")[2]].model_validate_json(message.payload).replay
    assert not any("command_id" in event for event in control_room.all("event"))
    assert all(line.startswith("REPLAY  ") and "\x1b" not in line for line in lines)
    assert [line.split()[4].strip(":") for line in lines if " run " in line[:12]] == ["PASS", "FAIL"]
    assert sorted(log.parent.rglob("*")) == before


@pytest.mark.mosquitto
def test_the_cars_own_name_leaves_its_retained_status_alone(day, broker, control_room, tmp_path, stack):
    control_room.client.publish("trackjudge/demo/status", REAL, qos=1, retain=True).wait_for_publish()
    rig = sim_rig(tmp_path, broker)
    output("replay", day[0], "--speed", "inf", "--run", 2, "--rig", rig, "--car", "demo")
    ended(control_room)
    (verdict,) = control_room.all("verdict")
    assert (verdict["run"], verdict["result"]) == (2, "fail")
    assert verdict["events"] == pytest.approx(day[1][1]["events"], abs=0.011, rel=0)
    assert {event["run"] for event in control_room.all("event")} == {2}
    late = stack.enter_context(Listener(broker))
    late.client.publish("trackjudge/end/event", b"{}", qos=1)
    wait_until(lambda: late.all("event"))
    assert [message.payload for message in late.raw if message.retain] == [REAL]


@pytest.mark.mosquitto
def test_it_keeps_to_its_speed_obeys_nobody_and_its_last_will_is_marked(day, broker, control_room):
    arguments = ["replay", day[0], "--speed", "0.1", "--broker", f"mqtt://127.0.0.1:{broker}"]
    with subprocess.Popen([COMMAND, *arguments], stdout=subprocess.DEVNULL) as process:
        try:
            control_room.wait("live")
            control_room.client.publish("trackjudge/car1-replay/command", json.dumps({"command": "disarm"}))
            for _ in range(2):
                control_room.wait_next("status")
        finally:
            process.kill()
    assert ended(control_room)["replay"] is True
    assert control_room.all("live")[-1]["case"] == day[1][0]["case"]
    assert not control_room.all("verdict")  # which at this speed is over a minute away


def test_the_broker_that_the_log_names_is_left_alone(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as named:
        write_log(log := tmp_path / "a.mcap", sim_rig(tmp_path, named.getsockname()[1]), two_runs()[:300])
        assert "REPLAY  armed" in output("replay", log, "--speed", 50)
        named.setblocking(False)
        with pytest.raises(BlockingIOError):
            named.accept()


def test_on_a_terminal_it_shows_the_display(day):
    with Seat("replay", day[0], "--run", "2", "--speed", "20") as seat:
        seat.wait("REPLAY ▶")
        assert seat.wait_for_exit() == 0 and seat.restored
        assert "REPLAY  run 2" in seat.text


def test_bad_input_is_refused(day, tmp_path):
    log, (port,) = day[0], free_ports(1, socket.SOCK_STREAM)
    url = f"mqtt://127.0.0.1:{port}"
    for arguments, cause in (
        (("--speed", 0), "--speed"),
        (("--speed", "nan"), "--speed"),
        (("--run", 9), "there is no run 9"),
        (("--broker", "http://127.0.0.1"), "--broker"),
        (("--broker", url, "--car", "a/#"), "--car"),
        (("--rig", sim_rig(tmp_path)), "no [mqtt]"),
        (("--broker", url), "cannot publish to trackjudge/car1-replay/#"),
    ):
        assert cause in refusal("replay", log, *arguments)
