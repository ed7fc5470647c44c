"""Full load, and memory over a long day."""

import socket
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench import loopback_can
from bench.stage import Figure, Minute, Running, daemon, two_vehicle_rig, udp, wait_till
from daq.base.records import unpack_can
from daq.log.reader import Log
from daq.rehearsal.broker import find_mosquitto, free_ports, local_broker

FULL = 4000  # frames a second on each of two buses
_IDS = 40  # on each bus, so each comes at 100 Hz at full load
_STEERING, _STATUS = 196, 753  # the simulated car's mapped messages
_BUS = '[[vehicles.sv.can]]\ninterface = "loopback"\nchannel = {}\ndbc = "car.dbc"\nsignals = {{ {} }}\n'
_TARGET = """[vehicles.{}]
length = 4.0
width = 1.7
reference = {{ x = -2.0, y = 0.0 }}
position = {{ format = "ncom", url = "udp://127.0.0.1:{}" }}
"""


class Loaded(NamedTuple):
    sent: int
    lost: int
    cpu: float  # share of one core
    memory: list[float]  # MB, each minute and at the end


def _loaded(folder: Path, frames_a_second: int, seconds: float) -> Loaded:
    (mqtt_port,), (*targets, can0, can1) = free_ports(1, socket.SOCK_STREAM), free_ports(5, socket.SOCK_DGRAM)
    rig, ports = two_vehicle_rig(folder, mqtt_port)
    extra = [_TARGET.format(f"tv{number}", port) for number, port in enumerate(targets, 2)]
    extra += [
        _BUS.format(can0, 'steering_rate = "WHEEL_RATE"'),
        _BUS.format(can1, 'ldw = "LDW_WARNING", ldp = "LDP_ACTIVE"'),
    ]
    rig.write_text(rig.read_text().replace("live_rate = 100", "") + "".join(extra))
    minute, sent, memory = Minute(), 0, list[float]()
    with (
        local_broker(mqtt_port, find_mosquitto()),
        daemon(rig, launcher=Path(loopback_can.__file__)) as running,
        udp() as send,
    ):
        time.sleep(2)
        began, spent, frames = time.monotonic(), _cpu(running), 0
        packets = (packet for number in range(int(seconds // 60) + 1) for packet in minute.again(number))
        offset, vehicle, packet = next(packets)
        while (now := time.monotonic() - began) < seconds:
            while offset <= now:
                for port in [ports["sv"]] if vehicle == "sv" else [ports["tv1"], *targets]:
                    send(packet, port)
                    sent += 1
                offset, vehicle, packet = next(packets)
            for number in range(frames, frames := int(now * frames_a_second)):
                for port, mapped in ((can0, _STEERING), (can1, _STATUS)):
                    id = 0x400 + number % _IDS if number % _IDS else mapped
                    send(loopback_can.FRAME.pack(time.monotonic(), id, 8, bytes(8)), port)
            if now >= 60 * (len(memory) + 1):
                memory.append(_memory(running))
            running.client.receive(0)
            wait_till(began + now + 0.0005)
        cpu = (_cpu(running) - spent) / seconds
        memory.append(_memory(running))
        time.sleep(1)
    logged: Counter[str] = Counter()
    for path in running.storage.glob("*.mcap"):
        for record in Log(path, print).records():
            logged[record.source.partition(".")[2][:3]] += (
                len(list(unpack_can(record.data))) if ".can" in record.source else 1
            )
    sent += 2 * frames
    return Loaded(sent, sent - logged["pos"] - logged["can"], cpu, memory)


def _cpu(running: Running) -> float:
    spent = running.process.cpu_times()
    return float(spent.user + spent.system)


def _memory(running: Running) -> float:
    return float(running.process.memory_info().rss / 1e6)


def _flat(what: str, memory: list[float]) -> Figure:
    """From a third of the way on, when the buffers have grown to their size."""
    settled = memory[len(memory) // 3 :]
    value = f"{settled[0]:.0f} MB after a third, {memory[-1]:.0f} MB at the end, peak {max(memory):.0f} MB"
    return Figure(what, value, "flat, 250 MB", max(memory) < 250 and memory[-1] - settled[0] < 10)


def full(folder: Path) -> Iterator[Figure]:
    sent, lost, cpu, _ = _loaded(folder / "full", FULL, 45)
    yield Figure(
        "full load", f"{lost} of {sent} dropped, {cpu:.0%} of a core", "none, 60%", not lost and cpu <= 0.6
    )
    for factor in (2, 3, 4, 6, 8):
        sent, lost, cpu, _ = _loaded(folder / f"times-{factor}", factor * FULL, 8)
        yield Figure(
            f"two buses at {factor * FULL} frames/s", f"{lost} of {sent} dropped, {cpu:.0%} of a core"
        )
        if lost:
            break


def soak(folder: Path) -> Iterator[Figure]:
    sent, lost, cpu, memory = _loaded(folder / "soak", FULL, 20 * 60)
    yield Figure(
        "20 minutes at full load",
        f"{lost} of {sent} dropped, {cpu:.0%} of a core",
        "none, 60%",
        not lost and cpu <= 0.6,
    )
    yield _flat("memory over those", memory)


def day(folder: Path) -> Iterator[Figure]:
    """Ten hours of two vehicles, as fast as the daemon takes them. Logs rotate about hourly."""
    (mqtt_port,) = free_ports(1, socket.SOCK_STREAM)
    rig, ports = two_vehicle_rig(folder / "day", mqtt_port, more="rotate_mb = 50")
    rig.write_text(rig.read_text().replace("live_rate = 100", "live_rate = 2"))
    minute, memory, verdicts = Minute(), [], 0
    with local_broker(mqtt_port, find_mosquitto()), daemon(rig) as running, udp() as send:
        for number in range(600):
            heard = 0.0
            for offset, vehicle, packet in minute.again(number):
                send(packet, ports[vehicle])
                deadline = time.monotonic() + 1
                while offset % 15 > 1.5 and heard < offset - 1.5 and time.monotonic() < deadline:
                    for topic, payload in running.client.receive(0.1):
                        heard = payload["time"] - minute.start if topic == "live" else heard
                        verdicts += topic == "verdict"
            memory.append(_memory(running))
        time.sleep(3)
        while messages := running.client.receive(0):
            verdicts += sum(topic == "verdict" for topic, _ in messages)
    yield _flat(f"memory over a simulated 10-hour day, {verdicts} runs", memory)
