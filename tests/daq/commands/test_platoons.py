"""Real ACC cars behind a braking lead (OpenACC, ZalaZONE), judged as a lab's variant on a development rig."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.daq.commands.test_measure_pairs import PLATOONS, vehicle
from tests.daq.review.files.made import DATA
from tests.support import rigs
from tests.support.cli import verdicts

pytestmark = pytest.mark.shared

MANUAL = Path(__file__).parents[3] / "docs/reference/tiaa-fsra.md"
(VARIANT,) = re.findall(
    r'```toml\n(\[variants\."lab/braking/platoon".*?)```', MANUAL.read_text("utf-8"), re.S
)
CHANNELS = (("latitude", "Lat", "deg"), ("longitude", "Lon", "deg"), ("speed", "Speed", "m/s"))
SPECK = 0.0002  # m


def judged(path, leader, folder, sv, tv1):
    """Each vehicle is given as its length, and the antenna's place from its front."""
    rig = ["development = true\n", VARIANT, '[columns.acc]\ntime = "Time"\n']
    for role, n, (length, antenna) in (("sv", leader + 1, sv), ("tv1", leader, tv1)):
        rig += vehicle(role, length, SPECK, antenna), f"[columns.acc.vehicles.{role}]\n"
        rig += [f'{key} = {{ column = "{column}{n}", unit = "{unit}" }}\n' for key, column, unit in CHANNELS]
    found = verdicts(path, "--rig", rigs.write(folder, *rig), "--case", "lab/braking/platoon")
    assert len(found) == (2 if "part2" in path.name else 1)  # there the lead brakes twice
    assert {(each["result"], each["custom"], each["conforming"]) for each in found} == {("pass", True, False)}
    return found


def least(found, metric):
    return min(each["metrics"][metric] for each in found)


def published_gap(path, leader, until):
    header, *rows = (line.split(",") for line in path.read_text().splitlines()[5:])
    places = header.index("Time"), header.index(f"IVS{leader}")
    time, gap = np.array([[float(row[place] or "nan") for place in places] for row in rows]).T
    return min(np.nanmin(gap[time <= until]), np.interp(until, time, gap))


@pytest.mark.parametrize("pair", PLATOONS, ids=lambda pair: f"{pair[0]}-{pair[1]}")
def test_a_verdict_has_the_published_least_gap_and_ttc(pair, tmp_path):
    name, leader, _, offset, residual, (gap, gap_time), (ttc, ttc_time), *_ = pair
    (path,) = DATA.glob(f"platoon/zalazone_*_{name}.csv")

    # The published gap is the distance between the antennas less `offset`. No rectangles have that range once
    # the receivers wander sideways, but two specks at the antennas have the distance itself.
    found = judged(path, leader, tmp_path, (SPECK, -SPECK / 2), (SPECK, -SPECK / 2))
    events = found[-1]["events"]
    end = events["t_end"] + ("t_stop" in events)  # the range is watched for 1 s after a stop
    # One pair stops, and creeps closer after that. There the reference is the least gap until then.
    assert (gap_time > end) == ((name, leader) == ("part45", 3))
    if gap_time > end:
        gap = published_gap(path, leader, end)
    # The publisher's own residual, and 1 mm for the rounding of the figures and the specks' size.
    assert least(found, "min_range") - offset == pytest.approx(gap, abs=residual / 1000 + 0.001)

    # A TTC needs the bumpers. Ours goes along the follower's heading and theirs between the antennas, which
    # with up to 3 m of sideways wander is up to 5% further.
    found = judged(path, leader, tmp_path, (5, -offset / 2), (5, offset / 2 - 5))
    assert any(each["events"]["t0"] < ttc_time < each["events"]["t_end"] for each in found)
    assert 0.95 * ttc < least(found, "min_ttc") < ttc + 0.001
