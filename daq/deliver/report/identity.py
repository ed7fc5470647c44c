"""What identifies a report and the files behind it."""

from datetime import UTC, datetime
from pathlib import Path

from daq import __version__
from daq.base.errors import InputError
from daq.deliver.export.folder import sha256
from daq.deliver.report.model import Cell, Row, Section
from daq.deliver.report.wording import Wording


def digest(path: Path) -> str:
    try:
        return sha256(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def stamp(iso: str) -> str:
    return iso.replace("T", " ").removesuffix("Z").removesuffix("+00:00")


def identification(say: Wording, facts: dict[str, str]) -> Section:
    """Facts that are empty are left out."""
    facts = facts | {
        "made": say("made_by", time=f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}", version=__version__)
    }
    rows = [
        Row.of(Cell(say(name), "key"), Cell(text, "code" * name.endswith("sha256")), id=name)
        for name, text in facts.items()
        if text
    ]
    return Section("identification", say("identification"), rows=rows)


def signatures(say: Wording, *what: str) -> Section:
    """It repeats what is signed, since it may stand alone on a page."""
    rows = [
        Row.of(Cell(role, "key"), "", "", "") for role in say.all("tested_by", "checked_by", "approved_by")
    ]
    return Section(
        "signatures",
        say("signatures"),
        [" · ".join(filter(None, what))],
        head=["", *say.all("name", "signature", "date")],
        rows=rows,
    )
