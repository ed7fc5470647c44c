"""The steer-away cue. It is advice from live values, and plays no part in the verdict."""

from collections import deque

_BRAKING_SPAN = 0.5  # s, as in the verdict's "has braked"


class CueWatch:
    def __init__(self, ttc: float, braked_decel: float) -> None:
        self._ttc, self._braked_decel = ttc, braked_decel
        self._speeds: deque[tuple[float, float]] = deque()
        self._braked = False
        self.given = False

    def due(self, time: float, speed: float | None, ttc: float | None) -> bool:
        """True once. Braking is told from the speed, which vibration shakes less than the acceleration."""
        if speed is not None:
            self._speeds.append((time, speed))
            while len(self._speeds) > 1 and time - self._speeds[1][0] >= _BRAKING_SPAN:
                self._speeds.popleft()
            then, before = self._speeds[0]
            self._braked |= time - then >= _BRAKING_SPAN and before - speed >= self._braked_decel * (
                time - then
            )
        if self.given or self._braked or ttc is None or ttc > self._ttc:
            return False
        self.given = True
        return True
