import math
import time
from collections.abc import Collection, Iterable
from contextlib import closing, suppress
from pathlib import Path

import click

from daq.base.errors import InputError
from daq.base.text import printable, suggestion
from daq.campaign import printing
from daq.campaign.book import Book
from daq.campaign.entries import Judged, Recording
from daq.campaign.values import find_entry, parse_value
from daq.commands.common import FILE, warn
from daq.screens.lines import verdict_line
from judges.campaign.model import Sheet
from judges.campaign.scope import PROGRAMMES, every_id, select
from judges.campaign.sheet import score_sheet
from judges.catalogue import find_case

_PATIENCE = 10.0  # s for a daemon's answer

campaign_argument = click.argument("campaign", type=FILE)


@click.group("campaign")
def command() -> None:
    """Keep one vehicle's test programme in a journal. `trackjudge score` prints its score sheet."""


@command.command()
@campaign_argument
@click.argument("parts", metavar="PROTOCOL_OR_CASE...", nargs=-1, required=True)
@click.option("--name", default="", help="By default the file's.")
@click.option("--vehicle", default="", help="The vehicle under test, as the sheet is to name it.")
def new(campaign: Path, parts: tuple[str, ...], name: str, vehicle: str) -> None:
    """Start a campaign of whole protocols, scenarios or single cases."""
    if select(str(campaign).lower()):
        raise InputError(f"{campaign} is what to test; the campaign's file comes first, such as van.campaign")
    scope = []
    for part in parts:
        if not (ids := select(part.strip().lower().rstrip("/"))):
            known = [*PROGRAMMES, *every_id(), *(id.rpartition("/")[0] for id in every_id())]
            raise InputError(f"{part[:80]!r} is no protocol, scenario or case{suggestion(part, known)}")
        scope += ids
    Book.create(campaign, name.strip() or campaign.stem, vehicle.strip(), list(dict.fromkeys(scope)))
    _report(Book(campaign))


@command.command()
@campaign_argument
@click.argument("files", type=FILE, nargs=-1, required=True)
@click.option("--rig", "rig_path", type=FILE, help="Needed for a trace; replaces a log's own.")
@click.option("--case", "case_id", metavar="ID", help="Needed for a trace; replaces a log's own.")
@click.option("--revise", is_flag=True, help="Replace the verdicts of runs that are already there.")
def add(
    campaign: Path, files: tuple[Path, ...], rig_path: Path | None, case_id: str | None, revise: bool
) -> None:
    """Judge logs or traces and keep their runs. A run that is already there counts once.

    A log of earlier rules brings the verdicts that it stores, unless --revise, --rig or --case is given."""
    from daq.campaign import adding  # the other subcommands do without the readers

    book, touched = Book(campaign), set[int]()
    # All are judged first, so that bad input adds nothing.
    for addition in [adding.judged(book, path, rig_path, case_id, warn) for path in files]:
        touched |= adding.add(book, addition, warn, revise=revise)
    _report(book, touched)


@command.command("revise")
@campaign_argument
@click.argument("moved", metavar="[MOVED_FILE]...", type=FILE, nargs=-1)
def revise_attempts(campaign: Path, moved: tuple[Path, ...]) -> None:
    """Judge every attempt of earlier rules under today's. The earlier verdicts stay in the journal.

    `trackjudge runs --changes` shows beforehand what this does. Name the logs and traces that have moved."""
    from daq.campaign import outlook, upgrade
    from daq.review.files.kinds import is_log

    book = Book(campaign)
    known = {entry.source.id for entry in book.entries if isinstance(entry, Judged | Recording)}
    sources = [book.source(path, log=is_log(path)) for path in moved]
    for path, source in zip(moved, sources, strict=True):
        if source.id not in known:
            raise InputError(f"{path}: no attempt of {campaign} comes from this file")
    plan = upgrade.plan_upgrade(book, warn, sources)
    changes = outlook.of_campaign(book, plan)
    book.append_all(plan.entries)
    _echo(
        outlook.outlook_lines(changes, done=True)
        if plan.entries or plan.unchecked
        else ["Nothing to revise."]
    )
    _report(book)


@command.command("list")
@campaign_argument
@click.option("--history", is_flag=True, help="Every entry of the journal, with what was corrected since.")
def list_attempts(campaign: Path, history: bool) -> None:
    """List the attempts, and say which count."""
    book = Book(campaign)
    sheet = _sheet(book)
    _echo(map(printing.history_line, book.entries) if history else printing.attempt_lines(sheet.attempts))


@command.command("next")
@campaign_argument
def propose(campaign: Path) -> None:
    """Propose the next case, and say how to set it up."""
    sheet = _sheet(Book(campaign))
    case = find_case(sheet.due[0]) if sheet.due else None
    _echo([case.id, case.title, case.set_up] if case else ["Nothing is left to drive."])


