"""A campaign's journal, read as attempts and entered values, and the ways to add to it."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from copy import copy
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from daq import __version__
from daq.base.errors import InputError
from daq.campaign import logs
from daq.campaign.entries import (
    ENTRY,
    VERSION,
    Entry,
    Head,
    Judged,
    Observation,
    Recording,
    Source,
    Value,
    Voided,
)
from daq.campaign.identity import recording_id, same_drive, same_record
from daq.campaign.journal import Journal
from daq.log.reader import Log
from daq.review.remarks import Remarks, log_of_earlier_void
from judges.campaign.attempts import Attempt, Entered
from judges.campaign.scope import every_id
from judges.campaign.sheet import Campaign
from judges.verdict import rules_of

Added = Literal["added", "revised", "known", "differs"]

_FIRST_BY_HAND = 2  # revision 1 is the daemon's, and may come after the engineer's


class Book:
    """Its methods raise InputError, also when the disk fails."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._folder = Path(os.path.realpath(path)).parent
        self._journal = Journal(path)
        self._start_over()
        self.refresh()

    def _start_over(self) -> None:
        self._read = self._journal.entries
        self.entries: list[Entry] = []
        self._gaps: list[str] = []
        self._verdicts: dict[int, list[Judged]] = {}
        self._of_case: dict[str, list[Judged]] = defaultdict(list)
        self._void: dict[int, str] = {}
        self._values: dict[str, list[Entered]] = defaultdict(list)
        self._open: dict[str, Source] = {}
        self._highest = 0

    @staticmethod
    def create(path: Path, name: str, vehicle: str, scope: Sequence[str]) -> None:
        head = Head(software=__version__, name=name, vehicle=vehicle, scope=list(scope))
        with _reported(path):
            Journal.create(path, _stamped(head, 1))

    @property
    def head(self) -> Head:
        assert isinstance(self.entries[0], Head)
        return self.entries[0]

    def refresh(self) -> None:
        with _reported(self.path):
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.path}: not a file, so not a campaign")
            self._journal.refresh()
        self._catch_up()

    def campaign(self) -> Campaign:
        attempts = []
        for number, history in sorted(self._verdicts.items()):
            now = self.standing(number)
            others = [entry.verdict for entry in history if entry is not now]
            void = self._void.get(number)
            attempts.append(Attempt(number, now.verdict, now.source.file, history[0].at, void, others))
        warnings = [f"{self.path}: {problem}." for problem in self._journal.problems + self._gaps] + [
            f"The daemon did not finish with {source.file}, so runs may be missing; "
            "`trackjudge campaign recover` looks for them."
            for source in self.interrupted()
        ]
        head = self.head
        return Campaign(head.name, head.scope, head.vehicle, attempts, dict(self._values), warnings)

    def standing(self, number: int) -> Judged:
        """The attempt's verdict of the latest rules with the highest revision, and of those the last."""
        if number not in self._verdicts:
            raise InputError(f"{self.path}: there is no attempt {number}; `campaign list` shows them")
        return max(reversed(self._verdicts[number]), key=lambda e: (rules_of(e.verdict), e.revision))

    def standings(self) -> list[Judged]:
        return [self.standing(number) for number in sorted(self._verdicts)]

    @property
    def next_attempt(self) -> int:
        return self._highest + 1

    def is_open(self, source: Source) -> bool:
        return source.id in self._open

    def interrupted(self) -> list[Source]:
        return [source for source in self._open.values() if not logs.is_in_use(self.locate(source.file))]

    def locate(self, file: str) -> Path:
        return Path(os.path.normpath(self._folder / file))

    def source(self, path: Path, *, log: bool, case: str | None = None, rig: Path | None = None) -> Source:
        def relative(file: Path) -> str:
            return os.path.relpath(os.path.realpath(file), self._folder)

        with _reported(path):
            id = recording_id(path, log=log)
        return Source(file=relative(path), id=id, log=log, case=case, rig=relative(rig) if rig else None)

    def add(
        self, source: Source, verdict: dict[str, Any], *, live: bool = False, revise: bool = False
    ) -> tuple[int, Added]:
        """The attempt's number. A `live` verdict is of a new drive, even if GPS time has been there before.

        With `revise`, a verdict that differs from the one that stands replaces it.
        """
        with self._writing():
            known = self._of_case[verdict["case"]]
            same = [entry for entry in known if same_record(entry, source, verdict)]
            peers = [entry for entry in known if not live or entry.source.id == source.id]
            twins = same or [entry for entry in peers if same_drive(entry, source, verdict)]
            if not twins:
                self._append(Judged(attempt=self.next_attempt, source=source, verdict=verdict))
                return self._highest, "added"
            # A rehearsal may repeat GPS times.
            number = min(twins, key=lambda entry: entry.verdict.get("run") != verdict.get("run")).attempt
            now = self.standing(number)
            rerigged = now.source.id == source.id and now.source.rig_id != source.rig_id
            newer = rules_of(verdict) - rules_of(now.verdict)
            if revise and newer < 0:
                raise InputError(f"{self.path}: attempt {number} has a verdict of later rules, which stays")
            if revise and (rerigged or newer or not _alike(now.verdict, verdict)):
                self._append(self.revision(number, source, verdict, []))
            elif same and not newer and self._is_outranked_contact(number, verdict):
                self._append(Judged(attempt=number, source=source, verdict=verdict))
                self._append(self.revision(number, source, verdict, []))
            elif same and _is_news(same, verdict):
                self._append(Judged(attempt=number, source=source, verdict=verdict))
            else:
                alike = any(_alike(entry.verdict, verdict) for entry in self._verdicts[number])
                return number, "known" if alike else "differs"
            return number, "revised"

    def _is_outranked_contact(self, number: int, verdict: dict[str, Any]) -> bool:
        """The daemon's revision for a later contact has to stand, even if the engineer's came before it."""
        known = any("t_contact" in entry.verdict["events"] for entry in self._verdicts[number])
        outranked = 0 < verdict.get("revision", 0) <= self.standing(number).revision
        return bool(outranked and "t_contact" in verdict["events"] and not known)

    def observed(
        self, basis: Judged, source: Source, verdict: dict[str, Any], observations: list[Observation]
    ) -> None:
        with self._writing():
            if self.standing(basis.attempt).seq != basis.seq:
                raise InputError(f"{self.path}: attempt {basis.attempt} was revised meanwhile; try again")
            self._append(self.revision(basis.attempt, source, verdict, observations))

    def revision(
        self, number: int, source: Source, verdict: dict[str, Any], seen: list[Observation]
    ) -> Judged:
        """The entry that would put this verdict in the place of the attempt's."""
        revised = verdict | {"revision": max(self.standing(number).revision + 1, _FIRST_BY_HAND)}
        return Judged(attempt=number, source=source, observations=seen, verdict=revised)

    def preview(self, entries: Sequence[Entry]) -> Campaign:
        """The campaign as it would be with these entries."""
        draft = copy(self)
        draft._start_over()
        for entry in (*self.entries, *entries):
            draft._apply(entry)
        return draft.campaign()

    def append_all(self, entries: Sequence[Entry]) -> None:
        """Entries that were worked out from the journal as it was last read."""
        known = self.entries[-1]
        with self._writing() if entries else nullcontext():
            if self.entries[-1] != known:
                raise InputError(
                    f"{self.path}: it was written to meanwhile, so nothing is revised; try again"
                )
            for entry in entries:
                self._append(entry)

    def set_void(self, number: int, void: bool, reason: str) -> None:
        with self._writing():
            self.standing(number)
            if not void and number not in self._void:
                raise InputError(f"{self.path}: attempt {number} is not void")
            self._append(Voided(kind="void" if void else "restore", attempt=number, reason=reason))

    def void_lost(self, source: Source, found: Collection[int]) -> list[int]:
        """Void and return the attempts from a log that its new rig finds no run for."""
        with self._writing():
            lost = [
                number
                for number in self._verdicts.keys() - {*found, *self._void}
                if (now := self.standing(number)).source.id == source.id
                and now.source.rig_id != source.rig_id
                and now.verdict["result"] in ("pass", "fail")
                and source.case in (now.source.case, now.verdict["case"])
            ]
            for number in sorted(lost):
                self._append(
                    Voided(kind="void", attempt=number, reason="no run is found there with the new rig")
                )
        return sorted(lost)

    def take_voids(self, log: Log, verdicts: Mapping[int, Mapping[str, Any]]) -> set[int]:
        """Void the attempts that the crew voided in the car, unless that was taken back. Returns them.

        `verdicts` are the log's, by attempt; another file may have brought those runs first.
        """
        voided = self._take_voids(log, verdicts)
        return voided | (self._take_voids(earlier, {}) if (earlier := log_of_earlier_void(log)) else set())

    def _take_voids(self, log: Log, verdicts: Mapping[int, Mapping[str, Any]]) -> set[int]:
        remarks, id, voided = Remarks(log), self.source(log.path, log=True).id, set()
        with self._writing():
            own = {e.attempt: e.verdict for e in self.entries if isinstance(e, Judged) and e.source.id == id}
            taken = {
                (e.attempt, e.reason) for e in self.entries if isinstance(e, Voided) and e.kind == "void"
            }
            for number, verdict in {**own, **verdicts}.items():
                if (reason := remarks.on(verdict).void) is not None and (number, reason) not in taken:
                    self._append(Voided(kind="void", attempt=number, reason=reason))
                    voided.add(number)
        return voided

    def enter(self, id: str, value: float, note: str) -> None:
        with self._writing():
            self._append(Value(id=id, value=value, note=note))

    def set_open(self, source: Source, is_open: bool) -> None:
        with self._writing():
            if is_open != self.is_open(source):
                self._append(Recording(kind="opened" if is_open else "closed", source=source))

    def recover(self, source: Source) -> list[int]:
        """Add what an interrupted daemon judged or voided and did not store. Returns those attempts."""
        log = self.locate(source.file)
        with _reported(log):
            if recording_id(log, log=True) != source.id:
                raise InputError(f"{log}: not the log that the daemon recorded, or its beginning is lost")
            verdicts = logs.published(log)
        added = [self.add(source, verdict, live=True) for verdict in verdicts]
        readable = None
        with suppress(InputError):  # a power cut may have left only the list of verdicts
            readable = Log(log, lambda _: None)
        by_attempt = {number: verdict for (number, _), verdict in zip(added, verdicts, strict=True)}
        voided = self.take_voids(readable, by_attempt) if readable else set()
        self.set_open(source, False)
        return sorted(voided | {number for number, how in added if how in ("added", "revised")})

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with _reported(self.path), self._journal.writing():
            self._catch_up()
            yield

    def _append(self, entry: Entry) -> None:
        self._journal.append(_stamped(entry, self.entries[-1].seq + 1))
        self._catch_up()

    def _catch_up(self) -> None:
        if self._read is not self._journal.entries:
            self._start_over()
        first = self._read[0][1] if self._read else {}
        if first.get("kind") != "campaign":
            raise InputError(f"{self.path}: line 1: not a campaign, or one whose beginning is lost")
        if first.get("format") != VERSION:
            raise InputError(
                f"{self.path}: line 1: journal format {first.get('format')} needs a newer trackjudge"
            )
        for line, fields in self._read[len(self.entries) :]:
            try:
                entry = ENTRY.validate_python(fields)
            except ValidationError:
                raise InputError(
                    f"{self.path}: line {line}: an entry that this version cannot read"
                ) from None
            if isinstance(entry, Head) and (unknown := sorted(set(entry.scope) - set(every_id()))):
                raise InputError(f"{self.path}: line {line}: this version does not know {unknown[0]}")
            if self.entries and entry.seq != self.entries[-1].seq + 1:
                self._gaps.append(f"entries are missing or out of order before line {line}")
            self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        self.entries.append(entry)
        if isinstance(entry, Judged | Voided):
            self._highest = max(self._highest, entry.attempt)
        match entry:
            case Judged():
                self._verdicts.setdefault(entry.attempt, []).append(entry)
                self._of_case[entry.verdict["case"]].append(entry)
            case Voided(kind="void"):
                self._void[entry.attempt] = entry.reason
            case Voided():
                self._void.pop(entry.attempt, None)
            case Value():
                self._values[entry.id].append(Entered(entry.value, entry.note, entry.at))
            case Recording(kind="opened"):
                self._open[entry.source.id] = entry.source
            case Recording():
                self._open.pop(entry.source.id, None)


def _is_news(known: Sequence[Judged], verdict: dict[str, Any]) -> bool:
    """A revision not yet seen, or the whole of a run whose log was added while it was being driven."""
    peers = [entry.verdict for entry in known if entry.revision == verdict.get("revision", 0)]
    if not peers:
        return bool(verdict.get("revision"))
    cut_short = all("t_end" not in peer["events"] for peer in peers)
    return cut_short and "t_end" in verdict["events"] and verdict.get("run") is not None


def _alike(one: Any, other: Any) -> bool:
    return all(one[key] == other[key] for key in ("result", "score", "conforming", "events", "metrics"))


def _stamped(entry: Entry, seq: int) -> dict[str, Any]:
    return entry.model_dump() | {"seq": seq, "at": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")}


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
