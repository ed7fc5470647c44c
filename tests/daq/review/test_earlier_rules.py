"""Logs and exports that were judged under other rules than today's."""

import json
import shutil

import pytest

from daq.log.reader import Log
from daq.review.changes import paired
from daq.review.consistency import contradictions
from judges.verdict import RULES
from tests.daq.deliver.report.reading import report
from tests.daq.review import days
from tests.daq.review.days import LDP, LDW, command, drive, write_log
from tests.daq.review.earlier import of_rules_1, old_day, overlooking, voided_by
from tests.support.cli import output, refusal, run, verdicts
from tests.support.drives import sim_rig

EARLIER = f"judged under earlier rules (1; this version has {RULES})"


@pytest.fixture
def old(tmp_path_factory):
    return old_day(tmp_path_factory)


def verified(path):
    result = run("verify", path)
    return result.exit_code, result.stdout


def one_run(tmp_path, edit, rules=None, fault="late-warning"):
    records = [command(-1, "arm", case=LDW), *drive(LDW, 0, fault)]
    write_log(tmp_path / "log", sim_rig(tmp_path), records, edit=edit, rules=rules)
    return tmp_path / "log"


def test_an_old_log_is_intact_though_todays_rules_differ(old):
    status, said = verified(old)
    assert (
        status == 0 and f"intact, {EARLIER}; results that today's rules confirm: 1, would change: 2" in said
    )
    assert "run 2: pass -> fail: warning_in_time" in said and "run 3: invalid -> fail" in said
    found = json.loads(output("verify", old, "--json"))
    assert (found["ok"], found["rules"], found["damage"], found["deviations"]) == (True, [1], [], [])


def test_damage_in_an_old_log_is_still_damage(old, tmp_path):
    (torn := tmp_path / "torn").write_bytes(old.read_bytes()[:-5])
    for path in (torn, days.damaged(old, tmp_path / "flipped", days.START + 3)):
        status, said = verified(path)
        assert status == 1 and "NOT INTACT" in said
    copy = shutil.copy(old, tmp_path / "log.mcap")
    copy.with_suffix(".verdicts.jsonl").write_text(json.dumps(Log(old, print).verdicts[1] | {"score": 1}))
    status, said = verified(copy)
    assert status == 1 and "run 2: the list beside the log" in said


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"result": "pass"}, "run 1: it is stored as pass, though its check warning_in_time is broken"),
        ({"case": LDP}, f"run 1: it is stored as {LDP}, though {LDW} was armed"),
        ({"run": 2, "id": "abc/v2.0"}, "it lacks the verdict of run 1"),
    ],
)
def test_an_altered_verdict_of_earlier_rules_is_damage(tmp_path, edit, message):
    status, said = verified(one_run(tmp_path, lambda verdict: of_rules_1(verdict) | edit))
    assert status == 1 and "NOT INTACT" in said and message in said


def test_what_contradicts_itself(old):
    good, _, invalid = Log(old, print).verdicts
    assert contradictions(good) == contradictions(invalid) == []
    hushed = [check | {"ok": True} for check in invalid["checks"]]
    for altered, message in [
        (good | {"result": "invalid"}, "its checks do not give that"),
        (good | {"result": "fail"}, "its checks do not give that"),
        (good | {"checks": []}, "its checks do not give that"),
        (good | {"checks": [{}]}, "it lacks a part"),
        (good | {"score": 3}, "3 points"),
        (invalid | {"result": "fail"}, "its check wobble is broken"),
        (invalid | {"result": "pass", "checks": hushed}, "wobble is stored as holding"),
    ]:
        assert message in " ".join(contradictions(altered))


def test_a_verdict_of_today_cannot_pose_as_an_earlier_one(tmp_path):
    status, said = verified(one_run(tmp_path, lambda v: of_rules_1(overlooking(v, "criterion")), RULES))
    assert status == 1 and f"different versions of the rules, 1 and {RULES}" in said


@pytest.mark.parametrize(("rules", "status"), [(None, 0), (RULES, 1)])
def test_a_run_without_a_stored_verdict_is_a_fault_only_under_todays_rules(tmp_path, rules, status):
    found, said = verified(one_run(tmp_path, lambda _: None, rules))
    assert found == status and ("but nothing is stored" if status else "not stored -> fail") in said


