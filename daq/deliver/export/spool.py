"""Blocks of channels in a scratch file. A table's columns are known only once the last block has come."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from daq.review.channels import Channels
from judges.frames import Array

TIME = "time"


class Spool:
    def __init__(self, file: IO[bytes], blocks: Iterable[Channels]) -> None:
        self._file = file
        self.units: dict[str, str] = {}
        self.derived: frozenset[str] = frozenset()
        self._ages: set[str] = set()
        self.rows = 0
        self.start = 0.0  # the first time
        self._blocks: list[tuple[int, int, dict[str, int]]] = []  # offset, rows, and each column's place
        places: dict[str, int] = {}
        for block in blocks:
            if not len(block.time):
                continue
            columns = {TIME: block.time, **block, **block.sample_ages}
            if list(columns) != list(places):
                places = {name: place for place, name in enumerate(columns)}
            self._blocks.append((file.tell(), len(block.time), places))
            file.writelines(values.astype(np.float64).tobytes() for values in columns.values())
            self.units |= block.units
            self.derived |= block.derived
            self._ages |= block.sample_ages.keys()
            self.start = self.start if self.rows else float(block.time[0])
            self.rows += len(block.time)

    def __iter__(self) -> Iterator[Channels]:
        """Each block, with every column."""
        for block in self._blocks:
            columns = {name: self._read(name, *block) for name in self.units}
            ages = {name: self._read(name, *block) for name in self._ages}
            yield Channels(self._read(TIME, *block), columns, self.units, self.derived, ages)

    def column(self, name: str) -> Array:
        return np.concatenate([self._read(name, *block) for block in self._blocks])

    def _read(self, name: str, offset: int, rows: int, places: dict[str, int]) -> Array:
        if name not in places:
            return np.full(rows, np.nan)
        self._file.seek(offset + 8 * rows * places[name])
        return np.frombuffer(self._file.read(8 * rows), np.float64)


@contextmanager
def spooled(blocks: Iterable[Channels], folder: Path | None = None) -> Iterator[Spool]:
    """Raises OSError."""
    with tempfile.TemporaryFile(dir=folder) as file:
        yield Spool(file, blocks)
