import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

import click

from daq.acquire.acquisition import Acquisition
from daq.acquire.sources.base import Source, cause_of, supervise
from daq.acquire.sources.registry import sources_of
from daq.base.errors import InputError
from daq.base.records import TICK, Record
from daq.base.text import printable
from daq.commands.common import FILE
from daq.outputs.local_path import refuse_beside_a_daemon
from daq.prepare.diagnosis import SourceReport, examine, obstacles_to
from daq.rig.choice import chosen_case
from daq.rig.load import load_rig
from judges.setup import SV


@click.command("check")
@click.option("--rig", "rig_path", type=FILE, required=True)
@click.option("--case", "case_id", metavar="ID", help="Also say whether this rig can judge the case.")
@click.option(
    "--seconds", type=click.IntRange(1, 120), default=4, show_default=True, help="How long to listen."
)
@click.option("--vehicle", metavar="NAME", default=SV, help="On a target with a relay: its name.")
@click.option("--json", "as_json", is_flag=True, help="Print one object.")
def command(rig_path: Path, case_id: str | None, seconds: int, vehicle: str, as_json: bool) -> None:
    """Listen to every source of the rig, and say what came and what to mend. Nothing is recorded."""
    rig = replace(load_rig(rig_path), home=vehicle)
    case = chosen_case(case_id, rig) if case_id is not None else None
    if not any(rig.positions()):
        lacking = "position" if vehicle == SV else "relay"
        raise InputError(f"{rig.name}: vehicles.{vehicle} has no {lacking}, so there is nothing to listen to")
    if case and vehicle != SV:
        raise InputError("--case: a case is judged in the subject vehicle; leave out --vehicle")
    if vehicle == SV:
        refuse_beside_a_daemon(rig.name, rig.storage)
    acquisition, sources = Acquisition(rig), sources_of(rig)
    with ExitStack() as stack:
        for source in sources:
            stack.callback(source.close)
            try:
                source.open()
            except OSError as error:  # the other sources are still worth hearing
                source.error = f"{source.place}: {cause_of(error)}"
        asyncio.run(_listen(sources, acquisition, seconds))
    reports = examine(acquisition, sources, seconds)
    obstacles = list(obstacles_to(case, acquisition, reports)) if case else []
    if as_json:
        verdict = case and {"id": case.id, "can_judge": not obstacles, "obstacles": obstacles}
        click.echo(json.dumps({"sources": [asdict(report) for report in reports], "case": verdict}))
        return
    lines = [line for report in reports for line in _describe(report)]
    if case:
        development = ", as non-conforming runs" if rig.setup.development and not obstacles else ""
        lines.append(f"This rig {'cannot' if obstacles else 'can'} judge {case.id}{development}.")
        lines += [f"  - {obstacle}" for obstacle in obstacles]
    click.echo("\n".join(map(printable, lines)))


async def _listen(sources: list[Source], acquisition: Acquisition, seconds: float) -> None:
    async with asyncio.TaskGroup() as tasks:
        running = [tasks.create_task(supervise(source, acquisition.take)) for source in sources]
        await asyncio.sleep(seconds)
        for task in running:
            task.cancel()
    acquisition.take(Record(TICK, time.monotonic_ns(), b""))


def _describe(report: SourceReport) -> Iterator[str]:
    advice = report.faults + report.quality + report.hints
    yield f"{'MEND' if advice else 'ok':4}  {report.name}  {report.place}"
    if report.rate:
        facts = [f"{report.rate:g} /s", report.fix]
        facts.append(None if report.accuracy is None else f"accuracy {report.accuracy:.3f} m")
        facts.append(None if report.latency is None else f"latency {report.latency * 1000:z.1f} ms")
        yield f"      {', '.join(filter(None, facts))}"
        if report.signals:
            signals = (f"{name} {'seen' if seen else 'NOT SEEN'}" for name, seen in report.signals.items())
            yield f"      {', '.join(signals)}"
    yield from (f"      - {text}" for text in advice)
