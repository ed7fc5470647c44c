"""A control room for tests: the shipped Mosquitto set-up, on loopback and with certificates made here."""

import asyncio
import getpass
import json
import socket
import ssl
import subprocess
import threading
from contextlib import suppress
from functools import cache
from importlib.resources import files

import paho.mqtt.client as paho
import trustme
from jsonschema import Draft202012Validator

from daq import sim
from daq.outputs.mqtt import MqttLink
from daq.rehearsal.broker import find_mosquitto, free_ports
from daq.rig.mqtt import MqttEntry
from tests.support.drives import simulated
from tests.support.live import Listener, wait_for_port, wait_until
from tests.support.paths import ROOT

PASSWORDS = {user: f"open sesame {user}" for user in ("car1", "car2", "wall", "operator")}
CASE = "ivista-ca/stationary/100"


@cache
def schema(topic):
    content = json.loads((files("daq.outputs") / "schemas" / "v1" / f"{topic}.json").read_text())
    Draft202012Validator.check_schema(content)
    return Draft202012Validator(content)


def assert_fits(messages):
    """Returns the topics that were among them."""
    topics = set()
    for topic, payload in messages:
        schema(topic).validate(payload)
        topics.add(topic)
    return topics


class Room:
    def __init__(self, folder, client_certificates=False):
        self.folder, (self.port,) = folder, free_ports(1, socket.SOCK_STREAM)
        self.url, self.authority = f"mqtts://127.0.0.1:{self.port}", trustme.CA()
        self.authority.cert_pem.write_to_path(folder / "ca.crt")
        trustme.CA().cert_pem.write_to_path(folder / "stranger.crt")
        self.certify("broker", "127.0.0.1")
        for user, password in PASSWORDS.items():
            (folder / f"{user}.password").write_text(password + "\n")
        (folder / "passwords").write_text("".join(f"{user}:{word}\n" for user, word in PASSWORDS.items()))
        subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"], check=True, capture_output=True)
        shipped = ROOT / "config" / "mosquitto"
        (folder / "access.acl").write_bytes((shipped / "access.acl").read_bytes())
        config = (shipped / "control-room.conf").read_text()
        assert config.count("listener 8883") == 1
        config = config.replace("listener 8883", f"listener {self.port} 127.0.0.1")
        for place in ("/etc/mosquitto/trackjudge", "/var/lib/mosquitto"):
            config = config.replace(place, str(folder))
        for key in ("cafile", "require_certificate", "use_identity_as_username") * client_certificates:
            config = config.replace(f"#{key}", key)
        (folder / "mosquitto.conf").write_text(f"{config}user {getpass.getuser()}\n")

    def certify(self, name, identity):
        made = self.authority.issue_cert(identity, common_name=identity)
        made.cert_chain_pems[0].write_to_path(self.folder / f"{name}.crt")
        made.private_key_pem.write_to_path(self.folder / f"{name}.key")

    def login(self, user, /, **changes):
        names = {"password_file": f"{user}.password", "ca_file": "ca.crt"}
        keys = {"url": self.url, "user": user} | {key: str(self.folder / name) for key, name in names.items()}
        return {key: value for key, value in (keys | changes).items() if value is not None}

    def start(self):
        command = [find_mosquitto(), "-c", self.folder / "mosquitto.conf"]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_for_port(self.port)
        return self

    def kill(self, *_):
        self.process.kill()
        self.process.wait()

    __enter__, __exit__ = start, kill


class User(Listener):
    def __init__(self, room, user):
        self.messages, self.raw, self._subscribed = [], [], False
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.tls_set_context(ssl.create_default_context(cafile=room.folder / "ca.crt"))
        self.client.username_pw_set(user, PASSWORDS[user])
        self.client.reconnect_delay_set(0.05, 0.05)
        self.client.on_connect = lambda client, *_: client.subscribe("trackjudge/#", qos=1)
        self.client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self.client.on_message = self._hear
        self.client.connect("127.0.0.1", room.port)

    def say(self, topic, payload=b"{}", **options):
        self.client.publish(f"trackjudge/{topic}", payload, qos=1, **options).wait_for_publish(20)


class Running:
    """An MqttLink on an event loop of its own."""

    def __init__(self, **keys):
        self.commands = []
        self.link = MqttLink(MqttEntry(**keys), self.commands.append)
        self._loop = asyncio.new_event_loop()
        self.publish("status", online=True)

    def publish(self, topic, **payload):
        self._loop.call_soon_threadsafe(self.link.publish, topic, json.dumps(payload).encode())

    def settle(self):
        asyncio.run_coroutine_threadsafe(asyncio.sleep(0), self._loop).result(20)

    def alarm(self):
        return wait_until(lambda: self.link.alarms)[0]

    def __enter__(self):
        def run():
            with suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
            self._loop.run_until_complete(self._loop.shutdown_default_executor())
            self._loop.close()

        self._task = self._loop.create_task(self.link.run())
        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(20)
        assert not self._thread.is_alive()


class SimulatedCar:
    """It has no CAN, so its drives can be sent faster than they happen."""

    def __init__(self, folder, stack, **mqtt):
        self._ports = dict(zip(("sv", "tv1"), free_ports(2, socket.SOCK_DGRAM), strict=True))
        self._socket = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._start = sim.DEFAULT_START
        folder.mkdir()
        self.rig = folder / "rig.toml"
        table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in mqtt.items())
        self.rig.write_text(f"{sim.rig_text(sim.layout(CASE), self._ports)}\n[mqtt]\n{table}")

    def drive(self, fault=None):
        packets = [
            emission for emission in sim.emissions(simulated(CASE, fault, 0), self._start) if emission.ncom
        ]
        self._start = packets[-1].time + 0.01
        return packets

    def send(self, daemon, packets):
        """No faster than the daemon takes them; it answers an unknown command through the same loop."""
        for start in range(0, len(packets), 100):
            for packet in packets[start : start + 100]:
                self._socket.sendto(packet.ncom, ("127.0.0.1", self._ports[packet.vehicle]))
            for _ in range(2):
                id = str(len(daemon.messages))
                daemon.client.send("ping", id=id)
                while not any(message[1].get("command_id") == id for message in daemon.messages[int(id) :]):
                    daemon.messages += daemon.client.receive(1)
