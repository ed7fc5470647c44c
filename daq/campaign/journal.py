"""A file of checksummed lines that only ever grows, shared by several processes."""

import fcntl
import json
import os
import zlib
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from daq.base.safe_write import sync_folder

SEAL = b" TORN"  # ends a line that a power cut left unfinished, so that the next starts on its own


class Journal:
    """Its methods raise OSError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: BinaryIO | None = None
        self._start_over()

    def _start_over(self) -> None:
        self.entries: list[tuple[int, dict[str, Any]]] = []  # each after its line number
        self._bad: list[str] = []
        self._offset = self._lines = 0  # of the finished lines
        self._last = self._tail = b""  # the last finished line, and what follows it

    @classmethod
    def create(cls, path: Path, first: dict[str, Any]) -> None:
        with path.open("xb", buffering=0) as file:
            _write(file, _line(first))
        sync_folder(path.parent)

    @property
    def problems(self) -> list[str]:
        torn = bool(self._tail) and _parse(self._tail) is None
        return self._bad + [_torn(self._lines + 1)] * torn

    def refresh(self) -> None:
        """Read what has been added. `entries` becomes another list if the file was replaced."""
        with self.path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            self._read(file)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Up to date, and nobody else writes meanwhile."""
        with self.path.open("r+b", buffering=0) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            self._read(file)
            os.fsync(file.fileno())  # an entry whose own sync failed must not pass for stored
            self._file = file
            try:
                yield
            finally:
                self._file = None

    def append(self, entry: dict[str, Any]) -> None:
        """On disk when it returns. Only while `writing`."""
        assert self._file is not None
        seal = b"" if not self._tail else b"\n" if _parse(self._tail) else SEAL + b"\n"
        self._file.seek(0, os.SEEK_END)
        _write(self._file, seal + _line(entry))
        self._read(self._file)

    def _read(self, file: BinaryIO) -> None:
        known = self._last + self._tail
        file.seek(self._offset - len(self._last))
        if not (data := file.read()).startswith(known):
            self._start_over()
            return self._read(file)
        *lines, tail = data[len(self._last) :].split(b"\n")
        for line in lines:
            self._offset, self._lines, self._last = (
                self._offset + len(line) + 1,
                self._lines + 1,
                line + b"\n",
            )
            if not self._take(self._lines, line) and line.strip():
                torn = line.rstrip().endswith(SEAL)
                damaged = f"line {self._lines} is damaged and left out; the score may be wrong without it"
                self._bad.append(_torn(self._lines) if torn else damaged)
        self._tail = tail
        self._take(self._lines + 1, tail)  # an entry that lacks only its line end is whole
        return None

    def _take(self, number: int, line: bytes) -> bool:
        entry = _parse(line)
        if entry and not (self.entries and self.entries[-1][0] == number):
            self.entries.append((number, entry))
        return bool(entry)


def _torn(number: int) -> str:
    return f"line {number} was torn while it was written, and is left out"


def _line(entry: dict[str, Any]) -> bytes:
    data = json.dumps(entry, allow_nan=False, separators=(",", ":")).encode()
    return b"%08x %b\n" % (zlib.crc32(data), data)


def _parse(line: bytes) -> dict[str, Any] | None:
    checksum, _, data = line.removeprefix(BOM_UTF8).strip().partition(b" ")
    if checksum != b"%08x" % zlib.crc32(data):
        return None
    try:
        entry = json.loads(data)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None


def _write(file: BinaryIO, data: bytes) -> None:
    while data:  # a disk that fills up takes a part first
        data = data[file.write(data) :]
    os.fsync(file.fileno())
