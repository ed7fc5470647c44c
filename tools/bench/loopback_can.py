"""`trackjudge` with one more python-can interface, `loopback`, whose channel is a UDP port.

It stands in for SocketCAN where the kernel has none, and does the same work for each frame: a select, a
receive, an unpack and a `Message`. The sender stamps the frames, as the kernel or an adapter would.
"""

import select
import socket
import struct
from typing import Any

import can

FRAME = struct.Struct("<dIB3x8s")


class LoopbackBus(can.BusABC):
    def __init__(self, channel: int, **kwargs: Any) -> None:
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", channel))
        super().__init__(channel, **kwargs)

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        if not select.select([self.socket], [], [], timeout)[0]:
            return None, False
        stamp, id, length, data = FRAME.unpack(self.socket.recv(FRAME.size))
        return can.Message(stamp, id, is_extended_id=False, data=data[:length]), True

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        raise AssertionError("the product must never send")


if __name__ == "__main__":
    from daq.cli import main

    can.interfaces.BACKENDS["loopback"] = ("__main__", "LoopbackBus")
    can.util.VALID_INTERFACES |= {"loopback"}  # type: ignore[attr-defined]
    main()
