"""Processes and senders that the measurements share."""

import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from daq import sim
from daq.base.children import own_command, terminating
from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.rehearsal.broker import free_ports

CASE = "ivista-ca/stationary/100"
LOOPBACK = "127.0.0.1"


class Figure(NamedTuple):
    what: str
    value: str
    target: str = ""
    met: bool | None = None


class Running(NamedTuple):
    process: psutil.Process
    client: Client
    storage: Path

    def next(self, topic: str, patience: float = 30) -> dict[str, Any]:
        """The next message of the topic, from now on."""
        while self.client.receive(0):
            pass
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            for heard, payload in self.client.receive(1):
                if heard == topic:
                    return payload
        raise TimeoutError(f"no {topic} came")


def two_vehicle_rig(
    folder: Path, mqtt_port: int | None = None, more: str = ""
) -> tuple[Path, dict[str, int]]:
    """The simulator's rig without CAN, and each vehicle's port."""
    sv, tv1 = free_ports(2, socket.SOCK_DGRAM)
    rig = sim.write_rig(folder, sv_port=sv, tv1_port=tv1, can_channel="none", mqtt_port=mqtt_port)
    text = rig.read_text()
    text = text[: text.index("[[vehicles.sv.can]]")] + text[text.index("[vehicles.tv1]") :]
    rig.write_text(
        text.replace("[storage]", f"[storage]\n{more}") + ("live_rate = 100\n" if mqtt_port else "")
    )
    return rig, {"sv": sv, "tv1": tv1}


@contextmanager
def daemon(rig: Path, case: str = CASE, launcher: Path | None = None) -> Iterator[Running]:
    arguments = ["run", "--rig", str(rig), "--case", case, "--headless"]
    command = [sys.executable, str(launcher), *arguments] if launcher else own_command(*arguments)
    with terminating(subprocess.Popen(command, stdout=subprocess.DEVNULL)) as child:
        client = None
        while client is None:
            if child.poll() is not None:
                raise RuntimeError("the daemon did not start")
            time.sleep(0.05)
            with suppress(OSError):
                client = Client(socket_path(rig.parent / "logs"))
        with closing(client):
            yield Running(psutil.Process(child.pid), client, rig.parent / "logs")


@contextmanager
def udp() -> Iterator[Callable[[bytes, int], object]]:
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        yield lambda data, port: sender.sendto(data, (LOOPBACK, port))


def wait_till(moment: float) -> None:
    if (left := moment - time.monotonic()) > 0:
        time.sleep(left)


class Minute:
    """A minute of driving that can be sent again and again: four runs, each 15 s with its pause."""

    RUNS = 4

    def __init__(self) -> None:
        self.start = sim.DEFAULT_START // 60 * 60
        self.packets: list[tuple[float, str, bytes]] = []  # s into the minute, vehicle, NCOM
        for run in range(self.RUNS):
            begin = self.start + 15 * run
            for emission in sim.drive(CASE, "harsh", start=begin):
                if emission.ncom and emission.time < begin + 14.9:
                    self.packets.append((emission.time - self.start, emission.vehicle, emission.ncom))

    def again(self, minute: int) -> Iterator[tuple[float, str, bytes]]:
        """So many minutes later. Only status channel 0 holds the minute."""
        for offset, vehicle, packet in self.packets:
            if packet[62] == 0 and packet[21] == 4:
                later = (int.from_bytes(packet[63:67], "little") + minute).to_bytes(4, "little")
                packet = packet[:63] + later + packet[67:71]
                packet += bytes([sum(packet[1:]) % 256])
            yield 60 * minute + offset, vehicle, packet


def gps_ms(packet: bytes) -> int:
    """Within the minute."""
    return packet[1] | packet[2] << 8
