import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from daq.api import Campaign, Run
from daq.base.errors import InputError
from daq.base.gpstime import utc_text
from daq.base.jobs import Job, each, size_of
from daq.base.text import printable
from daq.campaign import outlook
from daq.campaign.book import Book
from daq.campaign.upgrade import plan_upgrade
from daq.commands.common import FILE, warn
from daq.deliver.export.events import one_line
from daq.deliver.export.selection import open_source
from daq.deliver.export.subfolder import summary
from daq.review.changes import under_other_rules
from daq.review.files.kinds import is_log
from daq.review.opened_log import TracedRun
from judges.verdict import RULES


@click.command("runs")
@click.argument("files", metavar="LOG_OR_CAMPAIGN...", nargs=-1, required=True, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one object a line.")
@click.option("--changes", is_flag=True, help="List what today's rules would change, and change nothing.")
def command(files: tuple[Path, ...], as_json: bool, changes: bool) -> None:
    """List the runs in logs or a campaign, with the verdicts that stand."""
    if changes:
        _list_changes(files, as_json)
        return
    jobs = [Job(partial(_listed, path), size_of(path)) for path in files]
    for path, runs in zip(files, each("reading", jobs), strict=True):
        if not runs:
            warn(f"{path}: it holds no judged run; `trackjudge judge` shows one that was cut off")
        elif not as_json:
            click.echo(one_line(path))
        width = max((len(run["case"]) for run in runs), default=0)
        for run in runs:
            click.echo(json.dumps(run) if as_json else "\n".join(_lines(run, width)))
        for rules in () if as_json else sorted({run["rules"] for run in runs} - {RULES}):
            hint = "; --changes lists what would change" * (rules < RULES)
            click.echo(f"Runs marked (rules {rules}) were {under_other_rules(rules)}{hint}.")


def _list_changes(files: tuple[Path, ...], as_json: bool) -> None:
    """Logs are spread over the cores. A campaign spreads its own recordings."""
    logs = [path for path in files if is_log(path)]
    jobs = [Job(partial(outlook.of_log, path, warn), size_of(path)) for path in logs]
    of_logs = dict(zip(logs, each("judging", jobs), strict=True))
    for path in files:
        found = of_logs.get(path) or _changes_of_campaign(path)
        click.echo(json.dumps(found) if as_json else "\n".join(map(printable, outlook.outlook_lines(found))))


def _changes_of_campaign(path: Path) -> outlook.Outlook:
    open_source(path, warn)  # refuses what is no campaign, and warns of a damaged journal
    book = Book(path)
    return outlook.of_campaign(book, plan_upgrade(book, warn))


def _listed(path: Path) -> list[dict[str, Any]]:
    source = open_source(path, warn)
    runs = [_attempt(source, n) for n in source.attempts] if isinstance(source, Campaign) else source.runs
    return [{"file": str(run.path), **summary(run)} for run in runs]


def _attempt(campaign: Campaign, number: int) -> Run:
    try:
        return campaign.run(number)
    except InputError as error:  # the journal still has its verdict
        warn(str(error))
        stored = campaign.attempts[number]
        path = campaign.path.parent / stored.file
        return TracedRun(
            number=number,
            path=path,
            revisions=[stored.verdict],
            void=stored.void,
            notes=[],
            rig_path=path,
            warn=warn,
        )


def _lines(run: dict[str, Any], width: int) -> Iterator[str]:
    start, date = run["start"], utc_text(run["start"])
    when = f"{date}Z" if date else "" if start is None else f"{start:.1f} s"
    score = "" if run["score"] is None else f"{run['score']:g}"
    reason = run["reason"] + " (revised)" * bool(run["revision"])
    reason += f" (rules {run['rules']})" * (run["rules"] != RULES)
    case, result = one_line(run["case"]), one_line(run["result"])
    yield f"{run['number']:4}  {when:20}  {case:{width}}  {result:10}  {score:4}  {one_line(reason)}"
    if run["void"] is not None:
        yield f"      void: {one_line(run['void'])}"
    for note in run["notes"]:
        yield f"      note: {one_line(note)}"
