"""What the commands share."""

from pathlib import Path

import click

from daq.errors import InputError
from daq.text import printable
from judges.catalogue import UnknownCase, find_case
from judges.rules.scenario import Case

FILE = click.Path(path_type=Path, readable=False)  # a missing file gets our own message


def warn(text: str) -> None:
    click.echo(f"trackjudge: warning: {printable(text)}", err=True)


def chosen_case(id: str) -> Case:
    try:
        return find_case(id.strip())
    except UnknownCase as error:
        raise InputError(f"--case: {error}") from None
