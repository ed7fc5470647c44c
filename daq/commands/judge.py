import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from daq.commands.common import FILE, chosen_case, warn
from daq.display.lines import verdict_report
from daq.errors import InputError
from daq.files.inputs import is_log, read_part, rig_of_logs
from daq.files.merge import merge
from daq.files.options import Argument, Options, file_options
from daq.files.parts import Kind, Part
from daq.files.runs import judge_runs
from daq.rig.load import load_rig
from daq.rig.model import Rig
from daq.sync.frames import synchronise
from daq.text import printable
from judges.evaluate import judge
from judges.rules.scenario import Case
from judges.setup import SV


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
    """
    arguments, options = list(map(Argument.parse, files)), Options.parse(more)
    case = chosen_case(case_id) if case_id is not None else None
    rig = load_rig(rig_path) if rig_path else None
    shared_rig = rig or rig_of_logs([argument for argument in arguments if argument.vehicle], warn)

    def show(name: str, verdicts: Iterable[dict[str, Any]]) -> None:
        for verdict in verdicts:
            if as_json:
                click.echo(json.dumps(verdict, allow_nan=False))
            else:
                click.echo(f"{printable(name)}\n{verdict_report(verdict)}\n")

    parts = []
    for argument in arguments:
        if not argument.vehicle and is_log(argument.path):
            show(str(argument.path), _of_log(argument.path, rig, case))
        elif (part := read_part(argument, shared_rig, options, warn)).stands_alone:
            show(part.name, _of_parts([part], rig, case))
        else:
            parts.append(part)
    if parts:
        show(_names(parts), _of_parts(parts, shared_rig, case))


def _names(parts: list[Part]) -> str:
    return ", ".join(dict.fromkeys(part.name for part in parts))


def _of_log(path: Path, rig: Rig | None, case: Case | None) -> Iterator[dict[str, Any]]:
    from daq import replay  # brings in the CAN libraries, which a trace does without
    from daq.log.reader import Log

    log, verdict = Log(path, warn), None
    for verdict in replay.verdicts(log, replay.rewired(log, rig), case.id if case else None):
        yield verdict
    if verdict is None:
        warn(
            f"{path}: the log holds no run" + ("" if case else "; if no case was armed, name one with --case")
        )


def _of_parts(parts: list[Part], rig: Rig | None, case: Case | None) -> list[dict[str, Any]]:
    if rig is None or case is None:
        raise InputError(
            f"{_names(parts)}: only a log by itself knows its rig and case; give --rig and --case"
        )
    if not any(SV in part.times for part in parts):
        hint = "" if parts[0].stands_alone else "; to merge a trace or a log with this, write sv=FILE"
        raise InputError(f"{_names(parts)}: there is no position of sv{hint}")
    for actor in case.scenario(rig.setup.settings).actors:
        if actor.name not in rig.setup.vehicles:
            raise InputError(f"{rig.name}: there is no [vehicles.{actor.name}], which {case.id} needs")
    frames = synchronise(merge(parts, rig, warn), rig)
    if parts[0].kind is Kind.TRACE and parts[0].stands_alone:
        return [judge(case, frames, rig.setup).as_json()]
    return [
        verdict.as_json() | {"run": n} for n, verdict in enumerate(judge_runs(case, frames, rig.setup), 1)
    ]
