"""Write the log from a thread, so that a slow disk never holds up acquisition."""

import logging
import os
import threading
import time
from collections import deque
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from mcap.writer import Writer

from daq import __version__
from daq.base.errors import InputError
from daq.base.records import CARRY_ON, COMMAND, Record
from daq.base.safe_write import sync_folder
from daq.base.text import safe_name
from daq.log import names
from daq.rig.model import Rig
from judges.setup import SV
from judges.verdict import RULES

FLUSH_PERIOD = 0.1  # s; what a killed process can lose
SYNC_PERIOD = 0.7  # s; with the flush, what a power cut can lose
STALLED = 2.0  # s that the disk may take before it is an alarm
RETRY = 3.0  # s between attempts at a new log
QUEUE_LIMIT = 64 * 2**20  # bytes waiting for the disk
_OVERHEAD = 200  # bytes that a waiting record takes beyond its data
_PATIENCE = 20.0  # s for the disk when the log is closed

logger = logging.getLogger(__name__)


class LogWriter:
    def __init__(self, rig: Rig, stream: str = "") -> None:
        """`stream` is the pipeline's, for a replay."""
        self._about = {"vehicle": rig.home, "stream": stream}
        self._storage = rig.file.storage
        self.error = self.warning = ""  # the log has ended; only the list of verdicts beside it has
        self.dropped = self.size = 0
        # Viewers show log times as dates. One fixed offset gives them that, and keeps the times monotonic.
        self.epoch = time.time_ns() - time.monotonic_ns()
        self._queue: deque[tuple[str, int, bytes]] = deque()
        self._queued = self._taken = 0  # bytes in all; each is counted by one thread only
        self._channels: dict[str, int] = {}
        self._stop = threading.Event()
        self._began = self._flushed = self._synced = time.monotonic()
        self._create(rig)
        # Syncing has a thread of its own, since it can take longer than a flush may wait.
        self._threads = [
            threading.Thread(target=job, name="log", daemon=True) for job in (self._sync, self._write)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def trouble(self) -> str:
        """Why what is recorded now may not reach the disk."""
        late = time.monotonic() - min(self._flushed, self._synced + 2 * SYNC_PERIOD)
        return self.error or (f"the disk has stalled under {self.path}" if late > STALLED else "")

    @property
    def due(self) -> float:
        """1 when a new log is wanted, and 2 when it is overdue or this one has failed."""
        minutes = (time.monotonic() - self._began) / 60
        full = max(minutes / self._storage.rotate_minutes, self.size / 1e6 / self._storage.rotate_mb)
        return 2.0 if self.error else full

    def record(self, record: Record) -> None:
        self._put(names.INPUT + record.source, record.arrived, record.data)

    def output(self, topic: str, payload: bytes) -> None:
        self._put(names.OUTPUT + topic, time.monotonic_ns(), payload)

    def close(self) -> None:
        self._stop.set()
        self._threads[-1].join(_PATIENCE)
        if self._threads[-1].is_alive():
            self.error = f"the disk has stalled under {self.path}"
        if self.error:
            logger.error("%s; its end is missing", self.error)

    def _put(self, topic: str, arrived: int, data: bytes) -> None:
        if self._queued - self._taken > QUEUE_LIMIT and not self.error:
            # A log with a hole would replay otherwise than it was judged, so this one ends here.
            self.error = f"the disk stalled for too long under {self.path}"
        if self.error:
            self.dropped += 1
        else:
            self._queued += len(data) + _OVERHEAD
            self._queue.append((topic, arrived + self.epoch, data))

    def _create(self, rig: Rig) -> None:
        with ExitStack() as undo:
            try:
                self.path, self._file = _new_file(
                    rig.storage, rig.car if rig.home == SV else f"{rig.car}-{rig.home}"
                )
                undo.callback(self.path.unlink, missing_ok=True)  # it holds nothing yet
                undo.callback(self._close_file)
                self._mcap = Writer(self._file, enable_data_crcs=True)
                self._write_head(rig)
            except OSError as error:
                cause = f"cannot write to {rig.storage}: {error.strerror}"
                raise InputError(f"{rig.name}: storage.folder: {cause}") from None
            undo.pop_all()

    def _close_file(self) -> None:
        with suppress(OSError):  # already reported
            self._file.close()

    def _write_head(self, rig: Rig) -> None:
        self._mcap.start(library=f"trackjudge {__version__}")
        about = {"format": str(names.VERSION), "software": __version__, **self._about}
        about[names.RULES] = str(RULES)
        self._mcap.add_metadata(names.METADATA, about)
        now = time.time_ns()
        self._mcap.add_attachment(now, now, names.RIG, "application/toml", rig.source)
        for name, data in rig.attachments.items():
            self._mcap.add_attachment(now, now, names.FILES + name, "application/octet-stream", data)
        self._file.flush()

    def _write(self) -> None:
        try:
            while not self._stop.wait(FLUSH_PERIOD):
                self._drain()
            self._drain()
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self._file.flush()
            os.fsync(self._file.fileno())
        except Exception as error:
            self._fail(error)
        finally:
            self._stop.set()
            self._threads[0].join()
            self._close_file()

    def _sync(self) -> None:
        sync_folder(self.path.parent)
        try:
            while not self._stop.wait(max(self._synced + SYNC_PERIOD - time.monotonic(), 0)):
                began = time.monotonic()
                os.fsync(self._file.fileno())
                self._synced = began
        except OSError as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.error = f"cannot write {self.path}: {getattr(error, 'strerror', None) or repr(error)}"

    def _drain(self) -> None:
        verdicts = []
        for _ in range(len(self._queue)):
            topic, stamp, data = self._queue.popleft()
            self._taken += len(data) + _OVERHEAD
            if topic not in self._channels:
                is_json = topic.startswith(names.OUTPUT) or topic.removeprefix(names.INPUT) in (
                    COMMAND,
                    CARRY_ON,
                )
                self._channels[topic] = self._mcap.register_channel(topic, "json" if is_json else "raw", 0)
            self._mcap.add_message(self._channels[topic], stamp, data, stamp)
            if topic == names.OUTPUT + "verdict":
                verdicts.append(data + b"\n")
        self._mcap.flush()  # type: ignore[no-untyped-call]
        self.size, self._flushed = self._file.tell(), time.monotonic()
        if verdicts:
            self._list(verdicts)

    def _list(self, verdicts: list[bytes]) -> None:
        path = self.path.with_suffix(".verdicts.jsonl")
        try:
            with path.open("ab") as file:
                file.writelines(verdicts)
        except OSError as error:
            self.warning = f"cannot write {path}: {error.strerror}; the verdicts are in the log"


def _new_file(folder: Path, car: str) -> tuple[Path, BinaryIO]:
    """A new file, even if the wall clock has gone back to the name of an old one."""
    folder.mkdir(parents=True, exist_ok=True)
    stem = f"{safe_name(car)}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
    for number in count(1):
        path = folder / (f"{stem}.mcap" if number == 1 else f"{stem}_{number}.mcap")
        with suppress(FileExistsError):
            return path, path.open("xb")
    raise AssertionError("unreachable")