@command.command()
@campaign_argument
@click.argument("attempt", type=int)
@click.option("--reason", required=True)
def void(campaign: Path, attempt: int, reason: str) -> None:
    """Take an attempt out of the count. It stays in the journal."""
    _set_void(campaign, attempt, True, reason)


@command.command()
@campaign_argument
@click.argument("attempt", type=int)
@click.option("--reason", required=True)
def restore(campaign: Path, attempt: int, reason: str) -> None:
    """Take back the voiding of an attempt."""
    _set_void(campaign, attempt, False, reason)


def _set_void(campaign: Path, attempt: int, is_void: bool, reason: str) -> None:
    if not reason.strip():
        raise InputError("--reason: it is empty")
    book = Book(campaign)
    book.set_void(attempt, is_void, reason.strip())
    _report(book, [attempt])


@command.command()
@campaign_argument
@click.argument("values", metavar="ITEM=VALUE...", nargs=-1, required=True)
@click.option("--note", default="", help="Kept with each value: a reading, a version, who checked.")
def enter(campaign: Path, values: tuple[str, ...], note: str) -> None:
    """Enter checklist items (yes or no) and points, as in weather=yes hud=0.5.

    `trackjudge score` lists the items."""
    book, parsed = Book(campaign), []
    for pair in values:
        name, equals, text = pair.partition("=")
        try:
            if not equals:
                raise ValueError(f"{pair[:80]!r} is not of the form ITEM=VALUE")
            entry = find_entry(book.head.scope, name)
            parsed.append((entry.id, parse_value(entry, text, note.strip())))
        except ValueError as error:
            raise InputError(f"{campaign}: {error}") from None
    for id, value in parsed:
        book.enter(id, value, note.strip())
        _echo([printing.history_line(book.entries[-1])])
    _report(book)


@command.command()
@campaign_argument
@click.argument("attempt", type=int)
@click.argument("signal")
@click.argument("value", type=float, required=False)
@click.option("--at", "after_t0", type=float, required=True, metavar="SECONDS", help="After t0.")
@click.option("--afresh", is_flag=True, help="Drop the attempt's earlier observations.")
@click.option("--log", "moved", type=FILE, help="Where the attempt's log is, if it has moved.")
def observe(
    campaign: Path,
    attempt: int,
    signal: str,
    value: float | None,
    after_t0: float,
    afresh: bool,
    moved: Path | None,
) -> None:
    """Enter after a run what the car showed, and judge the run again.

    Without VALUE, the signal is on for a second; a VALUE holds until the next observation."""
    from daq.campaign import observe as observing  # brings in the CAN libraries

    if not 0 <= after_t0 < math.inf:
        raise InputError("--at: give the seconds after t0, 0 or more")
    if value is not None and not math.isfinite(value):
        raise InputError("VALUE: not a number")
    book = Book(campaign)
    observing.observe(book, attempt, signal, value, after_t0, afresh, moved, warn)
    _echo([verdict_line(book.standing(attempt).verdict)])
    _report(book, [attempt])


@command.command()
@campaign_argument
def recover(campaign: Path) -> None:
    """Fetch the verdicts that reached a log but not the journal. The daemon does so when it starts."""
    book, found = Book(campaign), []
    for source in book.interrupted():
        try:
            found += book.recover(source)
        except InputError as error:
            warn(f"{error}; if the log has moved, give it to `campaign add`")
    _echo([f"Attempts recovered: {len(found)}"])
    _report(book, found)


@command.command()
@click.option("--rig", "rig_path", type=FILE, required=True)
def follow(rig_path: Path) -> None:
    """Have a running daemon arm its campaign's proposals again, after a case was armed by hand."""
    from daq.commands.remote import connect

    deadline = time.monotonic() + _PATIENCE
    with closing(connect(rig_path)) as client, suppress(ConnectionError):
        client.send("follow")
        while time.monotonic() < deadline:
            for state in (status["campaign"] for topic, status in client.receive(1.0) if topic == "status"):
                if state is None:
                    raise InputError(f"{rig_path}: the daemon was started without --campaign")
                if state["following"]:
                    return _echo([f"Next: {state['next']}" if state["next"] else "Nothing is left to drive."])
    raise InputError("the daemon did not answer")


def _sheet(book: Book) -> Sheet:
    sheet = score_sheet(book.campaign())
    for warning in sheet.warnings:
        warn(warning)
    return sheet


def _report(book: Book, attempts: Collection[int] = ()) -> None:
    sheet = _sheet(book)
    if attempts:
        _echo(printing.attempt_lines([line for line in sheet.attempts if line.number in attempts]))
    _echo([printing.progress_line(sheet), *(f"Next: {case}" for case in sheet.due[:1])])


def _echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(printable(line))
