"""Simulate and judge every case with a good and a bad system. Exits with 1 on an unintended verdict."""

import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from daq import sim
from daq.rehearsal import quick
from judges.catalogue import CASES


def surprise(seed: int, drive: tuple[str, str | None]) -> str | None:
    """What is wrong with the drive's verdict, if anything."""
    case, fault = drive
    name = f"{case} --seed {seed}" + (f" --fault {fault}" if fault else "")
    try:
        _, result, score = sim.intended(case, fault)
        said = quick.verdict(sim.simulate(case, fault, seed=seed))
    except Exception as error:  # one drive must not cost the others' results
        return f"{name}: {type(error).__name__}: {error}"
    scored = said["score"] is None if score is None else math.isclose(said["score"] or 0.0, score)
    if said["result"] == result and scored:
        return None
    broken = [check["id"] for check in said["checks"] if check["ok"] is False]
    why = ", ".join(broken) or said.get("reason") or "nothing broken"
    return f"{name}: {_outcome(said['result'], said['score'])} ({why}), not {_outcome(result, score)}"


def _outcome(result: str, score: float | None) -> str:
    return result if score is None else f"{result} with {score:g} points"


@click.command(help="Drive the cases whose ids begin with PREFIX; by default, all.")
@click.argument("prefix", default="")
@click.option("--all-faults", is_flag=True, help="Drive every fault, not only the bad system.")
@click.option("--seed", type=int, default=0, help="Decides the noise, and a side that is free.")
@click.option("--jobs", type=click.IntRange(1), help="Processes.  [default: one for each core]")
def main(prefix: str, all_faults: bool, seed: int, jobs: int | None) -> None:
    cases = [case for case in CASES if case.startswith(prefix)]
    if not cases:
        raise click.BadParameter(f"no case begins with {prefix!r}", param_hint="PREFIX")
    known = set(sim.cases())
    drives = [
        (case, fault)
        for case in cases
        for fault in (None, *(sim.faults(case) if all_faults and case in known else [sim.BAD_SYSTEM]))
    ]
    began, surprises = time.monotonic(), 0
    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with ProcessPoolExecutor(jobs) as pool:
        # The workers are forked here, before the bar starts its thread.
        results = pool.map(partial(surprise, seed), drives)
        try:
            with Progress(
                *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
            ) as bar:
                for line in filter(None, bar.track(results, len(drives), description="Driving")):
                    surprises += 1
                    print(line, flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
    took = time.monotonic() - began
    print(f"{len(cases)} cases, {len(drives)} drives, {surprises} not as intended, {took:.0f} s")
    sys.exit(1 if surprises else 0)


if __name__ == "__main__":
    main()
