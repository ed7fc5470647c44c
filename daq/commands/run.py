from contextlib import ExitStack
from pathlib import Path

import click

from daq.base.children import finish, start_display
from daq.base.errors import InputError
from daq.base.text import printable
from daq.campaign.book import Book
from daq.campaign.keeper import Keeper
from daq.commands.common import FILE, warn
from daq.commands.watch import display_options
from daq.outputs.local_path import socket_path
from daq.rig.choice import chosen_case
from daq.rig.load import load_rig
from daq.rig.model import Rig
from daq.screens.cockpit.terminal import is_ours
from daq.screens.printer import Printer
from daq.service.daemon import Daemon
from judges.catalogue import CASES


@click.command("run")
@click.option("--rig", "rig_path", type=FILE, required=True, help="The vehicles, the track and the wiring.")
@click.option("--case", "case_id", metavar="ID", help="Start armed, and arm again after each run.")
@click.option("--campaign", type=FILE, help="Keep the verdicts in it; without --case, arm what it proposes.")
@click.option("--headless", is_flag=True, help="Print plain lines and start no display.")
@display_options
def command(
    rig_path: Path,
    case_id: str | None,
    campaign: Path | None,
    headless: bool,
    language: str,
    view: str | None,
) -> None:
    """Record every source and judge live, until Ctrl-C or SIGTERM."""
    rig = load_rig(rig_path)
    case = chosen_case(case_id, rig) if case_id is not None else None
    for actor in case.scenario(rig.setup.settings).actors if case else ():
        if actor.name not in rig.setup.vehicles:
            raise InputError(f"{rig.name}: there is no [vehicles.{actor.name}], which {case_id} needs")
        if actor.name != "sv" and (entry := rig.file.vehicles.get(actor.name)) and entry.position is None:
            warn(f"{rig.name}: vehicles.{actor.name} has no position, so no run of {case_id} can start")
    keeper = _keeper(campaign, rig, case.id if case else None) if campaign else None
    with ExitStack() as stack:
        if headless or not is_ours():
            printer = Printer()
            stack.callback(printer.close)
            Daemon(rig, printer.hear, keeper).run(case.id if case else None)
        else:
            daemon = Daemon(rig, lambda *_: None, keeper)
            options = ("--rig", str(rig_path), "--lang", language, *(("--view", view) if view else ()))
            daemon.run(
                case.id if case else None,
                lambda: stack.callback(finish, start_display(socket_path(rig.storage), *options)),
            )
            stack.close()
            click.echo(printable(f"The log is {daemon.log.path}"))


def _keeper(path: Path, rig: Rig, case: str | None) -> Keeper:
    book, settings = Book(path), rig.setup.settings
    wired = {name for name in rig.setup.vehicles if name not in rig.file.vehicles}  # surveyed, not measured
    wired |= {name for name, entry in rig.file.vehicles.items() if entry.position is not None}
    beyond = [
        id
        for id in book.head.scope
        if id in CASES and any(actor.name not in wired for actor in CASES[id].scenario(settings).actors)
    ]
    if beyond:
        cases = beyond[0] + f" and {len(beyond) - 1} more" * (len(beyond) > 1)
        warn(f"{rig.name}: a target's position is missing for {cases}, so the daemon does not propose them")
    if rig.setup.development:
        warn(f"{rig.name}: a development rig, so its runs are kept in {path} but do not count")
    if case and case not in book.head.scope:
        warn(f"{path}: {case} is not in this campaign, so its runs are kept but do not count")
    return Keeper(book, beyond)
