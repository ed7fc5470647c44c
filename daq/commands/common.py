"""What the commands share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from daq.errors import InputError
from daq.text import printable
from judges.catalogue import CASES, UnknownCase, find_case
from judges.rules.scenario import Case

if TYPE_CHECKING:
    from daq.rig.model import Rig

FILE = click.Path(path_type=Path, readable=False)  # a missing file gets our own message


def warn(text: str) -> None:
    click.echo(f"trackjudge: warning: {printable(text)}", err=True)


def chosen_case(id: str, rig: "Rig | None" = None) -> Case:
    """The rig may have variants of its own."""
    try:
        return find_case(id.strip(), rig.file.cases if rig else CASES)
    except UnknownCase as error:
        raise InputError(f"--case: {error}") from None
