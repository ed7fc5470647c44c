"""The repeat rules, the ladders and the proposal."""

from itertools import product

import pytest

from judges.campaign.attempts import Attempt
from judges.campaign.programme import Programme, Repeats
from judges.campaign.scope import PROGRAMMES, select
from judges.campaign.sheet import Campaign, score_sheet
from judges.catalogue import CASES
from judges.rules.scenario import Case
from tests.judges.campaign.made import verdict

LDW = "ivista-lss/ldw/left-0.5"
RESULTS = {"P": "pass", "F": "fail", "I": "invalid", "N": "incomplete"}


def runs(case, text):
    """`P3 F0.3 I`: a pass with 3 points, a fail with 0.3, and an invalid run."""
    case = case if case in CASES else f"ivista-ca/{case}"
    return [verdict(case, RESULTS[word[0]], float(word[1:]) if word[1:] else None) for word in text.split()]


def sheet_of(verdicts, *parts, void=()):
    attempts = [Attempt(n, v, void="why" if n in void else None) for n, v in enumerate(verdicts, 1)]
    scope = [id for part in parts or PROGRAMMES for id in select(part)]
    return score_sheet(Campaign("test", scope, attempts=attempts))


def line(sheet, case):
    return next(c for p in sheet.protocols for g in p.groups for c in g.cases if c.id.endswith(case))


@pytest.mark.parametrize(
    ("text", "state", "due", "counted"),
    [
        ("", "open", True, []),
        ("P P", "open", True, [1, 2]),
        ("P P P", "pass", False, [1, 2, 3]),
        ("P I P N", "open", True, [1, 3]),
        ("F", "fail", True, [1]),
        ("P P F", "fail", False, [1, 2, 3]),
        ("F P P P", "fail", False, [1, 2, 3]),
        ("P P P F", "pass", False, [1, 2, 3]),
    ],
)
@pytest.mark.parametrize("case", [LDW, "ivista-lss/bsd/overtaking"])
def test_lss_takes_three_passes(case, text, state, due, counted):
    sheet = sheet_of(runs(case, text))
    found = line(sheet, case)
    assert (found.state, found.due, found.counted, found.points) == (state, due, counted, None)
    assert [attempt.number for attempt in sheet.attempts if attempt.counted] == counted
    assert len(sheet.attempts) == len(text.split())


@pytest.mark.parametrize(
    ("case", "text", "state", "due", "score", "reachable", "counted"),
    [
        ("stationary/60", "P3", "open", True, 0, 3, [1]),
        ("stationary/60", "F0", "open", True, 0, 3, [1]),
        ("stationary/60", "P3 F0", "open", True, 0, 3, [1, 2]),
        ("stationary/60", "P1 P2", "pass", False, 2, 2, [1, 2]),
        ("stationary/60", "P2 P1", "pass", False, 2, 2, [1, 2]),
        ("stationary/60", "P1 P2 P3", "pass", False, 2, 2, [1, 2]),
        ("stationary/60", "P1 F0 P3", "pass", False, 3, 3, [1, 2, 3]),
        ("stationary/60", "I F0 N P0.6 I P0.6", "pass", False, 0.6, 0.6, [2, 4, 6]),
        ("stationary/60", "F0 F0", "fail", False, 0, 0, [1, 2]),
        ("stationary/60", "P3 F0 F0", "fail", False, 0, 0, [1, 2, 3]),
        ("stationary/60", "F0 F0 P3 P3", "fail", False, 0, 0, [1, 2, 3]),
        ("curve/100", "F0.3 F0.3", "fail", False, 0.3, 0.3, [1, 2]),
        ("curve/100", "F0.3 F0", "fail", True, 0, 0.3, [1, 2]),
        ("curve/100", "F0.3 F0 F0", "fail", False, 0, 0, [1, 2, 3]),
        ("curve/100", "F0.3 F0 F0.3", "fail", False, 0.3, 0.3, [1, 2, 3]),
        ("curve/100", "F0.3 F0 F0 F0.3", "fail", False, 0, 0, [1, 2, 3]),
        ("curve/100", "P1 F0.3 F0", "fail", False, 0.3, 0.3, [1, 2, 3]),
        ("speed-signs/90", "F1.5 F0.6 F1", "fail", False, 1, 1, [1, 2, 3]),
        ("lane-change/occupied", "F1.2 P1 P1", "pass", False, 1, 1, [1, 2, 3]),
    ],
)
def test_ca_takes_two_of_three(case, text, state, due, score, reachable, counted):
    found = line(sheet_of(runs(case, text), f"ivista-ca/{case}"), case)
    assert (found.state, found.due, found.counted) == (state, due, counted)
    assert (found.points.score, found.points.reachable) == (score, reachable)


def test_the_reachable_points_are_the_best_that_more_runs_can_give():
    outcomes = ["P1", "P0.5", "F0.3", "F0"]

    def points(words):
        return sheet_of(runs("curve/100", " ".join(words)), "ivista-ca/curve/100").points

    for so_far in (words for count in range(4) for words in product(outcomes, repeat=count)):
        ends = [points(so_far + more).score for more in product(outcomes, repeat=3 - len(so_far))]
        assert points(so_far).reachable == max(ends), so_far
        assert points(so_far).score <= min(ends), so_far


