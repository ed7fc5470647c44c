from pathlib import Path

import click

from daq.commands.remote import order, rig_option


@click.command("void")
@click.option("--reason", required=True, help="Why it must not count.")
@rig_option
def command(reason: str, rig_path: Path) -> None:
    """Take the last run out of the count, also in the campaign. Its data and its verdict are kept."""
    order(rig_path, "void", "run {run} is void: {text}", reason=reason)
