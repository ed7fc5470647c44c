"""When the rules are read, and on which samples.

A reading can take longer than a frame lasts, so a daemon hands it to a worker, with a copy of the samples. To
keep a replay exact, nothing that a verdict depends on happens for a fixed time after one is begun. Its result
can then be taken at any moment within that time, to the same effect.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

from daq.acquire.acquisition import Acquisition
from daq.acquire.sync.frames import synchronise
from daq.pipeline.revisions import JudgedRun, Revisions
from judges.commentary import Commentary, Notice, Phase
from judges.frames import Array, Frames, span
from judges.lookout import FrameSource, Lookout
from judges.referee import SV_LOST, Referee
from judges.rules.scenario import Case
from judges.setup import SV
from judges.verdict import Verdict

SEARCH_RESUMES = "search_resumes"  # the event after which a run may start again
TARGET_PATIENCE = 1.0  # s that a silent target is waited for
MAX_LAG = 3.0  # s that a late target is waited for
_HOLD, _HOLD_PER_SECOND = 0.08, 0.002  # s left to a reading, and more for each second of the run
_STRIDE = 1000  # samples that one reading goes beyond the last
_COMMENT_PERIOD = 0.2  # s between commentaries, at the least
_SHARE_PER_SECOND = 0.01  # s between commentaries for each second of the run, which bounds their cost
_WATCH_PERIOD = 1.0  # s between readings of the watch while no case is armed

# A lookout holds a run's first verdict, a judged run has been revised, and an exception has ended its watch.
Said = list[Notice | Lookout | JudgedRun | Exception]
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


class JudgingSchedule:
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
        self._held_until = self._commented = self._read_until = self._watch_due = -math.inf

    @property
    def phase(self) -> Phase | None:
        if self.commentary:
            return self.commentary.progress.phase
        return self._referee.phase if self._referee else None

    @property
    def watching(self) -> int | None:
        """The number of the run that a contact would still revise."""
        return run.number if (run := self.revisions.watched) else None

    @property
    def sits_out(self) -> bool:
        """No run is looked for until the drive that was aborted is over."""
        return bool(self._referee and self._referee.sits_out)

    @property
    def in_a_run(self) -> bool:
        """A run is open or still watched, or a reading that is under way may yet say so."""
        deciding = any(reading.decisive for reading in self._readings)
        return deciding or self.watching is not None or self.phase in ("running", "settling")

    @property
    def needed_since(self) -> float:
        """The time from which samples have to be kept."""
        return min(self._since, self.revisions.since)

    def arm(self, case: Case | None, since: float | None = None, *, same_drive: bool = False) -> None:
        """After `close` or `end_run`. With `same_drive`, the rest of an aborted drive is still sat out."""
        rest = self._referee.rest if self._referee and same_drive else None
        setup, since = self._acquisition.rig.setup, self.latest if since is None else since
        self.case, self._since, self._commented = case, since if case else math.inf, -math.inf
        self._read_until = self._watch_due = -math.inf
        self._referee = Referee(case, setup, since, rest) if case else None
        self.commentary = Commentary(case, setup) if case and self._live else None

    def close(self, why: str) -> None:
        """No more samples will come: end the open run, and give the watch its last reading."""
        self.end_run(why)
        if self.revisions.watched:
            self._only_watch(self.latest, final=True)
            self.collect(wait=True)

    def end_run(self, why: str, *, abort: bool = False) -> None:
        """End the open run, if there is one. The watch goes on."""
        self.collect(wait=True)
        before, until = None, -math.inf
        # Samples that came in a burst may hold several runs.
        while self._referee and (self.runs != before or until < self.latest):
            before, until = self.runs, self._stretch(self.latest)
            self._decide(self._referee, until, self._referee.review)
            self.collect(wait=True)
        if referee := self._referee:
            self._decide(referee, self.latest, referee.abort if abort else partial(referee.close, why=why))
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
        referee, watched = self._referee, self.revisions.watched if free else None
        if not (referee or watched) or self.latest == -math.inf:
            return
        if now - self._acquisition.positions[SV].pulse.heard > SV_LOST:
            if free and (self._since < self.latest or watched):
                self.close("the subject vehicle's position stopped coming")
                self.arm(self.case, same_drive=True)
            return
        in_sight = watched.lookout.vehicles if watched else []
        if referee:
            self._step_referee(referee, in_sight, free=free)
        elif self.latest >= self._watch_due and (horizon := self._horizon(in_sight)) >= self._watch_due:
            self._held_until = now + _HOLD
            self._only_watch(horizon)

    def _step_referee(self, referee: Referee, watched: list[str], *, free: bool) -> None:
        deciding = free and self.latest >= referee.due
        may_comment = self.latest >= self._commented and not self._readings and not referee.sits_out
        commentary = self.commentary if may_comment else None
        if not (deciding or commentary):
            return
        horizon = self._horizon([*watched, *(actor.name for actor in referee.scenario.actors)])
        if deciding and horizon >= max(referee.due, self._since):
            # A stream that is faster than real time is caught up with at once, or its samples would pile up.
            until = self._stretch(horizon)
            hold = (_HOLD + _HOLD_PER_SECOND * self._length(until)) * (until == horizon)
            self._held_until = self._acquisition.now + hold
            self._decide(referee, until, referee.review)
        elif referee.phase == "settling" and referee.due - horizon < _COMMENT_PERIOD:
            return  # the verdict is not to wait for a commentary
        elif commentary and horizon >= max(self._commented, self._since):
            self._commented = horizon + max(_COMMENT_PERIOD, _SHARE_PER_SECOND * self._length(horizon))
            self._comment(commentary, horizon)

    def _revise(self) -> None:
        try:
            open_since = self._referee.start if self._referee else math.inf
            for revised in self.revisions.revise(self._horizon, open_since):
                self._voice.verdict(revised)
        except Exception as error:  # the first verdicts stand
            self.revisions.stop_waiting()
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

    def _horizon(self, vehicles: Iterable[str]) -> float:
        """As far as these vehicles' samples have come."""
        horizon, now = self.latest, self._acquisition.now
        for vehicle in vehicles:
            feed = self._acquisition.positions.get(vehicle)
            if feed and now - feed.pulse.heard <= TARGET_PATIENCE:
                horizon = min(horizon, max(feed.stream.latest, self.latest - MAX_LAG))
        return horizon

    def _frames(self, since: float, until: float) -> FrameSource:
        """From a copy of the samples, for the worker."""
        return partial(synchronise, self._acquisition.recording(since, until), self._acquisition.rig)

    def _begin(self, work: Callable[[], Said], until: float, *, decisive: bool) -> None:
        self._readings.append(_Reading(self._submit(work), decisive, self._since, until))
        self.collect()

    def _comment(self, commentary: Commentary, until: float) -> None:
        since, source = self._since, self._frames(self._since, until)
        self._begin(lambda: [*commentary.follow(source(since, until))], until, decisive=False)

    def _decide(self, referee: Referee, until: float, decide: Callable[[Frames], list[Verdict]]) -> None:
        since, commentary, setup = self._since, self.commentary, self._acquisition.rig.setup
        source, watch = self._frames(since, until), self._watch_until(until)

        def work() -> Said:
            frames = source(since, until)
            verdicts = decide(frames)
            said = watch(verdicts, referee.start)
            if commentary and verdicts:
                said += commentary.wind_up(verdicts[-1], until)
            if referee.resumed is not None:  # the export of the next run has to begin no earlier
                said.append(Notice("event", SEARCH_RESUMES, referee.resumed))
            for verdict in verdicts:
                said.append(lookout := Lookout(referee.case, setup, verdict))
                # A contact in the settling time is in these frames, and no pass is published in spite of it.
                lookout.follow(frames.between, referee.since + referee.scenario.settle)
            return said

        self._begin(work, until, decisive=True)

    def _watch_until(self, until: float, *, final: bool = False) -> Callable[[list[Verdict], float], Said]:
        """The watch's part of a reading. It is given the referee's verdicts and the open run's start."""
        if (run := self.revisions.watched) is None:
            return lambda *_: []
        lookout, source = run.lookout, self._frames(run.lookout.since, until)

        def watch(verdicts: list[Verdict], next_start: float) -> Said:
            try:
                revised = lookout.follow_beside(source, until, verdicts, next_start, final=final)
            except Exception as error:  # the open run need not suffer from it
                lookout.give_up(f"judging failed: {error!r}")
                return [error, run]
            return [run] if revised else []

        return watch

    def _only_watch(self, until: float, *, final: bool = False) -> None:
        self._watch_due = until + _WATCH_PERIOD
        self._begin(partial(self._watch_until(until, final=final), [], math.inf), until, decisive=True)

    def collect(self, *, wait: bool = False) -> None:
        """Take the results that are ready or, with `wait`, all."""
        while self._readings and (wait or self._readings[0].result.done()):
            reading, before = self._readings.popleft(), self.runs
            try:
                said = reading.result.result()
            except Exception as error:
                said = self._failed(reading, error)
            for item in said:
                if isinstance(item, Notice):
                    self._voice.notice(item)
                elif isinstance(item, Exception):
                    self._report(item)
                elif isinstance(item, JudgedRun):
                    self._voice.verdict(item.revised())
                elif self.case:
                    self._conclude(self.case, item, reading)
            if reading.decisive and self._referee:
                self._since = self._referee.since
                self._read_until = -math.inf if self.runs != before else reading.until
            if self.commentary and (said or not reading.decisive):
                self._voice.progress()

    def _conclude(self, case: Case, lookout: Lookout, reading: _Reading) -> None:
        self.runs, self.last_case = self.runs + 1, case
        self.fault = self.fault if lookout.verdict.reason == self.fault else ""
        run = JudgedRun(case, self.runs, lookout)
        self._voice.verdict(run.published())
        self.revisions.consider(run, reading.since, reading.until)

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
        setup = self._acquisition.rig.setup
        verdict = Verdict(
            case.id, "incomplete", self.fault, conforming=not setup.development, custom=case.base is not None
        )
        return [Lookout(case, setup, verdict)] if was_open else []