def test_void_and_non_conforming_runs_do_not_count():
    verdicts = [*runs(LDW, "P F P"), verdict(LDW, conforming=False), *runs(LDW, "P")]
    assert line(sheet_of(verdicts), LDW).state == "fail"
    sheet = sheet_of(verdicts, void={2})
    assert (line(sheet, LDW).state, line(sheet, LDW).counted) == ("pass", [1, 3, 5])
    assert [attempt.why_not for attempt in sheet.attempts] == ["", "void: why", "", "non-conforming", ""]


def test_runs_count_as_they_were_driven_and_not_as_they_were_added():
    def state(first_day, notes=()):
        days = (first_day + 2, first_day + 3, first_day, first_day + 1)
        verdicts = runs("slow/90", "P3 P3 F0 F0")
        timed = [
            v | {"events": {"t0": 86400.0 * d}, "notes": notes} for v, d in zip(verdicts, days, strict=True)
        ]
        return line(sheet_of(timed), "slow/90").state

    assert state(17000) == "fail"
    assert state(0) == "pass"  # a trace's own time says nothing of the order
    assert state(17000, ["Rehearsal: the vehicles are simulated."]) == "pass"  # nor does a simulator's


@pytest.mark.parametrize(
    "ladder",
    [
        "stationary/60 stationary/80 stationary/100",
        "slow/90 slow/100 slow/110 slow/120",
        "braking/3 braking/4",
        "cut-out-stationary/40 cut-out-stationary/60",
        "cut-out-slow/40 cut-out-slow/60",
        "curve/100",
        "curve/110 curve/120",
        "curve-stationary/60 curve-stationary/80",
        "lane-change/free lane-change/occupied",
        "speed-signs/90",
    ],
)
def test_a_failed_case_ends_its_own_ladder_and_no_other(ladder):
    rungs, every = [f"ivista-ca/{name}" for name in ladder.split()], select("ivista-ca")
    for place, failed in enumerate(rungs):
        texts = {id: "F0 F0" if id == failed else "P1 P1" for id in every if id in CASES}
        sheet = sheet_of([v for id, text in texts.items() for v in runs(id, text)], "ivista-ca")
        barred = rungs[place + 1 :]
        assert [id for id in texts if line(sheet, id).state == "barred"] == barred
        assert sheet.points.score == 21 - 1 - len(barred)
        assert {attempt.case for attempt in sheet.attempts if not attempt.counted} == set(barred)
        assert sheet.due == []


def test_a_higher_case_scores_only_once_the_lower_has_passed():
    above = runs("braking/4", "P1.5 P1.5")
    early = sheet_of(above + runs("braking/3", "P1"), "ivista-ca/braking")
    assert (line(early, "braking/4").state, early.points.score, early.points.reachable) == ("waiting", 0, 3)
    assert early.due == ["ivista-ca/braking/3"]
    assert sheet_of(above + runs("braking/3", "P1 P1"), "ivista-ca/braking").points.score == 2.5
    failed = above + runs("braking/3", "F0 F0 P1 P1")
    assert sheet_of(failed, "ivista-ca/braking").points.reachable == 0
    assert sheet_of(failed, "ivista-ca/braking", void={3}).points.score == 2.5


def test_a_subset_says_what_it_presumes_and_ignores_other_cases():
    sheet = sheet_of(runs("slow/100", "P3 P3") + runs("slow/90", "F0 F0"), "ivista-ca/slow/100")
    assert (sheet.points.score, sheet.points.maximum, sheet.protocols[0].whole) == (3, 3, False)
    assert [attempt.counted for attempt in sheet.attempts] == [True, True, False, False]
    assert "presumes a pass of ivista-ca/slow/90" in sheet.warnings[0]
    assert sheet_of([], "ivista-ca/slow/90").warnings == []


def test_the_proposal_stays_with_what_is_laid_out():
    def proposal(*driven):
        return sheet_of([v for case, text in driven for v in runs(case, text)], "ivista-ca").due[0]

    assert proposal() == "ivista-ca/stationary/60"
    assert proposal(("curve/110", "I")) == "ivista-ca/curve/110"
    assert proposal(("slow/110", "P2")) == "ivista-ca/slow/90"
    assert proposal(("slow/90", "P3 P3")) == "ivista-ca/slow/100"
    assert proposal(("slow/90", "F0 F0")) == "ivista-ca/braking/3"
    assert proposal(("speed-signs/90", "P2 P2")) == "ivista-ca/stationary/60"


def test_a_large_programme_without_points_needs_only_its_cases_and_a_rule():
    cases = [Case(f"big/s{n // 25}/{n}", "", "", print, {}) for n in range(585)]
    programme = Programme(protocol="big", title="", cases=cases, repeats=Repeats(3, 3, "8.2"))
    verdicts = [verdict(case.id) for case in cases for _ in range(3)]
    verdicts[4]["result"] = "fail"
    attempts = [Attempt(n, v) for n, v in enumerate(verdicts, 1)]
    sheet = score_sheet(Campaign("", [case.id for case in cases], attempts=attempts), {"big": programme})
    assert (sheet.progress.passed, sheet.progress.failed, sheet.points, sheet.complete) == (
        584,
        1,
        None,
        True,
    )
    assert len(sheet.protocols[0].groups) == 24
