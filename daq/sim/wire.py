"""Plays emissions in real time: NCOM to loopback UDP ports, CAN to a pseudo-terminal."""

import socket
import threading
import time
from collections.abc import Iterable
from typing import Self

from daq.sim.emit import DEFAULT_START, Emission
from daq.sim.slcan import Adapter


class Wire:
    """`ports` gives each vehicle's port on 127.0.0.1. A vehicle with no port is out of radio range."""

    def __init__(self, ports: dict[str, int], *, start: float = DEFAULT_START) -> None:
        self._ports = dict(ports)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._adapter = Adapter()
        self.can_channel = self._adapter.path
        self._offset = start - time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._adapter.close()
        self._socket.close()

    def now(self) -> float:
        """The simulated GPS time."""
        return self._offset + time.monotonic()

    def play(self, emissions: Iterable[Emission], stop: threading.Event | None = None) -> None:
        """Send each emission when its time comes, or at once if that has passed, until `stop` is set."""
        stop = stop or threading.Event()
        for emission in emissions:
            if stop.wait(max(0.0, emission.time - self.now())):
                return
            if emission.can is not None:
                self._adapter.send(emission.can)
            elif emission.ncom is not None and emission.vehicle in self._ports:
                self._socket.sendto(emission.ncom, ("127.0.0.1", self._ports[emission.vehicle]))
