"""Drive in real time past a running daemon."""

import fcntl
import shlex
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daq import sim
from daq.base.errors import InputError
from daq.base.gpstime import gps_from_unix
from daq.log.reader import Log
from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.rehearsal.rigs import can_link
from daq.rig.model import Rig, RigFile

Payload = dict[str, Any]

_PATIENCE = 30.0  # s for the daemon to answer, or to open the adapter
_LEAD_IN = 0.15  # s in which the packets are encoded
_VERDICT_PATIENCE = 6.0  # s; the daemon ends an open run 2 s after the last position


def gps_now() -> float:
    """From the wall clock, so that simulated time goes on from one call to the next."""
    return gps_from_unix(time.time())


def connect(rig: Rig) -> Client:
    try:
        return Client(socket_path(rig.storage))
    except OSError:
        raise InputError(
            f"{rig.name}: no daemon of yours is running with this rig; "
            f"start `trackjudge run --rig {shlex.quote(rig.name)}` in another terminal"
        ) from None


@contextmanager
def wired(rig: Rig, ports: dict[str, int]) -> Iterator[sim.Wire]:
    link = can_link(rig.storage)
    with link.with_suffix(".driving").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{rig.name}: another simulation is driving this rig; wait for it to end"
            ) from None
        with sim.Wire(ports, start=gps_now(), link=link) as wire:
            yield wire


class Rehearsal:
    """Raises ConnectionError once the daemon is gone."""

    def __init__(self, rig: Rig, client: Client, wire: sim.Wire) -> None:
        self._rig, self._client, self._wire = rig, client, wire
        self._status = self._await(lambda topic, _: topic == "status")
        # The socket is named after the storage folder, so it may be some other rig's daemon that answers.
        if _rig_of(rig, self._status["log"]) != rig.file:
            raise InputError(
                f"{rig.name}: the daemon was started with another rig, or before this one changed; "
                "start it again"
            )

    @property
    def armed(self) -> str | None:
        case: str | None = self._status["case"]
        return case

    def drive(self, drive: sim.Drive, *, arm: bool = True) -> list[Payload]:
        """The verdicts that come of it."""
        deadline = time.monotonic() + _PATIENCE
        while any(self._rig.buses()) and not self._wire.can_heard:
            if time.monotonic() > deadline:
                raise InputError(f"{self._rig.name}: the daemon does not open the simulated CAN adapter")
            self._client.receive(0.02)
        if arm:
            self._client.send("arm", case=drive.case)
            answer = self._await(lambda topic, event: topic == "event" and event["name"] == "arm")
            if answer["kind"] == "refused":
                raise InputError(f"the daemon refused: {answer['text']}")
        else:
            self._await(lambda topic, _: topic == "status")  # it follows the verdicts of earlier runs

        verdicts: list[Payload] = []

        def listen(timeout: float) -> None:
            verdicts.extend(payload for topic, payload in self._client.receive(timeout) if topic == "verdict")

        def watched() -> Iterator[sim.Emission]:
            for count, emission in enumerate(sim.emissions(drive, self._wire.now() + _LEAD_IN)):
                yield emission
                if count % 50 == 0:
                    listen(0)

        self._wire.play(watched())
        deadline = time.monotonic() + (_VERDICT_PATIENCE if arm or self.armed else 0)
        while not verdicts and time.monotonic() < deadline:
            listen(0.1)
        return verdicts

    def _await(self, wanted: Callable[[str, Payload], bool]) -> Payload:
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            for topic, payload in self._client.receive(1.0):
                if wanted(topic, payload):
                    return payload
        raise InputError(f"{self._rig.name}: the daemon does not answer")


def _rig_of(rig: Rig, log: str) -> RigFile | None:
    """The rig in the daemon's log, whose path is relative to wherever the daemon was started."""
    try:
        return Log(rig.storage / Path(log).name, lambda _: None).rig().file
    except OSError:
        return None
