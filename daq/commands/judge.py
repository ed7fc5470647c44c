import json
from functools import partial
from pathlib import Path
from typing import Any

import click

from daq.base.jobs import Job, each, size_of
from daq.base.text import printable
from daq.commands.common import FILE, warn
from daq.review.files.inputs import read_part, rig_of_logs
from daq.review.files.kinds import is_log
from daq.review.files.options import Argument, Options, file_options
from daq.review.files.recording_part import RecordingPart
from daq.review.judge_files import Judgement, judged_anew, names_of, verdicts_of_parts
from daq.rig.choice import chosen_case
from daq.rig.load import load_rig
from daq.screens.lines import verdict_report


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

    def show(name: str, judgement: Judgement) -> None:
        for verdict in judgement.verdicts:
            reason = judgement.voids.get(verdict.get("run", 0))
            title = printable(name if reason is None else f"{name}: run {verdict['run']} is VOID: {reason}")
            if not as_json:
                click.echo(f"{title}\n{verdict_report(verdict)}\n")
                continue
            click.echo(json.dumps(verdict, allow_nan=False))
            if reason is not None:
                warn(title)
        for line in judgement.changes:
            click.echo(printable(line), err=as_json)

    def judged(argument: Argument) -> Judgement | RecordingPart:
        if not argument.vehicle and is_log(argument.path):
            return judged_anew(argument.path, rig, case_id, warn)
        part = read_part(argument, shared_rig, options, warn)
        return Judgement(verdicts_of_parts([part], rig, case_id, warn)) if part.stands_alone else part

    jobs, parts = [Job(partial(judged, argument), size_of(argument.path)) for argument in arguments], []
    for argument, outcome in zip(arguments, each("judging", jobs), strict=True):
        if isinstance(outcome, RecordingPart):
            parts.append(outcome)
        else:
            show(str(argument.path), outcome)
    if parts:
        show(names_of(parts), Judgement(verdicts_of_parts(parts, shared_rig, case_id, warn)))
