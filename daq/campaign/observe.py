"""Judge a run again from its log, with what the engineer saw."""

from pathlib import Path
from typing import Any

from daq.acquire.marks import IGNORED, entered_in
from daq.base.channels import SIGNALS
from daq.base.errors import InputError, Warn
from daq.base.text import suggestion
from daq.campaign.book import Book
from daq.campaign.entries import Judged, Observation
from daq.campaign.identity import rig_id
from daq.log.reader import Log
from daq.review import replay
from daq.review.changes import is_current, under_other_rules
from daq.rig.load import load_rig
from daq.rig.model import Rig
from judges.verdict import rules_of


def observe(
    book: Book,
    number: int,
    name: str,
    value: float | None,
    after_t0: float,
    afresh: bool,
    moved: Path | None,
    warn: Warn,
) -> None:
    """Adds to the attempt's earlier observations, unless `afresh`. `moved` is where its log is now."""
    basis, where = book.standing(number), f"{book.path}: attempt {number}"
    name = name.strip().removeprefix("sv.")
    if name not in SIGNALS:
        raise InputError(f"{where}: {name[:60]!r} is no signal{suggestion(name, SIGNALS)}")
    if not basis.source.log:
        raise InputError(f"{where}: it comes from a trace; give that a column sv.{name} and add it again")
    if (t0 := basis.verdict["events"].get("t0")) is None:
        raise InputError(f"{where}: the run has no t0 to count from")
    if not is_current(basis.verdict):
        raise InputError(
            f"{where}: it was {under_other_rules(rules_of(basis.verdict))}, and an observation would have it "
            "judged under this version's; `campaign revise` has to do that first"
        )
    path = moved or book.locate(basis.source.file)
    if not path.is_file():
        raise InputError(f"{where}: its log is not at {path}; say where it is with --log")
    found = book.source(path, log=True)
    if found.id != basis.source.id:
        raise InputError(f"{where}: {path} is not its log")
    rig = load_rig(book.locate(basis.source.rig)) if basis.source.rig else None
    if rig and basis.source.rig_id not in (None, rig_id(rig)):
        raise InputError(f"{where}: {rig.name} has changed since; add the log again with --revise first")

    seen = [] if afresh else list(basis.observations)
    seen.append(Observation(name=name, value=value, after_t0=after_t0, time=t0 + after_t0))
    try:
        verdict = _judged_again(basis, Log(path, warn), rig, seen)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    if verdict is None:
        raise InputError(f"{where}: {path} no longer gives that run")
    if verdict["settings"] != basis.verdict["settings"]:
        raise InputError(f"{where}: the settings have changed since; add the log again with --revise first")
    if f"sv.{name}{IGNORED}" in verdict["notes"]:
        raise InputError(f"{where}: sv.{name} is measured, so it cannot be entered")
    if f"sv.{name}" not in entered_in(verdict):
        raise InputError(f"{where}: t0 + {after_t0:g} s is after the end of the run")
    book.observed(basis, basis.source.model_copy(update={"file": found.file}), verdict, seen)


def _judged_again(basis: Judged, log: Log, rig: Rig | None, seen: list[Observation]) -> dict[str, Any] | None:
    source, found = basis.source, None
    rig = replay.rewired(log, rig)
    for verdict in replay.verdicts(log, rig, source.case, marks=[mark.model_dump() for mark in seen]):
        if (verdict["case"], verdict["run"]) == (basis.verdict["case"], basis.verdict["run"]):
            found = verdict
        elif found and verdict["run"] > found["run"] and not any(rig.relays()):
            break  # from the next run on, only a relay's late data revises a verdict
    return found
