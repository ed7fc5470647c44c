"""Plain lines from a process that must not wait for its output."""

import queue
import sys
import threading
from contextlib import suppress
from typing import Any

from daq.screens.lines import Narrator


class Printer:
    """Prints from a thread, so that a full pipe or a paused terminal cannot stall the daemon."""

    def __init__(self) -> None:
        self._narrator = Narrator()
        self._lines: queue.Queue[str | None] = queue.Queue(10_000)
        self._thread = threading.Thread(target=self._work, name="printer", daemon=True)
        self._thread.start()

    def hear(self, topic: str, payload: dict[str, Any]) -> None:
        with suppress(queue.Full):
            for line in self._narrator.lines(topic, payload):
                self._lines.put_nowait(line)

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(1)

    def _work(self) -> None:
        # Not through sys.stdout, whose lock a blocked thread would still hold at exit.
        with suppress(OSError), open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as out:
            while (line := self._lines.get()) is not None:
                out.write(line.encode(errors="replace") + b"\n")
