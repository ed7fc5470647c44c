"""The `trackjudge` command."""

import importlib
import os
import time

import click

from daq import __version__
from daq.errors import InputError
from daq.text import printable

STARTED = time.monotonic()

COMMANDS = {
    "demo": "Watch simulated vehicles being judged by the real daemon.",
    "run": "Record and judge live.",
    "watch": "Show the display of a running daemon.",
    "init": "Write a commented rig to start from.",
    "check": "Listen to the sources for a moment and say what to mend.",
    "survey": "Make the track from a drive or from surveyed points.",
    "relay": "On a target: record its sources and forward them.",
    "judge": "Give the verdicts of a log or trace.",
    "measure": "Write synchronised frames and measures as a trace.",
    "cases": "List the cases that can be judged, or explain one.",
    "mark": "Tell a running daemon of something that the car shows.",
    "campaign": "Start a test programme, void a run, or enter values.",
    "score": "Print a campaign's score sheet.",
    "model-check": "Compare a simulation's models with the real thing (T/ITS 0155).",
    "simulate": "Drive a case with simulated vehicles, to rehearse.",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"daq.commands.{cmd_name.replace('-', '_')}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"trackjudge: {printable(str(error))}", err=True)
            ctx.exit(2)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="trackjudge")
def trackjudge() -> None:
    """Judge ADAS track tests from DGPS and CAN, live or from a recording."""


def main() -> None:
    # The matrices here are tiny; BLAS threads would only spin on the cores that acquisition needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    trackjudge(prog_name="trackjudge")
