from pathlib import Path

import click

from daq.commands.remote import order, rig_option


@click.command("arm")
@click.argument("case")
@rig_option
def command(case: str, rig_path: Path) -> None:
    """Arm a case. An open run ends as incomplete."""
    order(rig_path, "arm", "armed {case}", case=case.strip())
