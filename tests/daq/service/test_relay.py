"""The installed relay and daemon, with a radio between them that can be switched off."""

import resource
import select
import socket
import subprocess
import threading

import numpy as np
import pytest

from daq import sim
from daq.acquire.relay import datagrams
from daq.acquire.relay.sender import Sender
from daq.base.children import terminating
from daq.decode.samples import Fix
from daq.log.reader import Log
from daq.rehearsal.broker import free_ports
from tests.support import rigs
from tests.support.cli import broken, measured, output, refusal, verdicts
from tests.support.live import COMMAND

CASE = "ivista-ca/stationary/100"
KEY = "correct horse battery staple"


class Radio(threading.Thread):
    def __init__(self, daemon_port, is_down):
        super().__init__()
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self._daemon, self._is_down, self._over = ("127.0.0.1", daemon_port), is_down, threading.Event()

    def run(self):
        relay = None
        while not self._over.is_set():
            if select.select([self.socket], [], [], 0.05)[0]:
                data, sender = self.socket.recvfrom(65535)
                relay = relay if sender == self._daemon else sender
                if not self._is_down():
                    self.socket.sendto(data, relay if sender == self._daemon else self._daemon)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._over.set()
        self.join()
        self.socket.close()


def relay_entry(port):
    return f'relay = {{ url = "udp://127.0.0.1:{port}", key_file = "relay.key" }}\n'


def test_an_outage_is_filled_in_and_the_run_revised(tmp_path, stack, start_daemon):
    sv, tv1, link = free_ports(3, socket.SOCK_DGRAM)
    wire, outage = stack.enter_context(sim.Wire({"sv": sv, "tv1": tv1})), [np.inf, np.inf]
    radio = stack.enter_context(Radio(link, lambda: outage[0] < wire.now() < outage[1]))
    paths = {}
    for name, port in (("car", link), ("target", radio.socket.getsockname()[1])):
        paths[name] = sim.write_rig(
            tmp_path / name, sv_port=sv, tv1_port=tv1, can_channel=wire.can_channel, mqtt_port=None
        )
        text = paths[name].read_text().replace("[storage]", relay_entry(port) + "[storage]")
        # The simulator's one CAN bus is wired to the target here.
        bus = text[text.index("[[vehicles.sv.can]]") : text.index("[vehicles.tv1]")]
        paths[name].write_text(text.replace(bus, "") + bus.replace(".sv.", ".tv1."))
        (tmp_path / name / "relay.key").write_text(KEY + "\n")
    relay = subprocess.Popen([COMMAND, "relay", "--rig", paths["target"]], stdout=subprocess.PIPE, text=True)
    stack.enter_context(relay)
    stack.enter_context(terminating(relay))
    daemon = start_daemon(paths["car"], "--case", CASE)
    assert relay.stdout.readline().startswith("recording to")

    start = wire.now() + 0.2
    outage[0] = start + 3
    wire.play(sim.drive(CASE, "no-braking", start=start))
    daemon.wait("verdict")
    outage[1] = wire.now()
    daemon.wait("verdict", lambda verdict: verdict["revision"])
    assert "FAIL (revised)" in daemon.stop()
    relay.terminate()
    assert relay.wait() == 0

    first, second = daemon.all("verdict")
    assert first["result"] in ("invalid", "incomplete") and (second["run"], second["result"]) == (1, "fail")
    assert broken(second) == {"brakes_in_time"} and second["clock_uncertainty"]["tv1.relay"] < 0.005
    assert verdicts(daemon.log) == Log(daemon.log, print).verdicts == [first, second]
    assert "verdicts reproduced: 2" in output("verify", daemon.log)
    (own_log,) = (tmp_path / "target" / "logs").glob("*.mcap")
    here, there = measured(daemon.log), measured(own_log)
    for column in ("tv1.latitude [deg]", "tv1.steering_rate [deg/s]"):
        np.testing.assert_allclose(
            here[column][100:700], there[column][100:700], rtol=0, atol=1e-9, equal_nan=False
        )
    assert KEY.encode() not in daemon.log.read_bytes() + own_log.read_bytes()
    assert "relay" in refusal("judge", own_log)


def test_the_key_keeps_other_senders_out(tmp_path, stack, start_daemon):
    sv, link = free_ports(2, socket.SOCK_DGRAM)
    (tmp_path / "relay.key").write_bytes(KEY.encode("utf-16"))
    parts = [rigs.SV, rigs.position(f"udp://127.0.0.1:{sv}"), rigs.TV1, rigs.position("udp://127.0.0.1:1")]
    daemon = start_daemon(rigs.write(tmp_path, *parts, relay_entry(link)))
    out = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))

    def send_with(key):
        Sender("tv1", key, lambda data: out.sendto(data, ("127.0.0.1", link))).add([Fix(1.0, x=0.0, y=0.0)])
        daemon.wait_next("status")
        return daemon.wait_next("status")

    for key in (None, b"another key, just as long"):
        status = send_with(key)
        assert status["sources"]["tv1.relay"]["age"] is None and "another key" in status["alarms"][0]
    assert send_with(KEY.encode())["sources"]["tv1.relay"]["age"] is not None


@pytest.mark.parametrize(("key", "answers"), [(KEY.encode(), 1), (None, 0)])
def test_a_relay_answers_only_requests_with_its_key(key, answers):
    sent = []
    sender = Sender("tv1", KEY.encode(), sent.append)
    sender.flush()
    request = datagrams.parse(sent[0])._replace(kind=datagrams.RESEND, body=datagrams.pack_numbers([0, 7]))
    sender.answer(datagrams.sealed(request, key))
    assert sent == sent[:1] * (1 + answers)


@pytest.mark.parametrize(
    ("relay", "message"),
    [
        ("", "vehicles.tv1 needs relay"),
        (relay_entry(3100), "at least 16 characters"),
        ('relay = { url = "udp://0.0.0.0:3100" }', "give the IP address"),
    ],
)
def test_a_rig_that_cannot_relay(tmp_path, relay, message):
    (tmp_path / "relay.key").write_text("x" * 15)
    rig = rigs.write(tmp_path, rigs.SV, rigs.TV1, rigs.position("udp://127.0.0.1:3000"), relay)
    assert message in refusal("relay", "--rig", rig)


def test_a_relay_begins_a_new_log_once_its_disk_has_room_again(tmp_path, stack):
    tv1, link = free_ports(2, socket.SOCK_DGRAM)
    (tmp_path / "relay.key").write_text(KEY)
    rig = rigs.write(tmp_path, rigs.SV, rigs.TV1, rigs.position(f"udp://127.0.0.1:{tv1}"), relay_entry(link))
    relay = subprocess.Popen([COMMAND, "relay", "--rig", rig], stdout=subprocess.PIPE, text=True)
    stack.enter_context(relay)
    stack.enter_context(terminating(relay))
    first, most = relay.stdout.readline(), resource.RLIM_INFINITY
    resource.prlimit(relay.pid, resource.RLIMIT_FSIZE, (100, most))
    assert any("File too large" in line for line in relay.stdout)
    resource.prlimit(relay.pid, resource.RLIMIT_FSIZE, (most, most))
    assert next(line for line in relay.stdout if line.startswith("recording to")) != first
    assert len(list((tmp_path / "logs").glob("*.mcap"))) == 2
