"""Hunt for wrong verdicts on untidy drives; see docs/reference/hunting.md. Exits with 1 on a find."""

import os
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the drives are shared out among processes instead

import click
from hunter import product, trial
from hunter.mishaps import DESCRIPTIONS
from hunter.recipe import Recipe
from hunter.trial import FALSE_PASS, HIDDEN_FAILURE, Trial
from hunter.variations import VARIATIONS

COLUMNS = ("drives", "good", "good passed", "false passes", "hidden failures", "other finds")


def drive_number(scenarios: dict[str, list[str]], seed: int, number: int) -> Trial:
    return trial.examine(trial.draw(scenarios, seed, number))


def counted(each: Trial) -> list[bool]:
    """In the order of COLUMNS."""
    worst = (each.find == FALSE_PASS, each.find == HIDDEN_FAILURE)
    passed = each.good and each.said.result == "pass"
    return [True, each.good, passed, *worst, each.find is not None and not any(worst)]


def table(trials: Iterable[Trial]) -> str:
    rows: dict[str, list[list[bool]]] = defaultdict(list)
    for each in trials:
        rows[trial.scenario_of(each.recipe.case)].append(counted(each))
    rows["all"] = [counts for scenario in rows.values() for counts in scenario]
    width = max(map(len, ("scenario", *rows)))
    lines = [f"{'scenario':{width}}  {'  '.join(COLUMNS)}"]
    for name, counts in rows.items():
        cells = (f"{sum(column):{len(title)}}" for title, *column in zip(COLUMNS, *counts, strict=True))
        lines.append(f"{name:{width}}  {'  '.join(cells)}")
    return "\n".join(lines)


def hunt(prefix: str, count: int, seed: int, jobs: int | None, shown: int) -> bool:
    scenarios = trial.by_scenario(prefix)
    if not scenarios:
        raise click.BadParameter(f"no case begins with {prefix!r}", param_hint="PREFIX")
    began, trials = time.monotonic(), []
    alike: dict[tuple[str, str | None], list[Trial]] = defaultdict(list)
    with ProcessPoolExecutor(jobs) as pool:
        try:
            drives = pool.map(partial(drive_number, scenarios, seed), range(count), chunksize=10)
            with click.progressbar(drives, count, file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
                trials = list(bar)
            for each in trials:
                if each.find:
                    alike[trial.scenario_of(each.recipe.case), each.find].append(each)
            for shrunk in pool.map(
                trial.shrink, [each for finds in alike.values() for each in finds[:shown]]
            ):
                print(shrunk, flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
    kinds = Counter(each.find for each in trials if each.find)
    summary = ", ".join(f"{kind}: {number}" for kind, number in kinds.most_common()) or "no finds"
    print(
        f"\n{table(trials)}\n\n{count} drives on seed {seed} in {time.monotonic() - began:.0f} s; {summary}"
    )
    return bool(kinds)


def repeat(text: str, folder: Path | None) -> bool:
    try:
        recipe = Recipe.parse(text)
        if recipe.case not in product.CASE_IDS:
            raise ValueError(f"there is no case {recipe.case!r}; `trackjudge cases` lists them")
        if recipe.variation not in (None, *VARIATIONS):
            raise ValueError(f"the variation is one of {', '.join(VARIATIONS)}")
        if foreign := set(recipe.mishaps) - trial.possible(recipe.case):
            raise ValueError(f"{recipe.case} cannot have {', '.join(sorted(foreign))}")
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--recipe") from None
    result = trial.examine(recipe)
    print(result)
    if folder:
        trace = trial.recorded(recipe)[1]
        print(product.write(trace, folder))
        if recipe.variation not in (None, "live"):
            print(product.write(trial.varied(recipe, trace), folder / str(recipe.variation)))
    return result.find is not None


@click.command(help="Drive the scenarios of the cases whose ids begin with PREFIX; by default, all.")
@click.argument("prefix", default="")
@click.option("--count", type=click.IntRange(1), default=1000, show_default=True, help="Drives in all.")
@click.option("--seed", type=int, default=0, show_default=True, help="Decides every drive.")
@click.option("--jobs", type=click.IntRange(1), help="Processes.  [default: one for each core]")
@click.option(
    "--show",
    type=click.IntRange(0),
    default=3,
    show_default=True,
    help="Finds to shrink and print, of each kind in each scenario.",
)
@click.option("--recipe", help="Repeat this one drive instead.")
@click.option(
    "--write",
    type=click.Path(file_okay=False, path_type=Path),
    help="With --recipe: write its trace and rig to this folder.",
)
@click.option("--mishaps", is_flag=True, help="List what can happen in a drive.")
def main(
    prefix: str,
    count: int,
    seed: int,
    jobs: int | None,
    show: int,
    recipe: str | None,
    write: Path | None,
    mishaps: bool,
) -> None:
    if write and not recipe:
        raise click.UsageError("--write needs --recipe")
    if mishaps:
        print("\n".join(f"{name:20}{text}" for name, text in DESCRIPTIONS.items()))
    elif repeat(recipe, write) if recipe else hunt(prefix, count, seed, jobs, show):
        sys.exit(1)


if __name__ == "__main__":
    main()
