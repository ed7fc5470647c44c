"""One reading of a scenario's rules on some frames."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from judges.frames import Array, Frames
from judges.measures import Scene
from judges.setup import Setup

if TYPE_CHECKING:
    from judges.rules.events import Event

T = TypeVar("T")


class Run:
    """Holds the frames and what has been worked out from them, so that each rule is computed once.

    `final` says that no more frames will come. Until then, values that look ahead are unknown near the end.
    """

    def __init__(self, frames: Frames, setup: Setup, end: "Event", *, final: bool) -> None:
        self.frames, self.setup, self.final = frames, setup, final
        self.time = frames.time
        self.now = float(frames.time[-1])
        self.scene = Scene(frames, setup)
        self.notes: dict[str, None] = {}  # an ordered set
        self._end = end
        self._known: dict[object, Any] = {}

    def finalised(self) -> "Run":
        """The same frames, now that no more will come. What was measured on them still holds."""
        run = Run(self.frames, self.setup, self._end, final=True)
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

    def interpolate(self, values: Array, time: float) -> float:
        return float(np.interp(time, self.time, values))
