"""When the rules are read, and on which samples.

A reading can take longer than a frame lasts, so a daemon hands it to a worker, with a copy of the samples. To
keep a replay exact, nothing that a verdict depends on happens for a fixed time after one is begun. Its result
can then be taken at any moment within that time, to the same effect.
"""

import logging
import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

from daq.acquisition import Acquisition
from daq.revisions import Revisions
from daq.sync.frames import synchronise
from judges.commentary import Commentary, Notice, Phase
from judges.frames import Array, Frames, span
from judges.referee import SV_LOST, Referee
from judges.rules.scenario import Case
from judges.setup import SV
from judges.verdict import Verdict

TARGET_PATIENCE = 1.0  # s that a silent target is waited for
MAX_LAG = 3.0  # s that a late target is waited for
_HOLD, _HOLD_PER_SECOND = 0.08, 0.002  # s left to a reading, and more for each second of the run
_STRIDE = 1000  # samples that one reading goes beyond the last
_COMMENT_PERIOD = 0.2  # s between commentaries, at the least
_SHARE_PER_SECOND = 0.01  # s between commentaries for each second of the run, which bounds their cost

Said = list[Notice | Verdict]
Submit = Callable[[Callable[[], Said]], "Future[Said]"]

logger = logging.getLogger(__name__)


class Voice(NamedTuple):
    """Where the results go."""

    verdict: Callable[[dict[str, Any]], None]
    notice: Callable[[Notice], None]
    progress: Callable[[], None]
    fault: Callable[[str], None]


class _Reading(NamedTuple):
    result: "Future[Said]"
    decisive: bool  # else only commentary
    since: float
    until: float


def at_once(work: Callable[[], Said]) -> "Future[Said]":
    """The worker of a replay."""
    result: Future[Said] = Future()
    try:
        result.set_result(work())
    except Exception as error:
        result.set_exception(error)
    return result


