"""What happened in runs, as rows."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from daq.base.text import printable


class Event(NamedTuple):
    time: float
    run: int
    kind: str
    name: str
    text: str


def one_line(text: object) -> str:
    return printable(" ".join(str(text).split()))


def of_verdict(number: int, verdict: Mapping[str, Any]) -> Iterator[Event]:
    for name, time in verdict["events"].items():
        yield Event(time, number, "event", one_line(name), "")
    if times := verdict["events"].values():
        text = one_line(f"{verdict['case']}: {verdict['reason']}")
        yield Event(max(times), number, "verdict", one_line(verdict["result"]), text)


def of_messages(messages: Iterable[Mapping[str, Any]], number: int | None = None) -> Iterator[Event]:
    """The crew's commands and the cues. The other live events are provisional, and the verdict has them."""
    for said in messages:
        if said.get("kind") in ("command", "cue") and said.get("time") is not None:
            name, text = one_line(said["name"]), one_line(said.get("text", ""))
            yield Event(said["time"], number or said["run"], said["kind"], name, text)


def write_events(path: Path, events: Iterable[Event]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # the mark tells Excel the encoding
        rows = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)  # some split at semicolons too
        rows.writerow(("time [s]", *Event._fields[1:]))
        rows.writerows((round(time, 4), run, *map(_as_text, texts)) for time, run, *texts in events)


def _as_text(cell: str) -> str:
    """A spreadsheet would compute it, or make a number or a date of it."""
    cell = cell.replace(";=", "; =").replace(";+", "; +").replace(";-", "; -").replace(";@", "; @")
    return f"'{cell}" if cell and not cell[0].isalpha() else cell
