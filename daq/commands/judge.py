import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from daq.commands.common import FILE, chosen_case, warn
from daq.display.lines import verdict_report
from daq.errors import InputError
from daq.files.inputs import is_log, read_recording
from daq.rig.load import load_rig
from daq.rig.model import Rig
from daq.sync.frames import synchronise
from daq.text import printable
from judges.evaluate import judge
from judges.rules.scenario import Case
from judges.setup import SV


@click.command("judge")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option("--rig", "rig_path", type=FILE, help="Needed for a trace; replaces a log's own.")
@click.option("--case", "case_id", metavar="ID", help="Needed for a trace; replaces a log's own.")
@click.option("--json", "as_json", is_flag=True, help="Print one object a line.")
def command(files: tuple[Path, ...], rig_path: Path | None, case_id: str | None, as_json: bool) -> None:
    """Give the verdicts of logs or traces. A trace holds one run, a log many."""
    case = chosen_case(case_id) if case_id is not None else None
    rig = load_rig(rig_path) if rig_path else None
    for path in files:
        verdicts = _of_log(path, rig, case) if is_log(path) else _of_trace(path, rig, case)
        for verdict in verdicts:
            if as_json:
                click.echo(json.dumps(verdict, allow_nan=False))
            else:
                click.echo(f"{printable(str(path))}\n{verdict_report(verdict)}\n")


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


def _of_trace(path: Path, rig: Rig | None, case: Case | None) -> Iterator[dict[str, Any]]:
    recording = read_recording(path, warn)
    if rig is None or case is None:
        raise InputError(f"{path}: only a log knows its rig and case; give --rig and --case")
    if SV not in recording.positions:
        raise InputError(f"{path}: there is no position of sv")
    for actor in case.scenario(rig.setup.settings).actors:
        if actor.name not in rig.setup.vehicles:
            raise InputError(f"{rig.name}: there is no [vehicles.{actor.name}], which {case.id} needs")
    yield judge(case, synchronise(recording, rig), rig.setup).as_json()
