"""A TCP connection to a receiver or a serial server."""

import asyncio
import socket
import time

from daq.acquire.sources.base import Deliver, Source
from daq.base.records import Record
from daq.rig.address import Address

_CONNECT = 2.0  # s
_SILENCE = 5.0  # s; a peer that lost its power never closes the connection


class TcpSource(Source):
    def __init__(self, name: str, address: Address) -> None:
        super().__init__([name], str(address))
        self._address = address
        self._socket: socket.socket | None = None

    def open(self) -> None:
        try:
            self._socket = socket.create_connection((self._address.host, self._address.port), _CONNECT)
        except UnicodeError:
            raise OSError("not a host name") from None
        self._socket.setblocking(False)

    async def listen(self, deliver: Deliver) -> None:
        assert self._socket is not None
        loop = asyncio.get_running_loop()
        while True:
            try:
                async with asyncio.timeout(_SILENCE):
                    data = await loop.sock_recv(self._socket, 4096)
            except TimeoutError:
                raise OSError(f"nothing came for {_SILENCE:g} s") from None
            if not data:
                raise OSError("the other end closed the connection")
            deliver(Record(self.names[0], time.monotonic_ns(), data))
            await asyncio.sleep(0)  # sock_recv does not yield while data is waiting

    def close(self) -> None:
        if self._socket:
            self._socket.close()
