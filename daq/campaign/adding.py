"""Add the runs of a log or a trace to a campaign."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.base.errors import InputError, Warn
from daq.campaign import logs
from daq.campaign.book import Book
from daq.campaign.entries import Source
from daq.campaign.identity import numbering, rig_id
from daq.campaign.upgrade import Upgrade, plan_upgrade
from daq.log.reader import Log
from daq.review.bridge import without_evidence
from daq.review.changes import is_current, paired, under_other_rules
from daq.review.compare import standing
from daq.review.consistency import contradictions_in
from daq.review.files.inputs import read_part
from daq.review.files.kinds import is_log
from daq.review.files.options import Argument, Options
from daq.review.judge_files import verdicts_of_log, verdicts_of_parts
from daq.review.opened_log import open_log
from daq.rig.choice import chosen_case
from daq.rig.load import load_rig
from judges.verdict import RULES, rules_of


@dataclass(frozen=True)
class Addition:
    path: Path
    source: Source
    today: list[dict[str, Any]]  # its verdicts under today's rules
    earlier: list[dict[str, Any]] | None  # those that a log of earlier rules stores for the same rig and case


def judged(book: Book, path: Path, rig_path: Path | None, case_id: str | None, warn: Warn) -> Addition:
    """Raises InputError, and writes nothing."""
    case = chosen_case(case_id) if case_id is not None else None
    rig, log, earlier = load_rig(rig_path) if rig_path else None, is_log(path), None
    if log:
        earlier = None if rig or case else _of_earlier_rules(path)
        verdicts = list(verdicts_of_log(path, rig, case_id, warn))
    elif (part := read_part(Argument(path), rig, Options(), warn)).stands_alone:
        verdicts = verdicts_of_parts([part], rig, case_id, warn)
    else:
        raise InputError(f"{path}: neither a log nor a trace; `trackjudge measure` makes a trace of it")
    if not path.is_file():
        raise InputError(f"{path}: a campaign needs a file that stays, not a pipe")
    source = book.source(path, log=log, case=case.id if case else None, rig=rig_path)
    return Addition(
        path, source.model_copy(update={"rig_id": rig_id(rig) if rig else None}), verdicts, earlier
    )


def _of_earlier_rules(path: Path) -> list[dict[str, Any]] | None:
    log = Log(path, _keep_quiet)
    if log.rules == RULES:
        return None
    if log.rules > RULES:
        raise InputError(f"{path}: it was {under_other_rules(log.rules)}, which needs a newer trackjudge")
    if wrong := next(contradictions_in(log), None):
        raise InputError(f"{path}: {wrong}; `trackjudge verify` tells more")
    return [
        without_evidence(dict(verdict)) if run.damaged else dict(verdict)
        for run in open_log(path, warn=_keep_quiet).runs
        for verdict in run.revisions
    ]


def add(book: Book, addition: Addition, warn: Warn, *, revise: bool) -> set[int]:
    """Returns the attempts concerned. Without `revise`, today's rules replace no verdict of earlier ones."""
    path, source, touched = addition.path, addition.source, set[int]()

    def say(text: str) -> None:
        warn(f"{path}: {text}")

    by_attempt = _store(book, source, addition.earlier or [], _keep_quiet if revise else say)
    own = [entry for entry in book.standings() if source.log and numbering(entry.source) == numbering(source)]
    outdated = [entry.verdict for entry in own if not is_current(entry.verdict)]
    if revise:
        plan = plan_upgrade(book, _keep_quiet, [source], only=source) if outdated else Upgrade()
        book.append_all(plan.entries)
        touched = {*plan.changes, *plan.unchecked}
        for number, why in plan.unchecked.items():
            say(f"attempt {number} keeps its verdict: {why}")
        if not plan.unchecked:
            last = list({verdict.get("run"): verdict for verdict in addition.today}.values())
            by_attempt = _store(book, source, last, _keep_quiet if outdated else say, revise=True)
            for number in book.void_lost(source, by_attempt) if source.log else ():
                say(f"attempt {number} is now void, since no run is found there with this rig")
                touched.add(number)
    elif addition.earlier is None and not outdated:
        by_attempt = _store(book, source, addition.today, say)
    elif len(outdated) == len(own):  # else the user has revised them already
        changes = [
            change for change in paired(standing(outdated), standing(addition.today)) if change.matters
        ]
        say(f"its verdicts of earlier rules stay; runs that --revise would change: {len(changes)}")
        for change in changes:
            say(change.line())
    touched.update(by_attempt, book.take_voids(Log(path, warn), by_attempt) if source.log else ())
    if book.is_open(source) and not logs.is_in_use(path):
        touched.update(book.recover(book.source(path, log=True)))
    return touched


def _keep_quiet(_: str) -> None:
    """For a warning that has been given, or that would mislead."""


def _store(
    book: Book, source: Source, verdicts: list[dict[str, Any]], say: Warn, *, revise: bool = False
) -> dict[int, dict[str, Any]]:
    """The verdicts by attempt."""
    by_attempt = {}
    for verdict in verdicts:
        number, how = book.add(source, verdict, revise=revise)
        by_attempt[number] = verdict
        if how == "known":
            say(f"already there as attempt {number}")
        elif how == "differs":
            rules = rules_of(book.standing(number).verdict)
            other = f", {under_other_rules(rules)}" * (rules != RULES)
            say(f"attempt {number} is that run with another verdict{other}; --revise replaces it")
    return by_attempt
