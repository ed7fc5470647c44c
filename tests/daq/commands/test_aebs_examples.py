"""AEBS runs through the command line: the examples that other code made, and a wall in the rig."""

import json

import numpy as np
import pytest

from tests.support.cli import broken, output, verdicts
from tests.support.paths import SHARED

EXAMPLES = SHARED / "examples"


def example(name):
    rows = json.loads((EXAMPLES / "expected.json").read_text())
    return next(row for row in rows if row["trace"] == f"{name}.csv")


def judged(row, trace=None):
    trace = trace or EXAMPLES / row["trace"]
    (verdict,) = verdicts(trace, "--rig", EXAMPLES / row["rig"], "--case", row["case"])
    return verdict


@pytest.mark.shared
@pytest.mark.parametrize("name", ["aebs-stops", "aebs-early-warning", "aebs-curve"])
def test_expected_verdict(name):
    row = example(name)
    verdict = judged(row)
    assert (verdict["result"], broken(verdict)) == (row["result"], set(row["broken"]))
    for group in ("events", "metrics"):
        for key, wanted in row.get(group, {}).items():
            assert verdict[group][key] == pytest.approx(wanted["value"], abs=wanted["within"]), key


@pytest.mark.shared
@pytest.mark.parametrize("variant", ["40-r150", "40-full", "10-r100"])
def test_the_curve_is_no_other_case(variant):
    assert (
        judged(example("aebs-curve") | {"case": f"its-aebs/car-stationary/{variant}"})["result"] == "invalid"
    )


RIG = """
[track]
segments = [{ length = 400 }]
obstacles.tv1 = { x = 170.25, y = 0, yaw = 90, length = 3.75, width = 0.5 }

[vehicles.sv]
length = 12
width = 2.5
wheelbase = 6
front_overhang = 2.5
tyre_span = 2.4
reference = { x = 0, y = 0 }
"""


@pytest.mark.parametrize(("left", "result"), [(20, "pass"), (10, "fail")])
def test_a_wall_in_the_rig(left, result, tmp_path):
    """5 m/s² from 40 km/h take 12.35 m, and begin with so much `left`."""
    v, time = 40 / 3.6, np.arange(1900) / 100
    starts = (170 - left) / v
    braked = np.clip(time - starts, 0, v / 5)
    columns = {
        "time [s]": time,
        "sv.x [m]": v * (np.minimum(time, starts) + braked) - 2.5 * braked**2,
        "sv.y [m]": 0 * time,
        "sv.speed [m/s]": v - 5 * braked,
        "sv.warning_1": time > starts - 1.6,
        "sv.warning_2": time > starts - 1,
    }
    trace, rig = tmp_path / "run.csv", tmp_path / "rig.toml"
    np.savetxt(
        trace, np.column_stack([*columns.values()]), "%.4f", ",", header=",".join(columns), comments=""
    )
    rig.write_text(RIG)
    (verdict,) = verdicts(trace, "--rig", rig, "--case", "its-aebs/wall/40")
    assert verdict["result"] == result, verdict["reason"]
    assert verdict["metrics"]["min_clearance"] == pytest.approx(max(left - 12.35, 0), abs=0.01)


def test_a_case_explains_itself():
    text = " ".join(output("cases", "its-aebs/car-stationary/80-right50").split())
    assert "The car stands in the lane with 50% overlap to the right" in text
    assert "warning_1_lead at least 1.4 s before t_aeb 7 d" in text
