"""A serial CAN adapter (Lawicel slcan) on a pseudo-terminal."""

import os
import select
import threading
import tty
from contextlib import suppress
from pathlib import Path

from can import Message

_OK = b"\r"
_REPLIES = {b"V": b"V1013\r", b"N": b"NSIM1\r", b"F": b"F00\r", b"t": b"z\r", b"T": b"Z\r"}
_BUFFER = 256  # bytes, each way


class Adapter:
    """Like the real thing, it forwards frames only while the host has the channel open."""

    def __init__(self) -> None:
        # The host's end stays open here too: otherwise reads fail whenever no host is attached.
        self._device, self._host = os.openpty()
        tty.setraw(self._host)
        os.set_blocking(self._device, False)
        self.path = os.ttyname(self._host)

        # Unlike the path, this name dies with the process, so a stale link never leads to a later terminal.
        own = f"/proc/{os.getpid()}/fd/{self._host}"
        self.mortal_path = own if Path(own).exists() else self.path

        self.channel_open = False
        self._command = b""
        self._unsent = b""
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulated slcan", daemon=True)
        self._thread.start()

    def send(self, frame: Message) -> None:
        head = f"T{frame.arbitration_id:08X}" if frame.is_extended_id else f"t{frame.arbitration_id:03X}"
        with self._lock:
            if self._closing.is_set():
                raise ValueError("the simulated CAN adapter is closed")
            self._obey()  # the host may have opened the channel an instant ago
            if self.channel_open:
                self._write(f"{head}{frame.dlc}{frame.data.hex().upper()}\r".encode())

    def close(self) -> None:
        with self._lock:
            if self._closing.is_set():
                return
            self._closing.set()
        self._thread.join()
        os.close(self._device)
        os.close(self._host)

    def _serve(self) -> None:
        poller = select.poll()
        poller.register(self._device, select.POLLIN)
        while not self._closing.is_set():
            poller.poll(50)
            with self._lock:
                self._obey()
                self._write(b"")

    def _obey(self) -> None:
        try:
            received = os.read(self._device, 4096)
        except BlockingIOError:
            return
        *commands, rest = (self._command + received).split(b"\r")
        self._command = rest[:_BUFFER]
        for command in commands:
            if command in (b"O", b"L"):
                self.channel_open = True
            elif command == b"C":
                self.channel_open, self._unsent = False, b""
            self._write(_REPLIES.get(command[:1], _OK))

    def _write(self, line: bytes) -> None:
        # When the host falls behind, whole lines are lost; a line once begun is always finished.
        if len(self._unsent) < _BUFFER:
            self._unsent += line
        if self._unsent:
            with suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._device, self._unsent) :]
