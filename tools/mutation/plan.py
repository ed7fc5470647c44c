"""Which tests may notice a mutant, and in which order to try them."""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

from mutation.forks import Died, Session, Test, in_forks
from mutation.mutants import PROTOCOLS, Mutant
from mutation.reach import Imports, Line, Uses, module_name

TESTS = "tests/judges"
_LONGEST_FILE = 600.0  # s of processor time for the tests of one file


def sources(root: Path, *folders: str) -> list[str]:
    return sorted(
        path.relative_to(root).as_posix() for name in folders for path in (root / name).rglob("*.py")
    )


class Memory:
    """What earlier runs found. It only orders and chooses; no mutant counts as killed on its word."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "killers.json"
        # By mutant, the test that killed it last; empty for a survivor.
        self.killers: dict[str, str] = json.loads(self._path.read_text()) if self._path.exists() else {}

    def save(self) -> None:
        draft = self._path.with_suffix(".draft")
        draft.write_text(json.dumps(self.killers, indent=0))
        draft.replace(self._path)


class Scopes:
    """A protocol's tests have the last word of its folder in their name: test_ca_limits.py for ivista_ca."""

    def __init__(self, root: Path) -> None:
        folders = (path.parent.name for path in (root / PROTOCOLS).glob("*/__init__.py"))
        self._words = {f"{PROTOCOLS}{name}/": name.rpartition("_")[2] for name in folders}

    def counts_for(self, file: str, test_file: str) -> bool:
        """Every test counts for a shared module, and one among the protocols' that names none for any."""
        own = next((word for folder, word in self._words.items() if file.startswith(folder)), None)
        named = set(re.split(r"[/_.]", test_file)) & set(self._words.values())
        return own is None or own in named or (not named and test_file.startswith(f"{TESTS}/protocols/"))


def learnt(session: Session, files: Iterable[str], imports: Imports, folder: Path, jobs: int) -> list[Test]:
    """The tests of those files. A file is run only if it, or anything that it imports, has changed."""
    root, digests = session.root, {file: hashlib.sha256() for file in files}
    for source in sources(root, "judges", "tests"):
        spoilt, content = imports.spoilt_by(source), (root / source).read_bytes()
        for file, digest in digests.items():
            if module_name(file) in spoilt:
                digest.update(content)
    paths = {
        file: folder / f"{Path(file).stem}-{digest.hexdigest()[:16]}.json" for file, digest in digests.items()
    }

    new = [file for file, path in paths.items() if not path.exists()]
    for file, tests in in_forks(new, lambda file: (partial(session.learn, file), _LONGEST_FILE), jobs):
        if isinstance(tests, Died):
            raise RuntimeError(f"the tests of {file} did not finish")
        for outdated in folder.glob(f"{Path(file).stem}-*.json"):
            if outdated not in paths.values():
                outdated.unlink()
        lines = sorted(set[Line]().union(*(test.lines for test in tests)))
        places = {line: place for place, line in enumerate(lines)}
        rows = [(*test[:3], [places[line] for line in test.lines]) for test in tests]
        paths[file].write_text(json.dumps([lines, rows]))
    return [test for path in paths.values() for test in _read(path)]


def _read(path: Path) -> list[Test]:
    listed, rows = json.loads(path.read_text())
    lines = [(file, number) for file, number in listed]
    return [
        Test(id, passes, seconds, frozenset(lines[n] for n in places)) for id, passes, seconds, places in rows
    ]


class Planner:
    def __init__(self, session: Session, tests: list[Test], memory: Memory, thorough: bool) -> None:
        self._tests, self._memory, self._thorough = tests, memory, thorough
        self._counts_for = cache(Scopes(session.root).counts_for)
        self._uses = Uses(session.root, sources(session.root, "judges"), sources(session.root, TESTS))
        self._run_on_import = session.run_on_import

    def tests_for(self, mutant: Mutant) -> list[Test]:
        """Those that run the mutant or a line that uses it, or all if it acts on import. Likeliest first."""
        tests = [test for test in self._tests if self._counts_for(mutant.file, test.id.partition("::")[0])]
        lines = self._uses.lines_of(mutant)
        if lines and lines.isdisjoint(self._run_on_import) and not self._thorough:
            tests = [test for test in tests if not lines.isdisjoint(test.lines)]
        promise = self._promise(mutant)

        def seconds_for_a_kill(test: Test) -> float:
            chance = 1 + promise[test.id] + promise[test.id.partition("[")[0]]
            chance += 30 * sum(word in test.id for word in mutant.words)
            return (test.seconds + 0.01) / chance * (4 if lines.isdisjoint(test.lines) else 1)

        return sorted(tests, key=seconds_for_a_kill)

    def _promise(self, mutant: Mutant) -> dict[str, float]:
        """By test and by test function: how near to this mutant it has killed others."""
        weights, own = (1, 5, 100, 100_000), mutant.key.split("|", 2)
        kills: defaultdict[str, float] = defaultdict(float)
        functions = Counter[str]()
        for key, killer in self._memory.killers.items():
            file, scope, rest = key.split("|", 2)
            if killer and file == mutant.file:
                same_line = scope == own[1] and rest.rpartition("|")[0] == mutant.source
                weight = weights[(scope == own[1]) + same_line + (key == mutant.key)]
                kills[killer] += weight
                function = killer.partition("[")[0]
                functions[function] = max(functions[function], min(weight, 20))
        for function, weight in functions.items():
            kills[function] += weight
        return kills
