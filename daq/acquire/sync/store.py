"""The recent samples of every stream, in time order however they arrived."""

from collections.abc import Iterable

import numpy as np

from daq.acquire.sync.recording import Recording, Table
from daq.base.channels import QUALITY
from daq.decode.samples import Fix, Sample, SignalInfo
from judges.frames import INSTANT, Array, Series, span

_MARGIN = 4.0  # s around a window, so that slow signals and derived channels are whole at its edges


class Stream:
    """Rows that start with their time."""

    def __init__(self, width: int) -> None:
        self._data = np.empty((width, 1024))  # one row of this per channel, so that a channel is contiguous
        self._count = 0
        self.latest = -np.inf

    def __len__(self) -> int:
        return self._count

    @property
    def time(self) -> Array:
        return self._data[0, : self._count]

    def add(self, row: tuple[float, ...]) -> bool:
        """False for a duplicate."""
        time, count = row[0], self._count
        if count == self._data.shape[1]:
            self._data = np.concatenate((self._data, np.empty_like(self._data)), axis=1)
        place = count
        if time > self.latest + INSTANT:
            self.latest = time
        else:
            place = int(self.time.searchsorted(time - INSTANT))
            if place < count and self._data[0, place] < time + INSTANT:
                return False
            self._data[:, place + 1 : count + 1] = self._data[:, place:count]
        self._data[:, place] = row
        self._count += 1
        return True

    def between(self, start: float, end: float) -> Array:
        return self._data[:, : self._count][:, span(self.time, start, end)].copy()

    def last_by(self, time: float) -> list[float] | None:
        """The latest row that is not after `time`."""
        # A search lets go of the interpreter, and a live frame would wait for it to come back.
        place = self._count if self.latest < time + INSTANT else int(self.time.searchsorted(time + INSTANT))
        return self._data[:, place - 1].tolist() if place else None

    def keep(self, start: float, end: float) -> None:
        kept = self.between(start, end)
        self._count = kept.shape[1]
        self._data[:, : self._count] = kept
        self.latest = float(kept[0, -1]) if self._count else -np.inf


class Store:
    def __init__(self) -> None:
        self.positions: dict[str, Stream] = {}
        self.signals: dict[str, Stream] = {}
        self.info: dict[str, SignalInfo] = {}

    def declare_position(self, vehicle: str) -> Stream:
        if vehicle not in self.positions:
            self.positions[vehicle] = Stream(len(Fix._fields))
        return self.positions[vehicle]

    def declare_signal(self, name: str, info: SignalInfo) -> Stream:
        """A declared signal that never comes is missing evidence, unlike one that is not mapped."""
        self.info[name] = info
        if name not in self.signals:
            self.signals[name] = Stream(2)
        return self.signals[name]

    def add_samples(self, vehicle: str, samples: Iterable[Sample], info: SignalInfo | None = None) -> None:
        """`info` describes any signal that has not been declared."""
        for sample in samples:
            if isinstance(sample, Fix):
                self.declare_position(vehicle).add(sample)
            else:
                name = f"{vehicle}.{sample.channel}"
                if name not in self.signals:
                    self.declare_signal(name, info or SignalInfo())
                self.signals[name].add(sample[1:])

    def recording(self, since: float = -np.inf, until: float = np.inf) -> Recording:
        start, end = since - _MARGIN, until + _MARGIN
        positions = {}
        for vehicle, stream in self.positions.items():
            time, *values = stream.between(start, end)
            columns = dict(zip(Fix._fields[1:], values, strict=True))
            if np.isnan(columns["locked"]).all():  # a source that says nothing of its quality
                columns = {name: column for name, column in columns.items() if name not in QUALITY}
            positions[vehicle] = Table(time, columns)
        signals = {name: Series(*stream.between(start, end)) for name, stream in self.signals.items()}
        return Recording(positions, signals, dict(self.info))

    def keep(self, since: float, until: float) -> None:
        for stream in (*self.positions.values(), *self.signals.values()):
            stream.keep(since - _MARGIN, until + _MARGIN)
