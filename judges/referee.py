"""The state machine of a live run: waiting, running, settling, and a verdict."""

import numpy as np

from judges.commentary import Commentary, Notice, Progress, phase_of
from judges.evaluate import event_times, judge
from judges.frames import INSTANT, Frames
from judges.rules.run import Run
from judges.rules.scenario import Case
from judges.setup import Setup
from judges.verdict import Verdict

REVIEW_PERIOD = 0.2  # s of data between two readings of the rules
LOOKBACK = 5.0  # s kept before the first event: the steady time, and margin for the filters
LONGEST_RUN = 300.0  # s; at 5 km/h of closing speed, the 150 m of T/ITS 0155 take over 100
LONGEST_OUTAGE = 60.0  # s

__all__ = ["Notice", "Progress", "Referee"]


class Referee:
    """Judges one case again and again. The caller passes it all frames from `since` on, when `due`."""

    def __init__(self, case: Case, setup: Setup, since: float = -np.inf, *, commented: bool = True) -> None:
        """Without commentary it gives only verdicts, and looks no more often than those need."""
        self.case, self._setup = case, case.adjusted(setup)
        self.scenario = case.scenario(setup.settings)
        self._commentary = Commentary(case, setup) if commented else None
        # An end has to be noticed before its settling time is over, and filters take a while to show it.
        self._period = REVIEW_PERIOD if commented else max(self.scenario.settle - 0.3, 2 * REVIEW_PERIOD)
        self._restart(since)

    def _restart(self, since: float) -> None:
        self.since, self.due = since, -np.inf
        self._events: dict[str, float] = {}
        if self._commentary:
            self._commentary.restart()

    @property
    def progress(self) -> Progress:
        return (
            self._commentary.progress if self._commentary else Progress(phase_of(self._events), self._events)
        )

    def review(self, frames: Frames) -> list[Notice | Verdict]:
        if not len(frames):
            return []
        run = Run(frames, self._setup, self.scenario.end, final=False)
        events = event_times(self.scenario, run)
        if run.end is not None and run.now >= run.end + self.scenario.settle - INSTANT:
            return self._conclude(frames, run.end, "the data ends")
        first = min(events.values(), default=run.now)
        if run.now - first > LONGEST_RUN:
            return self._conclude(frames, run.now, f"no end within {LONGEST_RUN:g} s")

        self._events = events
        earliest = min(first, self._last_seen(run) - self.scenario.lookback)
        self.since = max(self.since, earliest - LOOKBACK)
        self.due = run.now + self._period
        if run.end is not None:
            self.due = min(self.due, run.end + self.scenario.settle)
        return [*self._commentary.follow(frames)] if self._commentary else []

    def close(self, frames: Frames, why: str) -> list[Notice | Verdict]:
        """No more frames will come for the open run, if there is one."""
        said = self.review(frames)
        last = (
            float(frames.time[-1]) if len(frames) else max(self.progress.events.values(), default=self.since)
        )
        if self.progress.phase == "waiting":
            self._restart(last)
            return said
        return said + self._conclude(frames, last, why)

    def _last_seen(self, run: Run) -> float:
        """A run may start while a target is out of radio range, which shows only when it is back."""
        seen = [run.time[~np.isnan(run.frames.get(f"{actor.name}.x"))] for actor in self.scenario.actors]
        last = min(float(times[-1]) if len(times) else run.now for times in seen)
        return last if run.now - last <= LONGEST_OUTAGE else run.now

    def _conclude(self, frames: Frames, end: float, why: str) -> list[Notice | Verdict]:
        verdict = judge(self.case, frames, self._setup, why)
        notices = self._commentary.wind_up(verdict, end) if self._commentary else []
        self._restart(end + 2 * INSTANT)
        return [*notices, verdict]
