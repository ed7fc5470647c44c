"""tools/mutate.py on a checkout of a few lines, whose survivors are known."""

import subprocess
import sys

import pytest

from tests.support.paths import ROOT

FILES = {
    "judges/__init__.py": "",
    "judges/rules/checks.py": "at_least = lambda a, b: a >= b\nat_most = lambda a, b: a <= b\n",
    "judges/protocols/one_acc/__init__.py": """\
from judges.rules.checks import at_most

TABLE = {"gap": 2.0}
TITLE = f"Gap of {2.5} m"

def near(gap):
    return gap < TABLE["gap"]

def slow(speed):
    return at_most(speed, 50)

def waits():
    left = 1.0
    while left != 0:
        left -= left
""",
    "judges/protocols/two_lka/__init__.py": "",
    "tests/judges/protocols/test_acc.py": """\
from judges.protocols.one_acc import near, slow, waits

def test_both_sides():
    assert near(1.99) and not near(2.01)

def test_one_side():
    assert slow(50)
""",
    "tests/judges/protocols/test_lka.py": """\
from judges.protocols.one_acc import slow

def test_of_another_protocol():
    assert not slow(51)
""",
}
PROTOCOL = "judges/protocols/one_acc/__init__.py"
ACCEPTED = f"""
[[accepted]]
file = "{PROTOCOL}"
source = "return at_most(speed, 50)"
changes = ["50 -> 55", "at_most -> at_least"]
reason = "An example."
"""


def mutate(root, *arguments):
    command = [sys.executable, ROOT / "tools/mutate.py", "--root", root, "--jobs", "1", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, (done.stdout + done.stderr).splitlines()


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def test_survivors_are_listed_until_they_are_killed_or_accepted(tmp_path):
    write(tmp_path, FILES)
    status, (*lines, summary) = mutate(tmp_path)
    assert status == 1 and summary.startswith("9 mutants") and "5 survive" in summary
    assert [line.split(": ")[1:3] for line in lines] == [
        [f"{PROTOCOL}:10", "at_most -> at_least"],
        [f"{PROTOCOL}:10", "50 -> 55"],
        [f"{PROTOCOL}:13", "1 -> 0.9"],
        [f"{PROTOCOL}:13", "1 -> 1.1"],
        [f"{PROTOCOL}:14", "!= -> =="],
    ]
    assert all((tmp_path / name).read_text() == text for name, text in FILES.items())

    # The comparison now turns into a loop without end, and the lines move.
    source = "\n" + FILES[PROTOCOL].replace("1.0", "0")
    tests = FILES["tests/judges/protocols/test_acc.py"] + "    waits()\n"
    write(
        tmp_path,
        {
            PROTOCOL: source,
            "tests/judges/protocols/test_acc.py": tests,
            "tools/mutation/accepted.toml": ACCEPTED,
        },
    )
    status, lines = mutate(tmp_path, "--survivors", "--spare-time", "0.3")
    assert (
        status == 0
        and lines[0].startswith(f"out of time: {PROTOCOL}:15")
        and lines[1].startswith("1 mutants")
    )

    write(tmp_path, {PROTOCOL: source.replace("50", "60")})
    status, lines = mutate(tmp_path, "--survivors")
    assert status == 1 and lines[0].startswith("stale") and "2 of those stale" in lines[-1]


@pytest.mark.parametrize(
    ("line", "table"),
    [
        ("from judges.protocols.one_acc import CASES", "CASES"),
        ("from judges.protocols import one_acc", "one_acc.CASES"),
    ],
)
def test_a_table_that_a_test_reads_directly_meets_that_test(tmp_path, line, table):
    source = "SPEEDS = (60,)\nCASES = list(SPEEDS)\n\ndef find():\n    return CASES\n"
    test = f"{line}\n\ndef test_cases():\n    assert {table} == [60]\n"
    write(tmp_path, {"judges/__init__.py": "", PROTOCOL: source, "tests/judges/protocols/test_acc.py": test})
    status, (summary,) = mutate(tmp_path)
    assert status == 0 and summary.startswith("2 mutants")


def test_tests_that_fail_by_themselves_kill_nothing(tmp_path):
    write(tmp_path, FILES | {PROTOCOL: FILES[PROTOCOL].replace("50", "40")})
    status, lines = mutate(tmp_path)
    assert status == 2 and "1 tests fail with no mutant" in lines[-1] and "test_one_side" in lines[-1]
    assert f"survives: {PROTOCOL}:10: 40 -> 36: return at_most(speed, 40)" in lines
