"""What a change can reach, read from the sources: the modules that import it, and the lines that use it."""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from mutation.mutants import Mutant, defined_by

Line = tuple[str, int]  # a file, from the root, and a line in it


def module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class Imports:
    def __init__(self, root: Path, files: Iterable[str]) -> None:
        self._importers: defaultdict[str, set[str]] = defaultdict(set)
        for file in files:
            for node in ast.walk(ast.parse((root / file).read_bytes())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    home = [node.module] if isinstance(node, ast.ImportFrom) and node.module else []
                    for name in (*home, *(".".join((*home, alias.name)) for alias in node.names)):
                        self._importers[name].add(module_name(file))

    def spoilt_by(self, file: str) -> set[str]:
        """The file's module, and all that import it, directly or not."""
        found, new = set[str](), {module_name(file)}
        while new:
            found |= new
            new = {importer for name in new for importer in self._importers[name]} - found
        return found


class Uses:
    """Names are matched without regard to their module, which can only find too many lines."""

    def __init__(self, root: Path, files: Iterable[str], test_files: Iterable[str]) -> None:
        self._in_functions: defaultdict[str, set[Line]] = defaultdict(set)  # by the name that they use
        self._made_from: defaultdict[str, set[str]] = defaultdict(set)  # the constants that use a name
        self._constants: dict[Line, list[str]] = {}  # that a line outside any function's body helps to define
        self._statements: dict[Line, range] = {}  # the lines of the statement that a line belongs to
        for file in files:
            self._read(file, ast.parse((root / file).read_bytes()).body)
        self._read_by_tests = {
            name for file in test_files for name in _taken_from_judges(ast.parse((root / file).read_bytes()))
        }

    def _read(self, file: str, body: list[ast.stmt]) -> None:
        for statement in body:
            if isinstance(statement, ast.ClassDef):
                self._read(file, statement.body)
                continue
            outside: ast.AST = statement
            if isinstance(statement, ast.FunctionDef):
                outside = statement.args
                for inner in statement.body:
                    self._read_body(file, inner)
                # A default acts in the function's body, also if the caller names only the class.
                body_lines = range(statement.body[0].lineno, (statement.end_lineno or 0) + 1)
                self._in_functions[statement.name] |= {(file, line) for line in body_lines}
            names = defined_by(statement)
            for node in ast.walk(outside):
                if isinstance(node, ast.expr):
                    self._constants[file, node.lineno] = names
            for name, _ in _loaded(outside):
                self._made_from[name].update(names)

    def _read_body(self, file: str, statement: ast.stmt) -> None:
        for name, line in _loaded(statement):
            self._in_functions[name].add((file, line))
        for node in ast.walk(statement):  # the inner statements come later, and so have the last word
            if isinstance(node, ast.stmt):
                lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
                self._statements |= {(file, line): lines for line in lines}

    def lines_of(self, mutant: Mutant) -> set[Line]:
        """The lines in functions of which a test has to run one to notice the mutant.

        There are none if it goes into a constant that the tests read themselves, as the catalogue of cases.
        """
        place = mutant.file, mutant.line
        if place not in self._constants:  # a line of constants alone may not show in a trace
            return {(mutant.file, line) for line in self._statements.get(place, [mutant.line])}
        found, new = set[str](), set(self._constants[place])
        while new:
            found |= new
            new = {constant for name in new for constant in self._made_from[name]} - found
        if not found.isdisjoint(self._read_by_tests):
            return set()
        return {line for name in found for line in self._in_functions[name]}


def _taken_from_judges(tree: ast.AST) -> set[str]:
    """The names that a test file imports from the judges, or reads from a module that it imported."""
    imported = {
        alias.asname or alias.name: alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("judges")
        for alias in node.names
    }
    attributes = {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in imported
    }
    return {*imported.values(), *attributes}


def _loaded(tree: ast.AST) -> Iterator[tuple[str, int]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            yield (node.id if isinstance(node, ast.Name) else node.attr), node.lineno
