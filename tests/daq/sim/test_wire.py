import socket
import threading
import time
import tomllib
from itertools import islice

import can
import pytest

from daq.sim import Emission, Wire, drive, write_rig
from tests.support.live import wait_until

CASE = "ivista-lss/ldw/left-0.5"


@pytest.fixture
def receivers():
    with socket.socket(type=socket.SOCK_DGRAM) as sv, socket.socket(type=socket.SOCK_DGRAM) as tv1:
        for receiver in (sv, tv1):
            receiver.bind(("127.0.0.1", 0))
            receiver.settimeout(5)
        yield {"sv": sv, "tv1": tv1}


@pytest.fixture
def wire(receivers):
    with Wire({name: receiver.getsockname()[1] for name, receiver in receivers.items()}) as wire:
        yield wire


def open_bus(wire):
    return can.Bus(interface="slcan", channel=wire.can_channel, bitrate=500000, sleep_after_open=0)


def frame(number):
    return Emission(0.0, "sv", can=can.Message(arbitration_id=0x1234567, data=number.to_bytes(8)))


def drain(bus):
    return [int.from_bytes(message.data) for message in iter(lambda: bus.recv(0.3), None)]


def test_emissions_arrive_unchanged_and_not_early(wire, receivers):
    with open_bus(wire) as bus:
        wait_until(lambda: wire.can_heard)
        sent = list(islice(drive(CASE, start=wire.now() + 0.1), 90))
        wire.play(sent)
        assert wire.now() >= sent[-1].time
        for emission in sent:
            if emission.can:
                assert bus.recv(5).equals(emission.can, timestamp_delta=None, check_channel=False)
            else:
                assert receivers[emission.vehicle].recv(100) == emission.ncom


def test_the_adapter_answers_the_host_between_drives(wire):
    with open_bus(wire) as bus:
        assert bus.recv(0.2) is None  # takes the acknowledgements of the opening commands
        assert bus.get_version(5) == (10, 13)


def test_frames_sent_before_the_channel_opens_are_lost(wire):
    wire.play(frame(number) for number in range(5000))
    with open_bus(wire) as bus:
        wait_until(lambda: wire.can_heard)
        wire.play([frame(5000)])
        assert drain(bus) == [5000]


def test_a_stalled_host_loses_whole_frames_and_blocks_nothing(wire):
    with open_bus(wire) as bus:
        wait_until(lambda: wire.can_heard)
        wire.play(frame(number) for number in range(3000))
        received = drain(bus)
        assert 0 < len(received) < 3000
        assert received == sorted(set(received))
        wire.play([frame(3000)])
        assert drain(bus) == [3000]


def test_stop_interrupts_a_wait(wire):
    stop = threading.Event()
    threading.Timer(0.05, stop.set).start()
    began = time.monotonic()
    wire.play(drive(CASE, start=wire.now() + 60), stop)
    assert time.monotonic() - began < 10


def test_the_link_leads_to_the_adapter_while_the_wire_is_open(tmp_path):
    (link := tmp_path / "can").symlink_to(tmp_path / "left over")
    with Wire({}, link=link) as wire:
        assert wire.can_channel == str(link) and not wire.can_heard
        with open_bus(wire) as bus:
            wait_until(lambda: wire.can_heard)
            wire.play([frame(7)])
            assert drain(bus) == [7]
    assert not link.is_symlink()


def test_a_closed_wire_refuses_to_play(wire):
    wire.close()
    with pytest.raises(ValueError, match="closed"):
        wire.play([frame(0)])


@pytest.mark.parametrize(
    ("port", "mqtt"), [(None, None), (1884, {"url": "mqtt://127.0.0.1:1884", "car": "demo"})]
)
def test_the_rig_points_at_the_wire(tmp_path, port, mqtt):
    path = write_rig(tmp_path / "new", sv_port=4000, tv1_port=4001, can_channel="/dev/pts/7", mqtt_port=port)
    rig = tomllib.loads(path.read_text())
    urls = {name: vehicle["position"]["url"] for name, vehicle in rig["vehicles"].items()}
    assert urls == {"sv": "udp://127.0.0.1:4000", "tv1": "udp://127.0.0.1:4001"}
    (bus,) = rig["vehicles"]["sv"]["can"]
    assert bus["channel"] == "/dev/pts/7"
    assert (path.parent / bus["dbc"]).is_file()
    assert rig.get("mqtt") == mqtt
