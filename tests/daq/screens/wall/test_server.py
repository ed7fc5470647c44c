import json
import signal
import socket

import pytest

from tests.daq.outputs.room import Room, User
from tests.daq.screens.wall.served import Served, live, status, verdict
from tests.support.cli import refusal
from tests.support.live import wait_until


@pytest.mark.mosquitto
def test_it_reads_a_secured_broker_and_answers_only_to_its_own_names(tmp_path, stack):
    room = stack.enter_context(Room(tmp_path))
    wall = stack.enter_context(Served(**room.login("wall"), allow_host="Wall.test"))
    assert wall.url == f"http://127.0.0.1:{wall.port}/"
    wait_until(lambda: wall.state()["broker"]["connected"])
    with User(room, "car1") as car:
        car.say("car1/status", json.dumps(status()))
        for number in range(500):
            car.client.publish("trackjudge/car1/live", json.dumps(live()) if number % 2 else b"{")
        car.say("car1/verdict", json.dumps(verdict()))
    wait_until(lambda: any(car["history"]["runs"] for car in wall.state()["cars"]))
    assert wall.state()["ignored"] == 250 and b"sesame" not in wall.ask("/state").body

    wall.process.send_signal(signal.SIGSTOP)  # so it is still away when the restarted broker gets a verdict
    room.process.terminate()
    room.process.wait()
    with User(room.start(), "car1") as car:
        car.say("car1/verdict", json.dumps(verdict(2)))
    wall.process.send_signal(signal.SIGCONT)
    wait_until(lambda: [run["run"] for run in wall.state()["cars"][0]["history"]["runs"]] == [2, 1])

    for host in (f"localhost:{wall.port}", "127.0.0.1", "wall.test:80"):
        assert wall.ask("/", Host=host).status == 200
    for host in (f"other.test:{wall.port}", "localhost.other.test", "localhost:1@other.test", ""):
        assert [wall.ask(path, Host=host).status for path in ("/", "/state")] == [421, 421]
    assert (wall.ask("/state", "POST").status, wall.ask("/../server.py").status) == (405, 404)
    assert "default-src 'none'" in wall.ask("/").headers["Content-Security-Policy"]
    wall.stop()


def test_bad_options_are_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        own = "wall", "--port", port, "--broker", f"mqtt://127.0.0.1:{port}"
        assert f"cannot serve on 127.0.0.1:{port}: Address already in use" in refusal(*own)
        assert "--broker: 'http://127.0.0.1' is not" in refusal(*own, "--broker", "http://127.0.0.1")
        assert "--key-file needs a --cert-file" in refusal(*own, "--key-file", "k")
        missing = tmp_path / "none"
        assert f"--password-file: {missing}: No such" in refusal(*own, "--user=a", "--password-file", missing)
