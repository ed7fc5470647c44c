import sys
from contextlib import ExitStack
from pathlib import Path

import click

from daq.children import finish, start_display
from daq.commands.common import FILE, chosen_case, warn
from daq.daemon import Daemon
from daq.display.printer import Printer
from daq.errors import InputError
from daq.outputs.local_path import socket_path
from daq.rig.load import load_rig
from daq.text import printable


@click.command("run")
@click.option("--rig", "rig_path", type=FILE, required=True, help="The vehicles, the track and the wiring.")
@click.option("--case", "case_id", metavar="ID", help="Start armed, and arm again after each run.")
@click.option("--headless", is_flag=True, help="Print plain lines and start no display.")
def command(rig_path: Path, case_id: str | None, headless: bool) -> None:
    """Record every source and judge live, until Ctrl-C or SIGTERM."""
    case = chosen_case(case_id) if case_id is not None else None
    rig = load_rig(rig_path)
    for actor in case.scenario(rig.setup.settings).actors if case else ():
        if actor.name not in rig.setup.vehicles:
            raise InputError(f"{rig.name}: there is no [vehicles.{actor.name}], which {case_id} needs")
        if actor.name != "sv" and (entry := rig.file.vehicles.get(actor.name)) and entry.position is None:
            warn(f"{rig.name}: vehicles.{actor.name} has no position, so no run of {case_id} can start")
    with ExitStack() as stack:
        if headless or not sys.stdout.isatty():
            printer = Printer()
            stack.callback(printer.close)
            Daemon(rig, printer.hear).run(case.id if case else None)
        else:
            daemon = Daemon(rig, lambda *_: None)
            daemon.run(
                case.id if case else None,
                lambda: stack.callback(finish, start_display(socket_path(rig.storage))),
            )
            stack.close()
            click.echo(printable(f"The log is {daemon.log.path}"))
