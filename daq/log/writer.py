"""Write the log from a thread, so that a slow disk never holds up acquisition."""

import os
import re
import threading
import time
from collections import deque
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from mcap.writer import Writer

from daq import __version__
from daq.errors import InputError
from daq.log import layout
from daq.records import COMMAND, Record
from daq.rig.model import Rig
from judges.setup import SV

FLUSH_PERIOD = 0.1  # s; what a killed process can lose
SYNC_PERIOD = 0.8  # s; what a power cut can lose
QUEUE_LIMIT = 500_000  # records waiting for the disk


class LogWriter:
    def __init__(self, rig: Rig, stream: str = "") -> None:
        self._stream = stream
        self.error = ""
        self.dropped = 0
        # Viewers show log times as dates. One fixed offset gives them that, and keeps the times monotonic.
        self.epoch = time.time_ns() - time.monotonic_ns()
        self._queue: deque[tuple[str, int, bytes]] = deque()
        self._channels: dict[str, int] = {}
        self._stop = threading.Event()
        try:
            self.path, self._file = _create(
                rig.storage, rig.car if rig.home == SV else f"{rig.car}-{rig.home}"
            )
            self._mcap = Writer(self._file)
            self._write_head(rig)
        except OSError as error:
            raise InputError(
                f"{rig.name}: storage.folder: cannot write to {rig.storage}: {error.strerror}"
            ) from None
        self._thread = threading.Thread(target=self._work, name="log")
        self._thread.start()

    def record(self, record: Record) -> None:
        self._put(layout.INPUT + record.source, record.arrived, record.data)

    def output(self, topic: str, payload: bytes) -> None:
        self._put(layout.OUTPUT + topic, time.monotonic_ns(), payload)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _put(self, topic: str, arrived: int, data: bytes) -> None:
        if self.error or len(self._queue) >= QUEUE_LIMIT:
            self.dropped += 1
        else:
            self._queue.append((topic, arrived + self.epoch, data))

    def _write_head(self, rig: Rig) -> None:
        self._mcap.start(library=f"trackjudge {__version__}")
        about = {
            "format": str(layout.VERSION),
            "software": __version__,
            "vehicle": rig.home,
            "stream": self._stream,
        }
        self._mcap.add_metadata(layout.METADATA, about)
        now = time.time_ns()
        self._mcap.add_attachment(now, now, layout.RIG, "application/toml", rig.source)
        for name, data in rig.attachments.items():
            self._mcap.add_attachment(now, now, layout.FILES + name, "application/octet-stream", data)
        self._file.flush()

    def _work(self) -> None:
        synced = 0.0
        try:
            while not self._stop.wait(FLUSH_PERIOD):
                self._drain()
                if time.monotonic() - synced >= SYNC_PERIOD:
                    os.fsync(self._file.fileno())
                    synced = time.monotonic()
            self._drain()
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            self.error = f"cannot write {self.path}: {error.strerror}"
        finally:
            with suppress(OSError):  # already reported
                self._file.close()

    def _drain(self) -> None:
        verdicts = []
        for _ in range(len(self._queue)):
            topic, stamp, data = self._queue.popleft()
            if topic not in self._channels:
                is_json = topic.startswith(layout.OUTPUT) or topic == layout.INPUT + COMMAND
                self._channels[topic] = self._mcap.register_channel(topic, "json" if is_json else "raw", 0)
            self._mcap.add_message(self._channels[topic], stamp, data, stamp)
            if topic == layout.OUTPUT + "verdict":
                verdicts.append(data + b"\n")
        self._mcap.flush()  # type: ignore[no-untyped-call]
        if verdicts:
            with self.path.with_suffix(".verdicts.jsonl").open("ab") as file:
                file.writelines(verdicts)


def _create(folder: Path, car: str) -> tuple[Path, BinaryIO]:
    """A new file, even if the wall clock has gone back to the name of an old one."""
    folder.mkdir(parents=True, exist_ok=True)
    name = re.sub(r"[^\w-]+", "_", car).lstrip("-")[:40]
    stem = f"{name}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
    for number in count(1):
        path = folder / (f"{stem}.mcap" if number == 1 else f"{stem}_{number}.mcap")
        with suppress(FileExistsError):
            return path, path.open("xb")
    raise AssertionError("unreachable")
