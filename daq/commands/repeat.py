from pathlib import Path

import click

from daq.commands.remote import order, rig_option


@click.command("repeat")
@rig_option
def command(rig_path: Path) -> None:
    """Arm the case of the last run again. An open run ends as incomplete."""
    order(rig_path, "repeat", "armed {case}")
