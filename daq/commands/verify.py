import json
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from daq.commands.common import FILE
from daq.errors import InputError
from daq.export.check import verify_export
from daq.export.folder import MANIFEST
from daq.jobs import Job, each, size_of
from daq.log.reproduce import Finding, verify_log
from daq.text import printable


@click.command("verify")
@click.argument("files", metavar="LOG_OR_EXPORT...", nargs=-1, required=True, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one object a line.")
def command(files: tuple[Path, ...], as_json: bool) -> None:
    """Tell whether logs and exports are intact, and whether their stored verdicts reproduce.

    The exit status is 1 if not.
    """
    jobs, ok = [Job(partial(_verified, path), 2 * size_of(path)) for path in files], True
    for path, found in zip(files, each("verifying", jobs), strict=True):
        ok &= found.ok
        if as_json:
            click.echo(json.dumps({"file": str(path), "ok": found.ok, **asdict(found)}))
            continue
        state = "NOT INTACT" if found.damage else "intact"
        verdicts = "DOES NOT REPRODUCE" if found.deviations else f"verdicts reproduced: {found.verdicts}"
        click.echo(printable(f"{path}: {state}; {verdicts}"))
        for line in (*found.damage, *found.deviations, *found.remarks):
            click.echo(f"  {printable(line)}")
    sys.exit(0 if ok else 1)


def _verified(path: Path) -> Finding:
    if path.is_dir() or path.name == MANIFEST:
        return verify_export(path if path.is_dir() else path.parent)
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: neither a file nor a folder")
    return verify_log(path)
