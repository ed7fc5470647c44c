"""Campaigns whose attempts were judged under earlier rules: what would change, and revising them."""

import json
import shutil

import pytest

from daq.api import open_campaign
from daq.base.errors import InputError
from daq.campaign import load_campaign, load_sheet
from daq.campaign.book import Book
from daq.campaign.entries import Observation
from daq.campaign.identity import rig_id
from daq.campaign.upgrade import plan_upgrade
from daq.log.reader import Log
from daq.rig.load import load_rig
from judges.verdict import RULES
from tests.daq.deliver.report.reading import report
from tests.daq.review import days
from tests.daq.review.days import CA, LDW, command, drive, write_log
from tests.daq.review.earlier import of_rules_1, old_day, renumbered_day
from tests.judges.campaign.made import verdict
from tests.support.cli import output, refusal, run, verdicts
from tests.support.drives import sim_rig


def campaign_of(folder, log=None, scope=LDW):
    """With the verdicts that the log stores, as its daemon kept them."""
    output("campaign", "new", path := folder / "van.campaign", scope)
    if log:
        book, log = Book(path), shutil.copy(log, folder / "day.mcap")
        for stored in Log(log, pytest.fail).verdicts:
            book.add(book.source(log, log=True), stored, live=True)
    return path


@pytest.fixture
def van(tmp_path, tmp_path_factory):
    """Stored as pass, pass and invalid, where today's rules give pass, fail and fail."""
    return campaign_of(tmp_path, old_day(tmp_path_factory))


def changes(path):
    return json.loads(output("runs", path, "--changes", "--json"))


def results(path):
    return [(line.result, line.rules, line.counted) for line in load_sheet(path).attempts]


STORED = [("pass", 1, True), ("pass", 1, True), ("invalid", 1, False)]
REVISED = [("pass", RULES, True), ("fail", RULES, True), ("fail", RULES, True)]


def test_the_changes_of_a_log_and_of_its_campaign_are_listed_and_nothing_is_written(van):
    log, before = van.with_name("day.mcap"), van.read_bytes()
    for found in (changes(log), in_campaign := changes(van)):
        listed = [(r["number"], r["stored"]["result"], r["today"]["result"]) for r in found["runs"]]
        assert (listed, found["unchanged"]) == ([(2, "pass", "fail"), (3, "invalid", "fail")], 1)
        assert [[check["id"] for check in r["checks"]] for r in found["runs"]] == [
            ["warning_in_time"],
            ["wobble"],
        ]
    (case,), (protocol,) = in_campaign["cases"], in_campaign["protocols"]
    assert (case["id"], case["stored"]["state"], case["today"]["state"]) == (LDW, "open", "fail")
    assert (protocol["stored"]["failed"], protocol["today"]["failed"]) == (0, 1)
    said = output("runs", van, "--changes")
    assert f"attempt 2, {LDW}: pass -> fail" in said and "attempt 3 now counts" in said
    assert "wobble (5.3.1 d): broken at 1.25 deg/s -> no such check" in said
    assert van.read_bytes() == before and results(van) == STORED


def test_runs_and_score_name_earlier_and_mixed_rules(van):
    assert output("runs", van).count("(rules 1)") == 4
    assert "WARNING: Attempts judged under earlier rules (1;" in (said := output("score", van))
    assert "mixes" not in said
    book = Book(van)
    book.add(book.source(van, log=False), verdict(LDW))
    assert f"mixes verdicts of different rules: 1, {RULES}" in output("score", van)
    page = report(van.parent, van, language="zh")
    assert "有 3 次试验按第 1 版规则判定" in page.text("warnings") and "混用" in page.text("warnings")
    assert "旧版规则" in page.marks["earlier_rules"]


def test_revising_appends_and_keeps_the_earlier_verdicts_in_sight(van):
    before = van.read_bytes()
    assert "attempts that have changed: 2" in output("campaign", "revise", van)
    assert van.read_bytes().startswith(before) and results(van) == REVISED
    sheet = load_sheet(van)
    assert sheet.protocols[0].groups[0].cases[0].state == "fail" and sheet.warnings == []
    assert [a.replaced[0]["result"] for a in load_campaign(van).attempts] == ["pass", "pass", "invalid"]
    page = report(van.parent, van, "--with-runs")
    assert page.rows("revisions")["3"][2:] == ["Invalid (rules 1)", f"Fail (rules {RULES})"]
    assert page.part(2).marks.keys() == {"revised"} and "Pass (rules 1)" in page.part(2).marks["revised"]
    revised = van.read_bytes()
    assert "Nothing to revise" in output("campaign", "revise", van)
    output("campaign", "add", van, van.with_name("day.mcap"))
    assert van.read_bytes() == revised
    output("export", van, "--run", 2, "-o", van.with_name("out"))
    assert "intact; verdicts reproduced: 1" in output("verify", van.with_name("out"))


def test_an_invalid_run_that_becomes_a_fail_counts_before_the_run_that_repeated_it(van):
    book, (start, end) = Book(van), (days.START + 1000, days.START + 1005)
    book.add(book.source(van, log=False), verdict(LDW, events={"t0": start, "t_end": end}))
    assert load_sheet(van).protocols[0].groups[0].cases[0].state == "pass"
    said = output("campaign", "revise", van)
    assert "attempt 4 no longer counts: the case has its 3 runs" in said and f"{LDW}: pass -> fail" in said
    assert load_sheet(van).protocols[0].groups[0].cases[0].counted == [1, 2, 3]


