from pathlib import Path

import click

from daq.commands.remote import order, rig_option


@click.command("abort")
@rig_option
def command(rig_path: Path) -> None:
    """End the open run, if there is one, as incomplete. The case stays armed."""
    order(rig_path, "abort", "aborted")
