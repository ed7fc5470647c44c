import json
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from daq.commands.common import FILE, warn
from daq.display.lines import verdict_report
from daq.files.inputs import is_log, read_part, rig_of_logs
from daq.files.options import Argument, Options, file_options
from daq.files.parts import Part
from daq.jobs import Job, each, size_of
from daq.rig.choice import chosen_case
from daq.rig.load import load_rig
from daq.text import printable
from daq.verdicts import judged_anew, names_of, verdicts_of_parts


@click.command("judge")
@click.option("--rig", "rig_path", type=FILE, help="Needed for all but a log; replaces a log's own.")
@click.option("--case", "case_id", metavar="ID", help="Needed for all but a log; replaces a log's own.")
@click.option("--json", "as_json", is_flag=True, help="Print one object a line.")
@file_options
def command(
    files: tuple[str, ...], rig_path: Path | None, case_id: str | None, as_json: bool, **more: Any
) -> None:
    """Give the verdicts of logs, traces and recordings.

    Each log and each trace is judged by itself. Recordings and files that are assigned to a vehicle, as in
    tv1=FILE, are merged on GPS time. A trace holds one run, the others any number.
    Where a log's verdicts come out otherwise than they are stored, the changes are listed.
    """
    arguments, options = list(map(Argument.parse, files)), Options.parse(more)
    rig = load_rig(rig_path) if rig_path else None
    if case_id is not None and (rig or not any(is_log(argument.path) for argument in arguments)):
        chosen_case(case_id, rig)  # before any file is read; a log may bring variants of its own
    shared_rig = rig or rig_of_logs([argument for argument in arguments if argument.vehicle], warn)

    def show(name: str, verdicts: Iterable[dict[str, Any]]) -> None:
        for verdict in verdicts:
            if as_json:
                click.echo(json.dumps(verdict, allow_nan=False))
            else:
                click.echo(f"{printable(name)}\n{verdict_report(verdict)}\n")

    def judged(argument: Argument) -> tuple[list[dict[str, Any]], list[str]] | Part:
        if not argument.vehicle and is_log(argument.path):
            return judged_anew(argument.path, rig, case_id, warn)
        part = read_part(argument, shared_rig, options, warn)
        return (verdicts_of_parts([part], rig, case_id, warn), []) if part.stands_alone else part

    jobs, parts = [Job(partial(judged, argument), size_of(argument.path)) for argument in arguments], []
    for argument, outcome in zip(arguments, each("judging", jobs), strict=True):
        if isinstance(outcome, Part):
            parts.append(outcome)
            continue
        show(str(argument.path), outcome[0])
        for line in outcome[1]:
            click.echo(printable(line), err=as_json)
    if parts:
        show(names_of(parts), verdicts_of_parts(parts, shared_rig, case_id, warn))
