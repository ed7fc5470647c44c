"""The figures of the FSRA draft, copied here from its tables and clauses."""

import pytest

from judges.catalogue import CASES
from judges.protocols.tiaa_fsra.approach import slow
from judges.settings import Settings


@pytest.mark.parametrize(
    ("case", "figures"),
    [
        ("slow/60-30-right50", {"overlap": 50, "side": "right", "speed_error": 2}),
        ("slow/120-60-left50", {"overlap": 50, "side": "left"}),
        ("braking/3", {"steady_time": 2}),
        ("curve-slow/40", {"speed_error": 3}),
        ("cut-in-low/40", {"time_gap": 1.5}),
        ("cut-out/left", {"steady_time": 10}),
        ("stop-and-go/20", {"set_speed": 30, "steady_time": 3}),
    ],
)
def test_a_row(case, figures):
    row = CASES[f"tiaa-fsra/{case}"].row
    assert {name: row[name] for name in figures} == figures


@pytest.mark.parametrize(
    ("name", "title", "set_up"),
    [("full", "full overlap", "on its centre"), ("left50", "50% overlap to the left", "to the left, with")],
)
def test_the_crew_is_told_the_overlap(name, title, set_up):
    case = CASES[f"tiaa-fsra/slow/60-30-{name}"]
    assert case.title.endswith(title) and set_up in case.set_up


def test_a_partial_overlap_is_below_100_percent():
    row = CASES["tiaa-fsra/slow/60-30-left50"].row
    assert "overlap" in {check.id for check in slow(Settings(), **{**row, "overlap": 99}).validity}
    with pytest.raises(ValueError, match="between 0 and 100"):
        slow(Settings(), **{**row, "overlap": 101})
