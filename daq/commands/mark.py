import time
from contextlib import closing
from pathlib import Path

import click

from daq.base.startup import STARTED
from daq.base.text import printable
from daq.commands.remote import ask, connect, rig_option


@click.command("mark")
@click.argument("name")
@click.argument("value", type=float, required=False)
@rig_option
@click.option("--ago", type=click.FloatRange(0, 50), default=0.0, help="Seconds since it happened.")
def command(name: str, value: float | None, rig_path: Path, ago: float) -> None:
    """Enter, during a run, a signal that the car shows but does not put on CAN.

    Without VALUE, the signal NAME is on for a second; a VALUE holds until the next mark."""
    fields = {} if value is None else {"value": value}
    with closing(connect(rig_path)) as client:
        # The mark is for the moment of the keystroke, and loading this command has taken a while since.
        event = ask(client, "mark", name=name, ago=ago + time.monotonic() - STARTED, **fields)
    click.echo(printable(f"marked {event['text']} at {event['time']:.2f}"))
