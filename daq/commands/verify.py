import json
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from daq.base.errors import InputError
from daq.base.jobs import Job, each, size_of
from daq.base.text import printable
from daq.commands.common import FILE
from daq.deliver.export.folder import MANIFEST
from daq.deliver.export.verify import verify_export
from daq.review.changes import under_other_rules
from daq.review.verify import Finding, verify_log
from judges.verdict import RULES


@click.command("verify")
@click.argument("files", metavar="LOG_OR_EXPORT...", nargs=-1, required=True, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one object a line.")
def command(files: tuple[Path, ...], as_json: bool) -> None:
    """Tell whether logs and exports are intact, and whether their stored verdicts reproduce.

    The exit status is 1 if not. Verdicts that were judged under earlier rules need not reproduce.
    """
    jobs, ok = [Job(partial(_verified, path), 2 * size_of(path)) for path in files], True
    for path, found in zip(files, each("verifying", jobs), strict=True):
        ok &= found.ok
        if as_json:
            click.echo(json.dumps({"file": str(path), "ok": found.ok, **asdict(found)}))
            continue
        click.echo(printable(f"{path}: {_headline(found)}"))
        changes = [f"under today's rules, {change}" for change in found.changes]
        for line in (*found.damage, *found.deviations, *changes, *found.remarks):
            click.echo(f"  {printable(line)}")
    sys.exit(0 if ok else 1)


def _headline(found: Finding) -> str:
    state = "NOT INTACT" if found.damage else "intact"
    other = [rules for rules in found.rules if rules != RULES]
    if other:
        state += f", {under_other_rules(max(other))}"
    if found.deviations:
        return f"{state}; DOES NOT REPRODUCE"
    if not other:
        return f"{state}; verdicts reproduced: {found.verdicts}"
    if max(other) > RULES:
        return f"{state}; VERDICTS NOT CHECKED, which needs a newer trackjudge"
    return (
        f"{state}; results that today's rules confirm: {found.verdicts}, would change: {len(found.changes)}"
    )


def _verified(path: Path) -> Finding:
    if path.is_dir() or path.name == MANIFEST:
        return verify_export(path if path.is_dir() else path.parent)
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: neither a file nor a folder")
    return verify_log(path)
