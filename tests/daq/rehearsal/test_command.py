"""`trackjudge simulate`, as a crew uses it."""

import json
import re

import pytest

from daq import sim
from daq.campaign.logs import published
from tests.support.cli import output, refusal, verdicts

LDW, CURVE = "ivista-lss/ldw/left-0.6", "ivista-ca/curve/120"
NOTE = "Rehearsal: the vehicles are simulated."


@pytest.fixture
def rig(tmp_path):
    assert "trackjudge run --rig" in output("simulate", LDW, "--write-rig", tmp_path / "day")
    return tmp_path / "day" / "rig.toml"


def test_it_lists_a_case_s_faults():
    listed = output("simulate", CURVE, "--faults")
    assert [line.split()[0] for line in listed.splitlines()[1:]] == list(sim.faults(CURVE))
    assert re.search(r"runs-wide-warned +fail, 0.3 points +The car leaves", listed)


def test_with_no_destination_it_prints_the_verdict():
    assert output("simulate", LDW, "--fault", "no-warning").startswith(f"{LDW}  FAIL")


def test_a_log_is_judged_alone_and_as_it_was_written(tmp_path):
    log = tmp_path / "run.mcap"
    said = json.loads(output("simulate", LDW, "--fault", "late-warning", "--seed", 5, "-o", log, "--json"))
    assert verdicts(log) == published(log) == [said]
    assert said["result"] == "fail" and NOTE in said["notes"] and list(tmp_path.iterdir()) == [log]


@pytest.mark.parametrize(("case", "fault"), [(CURVE, "runs-wide-warned"), (LDW, "dropout")])
def test_a_trace_is_judged_with_the_rig_beside_it(tmp_path, case, fault):
    assert "--rig" in output("simulate", case, "--fault", fault, "-o", tmp_path / "run.csv")
    (said,) = verdicts(tmp_path / "run.csv", "--rig", tmp_path / "run.toml", "--case", case)
    assert (said["result"], said["score"]) == sim.intended(case, fault)[1:] and NOTE in said["notes"]


@pytest.mark.parametrize(
    ("option", "name", "taken"),
    [
        ("-o", "run.mcap", "run.mcap"),
        ("-o", "run.csv", "run.csv"),
        ("-o", "run.csv", "run.toml"),
        ("--write-rig", "", "rig.toml"),
        ("--write-rig", "", "car.dbc"),
    ],
)
def test_no_file_is_replaced_unasked(tmp_path, option, name, taken):
    (kept := tmp_path / taken).write_text("mine")
    assert f"{taken}: exists; --force" in refusal("simulate", LDW, option, tmp_path / name)
    assert kept.read_text() == "mine" and list(tmp_path.iterdir()) == [kept]
    output("simulate", LDW, option, tmp_path / name, "--force")
    assert kept.read_bytes() != b"mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ivista-ca/curve/130"], "ivista-ca/curve/120"),
        ([LDW, "--fault", "\x1b[2J"], "it has late-warning"),
        ([LDW, "-o", "run.txt"], "has to end in .mcap"),
        ([LDW, "-o", "nowhere/run.csv"], "nowhere/run.csv: cannot write"),
        ([LDW, "-o", "run.csv", "--rig", "rig.toml"], "do not go together"),
        ([LDW, "--no-arm"], "for --rig only"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    said = refusal("simulate", *arguments)
    assert cause in said and "\x1b" not in said and not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rehearsal = true", "", "not a rehearsal rig"),
        ("lane_width = 3.75", "lane_width = 3.5", "track.lane_width does not fit"),
        ("heading = 359.6", "heading = 0", "track.origin does not fit"),
        ("length = 4.8", "length = 5.2", "vehicles.sv.length does not fit"),
        ("udp://127.0.0.1", "tcp://127.0.0.1", "vehicles.sv.position is not NCOM on udp://127.0.0.1"),
        ("udp://127.0.0.1", "udp://127.0.0.2", "vehicles.sv.position is not NCOM on udp://127.0.0.1"),
        ('"slcan"', '"virtual"', "is not the simulator's adapter"),
        ('channel = "', 'channel = "other', "is not the simulator's adapter"),
        ("wait = true", "", "with wait = true"),
    ],
)
def test_a_rig_that_is_unfit_is_refused_with_what_to_do(rig, old, new, cause):
    rig.write_text(rig.read_text().replace(old, new))
    said = refusal("simulate", LDW, "--rig", rig)
    assert cause in said and f"trackjudge simulate {LDW} --write-rig" in said


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (CURVE, "track.segments does not fit"),
        ("ivista-ca/speed-signs/90", "track.signs does not fit"),
        ("ivista-ca/cut-out-slow/40", "there is no [vehicles.tv2]"),
        ("ivista-ca/lane-change/free", "start `trackjudge run --rig"),  # which the rig does fit
    ],
)
def test_a_rig_serves_only_the_cases_that_it_fits(rig, case, cause):
    assert cause in refusal("simulate", case, "--rig", rig)
