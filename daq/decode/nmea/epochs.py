"""Join NMEA sentences into epochs: all that a receiver says about one instant."""

import math
from collections import deque
from dataclasses import dataclass, field
from math import nan

from daq.decode.nmea.cadence import Cadence
from daq.decode.nmea.calendar import JUMP, Moment
from daq.decode.nmea.fields import SECOND, Report

_REMEMBERED = 1024  # epochs, to know a duplicate
_MOST_OPEN = 8
_ACCURACY_LIFE = 5 * SECOND // 2  # GST usually comes every second
_ATTITUDE_STEP = SECOND // 20  # the farthest that a PASHR may be from an epoch, on either side


@dataclass(eq=False)
class Epoch:
    moment: Moment
    reports: dict[str, Report] = field(default_factory=dict)
    heading: float = nan
    accuracy: float = nan

    @property
    def time(self) -> int:
        return self.moment.elapsed


class Assembler:
    """GGA and RMC make epochs. VTG, HDT and THS have no time, and belong to the GGA or RMC before them.

    GST and PASHR keep their own time, and are looked up when an epoch closes.
    """

    def __init__(self) -> None:
        self._cadence = Cadence()
        self._recent: dict[int, Epoch] = {}
        self._open: list[Epoch] = []
        self._current: Epoch | None = None
        self._newest = 0
        self._timed: dict[str, deque[tuple[int, Report]]] = {
            kind: deque(maxlen=32) for kind in ("GST", "PASHR")
        }

    def add(self, report: Report, moment: Moment | None) -> list[Epoch]:
        """The epochs that this sentence closes."""
        closed = []
        if report.kind in self._timed:
            if moment:
                self._timed[report.kind].append((moment.elapsed, report))
                if 0 <= moment.elapsed - self._newest <= JUMP:  # one that always lags is not worth a wait
                    self._cadence.note(report.kind, moment.elapsed)
        elif report.kind != "ZDA":  # which may run ahead of the fix, and so marks no epoch
            if report.kind in ("GGA", "RMC"):
                closed = self._turn_to(moment)
            if self._current:
                self._current.reports.setdefault(report.kind, report)
                self._cadence.note(report.kind, self._current.time)
        return closed + self._close([epoch for epoch in self._open if self._complete(epoch)])

    def lose_track(self) -> None:
        """A sentence was lost. It may have begun an epoch, so those without a time belong nowhere."""
        self._current = None

    def flush(self) -> list[Epoch]:
        return self._close(self._open)

    def _turn_to(self, moment: Moment | None) -> list[Epoch]:
        self._current = self._recent.get(moment.elapsed) if moment else None
        if self._current or not moment:
            return []
        time = moment.elapsed
        went_back = time < self._newest - JUMP
        everything = went_back or len(self._open) >= _MOST_OPEN
        closed = self._close([epoch for epoch in self._open if everything or epoch.time < time])
        if went_back:
            self._cadence = Cadence()
        self._newest = time if went_back else max(time, self._newest)
        self._current = self._recent[time] = Epoch(moment)
        self._open.append(self._current)
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return closed

    def _complete(self, epoch: Epoch) -> bool:
        passed = {kind for kind, seen in self._timed.items() if seen and seen[-1][0] >= epoch.time}
        attitudes = self._timed["PASHR"]
        if attitudes and 0 < epoch.time - attitudes[-1][0] <= _ATTITUDE_STEP:
            return False  # the next one allows interpolation
        return self._cadence.complete(epoch.time, passed | epoch.reports.keys())

    def _close(self, epochs: list[Epoch]) -> list[Epoch]:
        epochs = sorted(epochs, key=lambda epoch: epoch.time)
        self._open = [epoch for epoch in self._open if epoch not in epochs]
        for epoch in epochs:
            self._cadence.give_up(epoch.time)
            epoch.heading, epoch.accuracy = self._heading(epoch), self._accuracy(epoch.time)
        return epochs

    def _nearest(self, kind: str, time: int, side: int, reach: int) -> tuple[int, Report] | None:
        """The distance to the nearest such sentence on one side, and the sentence."""
        distances = (((at - time) * side, report) for at, report in self._timed[kind])
        return min((pair for pair in distances if 0 <= pair[0] <= reach), key=lambda p: p[0], default=None)

    def _accuracy(self, time: int) -> float:
        latest = self._nearest("GST", time, -1, _ACCURACY_LIFE)
        return latest[1].accuracy if latest else nan

    def _heading(self, epoch: Epoch) -> float:
        before, after = (self._nearest("PASHR", epoch.time, side, _ATTITUDE_STEP) for side in (-1, 1))
        if before and after:
            turn = math.remainder(after[1].heading - before[1].heading, math.tau)
            if not math.isnan(turn):
                return (before[1].heading + turn * before[0] / (before[0] + after[0] or 1)) % math.tau
        report = epoch.reports.get("THS") or epoch.reports.get("HDT")  # only THS can disown its value
        return report.heading if report else nan
