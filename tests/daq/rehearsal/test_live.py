"""Each scenario's drives: from samples, through the pipeline, and in real time to the installed daemon."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from daq import sim
from daq.rehearsal import quick
from daq.rehearsal.live import wired
from daq.rehearsal.rigs import can_link, ports_for
from daq.rig.load import load_rig
from tests.support.cli import broken, output, run, verdicts
from tests.support.drives import Played, own_faults, records, sim_rig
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
# A short drive of each FSRA and AEBS scenario. tools/sweep.py drives all their cases.
FSRA = """stationary/80 slow/120-30-left50 braking/4 curve-stationary/80 curve-slow/80 cut-in-low/40
    cut-in-high/120 cut-out/right passing/80 stop-and-go/20"""
AEBS = """car-slow/80-right50 car-braking/80 car-cut-in/80 car-stationary/80-left75 car-crossing/80
    car-turning/40 car-oncoming/80-r250 car-oncoming-cut-in/80 two-wheeler-slow/80 two-wheeler-cut-in/80
    two-wheeler-crossing/80 two-wheeler-turning/80 two-wheeler-oncoming/80 two-wheeler-oncoming-cut-in/80
    two-wheeler-glancing/80-left10 pedestrian-crossing/60 pedestrian-occluded/60 pedestrian-walking/60
    pedestrian-left-turn/40 pedestrian-glancing/60-right10 wall/80 height-bar/80 barrier/80"""
SAMPLES = [*(f"tiaa-fsra/{name}" for name in FSRA.split()), *(f"its-aebs/{name}" for name in AEBS.split())]
# The check that has to catch an AEBS fault, by the items of clause 7.
CAUGHT_BY = {
    "early-warning": "no_early_warning",
    "early-braking": "no_early_braking",
    "weak-braking": "emergency_decel",
    "late-warning": "warning_1_lead",
    "one-warning": "warning_2_lead",
    "late-braking": "no_contact",
}


def test_every_scenario_has_its_sample():
    scenarios = {case.rpartition("/")[0] for case in sim.cases() if not case.startswith("ivista-")}
    assert {case.rpartition("/")[0] for case in SAMPLES} == scenarios


@pytest.mark.parametrize(("case", "fault"), [(c, f) for c in SAMPLES for f in (None, *own_faults(c))])
def test_an_fsra_or_aebs_drive_gives_its_result(case, fault):
    said = quick.verdict(sim.simulate(case, fault))
    assert (said["result"], said["score"]) == (sim.intended(case, fault).result, None), said["reason"]
    if fault in CAUGHT_BY:
        assert CAUGHT_BY[fault] in broken(said)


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
