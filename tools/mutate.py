"""Change each limit and comparison of the judges in turn, and expect a test to fail. No file is altered."""

import os
import random
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import click
from mutation.accepted import ACCEPTED, accepted_in, as_listed
from mutation.forks import Died, Session, in_forks
from mutation.mutants import PROTOCOLS, Mutant, files_to_mutate, mutants_of
from mutation.plan import TESTS, Memory, Planner, Scopes, learnt, sources
from mutation.reach import Imports

ROOT = Path(__file__).resolve().parents[1]
CACHE = ".mutation_cache"


class Unusable(click.ClickException):
    exit_code = 2


@dataclass
class Trial:
    mutants: list[Mutant]
    texts: dict[str, str]  # by file, as the mutants were found in them
    memory: Memory
    jobs: int
    spare_time: float
    thorough: bool
    survivors: list[Mutant] = field(default_factory=list)
    out_of_time: int = 0
    failing: list[str] = field(default_factory=list)  # with no mutant

    def run(self, session: Session) -> None:
        root, scopes = session.root, Scopes(session.root)
        imports = Imports(root, sources(root, "judges", "daq", "tests", "tools"))
        changed = {mutant.file for mutant in self.mutants}
        files = {id.partition("::")[0] for id in session.ids}
        files = {file for file in files if any(scopes.counts_for(source, file) for source in changed)}
        tests = learnt(session, sorted(files), imports, root / CACHE, self.jobs)
        self.failing = [test.id for test in tests if not test.passes]
        tests = [test for test in tests if test.passes]
        planner = Planner(session, tests, self.memory, self.thorough)

        def first_to_fail(file: str, text: str, ids: list[str]) -> str | None:
            session.substitute(file, text, imports.spoilt_by(file))
            return session.first_to_fail(ids)

        def prepare(mutant: Mutant) -> tuple[Callable[[], str | None], float]:
            chosen, text = planner.tests_for(mutant), mutant.applied_to(self.texts[mutant.file])
            work = partial(first_to_fail, mutant.file, text, [test.id for test in chosen])
            return work, self.spare_time + 3 * sum(test.seconds for test in chosen)

        def unchanged(file: str) -> tuple[Callable[[], str | None], float]:
            one_a_file = {
                test.id.partition("::")[0]: test.id
                for test in tests
                if scopes.counts_for(file, test.id.partition("::")[0])
            }
            return partial(first_to_fail, file, self.texts[file], list(one_a_file.values())), 600

        # If importing a module anew were enough to fail a test, each of its mutants would seem killed.
        one_a_folder = {Path(file).parent: file for file in sorted(changed)}
        for file, killer in in_forks(one_a_folder.values(), unchanged, self.jobs):
            if killer is not None:
                raise Unusable(f"{killer} fails when {file} is imported anew, with no change")
        for done, (mutant, killer) in enumerate(in_forks(self.mutants, prepare, self.jobs), 1):
            self._record(mutant, killer)
            if done % 100 == 0:
                click.echo(f"{done} of {len(self.mutants)} tried", err=True)

    def _record(self, mutant: Mutant, killer: str | Died | None) -> None:
        if isinstance(killer, Died):
            if not killer.out_of_time:
                raise Unusable(f"the fork for {_shown(mutant)} died")
            self.out_of_time, killer = self.out_of_time + 1, "the time limit"
            click.echo(f"out of time: {_shown(mutant)}")
        elif killer is None:
            self.survivors.append(mutant)
            click.echo(f"survives: {_shown(mutant)}")
        self.memory.killers[mutant.key] = killer or ""
        self.memory.save()


def _shown(mutant: Mutant) -> str:
    return f"{mutant.file}:{mutant.line}: {mutant.change}: {mutant.source}"


