"""A CAN bus, through python-can. Nothing here sends a frame."""

import asyncio
import logging
import os
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import can

from daq.acquire.sources.base import RECEIVE_BUFFER, Deliver, Source
from daq.base import records
from daq.base.records import CanFrame, Record, pack_can
from daq.rig.can import BusEntry

logging.getLogger("can").setLevel(logging.CRITICAL)  # its failures reach the user through ours

# Without these an adapter still sends no frames, but it acknowledges those of others.
LISTEN_ONLY: dict[str, dict[str, Any]] = {
    "slcan": {"listen_only": True},
    "pcan": {"state": can.BusState.PASSIVE},
    "kvaser": {"driver_mode": False},
    "vector": {"listen_only": True},
    "systec": {"state": can.BusState.PASSIVE},
    "seeedstudio": {"operation_mode": "silent"},
}
# These stamp frames with the host's wall clock, which may step, and not with a clock of their own.
_WALL_STAMPED = frozenset({"socketcan", "slcan", "virtual", "udp_multicast"})
_BATCH = 256
# On a busy bus, frames are left to pile up for a moment, since each hand-over costs more than a frame does.
# Their stamps are the adapter's or the kernel's, and the last of them is still fresh enough for the clock.
_BUSY, _NAP = 0.001, 0.008  # s between frames, and s to wait then


class CanSource(Source):
    def __init__(self, names: list[str], entry: BusEntry) -> None:
        """Several names where the rig reads one bus for several purposes."""
        super().__init__(names, f"{entry.interface} {entry.channel}")
        self._entry, self.may_wait = entry, entry.wait
        self._bus: can.BusABC | None = None

    def open(self) -> None:
        entry = self._entry
        options = LISTEN_ONLY.get(entry.interface, {}) | entry.arguments
        try:
            self._bus = can.Bus(entry.channel, entry.interface, ignore_config=True, **options)
        except Exception as error:  # each vendor's driver raises its own
            number = getattr(error.__cause__, "errno", None)
            cause = os.strerror(number) if number else str(error) or repr(error.__cause__ or error)
            raise OSError(cause) from None
        # SocketCAN's usual buffer holds 70 ms of a full bus.
        if isinstance(raw := getattr(self._bus, "socket", None), socket.socket):
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER)

    async def listen(self, deliver: Deliver) -> None:
        # python-can's Notifier spins without a word when the adapter is unplugged, hence this thread.
        loop, stop = asyncio.get_running_loop(), threading.Event()
        failed: asyncio.Future[None] = loop.create_future()

        def fail(error: Exception) -> None:
            if not failed.done():
                failed.set_exception(OSError(str(error) or repr(error)))

        def read() -> None:
            last = 0
            try:
                while not stop.is_set():
                    if frames := self._receive():
                        arrived, batch = time.monotonic_ns(), b"".join(frames)
                        for name in self.names:
                            loop.call_soon_threadsafe(deliver, Record(name, arrived, batch))
                        busy, last = (arrived - last) / 1e9 < _BUSY * len(frames), arrived
                        if busy and len(frames) < _BATCH and self._entry.interface != "slcan":
                            time.sleep(_NAP)
            except Exception as error:
                loop.call_soon_threadsafe(fail, error)

        thread = threading.Thread(target=read, name=self.names[0], daemon=True)
        thread.start()
        try:
            await failed
        finally:
            stop.set()
            await asyncio.to_thread(thread.join, 1.0)

    def _receive(self) -> list[bytes]:
        """The next frame and those that are waiting behind it."""
        assert self._bus is not None
        packed: list[bytes] = []
        while len(packed) < _BATCH and (message := self._bus.recv(0 if packed else 0.1)):
            shift = time.monotonic() - time.time() if self._entry.interface in _WALL_STAMPED else 0.0
            stamp = message.timestamp + shift if message.timestamp else time.monotonic()
            packed.append(pack_can(as_frame(message, stamp)))
        return packed

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus:
            with suppress(Exception):  # an unplugged adapter cannot be told goodbye
                bus.shutdown()


def as_frame(message: can.Message, stamp: float) -> CanFrame:
    flags = (
        records.EXTENDED * message.is_extended_id
        | records.REMOTE * message.is_remote_frame
        | records.ERROR * message.is_error_frame
        | records.FD * message.is_fd
        | records.BITRATE_SWITCH * message.bitrate_switch
    )
    return CanFrame(stamp, message.arbitration_id, flags, bytes(message.data[:64]))
