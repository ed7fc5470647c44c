import signal
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from daq.api import Campaign, OpenLog, Run
from daq.base.errors import InputError
from daq.base.jobs import Job, each
from daq.base.text import printable, safe_name, suggestion
from daq.commands.common import FILE, warn
from daq.deliver.export.folder import drafted, write_manifest
from daq.deliver.export.raw import CAN_SUFFIXES
from daq.deliver.export.selection import Selection, open_source, parse_numbers
from daq.deliver.export.subfolder import FORMATS, Wishes, write_run, write_whole
from daq.deliver.export.tables import require_libraries
from daq.review.opened_log import MARGIN, LoggedRun
from judges.verdict import Result

LONGEST_MARGIN = 600.0  # s
Planned = tuple[str, Callable[[Path], dict[str, Any]], int]  # a folder's name, its writer, and the job's size


@click.command("export")
@click.argument("files", metavar="LOG_OR_CAMPAIGN...", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", metavar="FOLDER", required=True, type=FILE, help="A new folder.")
@click.option("--run", "numbers", metavar="N", multiple=True, help="Runs or attempts, as in 3,5-7 or all.")
@click.option("--case", "cases", metavar="PREFIX", multiple=True, help="The runs of these cases.")
@click.option(
    "--result", "results", type=click.Choice(get_args(Result)), multiple=True, help="The runs with it."
)
@click.option(
    "--before", metavar="S", default=MARGIN, show_default=True, help="Margin before the first event."
)
@click.option("--after", metavar="S", default=MARGIN, show_default=True, help="Margin after the end.")
@click.option(
    "--format",
    "formats",
    metavar="NAMES",
    multiple=True,
    default=["raw,csv,mcap"],
    show_default=True,
    help=f"Any of {', '.join(FORMATS)}; or all.",
)
@click.option("--can-format", type=click.Choice(list(CAN_SUFFIXES)), default="candump", show_default=True)
@click.option("--force", is_flag=True, help="Replace an earlier export in that folder.")
def command(
    files: tuple[Path, ...],
    output: Path,
    numbers: tuple[str, ...],
    cases: tuple[str, ...],
    results: tuple[str, ...],
    before: float,
    after: float,
    formats: tuple[str, ...],
    can_format: str,
    force: bool,
) -> None:
    """Write raw data and channels in other tools' formats.

    Each run that is chosen gets a folder. With no choice, a log is exported whole, and a campaign as all
    its attempts.
    """
    for option, margin in (("--before", before), ("--after", after)):
        if not 0 <= margin <= LONGEST_MARGIN:
            raise InputError(f"{option}: a margin is between 0 and {LONGEST_MARGIN:g} s")
    wishes = Wishes(_formats(formats), can_format, before, after, warn)
    selection = Selection(parse_numbers(numbers), cases, results)
    planned: dict[str, Planned] = {}
    for path in dict.fromkeys(files):
        for part in _plan(open_source(path, warn), selection, wishes):
            taken = {name.casefold() for name in planned}
            names = (part[0] + (f"_{count}" if count > 1 else "") for count in range(1, len(taken) + 2))
            planned[next(name for name in names if name.casefold() not in taken)] = part
    if not planned:
        raise InputError(f"{', '.join(map(str, files))}: there is no such run; `trackjudge runs` lists them")

    usual = signal.signal(
        signal.SIGTERM, lambda number, _: sys.exit(128 + number)
    )  # the draft is cleared away
    try:
        with drafted(output, force, files) as draft:
            jobs = [Job(partial(write, draft / name), size) for name, (_, write, size) in planned.items()]
            write_manifest(draft, list(each("exporting", jobs)))
    finally:
        signal.signal(signal.SIGTERM, usual)
    for name in planned:
        click.echo(printable(str(output / name)))


def _formats(given: tuple[str, ...]) -> list[str]:
    names = ",".join(given).lower().replace(",", " ").split()
    for name in names or [""]:
        if name not in (*FORMATS, "all"):
            hint = suggestion(name, FORMATS) or f"; there are {', '.join(FORMATS)}"
            raise InputError(f"--format: {name[:40]!r} is no format{hint}")
    names = [name for name in FORMATS if name in names or "all" in names]
    require_libraries(names)
    return names


def _plan(source: OpenLog | Campaign, selection: Selection, wishes: Wishes) -> Iterator[Planned]:
    stem, word = safe_name(source.path.stem), "attempt" if isinstance(source, Campaign) else "run"
    if isinstance(source, Campaign):
        listed = {number: attempt.case for number, attempt in source.attempts.items()}
    elif selection.numbers or selection.cases or selection.results:
        listed = {run.number: run.case for run in source.runs}
    else:
        passes = 1 + len({"raw", "mcap"} & set(wishes.formats))
        yield stem, partial(write_whole, opened=source, wishes=wishes), passes * source.log.size
        return
    for numbers in selection.numbers:
        if len(numbers) == 1 and numbers[0] not in listed:
            warn(f"{source.path}: there is no {word} {numbers[0]}")
    for run in (source.run(number) for number, case in listed.items() if selection.takes(number, case)):
        if not selection.results or run.verdict["result"] in selection.results:
            yield f"{stem}-{word}{run.number:03}", partial(write_run, run=run, wishes=wishes), _size(run)


def _size(run: Run) -> int:
    """A run's stretch of the log is read about four times."""
    return 4 * run.excerpt.size if isinstance(run, LoggedRun) else run.path.stat().st_size
