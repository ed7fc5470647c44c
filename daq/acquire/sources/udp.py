"""A UDP port, which several units may share."""

import math
import socket
import time
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from daq.acquire.sources.base import RECEIVE_BUFFER, Deliver, Source, whenever_readable
from daq.base.records import UNROUTED, Record
from daq.rig.address import Address

_BURST = 16  # datagrams at a time, so that a flood on one port leaves room for the others
# Each second a port takes this much of anything, and beyond it only what looks like a unit's data. That is
# 2,000 small datagrams; five units at 250 Hz send 1,255.
_BUDGET, _LEAST_COST = 2**18, 128  # bytes
_GONE = 2.0  # s of silence after which a sender no longer counts as there


class UdpPort(Source):
    def __init__(self, names: list[str], address: Address) -> None:
        super().__init__(names, str(address))
        self._address = address
        self._socket: socket.socket | None = None
        self._warned = -math.inf
        self._second = self._spent = 0

    def open(self) -> None:
        # No SO_REUSEADDR: a second listener would silently take the packets.
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in self._address.host else socket.AF_INET, socket.SOCK_DGRAM
        )
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER)
        self._socket.setblocking(False)
        self._socket.bind((self._address.host, self._address.port))

    async def listen(self, deliver: Deliver) -> None:
        port = self._socket
        assert port is not None

        def read() -> None:
            for _ in range(_BURST):
                try:
                    data, sender = port.recvfrom(65535)
                except BlockingIOError:
                    return
                arrived = time.monotonic_ns()
                if self.warning and arrived / 1e9 - self._warned > _GONE:
                    self.warning = ""
                if self._within_budget(data, arrived) or self._plausible(data):
                    self._route(data, sender, arrived, deliver)
                else:
                    self._warn(
                        f"a flood of junk, lately from {sender[0]}; the excess is not recorded", arrived
                    )

        await whenever_readable(port.fileno(), read)

    def _within_budget(self, data: bytes, arrived: int) -> bool:
        second = arrived // 10**9
        self._spent = (self._spent if second == self._second else 0) + max(len(data), _LEAST_COST)
        self._second = second
        return self._spent <= _BUDGET

    @abstractmethod
    def _plausible(self, data: bytes) -> bool: ...

    @abstractmethod
    def _route(self, data: bytes, sender: Any, arrived: int, deliver: Deliver) -> None: ...

    def _warn(self, text: str, arrived: int) -> None:
        self.warning, self._warned = f"{self.place}: {text}", arrived / 1e9

    def close(self) -> None:
        if self._socket:
            self._socket.close()


@dataclass
class Route:
    name: str
    sender: str | None  # None: whoever sends
    plausible: Callable[[bytes], bool]  # tells a unit from junk
    adopted: str = ""
    heard: float = -math.inf

    def takes(self, data: bytes, sender: str, now: float) -> bool:
        """With no sender in the rig it keeps to the first unit, since two mixed would make no vehicle."""
        if self.sender:
            return sender == self.sender
        if sender != self.adopted:
            if now - self.heard <= _GONE:
                return False
            if not self.plausible(data):
                return True
        self.adopted, self.heard = sender, now
        return True


class UdpSource(UdpPort):
    def __init__(self, address: Address, routes: list[Route]) -> None:
        super().__init__([route.name for route in routes], address)
        self._routes = routes
        self.strangers: set[str] = set()  # units that were heard and belong to no vehicle

    def _plausible(self, data: bytes) -> bool:
        return any(route.plausible(data) for route in self._routes)

    def _route(self, data: bytes, sender: Any, arrived: int, deliver: Deliver) -> None:
        host = sender[0]
        routes = [r for r in self._routes if r.sender == host] or [
            r for r in self._routes if r.takes(data, host, arrived / 1e9)
        ]
        for route in routes:
            deliver(Record(route.name, arrived, data))
        if routes:
            return
        deliver(Record(UNROUTED, arrived, f"{host} ".encode() + data))
        for route in self._routes:
            if route.plausible(data):
                if len(self.strangers) < 16:
                    self.strangers.add(host)
                if not route.sender:
                    both = f"{route.adopted} and {host} both send"
                    self._warn(f"{both}; {route.name} takes the first. Set its `sender` in the rig", arrived)
