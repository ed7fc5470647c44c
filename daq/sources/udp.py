"""A UDP port."""

import socket
import time

from daq.records import Record
from daq.rig.address import Address
from daq.sources.base import Deliver, Source, whenever_readable

_BUFFER = 4 * 2**20  # the kernel grants up to net.core.rmem_max
_BURST = 16  # datagrams at a time, so that a flood on one port leaves room for the others


class UdpSource(Source):
    def __init__(self, name: str, address: Address) -> None:
        super().__init__([name], str(address))
        self._address = address
        self._socket: socket.socket | None = None

    def open(self) -> None:
        # No SO_REUSEADDR: a second listener would silently take the packets.
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in self._address.host else socket.AF_INET, socket.SOCK_DGRAM
        )
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        self._socket.setblocking(False)
        self._socket.bind((self._address.host, self._address.port))

    async def listen(self, deliver: Deliver) -> None:
        port = self._socket
        assert port is not None

        def read() -> None:
            for _ in range(_BURST):
                try:
                    data = port.recv(65535)
                except BlockingIOError:
                    return
                deliver(Record(self.names[0], time.monotonic_ns(), data))

        await whenever_readable(port.fileno(), read)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
