"""The catalogue against the tables of T/ITS 0155, its manual page, and its campaign."""

import re
from collections import Counter
from functools import cache

import pytest

from judges.campaign.attempts import Attempt
from judges.campaign.scope import PROGRAMMES, select
from judges.campaign.sheet import Campaign, score_sheet
from judges.catalogue import CASES
from judges.explain import explain
from judges.protocols.its_aebs.tables import TABLES
from judges.settings import AebsSettings
from judges.setup import Setup
from tests.judges.campaign.made import verdict
from tests.judges.protocols.aebs_runs import SCENARIOS
from tests.support.paths import ROOT, SHARED

# In the order of tables 26 to 48, which follow tables 3 to 25 one for one.
COUNTS = [43, 31, 31, 43, 3, 2, 31, 31, 31, 31, 3, 3, 31, 31, 34, 33, 3, 33, 2, 36, 33, 33, 33]
AEBS = [case for case in CASES.values() if case.protocol == "its-aebs"]


def of(scenario):
    return [case for case in AEBS if case.id.split("/")[1] == scenario]


def test_counts():
    found = Counter(case.id.split("/")[1] for case in AEBS)
    assert list(found.items()) == list(zip(SCENARIOS, COUNTS, strict=True))
    assert (len(found), len(AEBS)) == (23, 585)


def test_ids_say_what_the_rows_hold():
    for case in AEBS:
        speed, _, rest = case.id.split("/")[2].partition("-")
        row = case.row
        placed = "full" if row.get("overlap") == 100 else f"{row.get('side')}{row.get('overlap')}"
        assert int(speed) == row["speed"]
        assert rest == (f"r{row['radius']}" if "radius" in row else placed if "overlap" in row else "")
        assert all(isinstance(value, int | float | str) for value in row.values())


@cache
def tables():
    """By number, each table's rows without their serial numbers, which start again with each table."""
    text = (SHARED / "protocols" / "t-its-0155-2021-aebs.txt").read_text(encoding="utf-8")
    found = []
    for line in text.splitlines():
        if re.match(r"\d+\t", line):
            number, *cells = line.split("\t")
            found += [[]] * (number == "1")
            found[-1].append(cells)
    assert len(found) == 48
    return dict(enumerate(found, 1))


def listed(number):
    """Overlap, SV speed, target speed and radius of each case of a table of clause 8.2."""
    rows = tables()[number]
    if number == 40:
        assert [row[:2] for row in rows[:6]] == [row[:2] for row in tables()[17]]
        rows = [row[:3] for row in tables()[17]] + rows[6:]
    for cells in rows:
        overlap = int(cells[0][:-1]) if cells[0].endswith("%") else None
        speed, target, *_ = [*(int(cell) for cell in cells if cell.isdigit()), 0]
        span = re.match(r"(\d+)-(\d+)\(\D+(\d+)", cells[-1])
        first, last, step = map(int, span.groups()) if span else (0, 0, 1)
        yield from ((overlap, speed, target, radius) for radius in range(first, last + 1, step))


@pytest.mark.shared
@pytest.mark.parametrize(("number", "scenario"), list(enumerate(SCENARIOS, 26)))
def test_rows_are_the_texts(number, scenario):
    def overlap(row):
        if "overlap" in row and "radius" not in row:
            return -row["overlap"] if row.get("side") == "right" else row["overlap"]
        return None

    rows = [case.row for case in of(scenario)]
    ours = [(overlap(row), row["speed"], row.get("target_speed", 0), row.get("radius", 0)) for row in rows]
    assert ours == list(listed(number))
    for cells in tables()[number - 23]:
        speed = next(int(cell) for cell in cells if cell.isdigit())
        for row in (row for row in rows if row["speed"] == speed):
            assert str(row["start_distance"]) in cells
            if "cut_in_distance" in row:
                assert row["cut_in_distance"] == pytest.approx(sum(map(float, cells[2].split("+"))))
                assert cells[4] == f"{row['cut_in_speed']}±0.05"
            if "target_decel" in row:
                assert cells[2] == str(row["target_decel"])


