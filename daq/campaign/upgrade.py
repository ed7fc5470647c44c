"""Judge a campaign's attempts of earlier rules under today's, and work out the entries that revise them.

Nothing here writes. `Book.preview` shows the campaign with those entries, and `Book.append_all` stores them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from daq.base.errors import InputError, Warn
from daq.base.jobs import Job, each, size_of
from daq.campaign.book import Book
from daq.campaign.entries import Judged, Observation, Recording, Source, Voided
from daq.campaign.identity import numbering, rig_id, same_drive
from daq.log.reader import Log
from daq.review import replay
from daq.review.changes import Change, is_current, paired, under_other_rules
from daq.review.compare import Verdict, overlap, standing
from daq.review.files.inputs import read_part
from daq.review.files.options import Argument, Options
from daq.review.judge_files import verdicts_of_parts
from daq.review.remarks import Remarks
from daq.review.verify import why_not_comparable
from daq.rig.load import load_rig
from daq.rig.model import Rig
from judges.verdict import RULES, rules_of

VANISHED = f"no run is found there under rules {RULES}"


@dataclass
class Upgrade:
    changes: dict[int, Change] = field(default_factory=dict)  # by attempt; new runs take the next numbers
    unchecked: dict[int, str] = field(default_factory=dict)  # why an attempt cannot be judged again
    entries: list[Judged | Voided] = field(default_factory=list)  # for the journal


class _Rejudged(NamedTuple):
    """One run of a recording."""

    basis: Judged | None  # the attempt's verdict that stands; None for a run that is found only now
    today: Verdict | None
    unchecked: str = ""
    void: str | None = None  # of a new run: why the crew voided that drive


def plan_upgrade(book: Book, warn: Warn, moved: Sequence[Source] = (), only: Source | None = None) -> Upgrade:
    """`moved` are recordings that are elsewhere by now. `only` limits it to the attempts from that source."""
    plan, files = Upgrade(), {source.id: source.file for source in moved}
    groups = [
        (source.model_copy(update={"file": files.get(source.id, source.file)}), attempts)
        for source, attempts in _outdated_recordings(book)
        if only is None or numbering(source) == numbering(only)
    ]
    jobs = [
        Job(
            partial(_rejudged, book.locate(source.file), book, source, of, warn),
            size_of(book.locate(source.file)),
        )
        for source, of in groups
    ]
    voids = {attempt.number: attempt.void for attempt in book.campaign().attempts if attempt.void is not None}
    for (source, attempts), runs in zip(groups, each("judging", jobs), strict=True):
        # New runs are stored first. After a power cut the recording is then still outdated, and is redone.
        for run in sorted(runs, key=lambda run: run.basis is not None):
            if run.basis:
                _plan_revision(plan, book, source, run, run.basis.attempt in voids)
            elif run.today:
                # A run that is split off an attempt is void if the journal has that attempt as void.
                origins = [entry.attempt for entry in attempts if overlap(entry.verdict, run.today)]
                void = next((voids[n] for n in origins if n in voids), None) if origins else run.void
                _plan_new_run(plan, book, source, run.today, void)
    return plan


def _plan_revision(plan: Upgrade, book: Book, source: Source, run: _Rejudged, is_void: bool) -> None:
    assert run.basis is not None
    number = run.basis.attempt
    if run.unchecked:
        plan.unchecked[number] = run.unchecked
    elif run.today:
        plan.changes[number] = Change(run.basis.verdict, run.today)
        plan.entries.append(book.revision(number, source, dict(run.today), run.basis.observations))
    elif not is_void:
        plan.changes[number] = Change(run.basis.verdict, None)
        plan.entries.append(Voided(kind="void", attempt=number, reason=VANISHED))


def _plan_new_run(plan: Upgrade, book: Book, source: Source, verdict: Verdict, void: str | None) -> None:
    """Unless another file, or the same under another rig, has brought that drive."""
    judged = [entry for entry in (*book.standings(), *plan.entries) if isinstance(entry, Judged)]
    others = [
        e for e in judged if e.verdict["case"] == verdict["case"] and numbering(e.source) != numbering(source)
    ]
    if any(same_drive(entry, source, verdict) for entry in others):
        return
    number = max(book.next_attempt, max(plan.changes, default=0) + 1)
    plan.changes[number] = Change(None, verdict)
    plan.entries.append(Judged(attempt=number, source=source, verdict=dict(verdict)))
    if void is not None:
        plan.entries.append(Voided(kind="void", attempt=number, reason=void))


def _outdated_recordings(book: Book) -> Iterator[tuple[Source, list[Judged]]]:
    """Each with its attempts. A daemon's log without attempts may hold a run that only today's rules find."""
    groups: dict[object, list[Judged]] = defaultdict(list)
    for entry in book.standings():
        groups[numbering(entry.source)].append(entry)
    for attempts in groups.values():
        if not all(is_current(entry.verdict) for entry in attempts):
            yield max(attempts, key=lambda entry: entry.seq).source, attempts
    used = {entry.source.id for entry in book.entries if isinstance(entry, Judged)}
    recorded = {entry.source.id: entry.source for entry in book.entries if isinstance(entry, Recording)}
    yield from ((source, []) for id, source in recorded.items() if id not in used)


def _rejudged(path: Path, book: Book, source: Source, attempts: list[Judged], warn: Warn) -> list[_Rejudged]:
    outdated = sorted(
        (entry for entry in attempts if not is_current(entry.verdict)),
        key=lambda entry: entry.verdict.get("run", 0),
    )
    try:
        if (latest := max((rules_of(entry.verdict) for entry in outdated), default=RULES)) > RULES:
            raise InputError(f"it was {under_other_rules(latest)}, which needs a newer trackjudge")
        rig = _rig_of(book, source, path)
        if not source.log:
            return _of_trace(path, source, rig, outdated, warn)
        log = Log(path, warn)
        if not attempts and log.rules >= RULES:
            return []
        taken = {entry.verdict.get("run") for entry in attempts if is_current(entry.verdict)}
        return list(_of_log(log, replay.rewired(log, rig), source.case, outdated, taken))
    except InputError as error:
        return [_Rejudged(entry, None, str(error)) for entry in outdated]


def _rig_of(book: Book, source: Source, path: Path) -> Rig | None:
    """Raises InputError unless recording and rig are still the same, so that only the rules differ."""
    if not path.is_file():
        raise InputError(f"{path} is not there")
    if book.source(path, log=source.log).id != source.id:
        raise InputError(f"{path} is no longer the file that was added")
    rig = load_rig(book.locate(source.rig)) if source.rig else None
    if rig and source.rig_id not in (None, rig_id(rig)):
        raise InputError(f"{rig.name} has changed since; `campaign add --revise` judges with it as it is now")
    return rig


def _of_trace(
    path: Path, source: Source, rig: Rig | None, outdated: list[Judged], warn: Warn
) -> list[_Rejudged]:
    today = verdicts_of_parts([read_part(Argument(path), rig, Options(), warn)], rig, source.case, warn)
    if len(today) == 1 and "run" not in today[0]:  # the whole file is one run, wherever its events are now
        return [_Rejudged(entry, today[0]) for entry in outdated]
    return [_Rejudged(entry, change.today) for entry, change in _paired(outdated, today)]


def _of_log(
    log: Log, rig: Rig, case: str | None, outdated: list[Judged], taken: set[object]
) -> Iterator[_Rejudged]:
    """`taken` are the numbers of today's runs that the campaign has already."""

    def judged(seen: Sequence[Observation]) -> list[Verdict]:
        try:
            return standing(list(replay.verdicts(log, rig, case, [mark.model_dump() for mark in seen])))
        except ValueError as error:
            raise InputError(f"{log.path}: an observation is refused: {error}") from None

    today, remarks = [verdict for verdict in judged(()) if verdict["run"] not in taken], Remarks(log)
    for entry, change in _paired(outdated, today):
        if entry is None:
            yield _Rejudged(None, change.today, void=remarks.on(change.today or {}).void)
            continue
        if entry.observations:  # they belong to this attempt alone, so each has a replay of its own
            again = [verdict for verdict in judged(entry.observations) if verdict["run"] not in taken]
            change = next(found for other, found in _paired(outdated, again) if other is entry)
        yield _Rejudged(entry, change.today, why_not_comparable(log, change, today))


def _paired(attempts: list[Judged], today: Sequence[Verdict]) -> Iterator[tuple[Judged | None, Change]]:
    remaining = iter(attempts)
    for change in paired([entry.verdict for entry in attempts], today):
        yield next(remaining) if change.stored else None, change
