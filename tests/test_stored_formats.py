"""What a released version stored has to open whole in every later one. Never change a fixture."""

import json
import shutil

import pytest

from daq.api import open_campaign, open_log
from daq.log import names
from judges.verdict import RULES, rules_of
from tests.support.cli import measured, output, run, verdicts
from tests.support.paths import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FIXTURES / "format-1", tmp_path / "copy")


def test_the_current_format_has_fixtures():
    assert (FIXTURES / f"format-{names.VERSION}").is_dir()


def test_a_log_of_format_1(stored):
    (log,) = stored.glob("logs/*.mcap")
    (recorded,), (again,) = open_log(log).runs, verdicts(log)
    assert recorded.notes == ["Dry, 试验一"] and run("judge", log).stderr == ""
    for verdict in (recorded.verdict, again):
        assert (verdict["case"], verdict["result"]) == ("ivista-lss/ldw/left-0.6", "pass")
        assert verdict["events"]["t_ldw"] == pytest.approx(1462600086.739, abs=0.002)
    assert ": intact, judged under earlier rules (1;" in output("verify", log)
    frames = measured(log)
    assert len(frames["time [s]"]) == 618 and frames["sv.ldw"][-50] == 1


def test_a_campaign_of_format_1(stored):
    campaign = stored / "van.campaign"
    assert json.loads(output("score", campaign, "--json"))["points"]["score"] == 0.5
    history = output("campaign", "list", campaign, "--history")
    assert "to keep one of these" in history and "and one of these" in history
    (attempt,) = open_campaign(campaign).runs
    assert (attempt.verdict["result"], attempt.void) == ("pass", None) and len(attempt.frames()) > 500
    output("campaign", "enter", campaign, "v2x=0.5")
    assert json.loads(output("score", campaign, "--json"))["points"]["score"] == 1


def test_a_campaign_of_rules_1_is_revised_only_on_request(stored):
    campaign = stored / "van.campaign"
    before = campaign.read_bytes()
    assert json.loads(output("runs", campaign, "--changes", "--json"))["not_checkable"] == []
    output("campaign", "add", campaign, *stored.glob("logs/*.mcap"))
    assert campaign.read_bytes() == before
    output("campaign", "revise", campaign)
    first, revised = open_campaign(campaign).run(1).revisions
    assert (first["result"], rules_of(first), rules_of(revised)) == ("pass", 1, RULES)
