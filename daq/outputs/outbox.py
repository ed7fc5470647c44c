"""Events and verdicts that the broker does not have yet.

They are sent from memory. A thread keeps a copy on disk for the next start, so nothing waits for the disk.
A line of that file is a CRC-32, a number, the topic and the payload; a number alone strikes that one out.
"""

import os
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from daq.base.safe_write import sync_folder
from daq.outputs.topics import TOPICS

MOST_MESSAGES, MOST_BYTES = 10_000, 16 * 2**20
_REST, _RETRY = 0.02, 1.0  # s between writes, and after one that failed
_PATIENCE = 5.0  # s for the disk when the daemon stops


class Letter(NamedTuple):
    topic: str
    payload: bytes


class Outbox:
    def __init__(self, most_messages: int = MOST_MESSAGES, most_bytes: int = MOST_BYTES) -> None:
        self._most_messages, self._most_bytes = most_messages, most_bytes
        self._letters: dict[int, Letter] = {}  # the thread only ever copies it
        self._number = self._bytes = 0
        self._stored: set[int] | None = None  # None if the file has to be written afresh
        self._changed, self._stop = threading.Event(), threading.Event()
        self.dropped = 0
        self.error = ""

    def __len__(self) -> int:
        return len(self._letters)

    def put(self, topic: str, payload: bytes) -> None:
        self._number += 1
        self._letters[self._number] = Letter(topic, payload)
        self._bytes += len(payload)
        while len(self) > self._most_messages or self._bytes > self._most_bytes:
            events = (number for number, letter in self._letters.items() if letter.topic != "verdict")
            self.remove(next(events, next(iter(self._letters))))  # a verdict is worth more than any event
            self.dropped += 1
        self._changed.set()

    def oldest(self, count: int) -> list[tuple[int, Letter]]:
        return list(islice(self._letters.items(), count))

    def remove(self, number: int) -> None:
        if letter := self._letters.pop(number, None):
            self._bytes -= len(letter.payload)
            self._changed.set()

    @contextmanager
    def kept_in(self, path: Path) -> Iterator[None]:
        """Take in what the file holds, before anything else is put, and keep it up to date."""
        try:
            with suppress(FileNotFoundError):
                self._load(path)
        except OSError as error:  # the file is left alone, for a later start
            self.error = f"cannot read {path}: {error.strerror}; unsent messages are kept in memory only"
        if self.error:
            yield
            return
        thread = threading.Thread(target=self._work, args=(path,), name="outbox", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stop.set()
            self._changed.set()
            thread.join(_PATIENCE)

    def _load(self, path: Path) -> None:
        with path.open("rb") as file:
            *lines, _torn = file.read(4 * self._most_bytes).split(b"\n")
        letters: dict[bytes, Letter] = {}
        for line in lines:
            number, _, rest = (body := line[9:]).partition(b" ")
            name, _, payload = rest.partition(b" ")
            if _sealed(body) != line + b"\n":
                self.dropped += 1
            elif (topic := name.decode(errors="replace")) in TOPICS:
                letters[number] = Letter(topic, payload)
            else:
                letters.pop(number, None)
        for letter in letters.values():
            self.put(*letter)
        self._changed.set()

    def _work(self, path: Path) -> None:
        last = False
        while not last:
            self._changed.wait(_RETRY if self.error else None)
            self._changed.clear()
            last = self._stop.is_set()
            try:
                self._store(path)
                self.error = ""
            except OSError as error:
                self._stored = None
                self.error = f"cannot write {path}: {error.strerror}; unsent messages are kept in memory only"
            self._stop.wait(_RETRY if self.error else _REST)

    def _store(self, path: Path) -> None:
        letters, stored = self._letters.copy(), self._stored
        if not letters:
            path.unlink(missing_ok=True)
        elif not stored or path.stat().st_size > 2 * self._most_bytes:
            draft = path.with_suffix(".new")
            _write(draft, "wb", letters, set())
            draft.replace(path)
            sync_folder(path.parent)
        else:
            fresh = {number: letters[number] for number in sorted(letters.keys() - stored)}
            _write(path, "ab", fresh, stored - letters.keys())
        self._stored = set(letters)


def _sealed(body: bytes) -> bytes:
    return b"%08x %b\n" % (zlib.crc32(body), body)


def _write(path: Path, mode: str, letters: dict[int, Letter], struck: set[int]) -> None:
    with path.open(mode) as file:
        file.writelines(_sealed(b"%d" % number) for number in sorted(struck))
        for number, (topic, payload) in letters.items():
            # JSON has line ends only where a space does as well.
            file.write(_sealed(b"%d %b %b" % (number, topic.encode(), payload.replace(b"\n", b" "))))
            time.sleep(0)  # lets the event loop have the interpreter
        file.flush()
        os.fsync(file.fileno())
