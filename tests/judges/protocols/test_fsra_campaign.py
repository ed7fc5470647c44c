"""The FSRA campaign, and a lab's variant of `braking` on real platoons."""

import pytest
from pytest import approx

from judges.campaign.attempts import Attempt, Entered
from judges.campaign.scope import PROGRAMMES, select
from judges.campaign.sheet import Campaign, score_sheet
from tests.judges.campaign.made import verdict
from tests.support import rigs
from tests.support.cli import columns, output, refusal, verdicts
from tests.support.paths import SHARED


def sheet(runs, part="tiaa-fsra", entered=()):
    attempts = [Attempt(n, verdict(case, result)) for n, (case, result) in enumerate(runs, 1)]
    values = {item.id: [Entered(1, "as stated", "2026-05-01T08:00:00Z")] for item in entered}
    return score_sheet(Campaign("", select(part), attempts=attempts, entered=values))


def test_one_pass_of_each_case_and_every_entry_complete_the_campaign():
    runs, items = [(case, "pass") for case in select("tiaa-fsra")], PROGRAMMES["tiaa-fsra"].checklist
    whole = sheet(runs, entered=items)
    assert (whole.complete, whole.progress.passed, whole.points) == (True, 36, None)
    assert sheet(runs, entered=items[:-1]).open == ["tiaa-fsra/vehicle/remarks"]


def test_the_first_valid_run_decides_and_bars_nothing():
    runs = [("tiaa-fsra/stationary/50", result) for result in ("invalid", "fail", "pass")]
    found = sheet(runs, "tiaa-fsra/stationary")
    assert [line.counted for line in found.attempts] == [False, True, False]
    assert (found.progress.failed, found.due) == (1, [f"tiaa-fsra/stationary/{v}" for v in (60, 70, 80)])


def test_the_truck_is_asked_for_only_where_it_is_passed():
    asked = [
        "tiaa-fsra/checklist/truck" in sheet([], f"tiaa-fsra/{part}").open for part in ("passing", "slow")
    ]
    assert asked == [True, False]


def test_the_vehicle_record_takes_values(tmp_path):
    path = tmp_path / "car.campaign"
    output("campaign", "new", path, "tiaa-fsra")
    assert "--note" in refusal("campaign", "enter", path, "kerb-mass=yes")
    output("campaign", "enter", path, "kerb-mass=yes", "--note", "1620 kg")
    assert "1620 kg" in output("score", path)


VARIANT = """
[variants."lab/braking/platoon"]
base = "tiaa-fsra/braking/3"
row = {{ target_speed = {speed}, steady_time = 10 }}

[variants."lab/braking/platoon".limits]
target_speed = "off"
steady_following = [-4, 4]
target_decel = "off"
target_stops = "off"
target_lateral = "off"
sv_lateral = "off"
track_curvature = "off"
"""


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "leader", "speed", "offset", "gap", "ttc"),
    [  # the publisher's columns, as the data's README sums them up
        ("part1", 1, 40, 3.8395, 8.497, 2.369),
        ("part1", 3, 40, 4.6047, 3.702, 1.548),
        ("part1", 4, 40, 4.4102, 4.409, 1.663),
        ("part2", 2, 40, 2.8321, 13.765, 3.871),
        ("part7", 1, 30, 3.6822, 8.844, 3.563),
    ],
)
def test_a_lead_that_brakes_and_drives_on(name, leader, speed, offset, gap, ttc, tmp_path):
    rig = ["development = true\n", VARIANT.format(speed=speed), '[columns.acc]\ntime = "Time"\n']
    for role, n, x in (("sv", leader + 1, -offset / 2), ("tv1", leader, offset / 2 - 5)):
        rig.append(f"[vehicles.{role}]\nlength = 5\nwidth = 0.001\nreference = {{ x = {x}, y = 0 }}\n")
        rig.append(f"[columns.acc.vehicles.{role}]\n")
        for channel, column, unit in (
            ("latitude", "Lat", "deg"),
            ("longitude", "Lon", "deg"),
            ("speed", "Speed", "m/s"),
        ):
            rig.append(f'{channel} = {{ column = "{column}{n}", unit = "{unit}" }}\n')
    path = SHARED / f"data/platoon/zalazone_dynamic_{name}.csv"
    found, *later = verdicts(path, "--rig", rigs.write(tmp_path, *rig), "--case", "lab/braking/platoon")
    assert len(later) == (name == "part2")  # there the lead brakes twice
    metrics = found["metrics"]
    assert found["result"] in ("pass", "fail") and not found["conforming"], found["reason"]
    # Their gap is between antennas, less a constant. The cars are up to 3 m apart sideways, which makes the
    # range between the bumpers a little longer, and the clearance along the heading a little shorter.
    assert gap - 0.4 < metrics["min_clearance"] - 0.01 <= gap <= metrics["min_range"] + 0.01 < gap + 0.25
    assert metrics["min_ttc"] == approx(ttc, rel=0.05)
    theirs, events = columns(path.read_text().split("\n", 5)[5]), found["events"]
    before = (theirs["Time"] >= events["t0"]) & (theirs["Time"] <= events["t_target_brakes"])
    time_gap = (theirs[f"IVS{leader}"] / theirs[f"Speed{leader + 1}"])[before]
    assert (len(time_gap), metrics["mean_time_gap"]) == approx((100, time_gap.mean()), rel=0.02)
