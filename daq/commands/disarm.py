from pathlib import Path

import click

from daq.commands.remote import order, rig_option


@click.command("disarm")
@rig_option
def command(rig_path: Path) -> None:
    """Stop judging; the recording goes on. An open run ends as incomplete."""
    order(rig_path, "disarm", "disarmed; the recording goes on")
