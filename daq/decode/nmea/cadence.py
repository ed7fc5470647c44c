"""Learn when each kind of sentence comes, to know that an epoch is complete without awaiting the next."""

from collections import deque
from collections.abc import Collection

from daq.decode.nmea.fields import SECOND

_MISSES = 5  # in a row, and a kind is no longer awaited


class _Beat:
    def __init__(self, time: int) -> None:
        self.last = time
        self.steps: deque[int] = deque(maxlen=4)
        self.due = time + self.period
        self.misses = 0

    @property
    def period(self) -> int:
        """The shortest recent step, since losses only lengthen them."""
        return min(self.steps, default=SECOND)


class Cadence:
    def __init__(self) -> None:
        self._beats: dict[str, _Beat] = {}
        self._start: int | None = None

    def note(self, kind: str, time: int) -> None:
        if self._start is None:
            self._start = time
        beat = self._beats.setdefault(kind, _Beat(time))
        if time > beat.last:
            beat.steps.append(time - beat.last)
            beat.last, beat.due, beat.misses = time, time + beat.period, 0

    def complete(self, time: int, present: Collection[str]) -> bool:
        """Never in the first second, which it takes to meet the slow sentences."""
        if self._start is None or time - self._start < SECOND:
            return False
        return all(
            kind in present or beat.misses >= _MISSES or self._between(beat, time)
            for kind, beat in self._beats.items()
        )

    def give_up(self, time: int) -> None:
        """This epoch is over; what it lacks is next awaited on its own beat."""
        for beat in self._beats.values():
            if time >= beat.due:
                beat.misses += 1
                beat.due += ((time - beat.due) // beat.period + 1) * beat.period

    @staticmethod
    def _between(beat: _Beat, time: int) -> bool:
        if time > beat.last:
            return time < beat.due
        return (beat.last - time) % beat.period != 0  # an epoch that was overtaken
