"""The daemon's end of the relays: it takes their datagrams, and asks again for those that were lost."""

from collections import deque
from contextlib import suppress
from typing import Any

from daq.acquire.relay import datagrams
from daq.acquire.relay.datagrams import HISTORY, Datagram
from daq.acquire.sources.base import Deliver
from daq.acquire.sources.udp import UdpPort
from daq.base.records import Record
from daq.rig.address import Address

_ASK_PERIOD = 0.05  # s between requests
_ASK_AT_ONCE = 100  # so 2,000 a second: an outage is made up in a twentieth of its length
_ASK_AGAIN = 0.6  # s, longer than a round trip on a slow radio
_ATTEMPTS = 20


class Losses:
    """The sequence numbers of one relay that have not come."""

    def __init__(self, first: int) -> None:
        self._next = first
        self._missing: set[int] = set()
        self._new: deque[int] = deque(maxlen=HISTORY)
        self._asked: deque[tuple[float, int, int]] = deque(maxlen=HISTORY)  # when, number, how often
        self._last_request = 0.0

    def saw(self, number: int) -> None:
        self._missing.discard(number)
        lost = range(max(self._next, number - HISTORY), number)
        self._missing.update(lost)
        self._new.extend(lost)
        self._next = max(self._next, number + 1)
        if len(self._missing) > 2 * HISTORY:
            self._missing = {each for each in self._missing if each >= self._next - HISTORY}

    def to_ask(self, now: float) -> list[int]:
        if now - self._last_request < _ASK_PERIOD:
            return []
        wanted: list[int] = []
        while len(wanted) < _ASK_AT_ONCE:
            if self._asked and now - self._asked[0][0] >= _ASK_AGAIN:
                _, number, attempts = self._asked.popleft()
            elif self._new:
                number, attempts = self._new.popleft(), 0
            else:
                break
            if attempts == _ATTEMPTS:
                self._missing.discard(number)
            elif number in self._missing:
                wanted.append(number)
                self._asked.append((now, number, attempts + 1))
        self._last_request = now if wanted else self._last_request
        return wanted


class RelaySource(UdpPort):
    def __init__(self, address: Address, keys: dict[str, bytes | None]) -> None:
        """`keys` has an entry for each vehicle that relays to this port."""
        super().__init__([f"{vehicle}.relay" for vehicle in keys], address)
        self._keys = keys
        self._losses: dict[str, dict[int, Losses]] = {vehicle: {} for vehicle in keys}

    def _plausible(self, data: bytes) -> bool:
        return datagrams.parse(data) is not None

    def _route(self, data: bytes, sender: Any, arrived: int, deliver: Deliver) -> None:
        datagram = datagrams.parse(data)
        if datagram is None or datagram.kind != datagrams.SAMPLES:
            return None
        if datagram.vehicle not in self._keys:
            return self._warn(f"{sender[0]} relays a vehicle that has no relay here", arrived)
        key = self._keys[datagram.vehicle]
        if not datagrams.is_genuine(data, key):
            return self._warn(
                f"{sender[0]} sends as {datagram.vehicle} with another key, and is ignored", arrived
            )
        deliver(Record(f"{datagram.vehicle}.relay", arrived, data))
        losses = self._of(datagram)
        losses.saw(datagram.number)
        # Asking when something has just come means asking only while the link is up.
        if (wanted := losses.to_ask(arrived / 1e9)) and self._socket:
            request = datagram._replace(kind=datagrams.RESEND, body=datagrams.pack_numbers(wanted))
            with suppress(OSError):
                self._socket.sendto(datagrams.sealed(request, key), sender)
        return None

    def _of(self, datagram: Datagram) -> Losses:
        known = self._losses[datagram.vehicle]
        if datagram.stream not in known:
            # What a relay sent before this daemon started is of no use; what it sent after a restart is.
            known[datagram.stream] = Losses(0 if known else datagram.number)
            if len(known) > 4:
                del known[next(iter(known))]
        return known[datagram.stream]
