"""Logs and campaigns from Python; see docs/api.md. Bad input raises `InputError`."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError
from daq.campaign.book import Book
from daq.campaign.entries import Judged
from daq.log.reader import Log
from daq.review import replay
from daq.review.bridge import without_evidence
from daq.review.changes import Change, is_current, paired
from daq.review.channels import Channels, channels_of, cutoff_for
from daq.review.compare import standing, twin
from daq.review.excerpt import Excerpt
from daq.review.files.inputs import read_part
from daq.review.files.merge import merge
from daq.review.files.options import Argument, Options
from daq.review.judge_files import verdicts_of_parts
from daq.review.remarks import Remarks
from daq.review.stored_runs import Entry, entries, located_entry, stored_entries
from daq.review.verify import standing_today, why_not_comparable
from daq.rig.load import load_rig
from daq.rig.model import Rig
from judges.catalogue import UnknownCase, find_case
from judges.frames import Frames
from judges.setup import SV
from judges.verdict import rules_of

__all__ = ["Campaign", "Channels", "InputError", "OpenLog", "Run", "open_campaign", "open_log"]

Verdict = Mapping[str, Any]  # as in docs/formats.md
Warn = Callable[[str], None]

MARGIN = 5.0  # s
_warn: Warn = logging.getLogger("trackjudge").warning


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


class Campaign:
    """Its attempts as runs. Verdicts and voids are the journal's."""

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path, self._book, self._warn = path, Book(path), warn
        stored = self._book.campaign()
        self.attempts = {attempt.number: attempt for attempt in stored.attempts}
        self.name, self.warnings = stored.name, stored.warnings
        self._logs: dict[tuple[Path, Path | None, str | None, bool], OpenLog] = {}

    @property
    def runs(self) -> list[Run]:
        return [self.run(number) for number in self.attempts]

    def run(self, attempt: int) -> Run:
        """Raises InputError if the attempt's file is gone, or is not the one that was added."""
        judged, where = self._book.standing(attempt), f"{self.path}: attempt {attempt}"
        source, stored = judged.source, self.attempts[attempt]
        path, rig = self._book.locate(source.file), self._book.locate(source.rig) if source.rig else None
        if not path.is_file():
            raise InputError(f"{where}: {path} is not there")
        if self._book.source(path, log=source.log).id != source.id:
            raise InputError(f"{where}: {path} is no longer the file that was added")
        revisions, void = [*stored.replaced, stored.verdict], stored.void
        about: dict[str, Any] = {"number": attempt, "path": path, "revisions": revisions, "void": void}
        if not source.log and rig:
            return TracedRun(**about, notes=[], rig_path=rig, warn=self._warn)
        opened = self._opened(path, rig, source.case, afresh=bool(rig or source.case))
        entry = self._entry(judged, path, rig)
        if entry is None:
            raise InputError(f"{where}: {path} no longer gives that run")
        marks = [mark.model_dump(include={"name", "value", "time"}) for mark in judged.observations]
        excerpt = Excerpt(opened.log, opened.rig, entry, stored.verdict, marks)
        notes = opened.remarks.on(entry.verdicts[-1].payload).notes
        return LoggedRun(**about, notes=notes, excerpt=excerpt, as_case=source.case)

    def _entry(self, attempt: Judged, path: Path, rig: Path | None) -> Entry | None:
        """Where the attempt is in its log. Other rules than the attempt's would end the run elsewhere."""
        case, found = attempt.source.case, None
        if not (rig or case) and (own := self._opened(path, None, None)).log.rules == rules_of(
            attempt.verdict
        ):
            found = _same_run(own.runs, attempt)
        if found is None:  # nothing was armed, or the log was judged otherwise than on the day
            again = self._opened(path, rig, case, afresh=True)
            if not is_current(attempt.verdict):
                return located_entry(again.log, again.rig, attempt.verdict)
            found = _same_run(again.runs, attempt)
        return found.excerpt.entry if found else None

    def _opened(self, path: Path, rig: Path | None, case: str | None, *, afresh: bool = False) -> OpenLog:
        if (path, rig, case, afresh) not in self._logs:
            self._logs[path, rig, case, afresh] = OpenLog(path, rig, case, self._warn, afresh=afresh)
        return self._logs[path, rig, case, afresh]


def _same_run(runs: Sequence[LoggedRun], attempt: Judged) -> LoggedRun | None:
    found = twin(attempt.verdict, [run.revisions[-1] for run in runs])
    return next((run for run in runs if run.revisions[-1] is found), None)


def open_log(
    path: str | PathLike[str],
    *,
    rig: str | PathLike[str] | None = None,
    case: str | None = None,
    warn: Warn = _warn,
) -> OpenLog:
    """With `rig` or `case`, the runs are not the stored ones but those of a replay, as from `judge`."""
    return OpenLog(Path(path), Path(rig) if rig else None, case, warn, afresh=bool(rig or case))


def open_campaign(path: str | PathLike[str], *, warn: Warn = _warn) -> Campaign:
    return Campaign(Path(path), warn)