def test_adding_an_old_log_takes_its_stored_verdicts_unless_it_is_revised(tmp_path, tmp_path_factory):
    path, log = campaign_of(tmp_path), old_day(tmp_path_factory)
    assert "run 2: pass -> fail" in run("campaign", "add", path, log).stderr and results(path) == STORED
    output("campaign", "add", path, log, "--revise")
    assert results(path) == REVISED and [len(a.replaced) for a in load_campaign(path).attempts] == [1, 1, 1]


@pytest.mark.parametrize("how", [("revise",), ("add", "--revise")])
def test_runs_that_appear_and_vanish(tmp_path, tmp_path_factory, how):
    path = campaign_of(tmp_path, renumbered_day(tmp_path_factory))
    log, before = path.with_name("day.mcap"), path.read_bytes()
    output("campaign", "add", path, log)
    assert path.read_bytes() == before
    sides = [(r["number"], bool(r["stored"]), bool(r["today"])) for r in changes(path)["runs"]]
    assert sides == [(2, True, False), (3, False, True), (4, False, True)]
    output("campaign", how[0], path, log, *how[1:])
    lines = load_sheet(path).attempts
    assert [(line.run, line.result) for line in lines] == [(2, "fail"), (2, "fail"), (1, "pass"), (3, "fail")]
    assert lines[1].why_not == f"void: no run is found there under rules {RULES}"
    assert load_sheet(path).protocols[0].groups[0].cases[0].counted == [3, 1, 4]
    assert changes(path)["runs"] == [] and load_sheet(path).warnings == []


def test_a_file_that_is_gone_or_damaged_is_not_checkable_and_keeps_its_verdict(van):
    log = van.with_name("day.mcap")
    moved = log.rename(van.with_name("elsewhere.mcap"))
    assert output("runs", van, "--changes").count(f"NOT CHECKABLE: {log} is not there") == 3
    output("campaign", "revise", van)
    assert results(van) == STORED
    assert "no attempt" in refusal("campaign", "revise", van, van)
    days.damaged(moved, moved, days.START + 24)
    assert "attempt 2: NOT CHECKABLE: the log is damaged" in output("campaign", "revise", van, moved)
    assert results(van) == [REVISED[0], STORED[1], REVISED[2]]


def test_an_observation_waits_for_the_revision(van):
    assert "`campaign revise`" in refusal("campaign", "observe", van, 2, "ldw", "--at", 1)


def test_observations_are_kept_and_a_changed_rig_is_not_taken_for_the_rules(tmp_path):
    rig, path, log = sim_rig(tmp_path), campaign_of(tmp_path), tmp_path / "day.mcap"
    rig.write_text(text := rig.read_text().partition("[[vehicles.sv.can]]")[0])
    (live,) = write_log(log, rig, [command(-1, "arm", case=LDW), *drive(LDW, 0)], edit=of_rules_1, rules=None)
    assert live["result"] == "incomplete"
    book, t0 = Book(path), live["events"]["t0"]
    source = book.source(log, log=True, rig=rig).model_copy(update={"rig_id": rig_id(load_rig(rig))})
    book.add(source, of_rules_1(live))
    seen = [Observation(name="ldw", value=None, after_t0=3, time=t0 + 3)]
    book.observed(book.standing(1), source, of_rules_1(live), seen)
    assert len(open_campaign(path).run(1).frames()) > 500  # the log stores no verdict for that rig
    rig.write_text(text.replace("y = 0.3", "y = -0.3", 1))
    assert "has changed since" in changes(path)["not_checkable"][0]["why"]
    rig.write_text(text)
    output("campaign", "revise", path)
    now = Book(path).standing(1)
    assert now.observations == seen and now.verdict["events"]["t_ldw"] == pytest.approx(t0 + 3, abs=0.011)


def test_the_points_of_an_attempt_from_a_trace(tmp_path):
    output("simulate", CA, "-o", trace := tmp_path / "run.csv")
    rig, path = trace.with_suffix(".toml"), campaign_of(tmp_path, scope=CA)
    book, (today,) = Book(path), verdicts(trace, "--rig", rig, "--case", CA)
    for name in ("one.csv", "two.csv"):
        (copy := tmp_path / name).write_text(trace.read_text() + "\n" * len(book.entries))
        stored = of_rules_1(today) | {"score": 0.6, "metrics": {"min_range": len(book.entries)}}
        book.add(book.source(copy, log=False, case=CA, rig=rig), stored)
    total = changes(path)["total"]
    assert (total["stored"]["score"], total["today"]["score"]) == (0.6, today["score"]) != (0.6, 0.6)
    said = run("campaign", "add", path, copy, "--rig", rig, "--case", CA).stderr
    assert "another verdict, judged under earlier rules" in said and load_sheet(path).points.score == 0.6
    output("export", path, "--run", 1, "-o", tmp_path / "out")
    assert "channels.csv: pass 0.6 -> pass" in output("verify", tmp_path / "out")
    output("campaign", "revise", path)
    assert load_sheet(path).points.score == today["score"]


def test_later_rules_are_never_revised_back(van):
    book = Book(van)
    book.observed(first := book.standing(1), first.source, first.verdict | {"rules": RULES + 1}, [])
    before = van.read_bytes()
    assert "needs a newer trackjudge" in output("campaign", "revise", van) and van.read_bytes() == before
    assert "judged under later rules" in output("score", van)


def test_a_revision_is_refused_if_the_journal_has_grown_meanwhile(van):
    plan = plan_upgrade(book := Book(van), pytest.fail)
    output("campaign", "void", van, 1, "--reason", "rain")
    with pytest.raises(InputError, match="meanwhile"):
        book.append_all(plan.entries)
    assert {line.rules for line in load_sheet(van).attempts} == {1}
