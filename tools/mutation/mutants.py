"""Find the limits and comparisons in a source file, and write the file with one of them changed."""

import ast
import copy
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

PROTOCOLS, RULES, SETTINGS = "judges/protocols/", "judges/rules/", "judges/settings.py"

_OPPOSITE: dict[type[ast.cmpop], type[ast.cmpop]] = {ast.Lt: ast.GtE, ast.Gt: ast.LtE, ast.Eq: ast.NotEq}
_OPPOSITE |= {theirs: ours for ours, theirs in _OPPOSITE.items()}
_SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_SWAPS = {"at_least": "at_most", "at_most": "at_least"}
_NO_LIMITS_IN = {"worded", "round", "lru_cache", "enumerate"}  # the arguments of these calls
_NO_LIMIT_KEYS = {"axis", "ndmin"}
_COUNT_KEYS = {"runs", "needed"}
_SLACK = 1e-5  # a smaller number only absorbs rounding


@dataclass(frozen=True)
class Mutant:
    file: str  # from the root of the checkout
    line: int
    source: str  # that line, stripped
    change: str  # such as "0.2 -> 0.22"; the second alike in a line is "0.2 -> 0.22 #2"
    scope: str  # the function or the assignment that it stands in
    words: tuple[str, ...]  # the names that tests may know it by, such as its check's id
    node: ast.expr = field(compare=False)
    replacement: str = field(compare=False)

    @property
    def key(self) -> str:
        """It lasts while other lines come and go."""
        return "|".join((self.file, self.scope, self.source, self.change))

    def applied_to(self, text: str) -> str:
        lines, node = text.encode().splitlines(keepends=True), self.node
        assert node.end_lineno is not None
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        end = sum(map(len, lines[: node.end_lineno - 1])) + (node.end_col_offset or 0)
        return f"{text.encode()[:start].decode()}({self.replacement}){text.encode()[end:].decode()}"


def files_to_mutate(root: Path) -> list[str]:
    paths = [*(root / PROTOCOLS).rglob("*.py"), *(root / RULES).rglob("*.py"), root / SETTINGS]
    return sorted(
        path.relative_to(root).as_posix() for path in paths if path.is_file() and path.stem != "wording"
    )


def mutants_of(file: str, text: str, step: float) -> list[Mutant]:
    """A number moves by the share `step` each way."""
    tree, lines = ast.parse(text), text.split("\n")
    homes = {
        alias.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module
        for alias in node.names
    }
    found, seen = [], Counter[tuple[int, str]]()
    for node, above in _expressions(tree, ()):
        if not _is_in_play(file, node, above):
            continue
        for change, replacement in _changes(node, above, step, homes):
            seen[node.lineno, change] += 1
            change += f" #{count}" if (count := seen[node.lineno, change]) > 1 else ""
            source, scope = lines[node.lineno - 1].strip(), _scope(above)
            found.append(Mutant(file, node.lineno, source, change, scope, _words(above), node, replacement))
    return found


def _expressions(node: ast.AST, above: tuple[ast.AST, ...]) -> Iterator[tuple[ast.expr, tuple[ast.AST, ...]]]:
    """Each with the nodes that it stands in, the outermost first. Texts, types and indices are left out."""
    if isinstance(node, ast.JoinedStr | ast.Assert | ast.Raise):
        return
    if isinstance(node, ast.keyword) and node.arg in _NO_LIMIT_KEYS:
        return
    if isinstance(node, ast.expr):
        yield node, above
    for child in ast.iter_child_nodes(node):
        if isinstance(node, ast.Call) and _called(node) in _NO_LIMITS_IN and child is not node.func:
            if _called(node) != "round" or child is not node.args[0]:
                continue
        elif isinstance(node, ast.Subscript) and child is node.slice and not _holds_a_test(child):
            continue
        yield from _expressions(child, (*above, node))


def _holds_a_test(index: ast.AST) -> bool:
    return any(isinstance(node, ast.Compare | ast.Call) for node in ast.walk(index))


