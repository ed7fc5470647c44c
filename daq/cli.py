"""The `trackjudge` command."""

import errno
import importlib
import os
import sys

import click

from daq import __version__
from daq.base import startup  # noqa: F401 (importing it notes the time)
from daq.base.errors import InputError
from daq.base.text import printable

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

SECTIONS = {
    "Setting up": {
        "demo": "Watch simulated vehicles being judged by the real daemon.",
        "init": "Write a commented rig to start from.",
        "check": "Listen to the sources for a moment and say what to mend.",
        "survey": "Make the track from a drive or from surveyed points.",
        "cases": "List the cases that can be judged, or explain one.",
        "simulate": "Drive a case with simulated vehicles, to rehearse.",
    },
    "On the track": {
        "run": "Record and judge live.",
        "relay": "On a target: record its sources and forward them.",
        "watch": "Show the cockpit of a running daemon.",
        "wall": "Serve the control room's web page.",
        "campaign": "Start a test programme, void a run, or enter values.",
    },
    "To a running daemon": {
        "arm": "Arm a case.",
        "abort": "End the open run.",
        "disarm": "Stop judging; the recording goes on.",
        "repeat": "Arm the case of the last run again.",
        "void": "Take the last run out of the count.",
        "mark": "Enter something that the car shows but does not put on CAN.",
        "note": "Add a note to the run.",
    },
    "Afterwards": {
        "runs": "List the runs in logs or a campaign.",
        "judge": "Give the verdicts of logs, traces and recordings.",
        "measure": "Write synchronised frames and measures as a trace.",
        "score": "Print a campaign's score sheet.",
        "report": "Write the report of a run or a campaign.",
        "export": "Write raw data and channels in other tools' formats.",
        "verify": "Tell whether a log or an export is intact and reproduces.",
        "replay": "Play a log to the display and MQTT.",
        "model-check": "Compare a simulation's models with the real thing.",
    },
}
COMMANDS = [name for section in SECTIONS.values() for name in section]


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
        for title, commands in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(list(commands.items()))


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="trackjudge")
def trackjudge() -> None:
    """Judge ADAS track tests from DGPS and CAN, live or from a recording."""


def main() -> None:
    # The matrices here are tiny; BLAS threads would only spin on the cores that acquisition needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # python-can imports asammdf, and with it pandas, if it is installed: 100 MB and a second for nothing.
    if sys.argv[1:2] != ["export"]:
        sys.modules.setdefault("asammdf", None)  # type: ignore[arg-type]
    try:
        try:
            trackjudge(prog_name="trackjudge")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in (*_NO_ROOM, errno.EPIPE):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would flush it again
        if error.errno == errno.EPIPE:  # the reader has seen enough
            sys.exit(1)
        place = printable(str(error.filename or "standard output"))
        click.echo(f"trackjudge: {place}: cannot write: {error.strerror}", err=True)
        sys.exit(2)
