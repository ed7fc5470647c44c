"""The state machine of a live run: waiting, running, settling, and a verdict."""

import numpy as np

from judges.commentary import Phase, phase_of
from judges.drive import RestOfDrive
from judges.evaluate import event_times, judge, verdict_on
from judges.frames import INSTANT, Frames
from judges.rules.run import Run
from judges.rules.scenario import Case
from judges.setup import SV, Setup
from judges.units import kmh
from judges.verdict import Verdict

LOOKBACK = 5.0  # s kept before the first event: the steady time, and margin for the filters
LONGEST_RUN = 300.0  # s; at 5 km/h of closing speed, the 150 m of T/ITS 0155 take over 100
LONGEST_OUTAGE = 60.0  # s
SV_LOST = 2.0  # s without a position of the subject vehicle that end a run
_SHORTEST_PERIOD = 0.4  # s of data between two readings of the rules
_ABOUT_TO_STOP = kmh(3)


class Referee:
    """Judges one case again and again. The caller passes it all frames from `since` on, when `due`.

    Its verdicts are those at the end of each run. The caller hands each to a `Lookout`, which may revise it.
    `rest` is the rest of a drive that was aborted under an earlier referee, and goes on under this one.
    """

    def __init__(
        self, case: Case, setup: Setup, since: float = -np.inf, rest: RestOfDrive | None = None
    ) -> None:
        self.case, self._setup = case, case.adjusted(setup)
        self.scenario = case.scenario(setup.settings)
        self.rest = rest
        self.resumed: float | None = None  # when the aborted drive was over, if the last review found that
        # An end has to be noticed before its settling time is over, and filters take a while to show it.
        self._period = max(self.scenario.settle - 0.3, _SHORTEST_PERIOD)
        self._restart(since)

    def _restart(self, since: float) -> None:
        self.since, self.due = since, -np.inf
        self._events: dict[str, float] = {}

    @property
    def phase(self) -> Phase:
        return phase_of(self._events)

    @property
    def start(self) -> float:
        """Of the open run, which may yet be withdrawn. Infinite while there is none."""
        return np.inf if self.phase == "waiting" else min(self._events.values())

    @property
    def sits_out(self) -> bool:
        """It looks for no run, since the drive that was aborted is still going on."""
        return self.rest is not None

    def review(self, frames: Frames) -> list[Verdict]:
        """The verdict, if a run has ended and settled."""
        self.resumed = None
        frames = self._after_the_abort(frames)
        if not len(frames) or self.sits_out:
            return []
        run = self.scenario.read(frames, self._setup, final=False)
        events = event_times(self.scenario, run)
        if run.end is not None and run.now >= run.end + self.scenario.settle - INSTANT:
            verdict = verdict_on(self.case, self.scenario, run.finalised(), "the data ends")
            return self._conclude(verdict, run.end)
        first = min(events.values(), default=run.now)
        if run.now - first > LONGEST_RUN:
            return self._cut_short(frames, run.now, f"no end within {LONGEST_RUN:g} s")

        self._events = events
        earliest = min(first, self._last_seen(run)) - self.scenario.lookback
        self.since = max(self.since, earliest - LOOKBACK)
        self.due = run.now + self._period
        if run.end is not None:
            self.due = min(self.due, run.end + self.scenario.settle)
        elif self.phase == "running" and abs(frames.get(f"{SV}.speed")[-1]) < _ABOUT_TO_STOP:
            self.due = run.now + _SHORTEST_PERIOD  # the stop of a body that rocks shows only once it has held
        return []

    def close(self, frames: Frames, why: str) -> list[Verdict]:
        """No more frames will come for the open run, if there is one."""
        said = self.review(frames)
        last = float(frames.time[-1]) if len(frames) else max(self._events.values(), default=self.since)
        if self.phase == "waiting":
            self._restart(last)
            return said
        return self._cut_short(frames.between(self.since, last), last, why)

    def abort(self, frames: Frames) -> list[Verdict]:
        """Like `close`, and the rest of this drive starts no run."""
        said = self.close(frames, "aborted")
        if len(frames) and not self.sits_out:
            targets = [actor.name for actor in self.scenario.actors if actor.name != SV]
            self.rest = RestOfDrive(frames, float(frames.time[-1]), targets)
        return said

    def _after_the_abort(self, frames: Frames) -> Frames:
        """Follows the rest of an aborted drive, and gives the frames in which a run may be."""
        if self.rest is None or not len(frames):
            return frames
        self.rest.follow(frames)
        if self.rest.end is None:
            self.since, self.due = float(frames.time[-1]), float(frames.time[-1]) + _SHORTEST_PERIOD
            return frames
        self.since = self.resumed = self.rest.end
        self.rest = None
        return frames.between(self.since, np.inf)

    def _last_seen(self, run: Run) -> float:
        """A run may start while a target is out of radio range, which shows only when it is back."""
        seen = [run.time[~np.isnan(run.frames.get(f"{actor.name}.x"))] for actor in self.scenario.actors]
        last = min(float(times[-1]) if len(times) else run.now for times in seen)
        return last if run.now - last <= LONGEST_OUTAGE else run.now

    def _cut_short(self, frames: Frames, end: float, why: str) -> list[Verdict]:
        return self._conclude(judge(self.case, frames, self._setup, why), end)

    def _conclude(self, verdict: Verdict, end: float) -> list[Verdict]:
        self._restart(end + 2 * INSTANT)
        return [verdict]
