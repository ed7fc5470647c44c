"""Judge a run again once a relay has filled in what the radio lost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from daq.acquisition import Acquisition
from judges.evaluate import judge
from judges.frames import span
from judges.rules.scenario import Case
from judges.setup import SV
from judges.verdict import Verdict

WAIT = 600.0  # s for the missing data; a relay keeps no more
_LOOK = 0.5  # s between looks; a run is judged again when its data has grown and then rested for so long
_LONGER = 30.0  # s by which the gap may have hidden the true end of the run


@dataclass
class Doubt:
    case: Case
    verdict: Verdict
    run: int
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

    @property
    def since(self) -> float:
        """The time from which samples are still needed."""
        return min((doubt.since for doubt in self._doubts), default=math.inf)

    @property
    def pending(self) -> bool:
        return bool(self._doubts)

    def forget(self) -> None:
        self._doubts.clear()

    def consider(self, case: Case, verdict: Verdict, run: int, since: float, until: float) -> None:
        if self._relayed and _has_holes(verdict):
            self._doubts.append(Doubt(case, verdict, run, since, until))

    def revise(self) -> Iterator[dict[str, Any]]:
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
            verdict = judge(doubt.case, acquisition.frames(doubt.since, until), acquisition.rig.setup)
            if "t_end" not in verdict.events and latest < until:
                continue
            doubt.judged = doubt.seen
            if not _has_holes(verdict):
                self._doubts.remove(doubt)
                if verdict.result != doubt.verdict.result or _broken(doubt.verdict) == {"data_gap"}:
                    note = f"Revised: a relay filled in a gap. The first verdict was {doubt.verdict.result}."
                    yield replace(verdict, notes=(note, *verdict.notes)).as_json() | {
                        "run": doubt.run,
                        "revision": 1,
                    }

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
