import json
from dataclasses import asdict
from pathlib import Path

import click

from daq.base.text import printable
from daq.campaign import load_sheet
from daq.campaign.printing import sheet_lines
from daq.commands.common import FILE


@click.command("score")
@click.argument("campaign", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one object.")
def command(campaign: Path, as_json: bool) -> None:
    """Print a campaign's score sheet, with what is still open."""
    sheet = load_sheet(campaign)
    if as_json:
        click.echo(json.dumps(asdict(sheet), allow_nan=False))
    else:
        click.echo("\n".join(map(printable, sheet_lines(sheet))))
