"""What can revise a run after its verdict: a later contact, and a relay that fills in what the radio lost."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from daq.acquire.acquisition import Acquisition
from judges.evaluate import verdict_on
from judges.frames import span
from judges.lookout import Lookout, start_of
from judges.rules.scenario import Case
from judges.setup import SV
from judges.verdict import Verdict

WAIT = 600.0  # s for the missing data; a relay keeps no more
_LOOK = 0.5  # s between looks; a run is judged again when its data has grown and then rested for so long
_LONGER = 30.0  # s by which the gap may have hidden the true end of the run

Horizon = Callable[[Sequence[str]], float]  # as far as these vehicles' samples have come


@dataclass(eq=False)
class JudgedRun:
    case: Case
    number: int
    lookout: Lookout  # holds the verdict that stands
    revision: int = 0
    next_start: float = math.inf  # of the run after it, once that has its verdict

    def published(self) -> dict[str, Any]:
        return self.lookout.verdict.as_json() | {"run": self.number, "revision": self.revision}

    def revised(self) -> dict[str, Any]:
        self.revision += 1
        return self.published()


@dataclass(eq=False)
class Doubt:
    run: JudgedRun
    verdict: Verdict  # the first
    since: float
    until: float
    judged: int = -1  # samples in the window when it was last judged
    seen: int = -1  # and at the last look


class Revisions:
    def __init__(self, acquisition: Acquisition) -> None:
        self._acquisition = acquisition
        self._relayed = {vehicle for _, vehicle, _ in acquisition.rig.relays()}
        self._doubts: list[Doubt] = []
        self._looked = 0.0
        self._last: JudgedRun | None = None

    @property
    def watched(self) -> JudgedRun | None:
        """The last run, for as long as a contact would revise it."""
        return self._last if self._last and not self._last.lookout.over else None

    @property
    def since(self) -> float:
        """The time from which samples are still needed."""
        watched = self._last.lookout.since if self._last else math.inf
        return min([watched, *(doubt.since for doubt in self._doubts)])

    @property
    def pending(self) -> bool:
        """A run waits for a relay's data."""
        return bool(self._doubts)

    def forget(self) -> None:
        self._doubts.clear()
        self._last = None

    def stop_waiting(self) -> None:
        self._doubts.clear()

    def consider(self, run: JudgedRun, since: float, until: float) -> None:
        """A run that has just had its first verdict, from the samples between these times."""
        verdict = run.lookout.verdict
        if self._last:
            self._last.next_start = min(start_of(verdict), until)
        self._last = run
        if self._relayed and _has_holes(verdict):
            self._doubts.append(Doubt(run, verdict, since, until))

    def revise(self, horizon: Horizon, open_since: float) -> Iterator[dict[str, Any]]:
        """The verdicts that a relay's data has changed. `open_since` is the start of the open run."""
        acquisition = self._acquisition
        if not self._doubts or acquisition.now - self._looked < _LOOK:
            return
        self._looked, latest = acquisition.now, acquisition.store.positions[SV].latest
        self._doubts = [doubt for doubt in self._doubts if latest - doubt.until <= WAIT]
        for doubt in list(self._doubts):
            before, doubt.seen = doubt.seen, self._count(doubt)
            if doubt.judged == doubt.seen or before != doubt.seen:
                continue
            # A run that was aborted or cut short gets no more data of the subject vehicle than it had.
            until = doubt.until + (_LONGER if "t_end" in doubt.verdict.events else 0.0)
            verdict = self._at_its_end(doubt.run.case, doubt.since, until)
            if verdict and "t_end" not in verdict.events and latest < until:
                continue
            doubt.judged = doubt.seen
            if verdict and not _has_holes(verdict):
                self._doubts.remove(doubt)
                note = f"Revised: a relay filled in a gap. The first verdict was {doubt.verdict.result}."
                run, verdict = doubt.run, replace(verdict, notes=(note, *verdict.notes))
                lookout = self._watched_anew(run, verdict, horizon, open_since)
                changed = lookout.verdict.result != run.lookout.verdict.result
                if changed or _broken(doubt.verdict) == {"data_gap"}:
                    run.lookout = lookout
                    yield run.revised()

    def _at_its_end(self, case: Case, since: float, until: float) -> Verdict | None:
        """Without the watch, which must not reach into the next run."""
        frames, setup = self._acquisition.frames(since, until), case.adjusted(self._acquisition.rig.setup)
        if not len(frames):
            return None
        scenario = case.scenario(setup.settings)
        return verdict_on(case, scenario, scenario.read(frames, setup, final=True), "the data ends")

    def _watched_anew(self, run: JudgedRun, verdict: Verdict, horizon: Horizon, open_since: float) -> Lookout:
        """From the run's end up to now, or up to the next run. A contact that was found before stands."""
        lookout = Lookout(run.case, self._acquisition.rig.setup, verdict)
        until = min(horizon(lookout.vehicles), run.next_start, open_since)
        lookout.follow(self._acquisition.frames, until, final=run is not self._last)
        if run.lookout.contact and not lookout.contact and verdict.result == "pass":
            lookout.revise(run.lookout.contact)
        return lookout

    def _count(self, doubt: Doubt) -> int:
        store = self._acquisition.store
        streams = [
            s
            for name, s in (store.positions | store.signals).items()
            if name.partition(".")[0] in self._relayed
        ]
        return sum(len(stream.time[span(stream.time, doubt.since, doubt.until)]) for stream in streams)


def _broken(verdict: Verdict) -> set[str]:
    return {o.check.id for o in verdict.checks if o.kind == "validity" and o.finding.ok is False}


def _has_holes(verdict: Verdict) -> bool:
    return verdict.result == "incomplete" or "data_gap" in _broken(verdict)
