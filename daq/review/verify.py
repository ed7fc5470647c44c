"""Tell whether a log is intact, and whether a replay gives the verdicts that it stores."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from daq import __version__
from daq.base.errors import InputError
from daq.log.audit import flaws
from daq.log.names import MAGIC, NOT_CLOSED
from daq.log.reader import Log, listed_beside
from daq.review import replay
from daq.review.bridge import NO_EVIDENCE
from daq.review.changes import Change, paired
from daq.review.compare import Verdict, differences, standing
from daq.review.consistency import contradictions_in, mixed_rules
from daq.rig.model import Rig
from judges.setup import SV
from judges.verdict import RULES

_GROWTH = 0.6  # s in which a daemon is sure to write; it records four ticks a second


@dataclass
class Finding:
    damage: list[str] = field(default_factory=list)
    deviations: list[str] = field(default_factory=list)  # of verdicts
    remarks: list[str] = field(default_factory=list)
    verdicts: int = 0  # that reproduce; under earlier rules, those whose result and score do
    rules: list[int] = field(default_factory=list)  # the versions that its verdicts were judged under
    changes: list[str] = field(default_factory=list)  # that today's rules would make to earlier verdicts

    @property
    def ok(self) -> bool:
        """Verdicts of later rules cannot be checked, so nothing vouches for them."""
        return not (self.damage or self.deviations) and max(self.rules, default=RULES) <= RULES


def replayed(log: Log) -> list[dict[str, Any]]:
    return list(replay.verdicts(log, log.rig())) if log.home == SV else []


def verify_log(path: Path) -> Finding:
    """Raises InputError for what is no log at all."""
    found = Finding()
    try:
        log = Log(path, lambda _: None)
    except InputError as error:
        if not _was_a_log(path):
            raise
        return Finding([f"its beginning is damaged: {str(error).removeprefix(f'{path}: ')}"])
    found.damage = list(dict.fromkeys(flaws(log)))[:20]
    found.damage += mixed_rules(log)
    found.rules = [log.rules] if log.home == SV else []
    try:
        _check_verdicts(log, found)
    except InputError as error:
        found.deviations.append(f"it cannot be judged: {error}")
    if NOT_CLOSED in log.problems and _is_growing(log):
        log.problems.remove(NOT_CLOSED)
        found.remarks.append("it is still being recorded, and was checked as far as it went")
    found.damage += log.problems
    if found.deviations and log.software != __version__:
        found.remarks.append(f"it was recorded by version {log.software}, and this is {__version__}")
    return found


def _check_verdicts(log: Log, found: Finding) -> None:
    stored = log.verdicts
    if any(verdict.get("id", f"{log.stream}/").rpartition("/")[0] != log.stream for verdict in stored):
        found.damage.append("its metadata and its verdicts name different streams")
    found.deviations += _beside(log, stored)
    if log.only_run is None and len({(v["run"], v.get("revision", 0)) for v in stored}) < len(stored):
        found.deviations.append("it stores a verdict twice")
    if log.rules == RULES:
        _compare(log, replayed(log), found)
    elif log.rules < RULES:
        found.damage += contradictions_in(log)
        changes = changes_of(log)
        today = [change.today for change in changes if change.today]
        for change in changes:
            if not change.matters:
                found.verdicts += 1
            elif change.stored and (why := why_not_comparable(log, change, today)):
                found.remarks.append(
                    f"run {change.stored['run']} cannot be judged under today's rules: {why}"
                )
            else:
                found.changes.append(change.line())


def changes_of(log: Log) -> list[Change]:
    """Every run of the log, as it is stored and as today's rules judge it."""
    return paired(standing(log.verdicts), standing(replayed(log)))


def why_not_comparable(log: Log, change: Change, today: Sequence[Verdict]) -> str:
    """Empty, unless the change may come from data that is lost and not from the rules.

    `today` are the verdicts of the replay, in which the log has reported its problems.
    """
    old, new = change.stored, change.today
    if old is None or not change.matters:
        return ""
    if old.get("evidence_stored") is False:
        return "its data was not stored"
    if new and NO_EVIDENCE in new["notes"] and NO_EVIDENCE not in old["notes"]:
        return "the log is damaged within this run"
    if new and ("t_end" in new["events"] or "t_end" not in old["events"]):
        return ""
    if log.only_run is not None:
        return "the export ends before today's rules can decide; the whole log is needed"
    end = max(old["events"].values(), default=0.0)
    followed = any(min(other["events"].values(), default=0.0) > end for other in today)
    lost = set(log.problems) - ({NOT_CLOSED} if followed else set())
    return "the log is damaged or has lost its end" if lost else ""


@dataclass(frozen=True)
class _Replay:
    log: Log
    case: str | None
    marks: str  # as JSON
    rig: Rig = field(compare=False)  # an opened log has only one


def standing_today(log: Log, rig: Rig, case: str | None, marks: Sequence[Mapping[str, Any]]) -> list[Verdict]:
    """The last verdict of each run in a replay. It is kept, since each run of a report may ask for it."""
    return _standing_today(_Replay(log, case, json.dumps(marks), rig))


@lru_cache(maxsize=4)
def _standing_today(asked: _Replay) -> list[Verdict]:
    return standing(list(replay.verdicts(asked.log, asked.rig, asked.case, json.loads(asked.marks))))


def _compare(log: Log, again: list[dict[str, Any]], found: Finding) -> None:
    stored, exact = log.verdicts, log.only_run is None
    ours, theirs = (
        {(v["run"], v.get("revision", 0) * exact): v for v in (verdicts if exact else standing(verdicts))}
        for verdicts in (stored, again)
    )
    for key, verdict in (ours | theirs).items():
        name = f"run {key[0]}" + (f", revision {key[1]}" if key[1] else "")
        if key not in theirs:
            found.deviations.append(f"{name}: stored as {verdict['result']}, but a replay does not give it")
        elif key not in ours:
            if log.index.closed:  # else the log stops before the daemon's verdict
                found.deviations.append(f"{name}: a replay gives {verdict['result']}, but nothing is stored")
        elif apart := list(differences(ours[key], verdict, exact=exact)):
            more = f" (and {len(apart) - 1} more)" if apart[1:] else ""
            found.deviations.append(f"{name}: {apart[0]}{more}")
        else:
            found.verdicts += 1


def _beside(log: Log, stored: list[dict[str, Any]]) -> Iterator[str]:
    try:
        listed = listed_beside(log.path)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    last = max((verdict["run"] for verdict in stored), default=0)
    for verdict in listed:
        if verdict not in stored and (log.index.closed or verdict["run"] < last):
            yield f"run {verdict['run']}: the list beside the log has a verdict that the log has not"


def _was_a_log(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(200)
    except OSError:
        return False
    return b"trackjudge" in head and (head.startswith(MAGIC) or b"\0\0\0format" in head)


def _is_growing(log: Log) -> bool:
    for pause in (0, _GROWTH):
        time.sleep(pause)
        if log.path.stat().st_size > log.size:
            return True
    return False
