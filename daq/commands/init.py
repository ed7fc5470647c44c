import shlex
from pathlib import Path

import click

from daq.base.errors import InputError
from daq.base.text import printable
from daq.prepare.template import template


@click.command("init")
@click.argument("path", metavar="[FILE]", type=click.Path(path_type=Path), default="rig.toml")
@click.option("--targets", type=click.IntRange(0, 4), default=1, show_default=True, help="Moving targets.")
def command(path: Path, targets: int) -> None:
    """Write a commented rig to FILE, by default rig.toml. An existing file is never replaced."""
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(template(targets))
    except FileExistsError:
        raise InputError(f"{path}: already there; give another name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    click.echo(printable(f"Wrote {path}. Replace the values marked MEASURE, then run:"))
    click.echo(printable(f"  trackjudge check --rig {shlex.quote(str(path))}"))
