"""What the commands share."""

from pathlib import Path

import click

from daq.base.text import printable

FILE = click.Path(path_type=Path, readable=False)  # a missing file gets our own message


def warn(text: str) -> None:
    click.echo(f"trackjudge: warning: {printable(text)}", err=True)
