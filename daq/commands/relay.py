from contextlib import closing
from dataclasses import replace
from pathlib import Path

import click

from daq.base.errors import InputError
from daq.commands.common import FILE
from daq.rig.load import load_rig
from daq.screens.printer import Printer
from daq.service.relay import Relay


@click.command("relay")
@click.option("--rig", "rig_path", type=FILE, required=True, help="The same rig as the daemon's.")
@click.option(
    "--vehicle", metavar="NAME", help="The target that this is on.  [default: the only one with a relay]"
)
def command(rig_path: Path, vehicle: str | None) -> None:
    """Record a target's own DGPS and CAN, put them on GPS time, and forward them to the daemon."""
    rig = load_rig(rig_path)
    relayed = [name for _, name, _ in rig.relays()]
    if vehicle is None and len(relayed) > 1:
        raise InputError(f"{rig.name}: {' and '.join(relayed)} have relays; choose one with --vehicle")
    vehicle = vehicle or next(iter(relayed), "tv1")
    if vehicle not in relayed:
        raise InputError(f'{rig.name}: vehicles.{vehicle} needs relay = {{ url = "udp://ADDRESS:PORT" }}')
    with closing(Printer()) as printer:
        Relay(replace(rig, home=vehicle), lambda status: printer.hear("status", status)).run()
