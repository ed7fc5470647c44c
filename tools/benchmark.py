"""Measure speed and memory against the targets in docs/reference/performance.md. A miss exits with 1."""

import sys
import tempfile
from pathlib import Path

import click
from bench import latency, load, offline

QUICK = {
    "start": offline.start,
    "decoding": offline.decoding,
    "judging": offline.judging,
    "hardest": offline.hardest,
    "latency": latency.measure,
    "load": load.full,
}
LONG = {"day": load.day, "soak": load.soak}


@click.command(help=f"Run the named parts; by default {', '.join(QUICK)}, which take ten minutes.")
@click.argument("parts", nargs=-1, type=click.Choice([*QUICK, *LONG]))
def main(parts: tuple[str, ...]) -> None:
    missed = False
    with tempfile.TemporaryDirectory(prefix="trackjudge-bench-") as folder:
        for part in parts or QUICK:
            for what, value, target, met in (QUICK | LONG)[part](Path(folder)):
                outcome = "" if met is None else f"[target {target}: {'met' if met else 'MISSED'}]"
                click.echo(f"{what:46} {value}  {outcome}")
                missed |= met is False
    sys.exit(missed)


if __name__ == "__main__":
    main()
