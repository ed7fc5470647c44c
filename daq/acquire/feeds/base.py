"""What the feeds share. Times called `now` are seconds on the host's clock, from the first record."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

from daq.decode.samples import Reading, Sample

_SILENT = 3.0  # s without a sample, after which a signal is called missing


class Pulse:
    """How lively a source is."""

    def __init__(self) -> None:
        self.heard = -math.inf
        self.count = 0
        self.delays: deque[float] = deque(maxlen=200)  # s behind the quickest message
        self._rate = 0.0
        self._mark = (-math.inf, 0)

    def beat(self, now: float, count: int = 1) -> None:
        then, before = self._mark
        if now - then >= 1:
            self._rate, self._mark = (self.count - before) / (now - then), (now, self.count)
        self.heard = now
        self.count += count

    def report(self, now: float) -> dict[str, Any]:
        age = max(now - self.heard, 0.0)
        return {
            "rate": round(self._rate, 1) if age < 2 else 0.0,
            "age": round(age, 2) if self.count else None,
            "delay": round(median(self.delays), 4) if self.delays else None,
        }


class Feed(ABC):
    def __init__(self, vehicle: str, signals: Iterable[str]) -> None:
        self.vehicle = vehicle
        self.pulse = Pulse()
        self.received = 0  # bytes
        self.signals = dict.fromkeys(signals, -math.inf)  # when each was last seen

    def take(self, data: bytes, now: float) -> Sequence[Sample]:
        self.received += len(data)
        samples = self._samples(data, now)
        for sample in samples:
            if isinstance(sample, Reading):
                self.signals[sample.channel] = now
        return samples

    @abstractmethod
    def _samples(self, data: bytes, now: float) -> Sequence[Sample]: ...

    @property
    @abstractmethod
    def dropped(self) -> int: ...

    @property
    def clock_uncertainty(self) -> float | None:
        """In s; None for a source that has GPS time of its own."""
        return None

    def health(self, now: float) -> dict[str, Any]:
        silent = [name for name, seen in self.signals.items() if now - seen > _SILENT]
        return self.pulse.report(now) | {"dropped": self.dropped, "silent_signals": silent}
