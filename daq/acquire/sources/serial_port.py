"""A serial port."""

import errno
import os
import termios
import time

import serial

from daq.acquire.sources.base import Deliver, Source, whenever_readable
from daq.base.records import Record
from daq.rig.address import Address


class SerialSource(Source):
    def __init__(self, name: str, address: Address) -> None:
        super().__init__([name], str(address))
        self._address = address
        self._port: serial.Serial | None = None

    def open(self) -> None:
        try:
            self._port = serial.Serial(self._address.host, self._address.port, timeout=0, exclusive=True)
        except (serial.SerialException, termios.error, ValueError) as error:
            code = getattr(error, "errno", None)
            cause = (
                "in use by another program"
                if code == errno.EAGAIN
                else os.strerror(code)
                if code
                else str(error)
            )
            raise OSError(cause) from None

    async def listen(self, deliver: Deliver) -> None:
        port = self._port
        assert port is not None

        def read() -> None:
            if data := port.read(4096):  # raises once the adapter is unplugged
                deliver(Record(self.names[0], time.monotonic_ns(), data))

        await whenever_readable(port.fileno(), read)

    def close(self) -> None:
        if self._port:
            self._port.close()
