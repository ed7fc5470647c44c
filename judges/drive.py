"""The rest of a drive: what the vehicles do between an abort and the next attempt."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from judges.frames import INSTANT, Frames
from judges.setup import SV
from judges.units import deg, kmh

LONGEST_REST = 60.0  # s, for a car that neither stops nor turns

_SLOW = kmh(5)
_SLOW_FOR = 0.5  # s, so that a speed signal that drops out is no stop
_TURNED = deg(120)  # more than a test curve turns, and less than either end of a loop
_OUT_OF_SIGHT = 160.0  # m between two sensors; a target that far off starts no run by braking or swerving
_DRAWN_AWAY = 20.0  # m
_ELSEWHERE = 20.0  # m from where the SV was heading: a rig's scene was reset, or recordings were joined


class RestOfDrive:
    """Lasts until the SV stops, turns round, is put elsewhere or loses its targets; a minute at the most."""

    def __init__(self, frames: Frames, since: float, targets: list[str]) -> None:
        """The frames show where the vehicles were at `since`."""
        self.end: float | None = None
        self._targets = targets
        self._last_moment, self._read_until = since + LONGEST_REST, -np.inf
        self._moving_at = since
        self._first_yaw: float | None = None
        self._last_row: NDArray[np.float64] | None = None
        self._nearest = dict.fromkeys(targets, np.inf)
        self.follow(frames.between(frames.time[frames.time <= since].max(initial=-np.inf), since))

    def follow(self, frames: Frames) -> None:
        """Reads each frame only once."""
        frames = frames.between(self._read_until + 2 * INSTANT, np.inf)
        if self.end is not None or not len(frames):
            return
        over = np.any(list(self._signs(frames)), axis=0)
        self._read_until = float(frames.time[-1])
        if over.any():
            self.end = float(frames.time[over.argmax()])

    def _signs(self, frames: Frames) -> Iterator[NDArray[np.bool_]]:
        yield frames.time >= self._last_moment
        yield self._stands(frames)
        yield self._has_turned(frames)
        yield self._is_elsewhere(frames)
        if self._targets:
            yield np.all([self._has_lost(frames, target) for target in self._targets], axis=0)

    def _stands(self, frames: Frames) -> NDArray[np.bool_]:
        moving = np.where(frames.get(f"{SV}.speed") < _SLOW, self._moving_at, frames.time)
        last_moving = np.maximum.accumulate(moving)
        self._moving_at = float(last_moving[-1])
        return np.asarray(frames.time - last_moving >= _SLOW_FOR)

    def _has_turned(self, frames: Frames) -> NDArray[np.bool_]:
        yaw = frames.get(f"{SV}.yaw")
        if self._first_yaw is None or np.isnan(self._first_yaw):
            self._first_yaw = float(yaw[0])
        return np.asarray(np.cos(yaw - self._first_yaw) <= np.cos(_TURNED))

    def _is_elsewhere(self, frames: Frames) -> NDArray[np.bool_]:
        rows = np.array([frames.time, *(frames.get(f"{SV}.{name}") for name in ("x", "y", "yaw", "speed"))])
        before = rows[:, :1] if self._last_row is None else self._last_row
        self._last_row = rows[:, -1:]
        time, x, y, yaw, speed = np.hstack((before, rows))
        expected = (speed * np.exp(1j * yaw))[:-1] * np.diff(time)
        return np.asarray(np.abs(np.diff(x + 1j * y) - expected) > _ELSEWHERE)

    def _has_lost(self, frames: Frames, target: str) -> NDArray[np.bool_]:
        apart = np.hypot(*(frames.get(f"{target}.{axis}") - frames.get(f"{SV}.{axis}") for axis in "xy"))
        nearest = np.fmin(np.fmin.accumulate(apart), self._nearest[target])
        self._nearest[target] = float(nearest[-1])
        return np.asarray((apart >= _OUT_OF_SIGHT) & (apart - nearest >= _DRAWN_AWAY))
