import json

import click

from daq.errors import InputError
from judges.catalogue import CASES, UnknownCase


@click.command("cases")
@click.argument("prefix", default="")
@click.option("--json", "as_json", is_flag=True, help="Print one array of objects.")
def command(prefix: str, as_json: bool) -> None:
    """List the cases whose id starts with PREFIX."""
    cases = [case for id, case in CASES.items() if id.startswith(prefix)]
    if as_json:
        fields = ("id", "protocol", "title", "clause", "points")
        click.echo(json.dumps([{name: getattr(case, name) for name in fields} for case in cases]))
    elif not cases:
        raise InputError(str(UnknownCase(prefix)))
    else:
        width = max(len(case.id) for case in cases)
        for case in cases:
            points = "" if case.points is None else f", {case.points:g} points"
            click.echo(f"{case.id:{width}}  {case.title} ({case.clause}{points})")