def test_every_check_is_explained_and_in_the_manual():
    manual = (ROOT / "docs/reference/its-aebs.md").read_text(encoding="utf-8")
    common = (ROOT / "docs/reference/judging.md").read_text(encoding="utf-8")
    for scenario, count in zip(SCENARIOS, COUNTS, strict=True):
        assert re.search(rf"^\| `{scenario}` \| {of(scenario)[0].clause}, .* \| {count} \|", manual, re.M)
        about = explain(of(scenario)[-1], Setup())
        assert about["signals"] == ["sv.warning_1", "sv.warning_2"] and "None" not in about["set_up"]
        for check in about["checks"]:
            assert check["limit"] and f"`{check['id']}`" in manual + common, check
    items = [item.id.rpartition("/")[2] for item in PROGRAMMES["its-aebs"].checklist]
    assert [name for name in (*AebsSettings.model_fields, *items) if f"`{name}`" not in manual] == []


def sheet(parts, *runs):
    attempts = [Attempt(n, verdict(f"its-aebs/{case}", result)) for n, (case, result) in enumerate(runs, 1)]
    scope = [id for part in parts for id in select(f"its-aebs/{part}")]
    return score_sheet(Campaign("test", scope, attempts=attempts))


def test_a_case_needs_three_passes_of_three():
    results = {"10": "pass invalid pass pass", "40": "pass fail pass pass", "80": "pass pass"}
    runs = [(f"car-crossing/{speed}", each) for speed, some in results.items() for each in some.split()]
    found = sheet(["car-crossing"], *runs)
    ((group,),) = [protocol.groups for protocol in found.protocols]
    assert [(case.state, case.counted) for case in group.cases] == [
        ("pass", [1, 3, 4]),
        ("fail", [5, 6, 7]),
        ("open", [9, 10]),
    ]
    assert (found.due, found.points, found.complete) == (["its-aebs/car-crossing/80"], None, False)


def test_the_checklist_follows_the_chosen_scenarios():
    def items(*parts):
        return {item.id.rpartition("/")[2] for item in sheet(parts).protocols[0].checklist}

    always = items("wall/40") & items("car-crossing")
    assert {"dynamics", "camera", "lidar", "model-rate", "radar", "weather", "light", "signals"} <= always
    assert items("wall/40") - always == {"wall"}
    assert items("pedestrian-occluded") - always == {"junction", "targets", "lorry"}
    assert len(select("its-aebs")) == 585


@pytest.mark.parametrize("scenario", ["car-slow", "car-stationary"])
def test_the_overlaps_of_tables_26_and_29(scenario):
    names = [case.id.rpartition("/80-")[2] for case in of(scenario) if "/80-" in case.id]
    assert names[:5] == ["right50", "right75", "full", "left50", "left75"]


def test_the_scenarios_are_tables_26_to_48_in_turn():
    assert [(table.number, table.scenario) for table in TABLES] == list(enumerate(SCENARIOS, 26))


def test_a_glancing_target_keeps_its_overlap_in_a_curve():
    assert {case.row["overlap"] for case in of("pedestrian-glancing")} == {10}


@pytest.mark.parametrize(
    ("scenario", "speeds"),
    [
        ("car-slow", {10: 5, 40: 20, 80: 40}),  # table 26
        ("car-braking", {10: 10, 40: 40, 80: 80}),  # table 27
        ("car-oncoming", {10: 10, 40: 10, 80: 10}),  # table 32
        ("two-wheeler-slow", {10: 5, 40: 10, 80: 15}),  # table 34
        ("pedestrian-walking", {10: 5, 40: 5, 60: 5}),  # table 43
    ],
)
def test_the_targets_speed_by_the_svs(scenario, speeds):
    assert {case.row["speed"]: case.row["target_speed"] for case in of(scenario)} == speeds
