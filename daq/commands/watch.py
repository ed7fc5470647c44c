import shlex
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from daq.outputs.local_path import socket_path
from daq.screens.cockpit.app import show
from daq.screens.cockpit.controls import VIEWS
from daq.words import LANGUAGES, local_language


def display_options(command: Callable[..., None]) -> Callable[..., None]:
    language = click.option(
        "--lang",
        "language",
        type=click.Choice(LANGUAGES),
        default=local_language,
        help="The display's language.  [default: the locale's]",
    )
    view = click.option(
        "--view", type=click.Choice(VIEWS), help="The first view.  [default: the engineer's from 120x36]"
    )
    return language(view(command))


@click.command("watch")
@click.option("--rig", "rig_path", type=click.Path(path_type=Path), help="The rig that the daemon runs with.")
@click.option("--socket", "socket", type=click.Path(path_type=Path), hidden=True)  # from `run` or `demo`
@display_options
def command(rig_path: Path | None, socket: Path | None, language: str, view: str | None) -> None:
    """Show the cockpit of a running daemon. Closing it does not touch the recording."""
    if socket:
        path = socket
    elif rig_path:
        from daq.rig.load import (
            load_rig,
        )  # slow to import, and a display that is told its socket does without

        path = socket_path(load_rig(rig_path).storage)
    else:
        raise click.UsageError("Missing option '--rig'.")
    way_back = f"trackjudge watch --rig {shlex.quote(str(rig_path))}" if rig_path else None
    with suppress(KeyboardInterrupt, EOFError, OSError):  # the last two: the terminal or the pipe is gone
        show(path, language, view, child=socket is not None, way_back=way_back)
