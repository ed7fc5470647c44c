import json
import shutil

import pytest

from daq.base import jobs
from daq.base.errors import InputError
from daq.log.audit import flaws
from daq.log.reader import Log
from tests.daq.review import days
from tests.daq.review.days import LDW, command, drive, write_log
from tests.support.cli import output, refusal, run
from tests.support.drives import sim_rig


@pytest.fixture
def day(tmp_path_factory):
    return days.day(tmp_path_factory)


def failure(*paths):
    result = run("verify", *paths)
    assert result.exit_code == 1
    return result.stdout


def test_a_sound_log_passes_and_a_flipped_byte_or_a_torn_end_does_not(day, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "WORTH_A_PROCESS", 0)
    path, torn, headless = day[0], tmp_path / "torn", tmp_path / "headless"
    torn.write_bytes(path.read_bytes()[:-5])
    headless.write_bytes(b"\x88" + path.read_bytes()[1:])
    flipped = days.damaged(path, tmp_path / "flipped", days.START + 123)
    found = [json.loads(line) for line in failure(path, flipped, torn, headless, "--json").splitlines()]
    assert [(one["ok"], bool(one["damage"])) for one in found] == [(True, False)] + [(False, True)] * 3
    assert found[0]["verdicts"] == 3
    assert "not a trackjudge log" in refusal("verify", day[1])


def test_a_flipped_byte_shows_wherever_it_is(tmp_path):
    path, rig = tmp_path / "log", days.sim_rig(tmp_path)
    rig.write_text(rig.read_text().partition("[[vehicles.sv.can]]")[0])
    write_log(path, rig, [command(-1, "arm", case=LDW), *drive(LDW, 0)[:3]])
    data, missed = path.read_bytes(), []
    stream = data.index(b"abc")  # only verdicts bear this out
    for place in sorted({*range(0, 200), *range(200, len(data), 5)} - {stream, stream + 1, stream + 2}):
        path.write_bytes(data[:place] + bytes([data[place] ^ 0x41]) + data[place + 1 :])
        try:
            log = Log(path, lambda _: None)
        except InputError:
            continue
        if not (list(flaws(log)) or log.problems):
            missed.append(place)
    assert missed == []
    path.write_bytes(data)
    assert list(flaws(Log(path, pytest.fail))) == []


@pytest.mark.parametrize(
    ("fault", "edit", "message"),
    [
        ("late-warning", {"result": "pass"}, "result is stored as pass, and comes out as fail"),
        (None, {"metrics": {"departure_rate": 0.4}}, "metric departure_rate is stored as 0.4"),
    ],
)
def test_a_stored_verdict_that_does_not_reproduce(tmp_path, fault, edit, message):
    records = [command(-1, "arm", case=LDW), *drive(LDW, 0, fault)]
    write_log(tmp_path / "log", sim_rig(tmp_path), records, edit=lambda verdict: verdict | edit)
    said = failure(tmp_path / "log")
    assert "intact; DOES NOT REPRODUCE" in said and f"run 1: {message}" in said
    assert "does not reproduce" in run("export", tmp_path / "log", "--run", 1, "-o", tmp_path / "out").stderr
    assert message in failure(tmp_path / "out")


def test_the_list_beside_the_log_has_to_agree(day, tmp_path):
    path, _, live = day
    copy = shutil.copy(path, tmp_path / "log.mcap")
    copy.with_suffix(".verdicts.jsonl").write_text(json.dumps(live[1] | {"result": "fail"}))
    assert "run 2: the list beside the log" in failure(copy)


def test_a_corrected_rig_shows_what_changes_and_leaves_the_log_alone(tmp_path):
    right, wrong, path = sim_rig(tmp_path), tmp_path / "wrong.toml", tmp_path / "log"
    wrong.write_text(right.read_text().replace("y = 0.3", "y = -0.3", 1))
    (live,) = write_log(path, wrong, [command(-1, "arm", case=LDW), *drive(LDW, 0)])
    before = path.read_bytes()
    assert f"run 1: {live['result']} -> pass" in output("judge", path, "--rig", right)
    result = run("judge", path, "--rig", right, "--json")
    verdict = json.loads(result.stdout)
    assert (verdict["result"], verdict["stored"]["result"]) == ("pass", live["result"]) != ("pass", "pass")
    assert "-> pass" in result.stderr and path.read_bytes() == before
    assert "stored verdicts: 0" in output("judge", path, "--rig", wrong)
