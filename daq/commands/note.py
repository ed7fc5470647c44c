from pathlib import Path

import click

from daq.commands.remote import order, rig_option


@click.command("note")
@click.argument("text", nargs=-1, required=True)
@rig_option
def command(text: tuple[str, ...], rig_path: Path) -> None:
    """Add a note to the open run, or else to the last one."""
    order(rig_path, "note", "noted on run {run}: {text}", text=" ".join(text))
