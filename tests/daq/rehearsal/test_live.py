"""Each scenario's drives: through the pipeline, and in real time to the installed daemon."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from daq import sim
from daq.rehearsal.live import wired
from daq.rehearsal.rigs import can_link, ports_for
from daq.rig.load import load_rig
from tests.support.cli import broken, output, run, verdicts
from tests.support.drives import Played, records, sim_rig
from tests.support.live import COMMAND, Daemon

LDW = "ivista-lss/ldw/left-0.6"


def simulate(*arguments):
    return subprocess.run([COMMAND, "simulate", LDW, *arguments], capture_output=True, text=True, timeout=100)


def rehearse(path, stack):
    daemon = stack.enter_context(Daemon(path))
    one = simulate("--rig", path, "--json")
    return daemon, one, simulate("--rig", path, "--json", "--fault", "late-warning", "--no-arm")


@pytest.fixture(scope="module", autouse=True)
def rehearsal(tmp_path_factory):
    """It mostly waits, so it goes on beside the other tests, which give it a busy machine as well."""
    path = tmp_path_factory.mktemp("day") / "rig.toml"
    output("simulate", LDW, "--write-rig", path.parent)
    with ExitStack() as stack, ThreadPoolExecutor(1) as pool:
        yield path, pool.submit(rehearse, path, stack)


@pytest.fixture(scope="module")
def seen(rehearsal):
    path, driving = rehearsal
    daemon, one, two = driving.result()
    rig = load_rig(path)
    seen = SimpleNamespace(one=one, two=two, link_left=can_link(rig.storage).is_symlink())
    with wired(rig, ports_for(rig, LDW)):
        seen.at_once = run("simulate", LDW, "--rig", path)
    path.write_text(f"{path.read_text()}\n[settings]\nmax_gap = 0.04\n")
    seen.changed = run("simulate", LDW, "--rig", path)
    seen.printed, seen.log = daemon.stop(), daemon.log
    return seen


# The shortest drive of each IVISTA scenario, whose other cases and faults are in test_verdicts.py.
ONE_OF_EACH = [
    *(f"ivista-lss/{name}" for name in ("ldw/left-0.6", "ldp/right-0.6", "elk/left-0.6", "bsd/overtaking")),
    *(f"ivista-ca/{name}" for name in ("stationary/100", "slow/120", "braking/4", "cut-out-stationary/60")),
    *(f"ivista-ca/{name}" for name in ("cut-out-slow/60", "curve/120", "curve-stationary/80")),
    *(f"ivista-ca/{name}" for name in ("lane-change/occupied", "speed-signs/90")),
    *("tiaa-fsra/cut-in-low/60", "its-aebs/pedestrian-crossing/60", "its-aebs/wall/80-r150"),
]


@pytest.mark.parametrize("case", ONE_OF_EACH)
def test_a_good_drive_passes_before_the_stream_ends(tmp_path, case):
    (verdict,) = Played(sim_rig(tmp_path, case=case), records(case), close=False).all("verdict")
    assert (verdict["case"], verdict["result"], broken(verdict)) == (case, "pass", set())
    assert verdict["score"] == sim.intended(case).score


def test_one_daemon_judges_two_drives_in_real_time(seen):
    for done in (seen.one, seen.two):
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    one, two = json.loads(seen.one.stdout), json.loads(seen.two.stdout)
    assert [(each["run"], each["result"]) for each in (one, two)] == [(1, "pass"), (2, "fail")]
    assert two["events"]["t0"] > one["events"]["t_end"]
    assert "Rehearsal: the vehicles are simulated." in one["notes"]
    assert seen.printed.count("armed:") == 1 and not seen.link_left
    assert verdicts(seen.log) == [one, two]


def test_a_second_simulation_and_a_daemon_with_an_older_rig_are_refused(seen):
    assert seen.at_once.exit_code == 2 and "another simulation" in seen.at_once.stderr
    assert seen.changed.exit_code == 2 and "before this one changed" in seen.changed.stderr
