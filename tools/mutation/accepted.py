"""The survivors that are accepted, each with its reason."""

import tomllib
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from mutation.mutants import Mutant

ACCEPTED = "tools/mutation/accepted.toml"


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    file: str
    source: str
    changes: tuple[str, ...] = Field(min_length=1)
    reason: str = Field(min_length=1)


def accepted_in(root: Path) -> set[tuple[str, str, str]]:
    """Raises ValueError."""
    path = root / ACCEPTED
    tables = tomllib.loads(path.read_text(encoding="utf-8")).get("accepted", []) if path.exists() else []
    entries = map(Entry.model_validate, tables)
    return {(entry.file, entry.source, change) for entry in entries for change in entry.changes}


def as_listed(mutant: Mutant) -> tuple[str, str, str]:
    return mutant.file, mutant.source, mutant.change
