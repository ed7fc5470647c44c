"""Relate two clocks through messages that carry a time on one and arrive at a time on the other.

A message can only be delayed, never hurried. So arrival minus sending time has a floor, which is a straight
line: its height is the clocks' offset plus the least latency, and its slope is their drift.
"""

from collections import deque
from itertools import pairwise
from statistics import median

WINDOW = 60  # s of history; one point, the least delay, stands for each second
MAX_DRIFT = 500e-6
_DRIFT_AFTER = 5  # s of history that a slope needs
_STEP = 0.003  # s; a floor that moves by more has stepped
_CONVINCING = 100  # delays in a row above the floor, over a second at least, that show an upward step
_JUMP = 0.05  # s; a step so large that one message shows it


class ClockFit:
    def __init__(self) -> None:
        self.ready = False
        self.drift = 0.0  # the receiver's clock gains this much per second
        self.steps = 0
        self._origin = self._floor = 0.0  # the floor's height at the sending time `_origin`
        self._points: deque[tuple[float, float]] = deque(maxlen=WINDOW)  # sending time, delay
        self._second = self._last_sent = self._above_since = self._spread = 0.0
        self._count = 0
        self._above: list[tuple[float, float]] = []

    def to_receiver(self, sent: float) -> float:
        return sent + self._floor_at(sent)

    def to_sender(self, arrived: float) -> float:
        return self._origin + (arrived - self._floor - self._origin) / (1 + self.drift)

    @property
    def uncertainty(self) -> float:
        """How far the floor may be off, in s. A constant latency is not part of it: no arrival shows that."""
        if not self._points:
            return _JUMP
        scatter = median(delay - self._floor_at(sent) for sent, delay in self._points)
        unfitted = MAX_DRIFT * len(self._points) if len(self._points) <= _DRIFT_AFTER else 0.0
        return max(scatter, 0.0) + unfitted + (self._spread if self._count > 1 else _JUMP) * 2 / self._count

    def observe(self, sent: float, arrived: float) -> None:
        """Messages must come in the order in which they were sent."""
        delay = arrived - sent
        excess = delay - self._floor_at(sent)
        settled = len(self._points) > _DRIFT_AFTER and self._count > _CONVINCING
        if not self.ready or sent < self._last_sent - _STEP or excess < -(_STEP if settled else _JUMP):
            self._restart(sent, delay, arrived)
        elif excess > _STEP:
            self._above_since = self._above_since if self._above else arrived
            self._above.append((excess, sent))
            if len(self._above) >= _CONVINCING and arrived - self._above_since >= 1:
                excess, sent_then = min(self._above)
                self._restart(sent_then, self._floor_at(sent_then) + excess, arrived)
        else:
            self._above.clear()
        self._last_sent = sent
        self._add(sent, delay, arrived)

    def _floor_at(self, sent: float) -> float:
        return self._floor + self.drift * (sent - self._origin)

    def _restart(self, sent: float, delay: float, arrived: float) -> None:
        """A step leaves the drift as it was."""
        self.steps += self.ready
        self.ready = True
        self._origin, self._floor, self._second = sent, delay, arrived
        self._points = deque([(sent, delay)], maxlen=WINDOW)
        self._count, self._spread = 0, 0.0
        self._above.clear()

    def _add(self, sent: float, delay: float, arrived: float) -> None:
        excess = delay - self._floor_at(sent)
        self._count += 1
        self._spread += (max(excess, 0.0) - self._spread) / min(self._count, 1000)
        if arrived - self._second >= 1:
            self._refit()
            self._second = arrived
            self._points.append((sent, delay))
        elif excess < self._points[-1][1] - self._floor_at(self._points[-1][0]):
            self._points[-1] = (sent, delay)
        self._floor += min(delay - self._floor_at(sent), 0.0)

    def _refit(self) -> None:
        """The line under all points that is nearest to them: the lower hull's edge at their mean time."""
        points = sorted(self._points)
        if len(points) >= _DRIFT_AFTER:
            middle = sum(sent for sent, _ in points) / len(points)
            for (x0, y0), (x1, y1) in pairwise(_lower_hull(points)):
                if x0 <= middle <= x1 and x1 > x0:
                    self.drift = max(-MAX_DRIFT, min(MAX_DRIFT, (y1 - y0) / (x1 - x0)))
        self._origin = points[-1][0]
        self._floor = min(delay - self.drift * (sent - self._origin) for sent, delay in points)


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
