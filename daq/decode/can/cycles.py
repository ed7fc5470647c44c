"""Group the frames that a sender puts on the bus in one burst, a cycle.

Identifiers cannot show where a cycle starts, since their order is unknown and any frame may be lost. The
pause between two bursts can. Where a busy host has blurred the pauses, a repeated identifier or a break in
the usual order gives that away, and the frames are dropped.
"""

import math
from collections import Counter, deque

from daq.base.records import CanFrame

_CONVINCING = 3  # bursts in one order that make it the usual one


class Cycles:
    def __init__(self, messages: int, pause: float) -> None:
        self.pause = pause  # s of silence that end a cycle
        self.dropped = 0  # bytes
        self._messages = messages  # in a cycle, at most
        self._frames: dict[int, CanFrame] = {}
        self._last = -math.inf
        self._given = self._blurred = False
        self._orders: deque[tuple[int, ...]] = deque(maxlen=32)
        self._usual: tuple[int, ...] = ()

    def take(self, frame: CanFrame) -> list[list[CanFrame]]:
        """A whole cycle is given at once; one that lacks a frame, when the next begins."""
        cycles = [] if 0 <= frame.stamp - self._last <= self.pause else self.close()
        self._last = frame.stamp
        self._blurred |= frame.id in self._frames
        if self._given or self._blurred:
            self.dropped += len(frame.data)
        if not self._blurred:
            self._frames[frame.id] = frame
            if len(self._frames) == self._messages or tuple(self._frames) == self._usual:
                cycles += self._give()
        return cycles

    def close(self) -> list[list[CanFrame]]:
        cycles = self._give()
        if self._frames and not self._blurred:
            self._orders.append(tuple(self._frames))
            order, count = Counter(self._orders).most_common(1)[0]
            self._usual = order if count >= max(_CONVINCING, len(self._orders) / 2) else ()
        self._frames, self._given, self._blurred = {}, False, False
        return cycles

    def _give(self) -> list[list[CanFrame]]:
        if self._given or not self._frames:
            return []
        self._given = True
        frames = list(self._frames.values())
        places = [self._usual.index(frame.id) for frame in frames if frame.id in self._usual]
        if self._blurred or places != sorted(places):
            self.dropped += sum(len(frame.data) for frame in frames)
            return []
        return [frames]
