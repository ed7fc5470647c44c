from pathlib import Path

import click

from daq.api import open_campaign, open_log
from daq.base.errors import InputError
from daq.base.text import printable, safe_name
from daq.commands.common import FILE, warn
from daq.deliver.export.selection import parse_numbers
from daq.deliver.report import contents
from daq.deliver.report.model import Chapter
from daq.deliver.report.output import PAGE, WORKBOOK, check_target, save
from daq.deliver.report.wording import Wording, wording
from daq.review.files.inputs import read_part
from daq.review.files.kinds import is_campaign, is_log
from daq.review.files.options import Argument, Options
from daq.review.judge_files import verdicts_of_parts
from daq.rig.load import load_rig
from daq.words import LANGUAGES, local_language


@click.command("report")
@click.argument("path", metavar="LOG_TRACE_OR_CAMPAIGN", type=FILE)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="NAME.html or, for a campaign, NAME.xlsx; may be repeated.  [default: the file's name, with .html]",
)
@click.option("--run", "runs", multiple=True, metavar="N", help="Only these runs or attempts: 3 or 3,5-7.")
@click.option("--with-runs", is_flag=True, help="After a campaign's score sheet, the report of each attempt.")
@click.option("--rig", "rig_path", type=FILE, help="Needed for a trace; replaces a log's own.")
@click.option("--case", "case_id", metavar="ID", help="Needed for a trace; replaces a log's own.")
@click.option(
    "--lang", "language", type=click.Choice(LANGUAGES), default=local_language, help="[default: the locale's]"
)
@click.option("--force", is_flag=True, help="Replace a file that exists.")
def command(
    path: Path,
    outputs: tuple[Path, ...],
    runs: tuple[str, ...],
    with_runs: bool,
    rig_path: Path | None,
    case_id: str | None,
    language: str,
    force: bool,
) -> None:
    """Write the report of a log's runs, a trace or a campaign, to print on A4 and sign."""
    numbers, say, kind = parse_numbers(runs), wording(language), _kind(path)
    one = f"-{numbers[0].start}" if len(numbers) == 1 and len(numbers[0]) == 1 and not with_runs else ""
    targets = list(dict.fromkeys(outputs)) or [Path(safe_name(path.stem) + one + PAGE)]
    for target in targets:
        check_target(target, force, [path, *([rig_path] if rig_path else [])])
        if target.suffix.lower() == WORKBOOK and (kind != "campaign" or (numbers and not with_runs)):
            raise InputError(f"{target}: only a campaign's score sheet makes a workbook")
    if kind == "campaign":
        if rig_path or case_id is not None:
            raise InputError(f"{path}: a campaign knows its rigs and cases; leave out --rig and --case")
        parts = contents.of_campaign(open_campaign(path, warn=warn), numbers, say, warn, with_runs=with_runs)
    elif kind == "log":
        log = open_log(path, rig=rig_path, case=case_id, warn=warn)
        parts = contents.of_log(log, numbers, say, afresh=bool(rig_path or case_id))
    else:
        parts = _of_trace(path, rig_path, case_id, numbers, say)
    for part in parts:
        for mark in (mark for mark in part.marks if mark.kind in ("disagrees", "differs", "would_change")):
            warn(f"{path}: {part.subtitle}: {mark.text}")
    for target in targets:
        save(target, parts, say, force)
        click.echo(printable(f"The report is {target}"))


def _kind(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file; a report names its source by a checksum")
        return "log" if is_log(path) else "campaign" if is_campaign(path) else "trace"
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _of_trace(
    path: Path, rig_path: Path | None, case_id: str | None, numbers: list[range], say: Wording
) -> list[Chapter]:
    if rig_path is None or case_id is None:
        raise InputError(f"{path}: neither a log nor a campaign; for a trace, give --rig and --case")
    rig = load_rig(rig_path)
    verdicts = verdicts_of_parts([read_part(Argument(path), rig, Options(), warn)], rig, case_id, warn)
    return contents.of_trace(path, rig_path, verdicts, numbers, say, lambda _: None)  # it has been warned of
