"""Tell whether a log is intact, and whether a replay gives the verdicts that it stores."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq import __version__, replay
from daq.errors import InputError
from daq.log.audit import flaws
from daq.log.changes import Change, paired
from daq.log.compare import differences, standing
from daq.log.consistency import contradictions_in, mixed_rules
from daq.log.layout import MAGIC, NOT_CLOSED
from daq.log.reader import Log, listed_beside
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
        for change in changes_of(log):
            if change.matters:
                found.changes.append(change.line())
            else:
                found.verdicts += 1


def changes_of(log: Log) -> list[Change]:
    """Every run of the log, as it is stored and as today's rules judge it."""
    return paired(standing(log.verdicts), standing(replayed(log)))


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
