"""The sources that a rig asks for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from daq.errors import InputError
from daq.rig.model import Rig
from daq.sources.base import Source, cause_of
from daq.sources.can_bus import CanSource
from daq.sources.serial_port import SerialSource
from daq.sources.udp import UdpSource


def sources_of(rig: Rig) -> list[Source]:
    by_scheme = {"udp": UdpSource, "serial": SerialSource}
    sources: list[Source] = [by_scheme[e.address.scheme](name, e.address) for name, _, e in rig.positions()]
    return sources + [CanSource(name, entry) for name, _, entry in rig.buses()]


@contextmanager
def opened(rig: Rig) -> Iterator[list[Source]]:
    with ExitStack() as stack:
        sources = sources_of(rig)
        for source in sources:
            stack.callback(source.close)
            try:
                source.open()
            except OSError as error:
                raise InputError(
                    f"{rig.name}: {source.names[0]}: cannot open {source.place}: {cause_of(error)}"
                ) from None
        yield sources
