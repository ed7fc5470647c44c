"""One reading of a scenario's rules on some frames."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from judges.frames import Array, Frames
from judges.measures import Scene
from judges.setup import Setup

T = TypeVar("T")
Moment = Callable[["Run"], float | None]  # the time of something in a run; None while it has not happened


class Run:
    """Holds the frames and what has been worked out from them, so that each rule is computed once.

    `final` says that no more frames will come. Until then, values that look ahead are unknown near the end.
    `impact` is the last moment before the vehicles touch, if they do.
    """

    def __init__(
        self, frames: Frames, setup: Setup, end: Moment, *, final: bool, impact: Moment = lambda _: None
    ) -> None:
        self.frames, self.setup, self.final = frames, setup, final
        self.time = frames.time
        self.now = float(frames.time[-1])
        self.scene = Scene(frames, setup)
        self.notes: dict[str, None] = {}  # an ordered set
        self._end, self._impact = end, impact
        self._known: dict[object, Any] = {}

    def finalised(self) -> "Run":
        """The same frames, now that no more will come. What was measured on them still holds."""
        run = Run(self.frames, self.setup, self._end, final=True, impact=self._impact)
        run.scene = self.scene
        return run

    def once(self, compute: Callable[["Run"], T]) -> T:
        if compute not in self._known:
            self._known[compute] = compute(self)
        result: T = self._known[compute]
        return result

    def note(self, text: str) -> None:
        """Something that the reader of the verdict should know."""
        self.notes[text] = None

    @property
    def end(self) -> float | None:
        return self._end(self)

    @property
    def until(self) -> float:
        """The end of the run, or of the frames while it has none."""
        return self.now if self.end is None else self.end

    @property
    def trusted_until(self) -> float:
        """An impact throws the target and shakes the instruments, so no check looks at it or beyond it."""
        impact = self._impact(self)
        return np.inf if impact is None else impact

    def interpolate(self, values: Array, time: float) -> float:
        return float(np.interp(time, self.time, values))
