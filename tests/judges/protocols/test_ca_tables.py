"""The figures of the CA test and rating protocols, copied here from their tables."""

import pytest

from judges.catalogue import CASES
from judges.protocols.ivista_ca.programme import PROGRAMME

# The case, its speeds (SV, TV1, TV2) in RP table 2, and its points for safety.
SHEET = [
    ("stationary/60", "60 0 -", 1),
    ("stationary/80", "80 0 -", 1),
    ("stationary/100", "100 0 -", 1),
    ("slow/90", "90 30 -", 1),
    ("slow/100", "100 30 -", 1),
    ("slow/110", "110 30 -", 1),
    ("slow/120", "120 30 -", 1),
    ("braking/3", "120 70, -3 m/s² -", 0.5),
    ("braking/4", "120 70, -4 m/s² -", 0.5),
    ("cut-out-stationary/40", "40 40 0", 0.5),
    ("cut-out-stationary/60", "60 60 0", 0.5),
    ("cut-out-slow/40", "40 40 15", 0.5),
    ("cut-out-slow/60", "60 60 10", 0.5),
    ("curve/100", "100 - -", 0.5),
    ("curve/110", "110 - -", 0.5),
    ("curve/120", "120 - -", 0.5),
    ("curve-stationary/60", "60 0 -", 0.5),
    ("curve-stationary/80", "80 0 -", 0.5),
    ("lane-change/free", "90 - -", 0.5),
    ("lane-change/occupied", "90 90 -", 2),
    ("speed-signs/90", "90 - -", 2),
]


def row(case):
    return CASES[f"ivista-ca/{case}"].row


def test_the_score_sheet():
    found = [(id, " ".join(line.conditions.values()), line.safety) for id, line in PROGRAMME.rows.items()]
    assert found == [(f"ivista-ca/{case}", speeds, safety) for case, speeds, safety in SHEET]
    assert PROGRAMME.rows["ivista-ca/lane-change/occupied"].safety_with_comfort == 1


def test_the_ladders_climb_each_scenarios_speeds():
    steps = [" ".join(case.rpartition("/")[2] for case in ladder.cases) for ladder in PROGRAMME.ladders]
    assert steps == [
        "60 80 100",
        "90 100 110 120",
        "3 4",
        "40 60",
        "40 60",
        "110 120",
        "60 80",
        "free occupied",
    ]


def test_two_runs_of_three_decide_and_seven_awards_are_entered():
    assert (PROGRAMME.repeats.runs, PROGRAMME.repeats.needed) == (3, 2)
    assert [award.points for award in PROGRAMME.awards] == [0.5, 0.5, 1, 0.25, 0.25, 0.25, 0.25]


@pytest.mark.parametrize(
    ("case", "figures"),
    [
        ("cut-out-stationary/40", {"ttc": 2}),
        ("cut-out-stationary/60", {"ttc": 3}),
        ("cut-out-slow/40", {"tv2_speed": 15, "ttc": 2}),
        ("cut-out-slow/60", {"tv2_speed": 10, "ttc": 3}),
        ("curve-stationary/60", {"radius": 250, "limit": 2.3}),
        ("curve-stationary/80", {"radius": 250, "limit": 2.3}),
    ],
)
def test_the_rows_of_tables_6_8_and_11(case, figures):
    assert {name: row(case)[name] for name in figures} == figures


def test_a_stop_by_aeb_and_an_avoiding_lane_change_have_their_points():
    assert [row(case)["points"].with_aeb for case in ("stationary/60", "slow/120", "braking/3")] == [0.6] * 3
    avoided = row("lane-change/occupied")["points"]
    assert (avoided.safety, avoided.comfort) == (1, {"lateral_limit": 0.5, "lateral_jerk_limit": 0.5})
