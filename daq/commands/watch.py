from contextlib import suppress
from pathlib import Path

import click

from daq.display.app import show
from daq.outputs.local_path import socket_path


@click.command("watch")
@click.option("--rig", "rig_path", type=click.Path(path_type=Path), help="The rig that the daemon runs with.")
@click.option("--socket", "socket", type=click.Path(path_type=Path), hidden=True)
def command(rig_path: Path | None, socket: Path | None) -> None:
    """Show the display of a running daemon. Closing it does not touch the recording."""
    with suppress(KeyboardInterrupt):
        if socket:  # started by `run` or `demo`, and ends with them
            show(socket, once=True)
        elif rig_path:
            from daq.rig.load import load_rig  # numpy and pydantic, which the display itself does without

            show(socket_path(load_rig(rig_path).storage), once=False)
        else:
            raise click.UsageError("Missing option '--rig'.")
