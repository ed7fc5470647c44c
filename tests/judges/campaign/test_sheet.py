"""Whole sheets, against RP tables 1 and 2 and against sums made by hand."""

from dataclasses import astuple, replace

from judges.campaign.attempts import Attempt, Entered
from judges.campaign.scope import PROGRAMMES, select
from judges.campaign.sheet import Campaign, score_sheet
from judges.catalogue import CASES
from tests.judges.campaign.made import verdict

# RP table 2: safety and comfort.
TABLE_2 = {
    **dict.fromkeys(["stationary/60", "stationary/80", "slow/90", "slow/100"], (1, 2)),
    **dict.fromkeys(["stationary/100", "slow/110", "slow/120"], (1, 1)),
    **dict.fromkeys(["braking/3", "braking/4"], (0.5, 1)),
    **dict.fromkeys([f"cut-out-{k}/{v}" for k in ("stationary", "slow") for v in (40, 60)], (0.5, 0.5)),
    **dict.fromkeys(["curve/100", "curve/110", "curve/120", "lane-change/free"], (0.5, 0.5)),
    **dict.fromkeys(["curve-stationary/60", "curve-stationary/80"], (0.5, 1.5)),
    **dict.fromkeys(["lane-change/occupied", "speed-signs/90"], (2, 0)),
}
TABLES_12_13 = {"features/hud": 0.5, "features/v2x": 0.5, "features/driver-monitoring": 1} | {
    f"manual/{name}": 0.25 for name in ("definition", "responsibility", "conditions", "limitations")
}


def entered(*values):
    return [Entered(value, "", f"2026-05-0{day}T08:00:00Z") for day, value in enumerate(values, 1)]


def campaign(runs, values):
    verdicts = [verdict(f"ivista-ca/{case}", *run) for case, of_case in runs.items() for run in of_case]
    return Campaign(
        "test",
        select("ivista-ca"),
        attempts=[Attempt(n, v) for n, v in enumerate(verdicts, 1)],
        entered={f"ivista-ca/{id}": history for id, history in values.items()},
    )


def faultless():
    checklist = {item.id.partition("/")[2]: entered(1) for item in PROGRAMMES["ivista-ca"].checklist}
    runs = {case: [("pass", sum(points))] * 2 for case, points in TABLE_2.items()}
    return campaign(runs, checklist | {id: entered(points) for id, points in TABLES_12_13.items()})


def lines(sheet):
    return {case.id.partition("/")[2]: case for g in sheet.protocols[0].groups for case in g.cases}


def test_a_faultless_campaign_scores_40():
    sheet = score_sheet(faultless())
    (protocol,) = sheet.protocols
    assert astuple(sheet.points) == (40.0, 40.0, 40.0)
    assert [group.points.score for group in protocol.groups] == [8, 10, 3, 4, 7, 3, 2]
    assert [part.score for part in (protocol.scenario_points, *(b.points for b in protocol.entered))] == [
        37,
        2,
        1,
    ]
    assert {name: (case.safety, case.comfort) for name, case in lines(sheet).items()} == TABLE_2
    assert (sheet.complete, sheet.open, sheet.due, sheet.warnings, protocol.whole) == (True, [], [], [], True)


