"""The installed daemon as a process, and a subscriber as the control room."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import paho.mqtt.client as paho

from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.rig.load import load_rig

COMMAND = str(Path(sys.executable).with_name("trackjudge"))


def wait_until(condition, patience=40):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


def wait_for_port(port):
    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    wait_until(listening)


class Inbox:
    def __init__(self):
        self.messages = []

    def poll(self):
        pass

    def all(self, topic):
        self.poll()
        return [payload for name, payload in list(self.messages) if name == topic]

    def wait(self, topic, matches=lambda payload: True):
        """The first such message so far."""
        return wait_until(lambda: next(filter(matches, self.all(topic)), None))

    def wait_next(self, topic, matches=lambda payload: True):
        """The first such message from now on."""
        seen = len(self.all(topic))
        return wait_until(lambda: next(filter(matches, self.all(topic)[seen:]), None))


class Daemon(Inbox):
    def __init__(self, rig, *arguments):
        super().__init__()
        self.storage = load_rig(rig).storage
        self.process = subprocess.Popen(
            [COMMAND, "run", "--rig", rig, "--headless", *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        def connect():
            assert self.process.poll() is None, self.process.stderr.read()
            with suppress(OSError):
                return Client(socket_path(self.storage))

        try:
            self.client = wait_until(connect)
        except BaseException:
            self.process.kill()
            raise
        self.log = Path(self.wait("status")["log"])
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        self.client.close()

    def poll(self):
        with suppress(ConnectionError):
            while received := self.client.receive(0):
                self.messages += received

    def stop(self, errors=""):
        """What it printed."""
        self.process.terminate()
        out, err = self.process.communicate(timeout=20)
        assert (self.process.returncode, err) == (0, errors)
        return out


class Listener(Inbox):
    def __init__(self, port):
        super().__init__()
        self.raw = []
        self._subscribed = False
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.reconnect_delay_set(0.05, 0.05)
        self.client.on_connect = lambda client, *_: client.subscribe("trackjudge/#", qos=1)
        self.client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self.client.on_message = self._hear
        self.client.connect("127.0.0.1", port)

    def _hear(self, _client, _data, message):
        self.raw.append(message)
        with suppress(ValueError):
            self.messages.append((message.topic.rpartition("/")[2], json.loads(message.payload)))

    def __enter__(self):
        self.client.loop_start()
        wait_until(lambda: self._subscribed)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()


def send_paced(daemon, packets, send):
    """As fast as the daemon takes them: the kernel would drop a burst that outgrows its buffer."""
    for start in range(0, len(packets), 100):
        for packet in packets[start : start + 100]:
            send(packet)
        for _ in range(3):  # a refusal comes back through the same loop that reads the packets
            seen = len(daemon.all("event"))
            daemon.client.send("ping")
            while len(daemon.all("event")) == seen:
                time.sleep(0.002)
    time.sleep(0.5)


def udp_sender(stack, port, address="127.0.0.1"):
    sender = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    sender.bind((address, 0))
    return lambda data: sender.sendto(data, ("127.0.0.1", port))


@contextmanager
def meanwhile(work):
    stop = threading.Event()
    thread = threading.Thread(target=work, args=(stop,))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