class Judging:
    def __init__(self, acquisition: Acquisition, voice: Voice, submit: Submit, *, live: bool) -> None:
        """`submit` must do its work in the order given."""
        self._acquisition, self._voice, self._submit, self._live = acquisition, voice, submit, live
        self.runs = 0
        self.latest = -math.inf  # of the subject vehicle's samples
        self.case: Case | None = None
        self.last_case: Case | None = None
        self.commentary: Commentary | None = None
        self.fault = ""  # why the rules could not be read, until the next verdict
        self.revisions = Revisions(acquisition)
        self._referee: Referee | None = None
        self._since = math.inf
        self._readings: deque[_Reading] = deque()
        self._held_until = self._commented = self._read_until = -math.inf

    @property
    def phase(self) -> Phase | None:
        if self.commentary:
            return self.commentary.progress.phase
        return self._referee.phase if self._referee else None

    @property
    def needed_since(self) -> float:
        """The time from which samples have to be kept."""
        return min(self._since, self.revisions.since)

    def arm(self, case: Case | None, since: float | None = None) -> None:
        """After `close`."""
        setup, since = self._acquisition.rig.setup, self.latest if since is None else since
        self.case, self._since, self._commented = case, since if case else math.inf, -math.inf
        self._read_until = -math.inf
        self._referee = Referee(case, setup, since) if case else None
        self.commentary = Commentary(case, setup) if case and self._live else None

    def close(self, why: str) -> None:
        """End the open run, if there is one."""
        self.collect(wait=True)
        before, until = None, -math.inf
        # Samples that came in a burst may hold several runs.
        while self._referee and (self.runs != before or until < self.latest):
            before, until = self.runs, self._stretch(self.latest)
            self._read(until, self._referee.review)
            self.collect(wait=True)
        if self._referee:
            self._read(self.latest, partial(self._referee.close, why=why))
            self.collect(wait=True)

    def step(self) -> None:
        """After each record."""
        now = self._acquisition.now
        free = now >= self._held_until
        if free:
            if any(reading.decisive for reading in self._readings):
                self.collect(wait=True)
            if self.revisions.pending:
                self._revise()
        referee = self._referee
        if referee is None or self.latest == -math.inf:
            return
        if now - self._acquisition.positions[SV].pulse.heard > SV_LOST:
            if free and self._since < self.latest:
                self.close("the subject vehicle's position stopped coming")
                self.arm(self.case)
            return
        deciding = free and self.latest >= referee.due
        if not deciding and not (self.commentary and self.latest >= self._commented and not self._readings):
            return
        horizon = self._horizon(referee)
        if deciding and horizon >= max(referee.due, self._since):
            # A stream that is faster than real time is caught up with at once, or its samples would pile up.
            until = self._stretch(horizon)
            self._held_until = now + (_HOLD + _HOLD_PER_SECOND * self._length(until)) * (until == horizon)
            self._read(until, referee.review)
        elif referee.phase == "settling" and referee.due - horizon < _COMMENT_PERIOD:
            return  # the verdict is not to wait for a commentary
        elif self.commentary and not self._readings and horizon >= max(self._commented, self._since):
            self._commented = horizon + max(_COMMENT_PERIOD, _SHARE_PER_SECOND * self._length(horizon))
            self._read(horizon, None)

    def _revise(self) -> None:
        try:
            for revised in self.revisions.revise():
                self._voice.verdict(revised)
        except Exception as error:  # the first verdicts stand
            self.revisions.forget()
            self._report(error)

    @property
    def _times(self) -> Array:
        return self._acquisition.store.declare_position(SV).time

    def _length(self, horizon: float) -> float:
        """Of the samples that a reading has to go through, in s at 100 Hz. Pauses do not count."""
        rows = span(self._times, self._since, horizon)
        return max(rows.stop - rows.start, 0) / 100

    def _stretch(self, horizon: float) -> float:
        """How far the next reading goes. Each gives one verdict at most, so it must not take in a backlog."""
        ahead = self._times[span(self._times, max(self._since, self._read_until), horizon)]
        return horizon if len(ahead) <= _STRIDE else float(ahead[_STRIDE])

    def _horizon(self, referee: Referee) -> float:
        """As far as every vehicle's samples have come."""
        horizon, now = self.latest, self._acquisition.now
        for actor in referee.scenario.actors:
            feed = self._acquisition.positions.get(actor.name)
            if feed and now - feed.pulse.heard <= TARGET_PATIENCE:
                horizon = min(horizon, max(feed.stream.latest, self.latest - MAX_LAG))
        return horizon

    def _read(self, until: float, decide: Callable[[Frames], list[Verdict]] | None) -> None:
        since, commentary, rig = self._since, self.commentary, self._acquisition.rig
        recording = self._acquisition.recording(since, until)

        def work() -> Said:
            frames = synchronise(recording, rig, since, until)
            if decide is None:
                return [*commentary.follow(frames)] if commentary else []
            verdicts = decide(frames)
            notices = commentary.wind_up(verdicts[-1], until) if commentary and verdicts else []
            return [*notices, *verdicts]

        self._readings.append(_Reading(self._submit(work), decide is not None, since, until))
        self.collect()

    def collect(self, *, wait: bool = False) -> None:
        """Take the results that are ready or, with `wait`, all."""
        while self._readings and (wait or self._readings[0].result.done()):
            reading = self._readings.popleft()
            try:
                said = reading.result.result()
            except Exception as error:
                said = self._failed(reading, error)
            for item in said:
                if isinstance(item, Notice):
                    self._voice.notice(item)
                elif self.case:
                    self._conclude(self.case, item, reading)
            if reading.decisive and self._referee:
                self._since = self._referee.since
                self._read_until = -math.inf if said else reading.until
            if self.commentary and (said or not reading.decisive):
                self._voice.progress()

    def _conclude(self, case: Case, verdict: Verdict, reading: _Reading) -> None:
        self.runs, self.last_case = self.runs + 1, case
        self.fault = self.fault if verdict.reason == self.fault else ""
        self._voice.verdict(verdict.as_json() | {"run": self.runs, "revision": 0})
        self.revisions.consider(case, verdict, self.runs, reading.since, reading.until)

    def _report(self, error: Exception) -> None:
        fault = f"judging failed: {error!r}"
        if fault != self.fault:
            logger.error("%s", fault, exc_info=error)
            self._voice.fault(fault)
        self.fault = fault

    def _failed(self, reading: _Reading, error: Exception) -> Said:
        """The open run is lost, and the next one is judged afresh."""
        self._report(error)
        if not (reading.decisive and self._referee and self.case):
            return []
        was_open, case = self._referee.phase != "waiting", self.case
        self.arm(case, reading.until)
        if self._referee:
            self._referee.due = reading.until + 1
        conforming = not self._acquisition.rig.setup.development
        verdict = Verdict(
            case.id, "incomplete", self.fault, conforming=conforming, custom=case.base is not None
        )
        return [verdict] if was_open else []
