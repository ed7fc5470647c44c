"""Programs that were written against a release find every module and name that it offered."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

from daq.moved import MOVED
from tests.support.paths import ROOT

_LINES = (ROOT / "tests/fixtures/released-names.txt").read_text().splitlines()[1:]
RELEASED = {module: names.split() for module, _, names in (line.partition(":") for line in _LINES)}


def in_a_new_process(script):
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.split()


def test_every_released_module_imports_with_all_its_names():
    modules = {path: import_module(path) for path in RELEASED}
    assert len(modules) > 300
    assert [
        (path, n) for path, names in RELEASED.items() for n in names if not hasattr(modules[path], n)
    ] == []


def test_an_old_path_gives_the_very_module_of_today():
    """So an exception is caught under either name, and a patch through the old path takes effect."""
    for old, today in MOVED.items():
        if ":" not in old:
            assert import_module(old) is import_module(today)
            assert import_module(today).__spec__.name == today
    assert import_module("daq.files.trace") is import_module("daq.review.files.trace")


def test_every_form_of_import_works_before_anything_else_is_loaded():
    script = """
import daq.files.sheet
from daq import errors
from daq.display import lines
from daq.decode import ncom
from daq.service import notify
print(daq.files.sheet.Sheet.__name__, errors.InputError.__module__, lines.__name__)
print(ncom.SIZE, notify.__module__)
"""
    expected = ["Spreadsheet", "daq.base.errors", "daq.screens.lines", "72", "daq.base.systemd"]
    assert in_a_new_process(script) == expected


def test_what_never_existed_is_refused_in_the_usual_way():
    assert find_spec("daq.files.nothing") is None
    with pytest.raises(ModuleNotFoundError, match=r"daq\.files\.nothing"):
        import_module("daq.files.nothing")
    assert not hasattr(import_module("daq.pipeline"), "nothing")


def test_trackjudge_itself_uses_no_old_name():
    sources = [path for folder in ("daq", "tools", "tests") for path in (ROOT / folder).rglob("*.py")]
    used = {
        (place, path.name)
        for path in sources
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        for place in (node.module, f"{node.module}.{alias.name}", f"{node.module}:{alias.name}")
        if place in MOVED
    }
    assert used == set()