def test_later_rules_are_no_damage_but_nothing_vouches_for_them(tmp_path):
    status, said = verified(one_run(tmp_path, lambda verdict: verdict | {"rules": RULES + 1}, RULES + 1))
    assert status == 1 and f": intact, judged under later rules ({RULES + 1}; this" in said
    assert "needs a newer trackjudge" in said


def test_judge_says_that_it_applies_other_rules_than_the_stored_ones(old):
    assert f"its 3 stored verdicts, which were {EARLIER}: 2" in output("judge", old)
    found = [(v["rules"], v["result"], v["stored"]["rules"], v["stored"]["result"]) for v in verdicts(old)]
    assert found == [(RULES, "pass", 1, "pass"), (RULES, "fail", 1, "pass"), (RULES, "fail", 1, "invalid")]


def spans(*pairs):
    events = [dict(zip(("t0", "t_end"), pair, strict=False)) for pair in pairs]
    return [{"run": run, "case": LDW, "events": times} for run, times in enumerate(events, 1)]


@pytest.mark.parametrize(
    ("stored", "today", "expected"),
    [
        ([(0, 9), (20, 29)], [(20, 31)], [(1, None), (2, 1)]),
        ([(20, 29)], [(0, 9), (21, 29)], [(None, 1), (1, 2)]),
        ([(0, 9), (12, 20)], [(0, 20)], [(1, 1), (2, None)]),  # two have become one
        ([(0, 9), (12, 20)], [(0, 13), (14, 20)], [(1, 1), (2, 2)]),
        ([(5,)], [(5.1, 9)], [(1, 1)]),
        ([(0, 9)], [(20, 29)], [(1, None), (None, 1)]),
        # A rehearsal repeats GPS times.
        ([(0, 9), (20, 29), (0.1, 9)], [(0.1, 9), (20, 29), (0, 9)], [(1, 1), (2, 2), (3, 3)]),
    ],
)
def test_runs_are_paired_by_time_and_order_and_not_by_number(stored, today, expected):
    changes = paired(spans(*stored), spans(*today))
    assert [tuple(v and v["run"] for v in (c.stored, c.today)) for c in changes] == expected


def test_an_export_keeps_the_stored_verdicts_and_is_intact(old, tmp_path):
    said = run("export", old, "--run", 2, "-o", tmp_path / "out").stderr
    assert "under today's rules: pass -> fail" in said and "does not reproduce" not in said
    stored = tmp_path / "out" / "old-run002" / "verdicts.jsonl"
    assert json.loads(stored.read_text()) == Log(old, print).verdicts[1]
    status, said = verified(tmp_path / "out")
    assert status == 0 and f"intact, {EARLIER}" in said and "run 2: pass -> fail" in said
    stored.write_text(stored.read_text().replace("pass", "fail"))
    status, said = verified(tmp_path / "out")
    assert status == 1 and "NOT INTACT" in said


def test_the_trace_of_a_run_that_passes_only_today_is_exported(tmp_path):
    log = one_run(tmp_path, lambda verdict: of_rules_1(voided_by(verdict, "wobble")), fault=None)
    output("export", log, "--run", 1, "--format", "csv", "-o", tmp_path / "out")
    assert (tmp_path / "out" / "log-run001" / "channels.csv").exists()
    status, said = verified(tmp_path / "out")
    assert status == 0 and "channels.csv: invalid -> pass" in said


def test_a_report_shows_the_stored_verdict_and_what_would_change(old, tmp_path):
    page = report(tmp_path, old, "--run", "1,2")
    same, changed = page.part(1), page.part(2)
    assert (same.headline, same.marks.keys()) == ("Pass", {"earlier_rules"})
    assert (changed.headline, changed.marks.keys()) == ("Pass", {"earlier_rules", "would_change"})
    assert f"Stored: Pass. Rules {RULES} give: Fail." in changed.marks["would_change"]
    assert "no such check → BROKEN" in changed.text("todays_rules")


def test_a_report_does_not_confirm_an_altered_verdict_of_earlier_rules(tmp_path):
    log = one_run(tmp_path, lambda verdict: of_rules_1(verdict) | {"result": "pass"})
    assert report(tmp_path, log).headline == "Not confirmed (stored: Pass)"
    output("campaign", "new", tmp_path / "van", LDW)
    assert "its check warning_in_time is broken" in refusal("campaign", "add", tmp_path / "van", log)


def test_replay_says_whose_verdicts_it_plays(old):
    assert EARLIER in run("replay", old, "--run", 1, "--speed", "inf", "--headless").stderr
