import json

import pytest
from mcap.reader import make_reader

from daq.api import open_log
from daq.campaign.logs import published
from daq.log.reader import Log
from tests.daq.review import days
from tests.daq.review.days import LDP, LDW, START, damaged
from tests.support.cli import output, refusal, run, verdicts


@pytest.fixture
def day(tmp_path_factory):
    return days.day(tmp_path_factory)


def objects(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize("torn", [False, True])
def test_one_bad_byte_costs_one_chunk(day, tmp_path, torn):
    path, warnings = day[0], []
    with path.open("rb") as file:
        whole = [
            m.data
            for _, c, m in make_reader(file).iter_messages(log_time_order=False)
            if c.topic[:3] == "in/"
        ]
    kept = [
        r.data
        for r in Log(damaged(path, tmp_path / "log", START + 123, torn=torn), warnings.append).records()
    ]
    assert 0 < len(whole) - len(kept) < 60 and kept[:2000] == whole[:2000] and kept[-2000:] == whole[-2000:]
    assert len(warnings) == 1 and "what follows is read" in warnings[0]


@pytest.mark.parametrize(
    "stretch",
    [(120.5,), (124,), (121, 125)],
    ids=["in the steady time before t0", "within the run", "over its start"],
)
def test_the_run_across_damage_does_not_pass_and_the_others_do(day, tmp_path, stretch):
    path = damaged(day[0], tmp_path / "log", *(START + time for time in stretch))
    for result in (run("judge", path, "--json"), run("runs", path, "--json")):
        found = objects(result)
        assert [(v["run"], v["case"]) for v in found] == [(1, LDW), (2, LDP), (3, LDW)]
        assert [v["result"] == "pass" for v in found] == [True, False, True] and "damaged" in result.stderr


def test_a_lost_run_is_named_and_a_lost_command_is_made_up_for(day, tmp_path):
    commands = [days.command(-1, "arm", case=LDW), days.command(7, "arm", case=LDP)]
    drives = days.drive(LDW, 0), days.drive(LDP, 10)[:300], days.drive(LDP, 20)
    days.write_log(tmp_path / "whole", day[1], days.in_order(commands, *drives))
    path = damaged(tmp_path / "whole", tmp_path / "log", START + 1, START + 7, torn=True)
    for result in (run("judge", path, "--json"), run("runs", path, "--json")):
        assert [(v["run"], v["case"], v["result"]) for v in objects(result)] == [(2, LDP, "pass")]
        assert "run 1" in result.stderr


def test_verdicts_are_found_when_the_chunk_that_named_their_channel_is_lost(day, tmp_path):
    path, _, live = day
    broken = damaged(path, tmp_path / "log", live[0]["events"]["t_end"] + 0.3, START + 6.2, torn=True)
    assert published(broken) == live[1:]


def test_a_development_rig_does_not_bridge_damage_nor_does_an_export(tmp_path):
    rig = days.sim_rig(tmp_path)
    rig.write_text("development = true\n" + rig.read_text())
    days.write_log(tmp_path / "whole", rig, [days.command(-1, "arm", case=LDW), *days.drive(LDW, 0)])
    path = damaged(tmp_path / "whole", tmp_path / "log", START + 2.5)
    (stored,) = open_log(path).runs
    assert (stored.revisions[0]["result"], stored.verdict["result"]) == ("pass", "incomplete")
    output("export", path, "-o", tmp_path / "out", "--run", 1)
    output("export", path, "-o", tmp_path / "all", "--format", "mcap")
    for log in (path, tmp_path / "out/log-run001/log.mcap", tmp_path / "all/log/log.mcap"):
        assert [verdict["result"] for verdict in verdicts(log)] == ["incomplete"]
    assert not (tmp_path / "out/log-run001/channels.csv").exists()


def test_a_damaged_rig_is_not_used(day, tmp_path):
    path, rig, live = day
    (tmp_path / "log").write_bytes(path.read_bytes().replace(b"y = 0.3", b"y = 0.2", 1))
    assert "rig.toml is damaged" in refusal("judge", tmp_path / "log")
    assert verdicts(tmp_path / "log", "--rig", rig)[0]["checks"] == live[0]["checks"]
