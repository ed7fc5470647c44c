"""Logs and campaigns from Python; see docs/reference/api.md. Bad input raises `InputError`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from daq.base.errors import InputError, Warn
from daq.campaign.book import Book
from daq.campaign.entries import Judged
from daq.review.changes import is_current
from daq.review.channels import Channels
from daq.review.compare import twin
from daq.review.excerpt import Excerpt
from daq.review.opened_log import LoggedRun, OpenLog, Run, TracedRun, log_warning, open_log
from daq.review.stored_runs import Entry, located_entry
from judges.verdict import rules_of

__all__ = ["Campaign", "Channels", "InputError", "OpenLog", "Run", "open_campaign", "open_log"]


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


def open_campaign(path: str | PathLike[str], *, warn: Warn = log_warning) -> Campaign:
    return Campaign(Path(path), warn)
