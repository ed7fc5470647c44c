import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from daq.base.errors import InputError
from daq.screens.lines import aligned
from judges.catalogue import CASES, UnknownCase
from judges.explain import explain
from judges.rules.scenario import Case
from judges.setup import Setup


@click.command("cases")
@click.argument("prefix", default="")
@click.option(
    "--rig", "rig_path", type=click.Path(path_type=Path), help="Use this rig's settings and variants."
)
@click.option("--json", "as_json", is_flag=True, help="Print one array of objects.")
def command(prefix: str, rig_path: Path | None, as_json: bool) -> None:
    """List the cases whose id starts with PREFIX. A whole id explains that case."""
    setup, known = Setup(), dict(CASES)
    if rig_path:
        from daq.rig.load import load_rig

        rig = load_rig(rig_path)
        setup, known = rig.setup, dict(rig.file.cases)
    cases = [case for id, case in known.items() if id.startswith(prefix)]
    if as_json:
        click.echo(
            json.dumps(
                [_summary(case) | (explain(case, setup) if case.id == prefix else {}) for case in cases]
            )
        )
    elif prefix in known:
        click.echo("\n".join(_explanation(known[prefix], explain(known[prefix], setup))))
    elif not cases:
        raise InputError(str(UnknownCase(prefix, known)))
    else:
        click.echo("\n".join(aligned([(case.id, _title(case)) for case in cases])))


def _summary(case: Case) -> dict[str, Any]:
    return {name: getattr(case, name) for name in ("id", "protocol", "title", "clause", "points")}


def _title(case: Case) -> str:
    points = "" if case.points is None else f", {case.points:g} point{'s' * (case.points != 1)}"
    return f"{case.title} ({'custom' if case.base else case.clause}{points})"


def _explanation(case: Case, about: dict[str, Any]) -> Iterator[str]:
    yield from (case.id, _title(case), "")
    yield from textwrap.wrap(about["set_up"], 100)
    signals = [*about["signals"], *(f"{name} (optional)" for name in about["optional_signals"])]
    facts = [("Starts", about["starts"]), ("Vehicles", ", ".join(about["vehicles"]))]
    facts.append(("Signals", ", ".join(signals) or "none"))
    facts += [("Row", ", ".join(f"{name} = {value}" for name, value in about["row"].items()))] * bool(
        about["row"]
    )
    if about["steer_away_ttc"]:
        facts.append(("Steer away", f"at TTC {about['steer_away_ttc']:g} s, if the car has not braked"))
    yield from ("", *aligned(facts))
    headings = {
        "validity": "Valid if",
        "advisory": "Reported",
        "criterion": "Passes if",
        "comfort": "Full points if",
    }
    lines = aligned(
        [(check["id"], check["limit"], check["during"], check["clause"]) for check in about["checks"]]
    )
    for kind, heading in headings.items():
        own = [
            f"  {line}" for line, check in zip(lines, about["checks"], strict=True) if check["kind"] == kind
        ]
        yield from ("", heading, *own) if own else ()
    yield from ("", *about["notes"]) if about["notes"] else ()
