"""A log that is open for reading, and the runs that a log or a trace holds."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError, Warn
from daq.log.reader import Log
from daq.review import replay
from daq.review.bridge import without_evidence
from daq.review.changes import Change, paired
from daq.review.channels import Channels, channels_of, cutoff_for
from daq.review.compare import standing, twin
from daq.review.excerpt import Excerpt
from daq.review.files.inputs import read_part
from daq.review.files.merge import merge
from daq.review.files.options import Argument, Options
from daq.review.judge_files import verdicts_of_parts
from daq.review.remarks import Remarks
from daq.review.stored_runs import Entry, entries, stored_entries
from daq.review.verify import standing_today, why_not_comparable
from daq.rig.load import load_rig
from daq.rig.model import Rig
from judges.catalogue import UnknownCase, find_case
from judges.frames import Frames
from judges.setup import SV

Verdict = Mapping[str, Any]  # as in docs/reference/formats.md
MARGIN = 5.0  # s
log_warning: Warn = logging.getLogger("trackjudge").warning


@dataclass(eq=False, kw_only=True)
class Run(ABC):
    number: int  # in its log, or the attempt's in a campaign
    path: Path  # of the log or trace
    revisions: list[Verdict]  # all that were stored, oldest first; the last one stands
    void: str | None  # the reason
    notes: list[str]  # the crew's

    @property
    def case(self) -> str:
        return str(self.revisions[-1]["case"])

    @cached_property
    def verdict(self) -> Verdict:
        """The stored one that stands. It is no pass or fail once its evidence is damaged."""
        stored = self.revisions[-1]
        return without_evidence(dict(stored)) if self.damaged else stored

    @property
    def damaged(self) -> bool:
        return False

    @property
    @abstractmethod
    def rig(self) -> Rig:
        """That it was judged with."""

    @abstractmethod
    def samples(self, before: float, after: float) -> tuple[Recording, float, float]:
        """Each stream at its own pace, and the times at which the margins begin and end."""

    @abstractmethod
    def judged_today(self) -> Verdict | None:
        """Its verdict under this version's rules, from the whole file. None if they find no run there."""

    def frames(self, margin: float = MARGIN, after: float | None = None) -> Frames:
        """In SI, from `margin` s before the first event to `after` s (or `margin`) after the end."""
        recording, since, until = self.samples(margin, margin if after is None else after)
        return synchronise(recording, self.rig, since, until)

    def channels(self, margin: float = MARGIN, after: float | None = None) -> Channels:
        """The same frames with measures and filtered channels, in the units of a trace."""
        recording, since, until = self.samples(margin, margin if after is None else after)
        return channels_of(recording, self.rig, since, until, cutoff_for(self.rig, self.case))


@dataclass(eq=False, kw_only=True)
class LoggedRun(Run):
    excerpt: Excerpt
    as_case: str | None = None  # that the log was judged as, in place of what was armed

    @property
    def rig(self) -> Rig:
        return self.excerpt.rig

    @cached_property
    def damaged(self) -> bool:
        return self.excerpt.is_damaged()

    def samples(self, before: float, after: float) -> tuple[Recording, float, float]:
        window = self.excerpt.window(before, after)
        return window.recording, window.since, window.until

    def judged_today(self) -> Verdict | None:
        log, verdict = self.excerpt.log, self.revisions[-1]
        today, stored = (
            standing_today(log, self.rig, self.as_case, self.excerpt.marks),
            standing(log.verdicts),
        )
        changes = paired(stored if verdict in stored else [verdict], today)
        change = Change(verdict, next(change.today for change in changes if change.stored == verdict))
        if why := why_not_comparable(log, change, today):
            raise InputError(f"{self.path}: {why}")
        return change.today


@dataclass(eq=False, kw_only=True)
class TracedRun(Run):
    rig_path: Path
    warn: Warn

    @cached_property
    def rig(self) -> Rig:
        return load_rig(self.rig_path)

    def samples(self, before: float, after: float) -> tuple[Recording, float, float]:
        part = read_part(Argument(self.path), self.rig, Options(), self.warn)
        events, (start, end) = self.verdict["events"], part.span
        end = max(events.values()) if "t_end" in events else end
        return merge([part], self.rig, self.warn), min(events.values(), default=start) - before, end + after

    def judged_today(self) -> Verdict | None:
        part = read_part(Argument(self.path), self.rig, Options(), self.warn)
        today = verdicts_of_parts([part], self.rig, self.case, self.warn)
        return twin(self.verdict, today) if "run" in self.verdict else today[0]


class OpenLog:
    """A log as far as it was written when it was opened."""

    def __init__(self, path: Path, rig: Path | None, case: str | None, warn: Warn, *, afresh: bool) -> None:
        self.path, self.log = path, Log(path, warn)
        self.software = self.log.software  # the version that recorded it
        self.rig = replay.rewired(self.log, load_rig(rig) if rig else None)
        try:
            self._case = find_case(case.strip(), self.rig.file.cases).id if case else None
        except UnknownCase as error:
            raise InputError(f"{path}: {error}") from None
        self._afresh = afresh

    @property
    def problems(self) -> list[str]:
        """What has been found missing so far."""
        return self.log.problems

    @cached_property
    def remarks(self) -> Remarks:
        return Remarks(self.log)

    @cached_property
    def runs(self) -> list[LoggedRun]:
        if self.log.home != SV:
            return []
        found = (
            entries(replay.said(self.log, self.rig, self._case))
            if self._afresh
            else stored_entries(self.log, self.remarks.late)
        )
        return [self._run(number, entry) for number, entry in found.items()]

    def run(self, number: int) -> LoggedRun:
        for run in self.runs:
            if run.number == number:
                return run
        raise InputError(f"{self.path}: there is no run {number}; `trackjudge runs` lists them")

    def _run(self, number: int, entry: Entry) -> LoggedRun:
        revisions: list[Verdict] = [said.payload for said in entry.verdicts]
        void, notes = self.remarks.on(revisions[-1])
        return LoggedRun(
            number=number,
            path=self.path,
            revisions=revisions,
            void=void,
            notes=notes,
            excerpt=Excerpt(self.log, self.rig, entry, revisions[-1]),
            as_case=self._case,
        )


def open_log(
    path: str | PathLike[str],
    *,
    rig: str | PathLike[str] | None = None,
    case: str | None = None,
    warn: Warn = log_warning,
) -> OpenLog:
    """With `rig` or `case`, the runs are not the stored ones but those of a replay, as from `judge`."""
    return OpenLog(Path(path), Path(rig) if rig else None, case, warn, afresh=bool(rig or case))
