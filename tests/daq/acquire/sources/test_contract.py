"""What every source has to do. A new one gets a peer here."""

import asyncio
import os
import pty
import select
import socket
import time
import tty
from contextlib import asynccontextmanager

import can
import pytest

from daq.acquire.relay import datagrams
from daq.acquire.relay.sender import Sender
from daq.acquire.sources.base import supervise
from daq.acquire.sources.registry import sources_of
from daq.base.records import unpack_can
from daq.decode.samples import Reading
from daq.rehearsal.broker import free_ports
from daq.rig.load import load_rig
from tests.support import rigs
from tests.support.paths import ROOT

CAN = '[[vehicles.sv.can]]\ninterface = "{}"\nchannel = "{}"\ndbc = "{}"\n'
DBC = ROOT / "config" / "rigs" / "example.dbc"


class Peer:
    """The device at the other end. `plug` makes it usable and `unplug` not."""

    vanishes = True  # whether an open source notices `unplug`

    def content(self, data):
        return data

    def heard(self):
        return b""


class Udp(Peer):
    vanishes = False

    def __init__(self, folder):
        self.port, self.blocker = rigs.udp_port(), None
        self.rig = rigs.position(f"udp://127.0.0.1:{self.port}")

    def plug(self):
        if self.blocker:
            self.blocker.close()

    def unplug(self):
        self.blocker = socket.socket(type=socket.SOCK_DGRAM)
        self.blocker.bind(("127.0.0.1", self.port))

    def send(self, data):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(data, ("127.0.0.1", self.port))


class Relayed(Udp):
    def __init__(self, folder):
        super().__init__(folder)
        self.rig = (
            rigs.TV1
            + rigs.position("udp://127.0.0.1:1")
            + f'relay = {{ url = "udp://127.0.0.1:{self.port}" }}'
        )
        self.sender = Sender("tv1", None, super().send)

    def send(self, data):
        self.sender.add([Reading(data.decode(), 0.0, 0.0)])
        self.sender.flush()

    def content(self, data):
        return datagrams.unpack_samples(datagrams.parse(data).body)[0][0].channel.encode()


class Tcp(Peer):
    def __init__(self, folder):
        (self.port,), self.open = free_ports(1, socket.SOCK_STREAM), []
        self.rig = rigs.position(f"tcp://127.0.0.1:{self.port}", "nmea")

    def plug(self):
        self.open = [socket.create_server(("127.0.0.1", self.port))]

    def unplug(self):
        while self.open:
            self.open.pop().close()

    def send(self, data):
        if len(self.open) == 1:
            self.open.append(self.open[0].accept()[0])
        self.open[1].sendall(data)

    def heard(self):
        return self.open[1].recv(4096) if select.select(self.open[1:], [], [], 0)[0] else b""


class Serial(Peer):
    def __init__(self, folder):
        self.link, self.ends = folder / "tty", ()
        self.rig = rigs.position(f"serial://{self.link}")

    def plug(self):
        self.ends = pty.openpty()
        tty.setraw(self.ends[1])
        self.link.symlink_to(os.ttyname(self.ends[1]))

    def unplug(self):
        self.link.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def send(self, data):
        os.write(self.ends[0], data)

    def heard(self):
        return os.read(self.ends[0], 4096) if select.select(self.ends[:1], [], [], 0)[0] else b""


class Slcan(Serial):
    def __init__(self, folder):
        super().__init__(folder)
        self.rig = (
            CAN.format("slcan", self.link, DBC) + "bitrate = 500000\noptions = { sleep_after_open = 0 }"
        )

    def send(self, data):
        super().send(b"t123%d%s\r" % (len(data), data.hex().encode()))

    def content(self, data):
        return b"".join(frame.data for frame in unpack_can(data))

    def heard(self):
        """All but close, set 500 kbit/s, and open to listen only."""
        return b"".join(word for word in super().heard().split(b"\r") if word not in (b"C", b"S6", b"L"))


@pytest.fixture(params=[Udp, Relayed, Tcp, Serial, Slcan])
def wired(request, tmp_path):
    peer = request.param(tmp_path)
    (source,) = sources_of(load_rig(rigs.write(tmp_path, rigs.SV, peer.rig)))
    yield peer, source
    source.close()
    peer.unplug() if peer.vanishes else peer.plug()


@asynccontextmanager
async def listening(source):
    records = []
    task = asyncio.create_task(supervise(source, records.append))
    async with asyncio.timeout(30):
        yield records
    task.cancel()
    await asyncio.wait([task])


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.005)


def test_it_delivers_everything_in_order_with_monotonic_stamps_and_sends_nothing(wired):
    peer, source = wired
    pieces = [b"piece%03d" % number for number in range(50)]

    async def scenario():
        async with listening(source) as records:
            for piece in pieces:
                peer.send(piece)
            await until(lambda: b"".join(peer.content(record.data) for record in records) == b"".join(pieces))
        return records

    peer.plug()
    source.open()
    before, records = time.monotonic_ns(), asyncio.run(scenario())
    stamps = [before, *(record.arrived for record in records), time.monotonic_ns()]
    assert stamps == sorted(stamps) and {record.source for record in records} == set(source.names)
    assert peer.heard() == b""


def test_it_says_why_it_cannot_open_and_closing_is_harmless(wired):
    peer, source = wired
    source.close()
    peer.unplug()
    with pytest.raises(OSError, match=r"in use|refused|No such file"):
        source.open()
    source.close()
    source.close()


def test_it_comes_back_when_the_device_does(wired):
    peer, source = wired

    async def scenario():
        async with listening(source) as records:
            if peer.vanishes:
                peer.send(b"before")
                await until(lambda: records)
                peer.unplug()
            await until(lambda: source.error)
            peer.plug()
            await until(lambda: not source.error)
            records.clear()
            peer.send(b"after")
            await until(lambda: records)
        return records[0]

    if peer.vanishes:
        peer.plug()
        source.open()
    else:
        peer.unplug()
        source.error = "not opened yet"
    assert peer.content(asyncio.run(scenario()).data) == b"after"


def test_two_vehicles_share_one_bus_and_fd_frames_arrive_whole(tmp_path):
    bus = CAN.format("virtual", tmp_path.name, DBC)
    (source,) = sources_of(
        load_rig(rigs.write(tmp_path, rigs.SV, bus, rigs.TV1, bus.replace(".sv.", ".tv1.")))
    )

    async def scenario(car):
        async with listening(source) as records:
            car.send(can.Message(arbitration_id=0x18FEF100, data=bytes(range(64)), is_fd=True))
            await until(lambda: len(records) == 2)
        return records

    source.open()
    with can.Bus(tmp_path.name, "virtual") as car:
        records = asyncio.run(scenario(car))
        assert car.recv(0) is None
    source.close()
    assert {record.source for record in records} == {"sv.can0", "tv1.can0"}
    (frame,) = unpack_can(records[0].data)
    assert (frame.id, frame.flags, frame.data) == (0x18FEF100, 1 | 8, bytes(range(64)))
    assert frame.stamp == pytest.approx(records[0].arrived / 1e9, abs=5)  # not the wall clock, which may step
