"""The steer-away cue. It is advice from live values, and plays no part in the verdict."""

from collections import deque
from statistics import linear_regression

from judges.frames import INSTANT
from judges.units import kmh

_MOMENT = 0.2  # s over which a car is slowing at that moment, as in the verdict's "has braked"
_JUST_BEGUN = 0.08  # s; braking that shows only in these puts the cue off until more is known
_LETS_GO = 0.5  # s; so long a span also sees through the noise of the speed
_NEARLY_DONE = kmh(10)  # of closing speed


class CueWatch:
    def __init__(self, ttc: float, braked_decel: float) -> None:
        self._ttc, self._braked_decel = ttc, braked_decel
        self._speeds: deque[tuple[float, float]] = deque()
        self._fastest_closing = 0.0
        self._braking_at = -float("inf")  # the last time that it was, with the TTC at its threshold or below
        self.given = False

    def due(self, time: float, speed: float | None, ttc: float | None, closing: float | None = None) -> bool:
        """True once: the TTC is down to its threshold, and the car is not braking or has let go again.

        Braking is told from the speed, which vibration shakes less than the acceleration.
        """
        if speed is not None:
            self._speeds.append((time, speed))
        while self._speeds and time - self._speeds[0][0] > _LETS_GO + INSTANT:
            self._speeds.popleft()
        self._fastest_closing = max(self._fastest_closing, closing or 0.0)
        if self.given or ttc is None or ttc > self._ttc:
            return False
        if closing is not None and closing <= min(_NEARLY_DONE, self._fastest_closing / 2):
            return False  # it has braked already, and may ease off for the last metres
        begun, now, lately = (self._is_slowing(time, span) for span in (_JUST_BEGUN, _MOMENT, _LETS_GO))
        if now and lately:  # noise can feign either, and must not put the cue off for long
            self._braking_at = time
        has_let_go = time - self._braking_at >= _LETS_GO - INSTANT
        self.given = has_let_go and not (begun or now or lately)
        return self.given

    def _is_slowing(self, now: float, seconds: float) -> bool:
        """By the slope of a line through the speeds of the last so many seconds."""
        recent = [(time - now, speed) for time, speed in self._speeds if now - time <= seconds + INSTANT]
        if len(recent) < 2:
            return False
        times, speeds = zip(*recent, strict=True)
        return -linear_regression(times, speeds).slope >= self._braked_decel