@click.command(help=__doc__)
@click.argument("paths", nargs=-1)
@click.option("--sample", type=click.IntRange(1), help="Try only so many, chosen at random.")
@click.option("--seed", default=0, help="Of the sample.")
@click.option("--jobs", type=click.IntRange(1), default=os.cpu_count() or 1, show_default=True)
@click.option("--survivors", is_flag=True, help="Try only those that survived when they were last tried.")
@click.option("--resume", is_flag=True, help="Try only those that have never been tried.")
@click.option("--thorough", is_flag=True, help="Try the accepted ones too, and every test of the protocol.")
@click.option(
    "--step",
    type=click.FloatRange(0.001, 0.9),
    default=0.1,
    show_default=True,
    help="The share by which a number moves.",
)
@click.option(
    "--spare-time",
    type=click.FloatRange(0.1),
    default=20.0,
    show_default=True,
    help="Processor seconds for a mutant, beyond three times its tests'.",
)
@click.option("--list", "only_list", is_flag=True, help="Print the mutants, and try none.")
@click.option(
    "--root",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    default=ROOT,
    help="Another checkout.",
)
def main(
    paths: tuple[str, ...],
    sample: int | None,
    seed: int,
    jobs: int,
    survivors: bool,
    resume: bool,
    thorough: bool,
    step: float,
    spare_time: float,
    only_list: bool,
    root: Path,
) -> None:
    started = time.monotonic()
    (root / CACHE).mkdir(exist_ok=True)
    sys.pycache_prefix, sys.dont_write_bytecode = str(root / CACHE / "bytecode"), False
    os.environ |= {
        "OPENBLAS_NUM_THREADS": "1",
        "HYPOTHESIS_STORAGE_DIRECTORY": str(root / CACHE / "hypothesis"),
    }
    try:
        accepted = accepted_in(root)
    except ValueError as error:
        raise Unusable(f"{ACCEPTED}: {error}") from None
    texts = {file: (root / file).read_text(encoding="utf-8") for file in files_to_mutate(root)}
    mutants = [mutant for file, text in texts.items() for mutant in mutants_of(file, text, step)]
    stale = dict.fromkeys(accepted - set(map(as_listed, mutants)), "no such mutant")

    if unknown := [path for path in paths if not any(file.startswith(path) for file in texts)]:
        raise Unusable(f"{unknown[0]}: no file that is mutated starts so; try judges/protocols/ivista_ca")
    memory = Memory(root / CACHE)
    mutants = [mutant for mutant in mutants if mutant.file.startswith(paths or PROTOCOLS)]
    mutants = [mutant for mutant in mutants if thorough or as_listed(mutant) not in accepted]
    if survivors or resume:
        wanted = [""] * survivors + [None] * resume
        mutants = [mutant for mutant in mutants if memory.killers.get(mutant.key) in wanted]
    if sample and sample < len(mutants):
        mutants = [mutants[n] for n in sorted(random.Random(seed).sample(range(len(mutants)), sample))]
    if only_list:
        click.echo("\n".join(map(_shown, mutants)))
        return

    trial = Trial(mutants, texts, memory, jobs, spare_time, thorough)
    if mutants:
        session = Session(root, sources(root, "judges"), trial.run)
        session.start(TESTS)
        if session.broken:
            raise Unusable(f"the tests cannot be run: {session.broken[0]}")
    killed = set(map(as_listed, mutants)) - set(map(as_listed, trial.survivors))
    stale |= dict.fromkeys(accepted & killed, "a test notices it")
    for (file, source, change), why in sorted(stale.items()):
        click.echo(f"stale in {ACCEPTED}, {why}: {file}: {change}: {source}")
    unexcused = [mutant for mutant in trial.survivors if as_listed(mutant) not in accepted]
    click.echo(
        f"{len(mutants)} mutants in {time.monotonic() - started:.0f} s: {len(unexcused)} survive, "
        f"{trial.out_of_time} ran out of time; {len(accepted)} are accepted, {len(stale)} of those stale"
    )
    if trial.failing:
        raise Unusable(
            f"{len(trial.failing)} tests fail with no mutant, and were left out: {trial.failing[0]}"
        )
    sys.exit(1 if unexcused or stale else 0)


if __name__ == "__main__":
    main()
