"""The sources that a rig asks for."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from daq.acquire.relay.datagrams import read_key
from daq.acquire.sources.base import Source, cause_of
from daq.acquire.sources.can_bus import CanSource
from daq.acquire.sources.relay import RelaySource
from daq.acquire.sources.serial_port import SerialSource
from daq.acquire.sources.tcp import TcpSource
from daq.acquire.sources.udp import Route, UdpSource
from daq.base.errors import InputError
from daq.decode.registry import PLAUSIBLE
from daq.rig.address import Address
from daq.rig.can import BusEntry
from daq.rig.model import Rig
from judges.setup import SV


def sources_of(rig: Rig) -> list[Source]:
    """Vehicles that share a port or a bus share its source."""
    sources: list[Source] = []
    ports: dict[Address, list[Route]] = defaultdict(list)
    buses: dict[tuple[str, str], list[tuple[str, BusEntry]]] = defaultdict(list)
    # The subject vehicle comes last, so that its live frame finds the targets of the same datagram.
    for name, _, entry in sorted([*rig.positions(), *rig.buses()], key=lambda each: each[1] == SV):
        if isinstance(entry, BusEntry):
            buses[entry.interface, str(entry.channel)].append((name, entry))
        elif entry.address.scheme == "udp":
            ports[entry.address].append(Route(name, entry.sender, PLAUSIBLE[entry.format]))
        else:
            sources.append(
                (SerialSource if entry.address.scheme == "serial" else TcpSource)(name, entry.address)
            )
    relays: dict[Address, dict[str, bytes | None]] = defaultdict(dict)
    for _, vehicle, relay in rig.relays():
        relays[relay.address][vehicle] = read_key(rig, vehicle)
    sources += [UdpSource(address, routes) for address, routes in ports.items()]
    sources += [CanSource([name for name, _ in users], users[0][1]) for users in buses.values()]
    return sources + [RelaySource(address, keys) for address, keys in relays.items()]


@contextmanager
def opened(rig: Rig) -> Iterator[list[Source]]:
    with ExitStack() as stack:
        sources = sources_of(rig)
        for source in sources:
            stack.callback(source.close)
            try:
                source.open()
            except OSError as error:
                source.error = f"{source.place}: {cause_of(error)}"
                if not source.may_wait:
                    raise InputError(f"{rig.name}: {source.names[0]}: cannot open {source.error}") from None
        yield sources
