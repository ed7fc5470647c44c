"""Plays emissions in real time: NCOM to loopback UDP ports, CAN to a pseudo-terminal."""

import socket
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from daq.sim.emit import DEFAULT_START, Emission
from daq.sim.slcan import Adapter


class Wire:
    """`ports` gives each vehicle's port on 127.0.0.1. A vehicle with no port is out of radio range.

    `link` names a symbolic link to make to the CAN adapter, for as long as the wire is open.
    """

    def __init__(
        self, ports: dict[str, int], *, start: float = DEFAULT_START, link: Path | None = None
    ) -> None:
        self._ports = dict(ports)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._adapter = Adapter()
        self._link, self.can_channel = link, str(link or self._adapter.path)
        if link:
            if link.is_symlink():
                link.unlink()
            link.symlink_to(self._adapter.mortal_path)
        self._offset = start - time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._link:
            self._link.unlink(missing_ok=True)
            self._link = None
        self._adapter.close()
        self._socket.close()

    @property
    def can_heard(self) -> bool:
        """Whether a host has opened the CAN adapter."""
        return self._adapter.channel_open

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
