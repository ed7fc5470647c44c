import json
import shlex
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from daq import sim
from daq.base.errors import InputError
from daq.base.text import printable
from daq.commands.common import FILE, warn
from daq.rehearsal import files, live, quick, rigs
from daq.rig.load import load_rig
from daq.screens.lines import aligned, verdict_line


@click.command("simulate")
@click.argument("case")
@click.option("--fault", metavar="NAME", help="Drive with this fault.  [default: drive well]")
@click.option("--seed", type=int, default=0, metavar="N", help="Decides the noise, and a side that is free.")
@click.option("--faults", "listing", is_flag=True, help="List the case's faults.")
@click.option("-o", "--output", type=FILE, help="At full speed to a log (.mcap) or a trace (.csv).")
@click.option(
    "--write-rig", "folder", type=FILE, metavar="FOLDER", help="Write a rehearsal rig for the case."
)
@click.option("--rig", "rig_path", type=FILE, help="In real time to the daemon that runs with this rig.")
@click.option("--no-arm", is_flag=True, help="With --rig: leave arming to the crew.")
@click.option("--force", is_flag=True, help="Replace files that exist.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as an object.")
def command(
    case: str,
    fault: str | None,
    seed: int,
    listing: bool,
    output: Path | None,
    folder: Path | None,
    rig_path: Path | None,
    no_arm: bool,
    force: bool,
    as_json: bool,
) -> None:
    """Drive a case with simulated vehicles and print the verdict.

    To rehearse, use --write-rig, start `trackjudge run` with that rig in another terminal, and use --rig.
    """
    case = case.strip()
    modes = {"--faults": listing, "--output": output, "--write-rig": folder, "--rig": rig_path}
    if len(given := [name for name, value in modes.items() if value]) > 1:
        raise InputError(f"{given[0]} and {given[1]} do not go together")
    if no_arm and not rig_path:
        raise InputError("--no-arm is for --rig only")
    try:
        sim.intended(case, fault)
    except ValueError as error:
        raise InputError(str(error)) from None

    def say(text: str) -> None:
        click.echo(printable(text), err=as_json)

    if listing:
        rows = [(name, _outcome(each), each.description) for name, each in sim.faults(case).items()]
        click.echo("\n".join(aligned([("fault", "gives", ""), *rows])))
    elif folder:
        rig = shlex.quote(str(rigs.write(folder, sim.layout(case), force)))
        say(f"Wrote {rig}. Next:")
        say(f"  trackjudge run --rig {rig}    # in another terminal")
        say(f"  trackjudge simulate {case} --rig {rig}")
    else:
        drive = sim.simulate(case, fault, seed=seed, real_time=rig_path is not None)
        if rig_path:
            verdicts = _rehearse(drive, rig_path, not no_arm)
        elif output:
            verdicts, judging = _save(drive, output, force)
            say(f"Wrote {output}; for every check, run: trackjudge judge {judging}")
        else:
            verdicts = [quick.verdict(drive)]
        for verdict in verdicts:
            click.echo(json.dumps(verdict, allow_nan=False) if as_json else verdict_line(verdict))


def _outcome(fault: sim.Fault) -> str:
    return fault.result if fault.score is None else f"{fault.result}, {fault.score:g} points"


def _save(drive: sim.Drive, path: Path, force: bool) -> tuple[list[dict[str, Any]], str]:
    """The verdicts, and the arguments that make `judge` give them."""
    match path.suffix.lower():
        case ".mcap":
            return files.save_log(drive, path, live.gps_now(), force), shlex.quote(str(path))
        case ".csv":
            rig = files.save_trace(drive, path, force)
            return [quick.verdict(drive)], shlex.join((str(path), "--rig", str(rig), "--case", drive.case))
    raise InputError(f"{path}: the name has to end in .mcap for a log, or in .csv for a trace")


def _rehearse(drive: sim.Drive, path: Path, arm: bool) -> list[dict[str, Any]]:
    rig = load_rig(path)
    ports = rigs.ports_for(rig, drive.case)
    try:
        with closing(live.connect(rig)) as client, live.wired(rig, ports) as wire:
            rehearsal = live.Rehearsal(rig, client, wire)
            if not arm and rehearsal.armed != drive.case:
                warn(f"the daemon is armed for {rehearsal.armed or 'no case'}")
            click.echo(f"Driving {drive.case} for {drive.time[-1]:.0f} s ...", err=True)
            verdicts = rehearsal.drive(drive, arm=arm)
    except ConnectionError:
        raise InputError(f"{path}: the daemon has stopped") from None
    if not verdicts:
        warn("the daemon recorded the drive, but gave no verdict")
    return verdicts