def test_a_mixed_campaign_matches_the_sheet_worked_out_by_hand():
    def passes(*scores):
        return [("pass", score) for score in scores]

    def fails(*scores):
        return [("fail", score) for score in scores]

    runs = {
        "stationary/60": passes(2, 3),  # 3
        "stationary/80": passes(0.6) + fails(0) + passes(0.6),  # 0.6, with AEB
        "stationary/100": fails(0, 0),  # 0
        "slow/90": [("invalid", None), *passes(2, 2, 3)],  # 2; the third is one too many
        "slow/100": fails(0) + passes(3) + fails(0),  # 0, which ends the ladder
        "slow/110": passes(2, 2),  # 0
        "braking/3": passes(1, 1.5),  # 1.5
        "braking/4": passes(1.5),  # open: 1.5 reachable
        "cut-out-stationary/40": passes(1, 1),  # 1
        "cut-out-stationary/60": passes(0.5, 0.5),  # 0.5; the tricycle's 2 are open
        "curve/100": fails(0.3, 0.3),  # 0.3
        "curve/110": passes(1, 0.5),  # 1, on the other radius
        "curve/120": fails(0.3, 0, 0),  # 0
        "curve-stationary/60": passes(1.5, 1),  # 1.5
        "curve-stationary/80": fails(0, 0),  # 0
        "lane-change/free": passes(0.75, 0.5),  # 0.75
        "lane-change/occupied": fails(1.2, 1.2),  # 1.2
        "speed-signs/90": fails(1.5, 1),  # 1, and a third run could make it 1.5
    }
    values = {
        "features/hud": entered(0, 0.5),
        "features/v2x": entered(0.5, 0),
        "manual/definition": entered(0.25),
    }
    sheet = score_sheet(campaign(runs, values))
    (protocol,) = sheet.protocols
    assert [group.points.score for group in protocol.groups] == [3.6, 2, 1.5, 1.5, 2.8, 1.95, 1]
    assert [group.points.reachable for group in protocol.groups] == [3.6, 2, 3, 3.5, 2.8, 1.95, 1.5]
    assert [astuple(block.points) for block in protocol.entered] == [(0.5, 1.5, 2), (0.25, 1, 1)]
    assert astuple(sheet.points) == (15.1, 20.85, 40)
    assert astuple(sheet.progress) == (21, 17, 9, 9)
    assert sheet.due == [f"ivista-ca/{case}" for case in ("speed-signs/90", "braking/4", "cut-out-slow/40")]
    split = {name: (case.safety, case.comfort) for name, case in lines(sheet).items()}
    assert [split[name] for name in ("stationary/80", "curve/100", "lane-change/free")] == [
        (0.6, 0),
        (0.3, 0),
        (0.5, 0.25),
    ]
    hud = protocol.entered[0].awards[0]
    assert (hud.entered.at, [value.value for value in hud.earlier]) == ("2026-05-02T08:00:00Z", [0])
    assert not sheet.complete


def changed(number, **fields):
    whole = faultless()
    attempts = [replace(a, verdict=a.verdict | fields) if a.number == number else a for a in whole.attempts]
    return replace(whole, attempts=attempts)


def test_a_lane_change_past_the_other_car_splits_its_points():
    first = next(a.number for a in faultless().attempts if a.case.endswith("occupied"))
    for ok, split in ((True, (1, 1)), (None, (2, 0))):
        case = lines(score_sheet(changed(first, checks=[{"kind": "comfort", "ok": ok}])))[
            "lane-change/occupied"
        ]
        assert (case.safety, case.comfort) == split


def test_only_counted_runs_are_listed_as_marginal():
    assert score_sheet(changed(3, marginal=["sv_speed"])).marginal == [3]
    assert score_sheet(changed(3, marginal=["sv_speed"], result="invalid")).marginal == []


def test_a_rehearsal_is_declared():
    sheet = score_sheet(changed(1, notes=["Rehearsal: the vehicles are simulated."]))
    assert sheet.rehearsal and "Rehearsal" in sheet.warnings[0]
    assert not score_sheet(faultless()).rehearsal


def test_the_checklist_has_to_be_answered_and_a_no_is_a_warning():
    whole, tyres = faultless(), "ivista-ca/checklist/tyres"
    unanswered = score_sheet(replace(whole, entered=whole.entered | {tyres: []}))
    assert (unanswered.complete, unanswered.open) == (False, [tyres])
    unmet = score_sheet(replace(whole, entered=whole.entered | {tyres: entered(0)}))
    assert unmet.warnings == [f"A test condition is not met: {tyres} (4.3.2 b)."]


def test_the_checklist_of_a_subset_leaves_out_what_does_not_concern_it():
    def asks_for_sign_height(part):
        return "ivista-ca/checklist/sign-height" in score_sheet(Campaign("", select(part))).open

    assert asks_for_sign_height("ivista-ca/speed-signs") and not asks_for_sign_height("ivista-ca/slow")


def test_the_programmes_and_the_catalogue_agree():
    assert [case.id for programme in PROGRAMMES.values() for case in programme.cases] == list(CASES)
    for programme in PROGRAMMES.values():
        assert {id for ladder in programme.ladders for id in ladder.cases} | set(programme.rows) <= set(CASES)
    assert select("ivista-ca/curve") == [f"ivista-ca/curve/{speed}" for speed in (100, 110, 120)]
