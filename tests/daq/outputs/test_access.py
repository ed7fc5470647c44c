"""TLS, passwords and access rules, on a real Mosquitto with the shipped set-up."""

import json

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from daq.base.errors import InputError
from daq.outputs.access import read_access
from daq.rig.load import load_rig
from daq.rig.mqtt import BrokerEntry
from tests.daq.outputs.room import PASSWORDS, Room, Running, SimulatedCar, User
from tests.support import rigs
from tests.support.cli import measured, refusal
from tests.support.live import wait_until


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    with Room(tmp_path_factory.mktemp("room")) as room:
        yield room


@pytest.mark.mosquitto
def test_a_wrong_password_is_an_alarm_and_is_written_nowhere(tmp_path, room, stack, start_daemon):
    secret = "not-the-password"
    car = SimulatedCar(tmp_path / "car", stack, **room.login("car1", password_file="secret"))
    (car.rig.parent / "secret").write_text(secret)
    daemon = start_daemon(car.rig)
    alarm = f"{room.url}: the broker refused the user or password"
    assert not daemon.wait("status", lambda status: alarm in status["alarms"])["broker"]["connected"]
    car.send(daemon, car.drive()[:200])
    printed = daemon.stop()
    assert alarm in printed and secret not in printed + json.dumps(daemon.messages)
    assert not any(secret.encode() in path.read_bytes() for path in daemon.storage.iterdir())
    (car.rig.parent / "secret").unlink()
    assert len(measured(daemon.log)["time [s]"]) > 80


@pytest.mark.mosquitto
def test_each_way_of_not_getting_in_has_its_alarm(room, stack):
    stranger, nobody = str(room.folder / "stranger.crt"), {"user": None, "password_file": None}
    attempts = [
        ({"ca_file": stranger}, "certificate is not trusted"),
        ({"ca_file": None}, "certificate is not trusted"),
        ({"url": room.url.replace("127.0.0.1", "localhost")}, "not trusted: Hostname mismatch"),
        ({"url": room.url.replace("mqtts", "mqtt"), "ca_file": None}, "may want TLS"),
        (nobody, "wants a user and password"),
        ({"car": "car2"}, "refuses the messages (Not authorized)"),
    ]
    for changes, alarm in attempts:
        with Running(**room.login("car1", **changes)) as car:
            car.publish("verdict")
            assert alarm in car.alarm()
            assert car.link.summary["waiting"] == 1


@pytest.mark.mosquitto
def test_a_client_certificate_stands_for_the_car(tmp_path, stack):
    room = stack.enter_context(Room(tmp_path, client_certificates=True))
    room.certify("own", "car1")
    bare = room.login("car1", user=None, password_file=None)
    with Running(**bare) as car:
        assert "a client certificate" in car.alarm()
    with Running(**bare, cert_file=str(tmp_path / "own.crt"), key_file=str(tmp_path / "own.key")) as car:
        car.publish("verdict")
        car.settle()
        wait_until(lambda: not car.link.summary["waiting"])
        assert car.link.alarms == []


@pytest.mark.mosquitto
def test_the_access_rules(room, stack, monkeypatch):
    monkeypatch.setenv("OUR_PASSWORD", PASSWORDS["car1"])
    login = room.login("car1", password_file=None, password_env="OUR_PASSWORD")
    wall, operator, other = (stack.enter_context(User(room, user)) for user in ("wall", "operator", "car2"))
    car = stack.enter_context(Running(**login, commands=True))
    wall.wait("status", lambda status: status["online"])
    for topic in ("car1/command", "car1/verdict", "wall/verdict"):
        wall.say(topic, b'{"from": "wall"}')
    for topic in ("car1/command", "car1/verdict", "car2/command", "car2/verdict"):
        other.say(topic, b'{"from": "car2"}')
    for topic in ("car1/verdict", "operator/verdict", "car1/command", "car2/command"):
        operator.say(topic, b'{"from": "operator"}')
    allowed = ["trackjudge/car2/verdict", "trackjudge/car1/command", "trackjudge/car2/command"]
    for user in (wall, operator):
        wait_until(lambda user=user: len(user.all("command")) >= 2)
        assert [message.topic for message in user.raw if b"from" in message.payload] == allowed
    assert wait_until(lambda: car.commands) == [b'{"from": "operator"}']
    assert [message.topic for message in wait_until(lambda: other.raw)] == allowed[2:]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('user = "a"\npassword_file = "none"', "mqtt.password_file: FOLDER/none: No such file"),
        ('user = "a"\npassword_file = "empty"', "FOLDER/empty: must hold the password"),
        ('user = "a"\npassword_file = "own.key"', "FOLDER/own.key: must hold the password"),
        ('user = "a"\npassword_env = "hunter2"', "mqtt.password_env: the environment variable"),
        ('user = "a"\npassword = "hunter2"', "mqtt.password: unknown key"),
        ('password_file = "empty"', "a password needs a user"),
        ('ca_file = "."', "mqtt.ca_file: FOLDER: Is a directory"),
        ('ca_file = "empty"', "holds no certificate"),
        ('ca_file = "own.key"', "holds no certificate"),
        ('cert_file = "own.crt"', "mqtt.cert_file: FOLDER/own.crt: holds no private key"),
        ('cert_file = "own.crt"\nkey_file = "other.key"', "do not belong together"),
        (
            'cert_file = "own.crt"\nkey_file = "locked.key"',
            "mqtt.key_file: FOLDER/locked.key: the key is encr",
        ),
    ],
)
def test_an_unusable_file_is_an_error_at_the_start(tmp_path, keys, cause):
    authority = trustme.CA()
    own = authority.issue_cert("car1")
    own.cert_chain_pems[0].write_to_path(tmp_path / "own.crt")
    own.private_key_pem.write_to_path(tmp_path / "own.key")
    authority.private_key_pem.write_to_path(tmp_path / "other.key")
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    key = serialization.load_pem_private_key(own.private_key_pem.bytes(), None)
    (tmp_path / "locked.key").write_bytes(
        key.private_bytes(*form, serialization.BestAvailableEncryption(b"x"))
    )
    (tmp_path / "empty").touch()
    mqtt = f'[mqtt]\nurl = "mqtts://127.0.0.1:{rigs.udp_port()}"\n{keys}'
    rig = rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{rigs.udp_port()}"), mqtt)
    message = refusal("run", "--rig", rig)
    assert str(rig) in message and cause.replace("FOLDER", str(tmp_path)) in message
    assert "hunter2" not in message and not (tmp_path / "logs").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_password_file_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "secret").write_bytes("芝麻 open \r\n \r\n".encode(encoding))
    entry = BrokerEntry(url="mqtts://127.0.0.1", user="car1", password_file="secret")
    access = read_access(entry, tmp_path, str)
    assert (access.password, access.address.port) == ("芝麻 open", 8883) and "open" not in repr(access)


def test_certificates_on_a_plain_connection_are_refused(tmp_path):
    with pytest.raises(InputError, match="begins with mqtts://"):
        load_rig(rigs.write(tmp_path, rigs.SV, '[mqtt]\nurl = "mqtt://127.0.0.1"\nca_file = "ca.crt"'))
