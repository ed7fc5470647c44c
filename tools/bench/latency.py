"""From an NCOM packet being sent to its `live` message, and to the verdict, coming through Mosquitto."""

import json
import os
import pty
import socket
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np
import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from bench.stage import CASE, LOOPBACK, Figure, Minute, daemon, gps_ms, two_vehicle_rig, udp, wait_till
from daq.base.children import own_command, terminating
from daq.rehearsal.broker import find_mosquitto, free_ports, local_broker
from judges.catalogue import CASES
from judges.settings import Settings

_TURNS = 2
_FINALISING = 0.1  # s from the last sample that a verdict needs


class Probe:
    """One minute of driving, with the times at which things were sent and heard."""

    def __init__(self, mqtt_port: int) -> None:
        self._heard: list[tuple[float, str, bytes | bytearray]] = []
        self._sent: dict[int, float] = {}  # by ms within the minute
        self._client = paho.Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda _c, _d, m: self._heard.append((time.monotonic(), m.topic, m.payload))
        self._client.connect(LOOPBACK, mqtt_port)
        self._client.subscribe([(f"trackjudge/+/{topic}", 0) for topic in ("live", "verdict")])
        self._client.loop_start()

    def drive(self, minute: Minute, ports: dict[str, int]) -> None:
        time.sleep(3)  # for the other end to connect
        with udp() as send:
            began = time.monotonic()
            for offset, vehicle, packet in minute.packets:
                # The target's unit is not in step with the subject vehicle's.
                wait_till(began + offset + 0.005 * (vehicle != "sv"))
                if vehicle in ports and packet[21] == 4:
                    if vehicle == "sv":
                        self._sent[gps_ms(packet)] = time.monotonic()
                    send(packet, ports[vehicle])
        time.sleep(0.5)
        self._client.disconnect()
        self._client.loop_stop()

    def _all(self, topic: str) -> list[tuple[float, dict[str, Any]]]:
        return [(when, json.loads(payload)) for when, name, payload in self._heard if name.endswith(topic)]

    def live(self) -> dict[int, float]:
        """In ms, by the sample's ms within the minute."""
        heard = {round(live["time"] * 1000) % 60_000: when for when, live in self._all("/live")}
        return {ms: 1000 * (when - self._sent[ms]) for ms, when in heard.items() if ms in self._sent}

    def verdicts(self) -> dict[int, float]:
        """In ms, by the last sample that each needed."""
        settle, found = CASES[CASE].scenario(Settings()).settle, {}
        for when, verdict in self._all("/verdict"):
            due = (verdict["events"]["t_end"] + settle) % 60 * 1000
            needed = min(ms for ms in self._sent if ms >= due)
            found[needed] = 1000 * (when - self._sent[needed])
        return found


@contextmanager
def _display(rig: Path) -> Iterator[None]:
    ours, theirs = pty.openpty()

    def drain() -> None:
        with suppress(OSError):
            while os.read(ours, 65536):
                time.sleep(0.02)

    threading.Thread(target=drain, daemon=True).start()
    terminal = os.environ | {"TERM": "xterm-256color", "COLUMNS": "160", "LINES": "48"}
    with terminating(
        subprocess.Popen(own_command("watch", "--rig", rig), stdin=theirs, stdout=theirs, env=terminal)
    ):
        yield
    os.close(theirs)


def _percentiles(latencies: list[float]) -> tuple[float, float]:
    p50, p99 = np.percentile(latencies, [50, 99])
    return float(p50), float(p99)


def _bare(minute: Minute, mqtt_port: int) -> list[float]:
    (port,) = free_ports(1, socket.SOCK_DGRAM)
    command = [sys.executable, str(Path(__file__).with_name("forwarder.py")), str(port), str(mqtt_port)]
    with terminating(subprocess.Popen(command)):
        (probe := Probe(mqtt_port)).drive(minute, {"sv": port})
    return list(probe.live().values())


def measure(folder: Path) -> Iterator[Figure]:
    """The forwarder and the daemon take turns, so that a machine whose speed drifts treats both alike."""
    (mqtt_port,), minute, mosquitto = free_ports(1, socket.SOCK_STREAM), Minute(), find_mosquitto()
    if mosquitto is None:
        raise RuntimeError("this needs Mosquitto")
    bare, verdicts, found = list[float](), list[float](), defaultdict[str, list[float]](list)
    with local_broker(mqtt_port, mosquitto):
        time.sleep(1)
        for turn in range(_TURNS):
            bare += _bare(minute, mqtt_port)
            for shown in (False, True):
                rig, ports = two_vehicle_rig(folder / f"latency-{turn}-{shown}", mqtt_port)
                with daemon(rig), _display(rig) if shown else nullcontext():
                    (probe := Probe(mqtt_port)).drive(minute, ports)
                live, late = probe.live(), probe.verdicts()
                found["live with the display" if shown else "live"] += live.values()
                found["live while finalising"] += [
                    v for ms, v in live.items() if any(0 <= ms - due <= 1000 * _FINALISING for due in late)
                ]
                verdicts += late.values()
    floor = _percentiles(bare)
    yield Figure(f"bare forwarder, n={len(bare)}", f"p50 {floor[0]:.2f} ms, p99 {floor[1]:.2f} ms")
    for what, latencies in sorted(found.items()):
        p50, p99 = _percentiles(latencies)
        value = f"p50 {p50:.2f} ms ({p50 / floor[0]:.1f}x), p99 {p99:.2f} ms ({p99 / floor[1]:.1f}x)"
        met = p50 <= 2 * floor[0] and p99 <= 3 * floor[1]
        yield Figure(f"{what}, n={len(latencies)}", value, "2x, 3x", met)
    value = f"median {np.median(verdicts):.0f} ms, worst {max(verdicts):.0f} ms"
    yield Figure(f"verdict after its last sample, n={len(verdicts)}", value, "100 ms", max(verdicts) <= 100)