def _called(call: ast.Call) -> str:
    return ast.unparse(call.func).rpartition(".")[2]


def _is_in_play(file: str, node: ast.expr, above: tuple[ast.AST, ...]) -> bool:
    """Everything in a protocol; of the rules the constants, and of the settings the defaults."""
    if file.startswith(PROTOCOLS):
        return True
    for outer, inner in pairwise((*above, node)):
        if isinstance(outer, ast.Lambda) or (isinstance(outer, ast.FunctionDef) and inner is not outer.args):
            return False
    if file == SETTINGS:
        in_a_field = any(isinstance(outer, ast.AnnAssign) for outer in above)
        return in_a_field and not any(
            isinstance(outer, ast.keyword) and outer.arg != "default" for outer in above
        )
    return isinstance(node, ast.Constant)


def _changes(
    node: ast.expr, above: tuple[ast.AST, ...], step: float, homes: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """Each change as people read it, and the text that replaces the node."""
    parent = above[-1]
    if isinstance(node, ast.Compare):
        for place, operator in enumerate(map(type, node.ops)):
            if operator in _OPPOSITE:
                flipped = copy.deepcopy(node)
                flipped.ops[place] = _OPPOSITE[operator]()
                yield f"{_SIGNS[operator]} -> {_SIGNS[_OPPOSITE[operator]]}", ast.unparse(flipped)
    elif isinstance(node, ast.Name) and node.id in _SWAPS and node.id in homes:
        other = _SWAPS[node.id]  # which the file may not import
        yield f"{node.id} -> {other}", f"__import__('importlib').import_module({homes[node.id]!r}).{other}"
    elif isinstance(node, ast.Constant) and isinstance(node.value, bool):
        if isinstance(parent, ast.keyword) and parent.arg == "exclusive":
            yield f"{node.value} -> {not node.value}", str(not node.value)
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        for moved in _moved(node.value, parent, step):
            yield f"{node.value:g} -> {moved:g}", repr(moved)


def _moved(value: float, parent: ast.AST, step: float) -> tuple[float, ...]:
    if isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Pow):
        return ()
    if isinstance(parent, ast.Compare) and isinstance(parent.ops[0], ast.Eq | ast.NotEq) and value in (0, 1):
        return ()  # a condition's truth value; the comparison itself is flipped
    if value == 0:  # only as a check's nominal value or limit, where it moves by `step` of the SI unit
        is_a_check = isinstance(parent, ast.Call) and any(key.arg == "clause" for key in parent.keywords)
        return (-step, step) if is_a_check else ()
    if value < _SLACK:
        return ()
    if isinstance(value, int) and (value * step >= 1 or _is_a_count(parent)):
        return value - max(round(value * step), 1), value + max(round(value * step), 1)
    return float(f"{value * (1 - step):.6g}"), float(f"{value * (1 + step):.6g}")


def _is_a_count(parent: ast.AST) -> bool:
    if isinstance(parent, ast.keyword):
        return parent.arg in _COUNT_KEYS
    if isinstance(parent, ast.AnnAssign):
        return ast.unparse(parent.annotation) == "int"
    if isinstance(parent, ast.Compare):
        return ast.unparse(parent.left).startswith("len(")
    return isinstance(parent, ast.Call) and _called(parent) == "range"


def _scope(above: tuple[ast.AST, ...]) -> str:
    names = [node.name for node in above if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    return ".".join(names or defined_by(above[1]))


def _words(above: tuple[ast.AST, ...]) -> tuple[str, ...]:
    words = [name.strip("_").lower() for node in above for name in defined_by(node)]
    for node in above:
        if isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
            words += [node.args[0].value] if isinstance(node.args[0].value, str) else []
    return tuple(word for word in words if len(word) > 2)


def defined_by(node: ast.AST) -> list[str]:
    """The names that a statement gives a meaning."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        return [name.id for target in targets for name in ast.walk(target) if isinstance(name, ast.Name)]
    return []
