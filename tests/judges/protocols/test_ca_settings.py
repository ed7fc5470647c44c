"""Each setting of CA 5.3 to 5.8 changes a score, and is recorded in the verdict."""

import pytest

from tests.judges.motion import braking
from tests.judges.protocols.ca_cases import (
    CAR,
    CURVE,
    CURVE_CAR,
    FREE,
    OCCUPIED,
    SIGNS,
    SLOW,
    TRIKE,
    judged,
    trike,
    warned_out,
    wide,
)
from tests.judges.protocols.ca_runs import (
    avoids,
    car_in_curve,
    curve,
    cut_out,
    drift,
    lane_change,
    occupied,
    signs,
    slow,
)


@pytest.mark.parametrize(
    ("case", "run", "setting", "by_default", "then"),
    [
        (SLOW, lambda: slow(accel=braking(8, 57.5 / 3.6, 2.5)), {"following_tolerance": 3.0}, None, 3),
        (SLOW, slow, {"following_time": 10.0}, 3, None),
        (SLOW, lambda: slow(offset=0.5), {"driver_steers": False}, None, 3),
        (CAR, lambda: cut_out(offset=0.5), {"driver_steers": False}, None, None),  # 5.5.1.3 c has no "if"
        (CAR, cut_out, {"following_gap": 1.5}, 1, None),
        (CAR, lambda: cut_out(tv2_offset=0.3), {"lateral_tolerance": 0.4}, None, 1),
        (CAR, lambda: cut_out(stretch=1.3, ttc=2.05), {"cut_out_path_tolerance": 0.5}, None, 1),
        (TRIKE, lambda: trike(tv2_offset=1.1), {"negative_overlap": "left"}, None, 1),
        (CURVE, lambda: curve(110, 540), {"radius_tolerance": 0.1}, None, 1),
        (CURVE, lambda: wide(offset=drift(1, 11)), {"line_edge": "inner"}, 1, 0),
        (CURVE, lambda: wide(offset=drift(-1.2, 14.6)), {"curve_time_from": "arc"}, 1, 0),
        (CURVE, lambda: warned_out(0.5), {"warning_grace": 0.0}, 0.3, 0),
        (CURVE_CAR, lambda: car_in_curve(place=108), {"placement_tolerance": 10.0}, None, 2),
        (FREE, lambda: lane_change(after=11), {"lane_change_wait": 15.0}, 0, 1),
        (OCCUPIED, lambda: occupied(front=-4), {"blind_spot": 5.0}, None, 2),
        (OCCUPIED, lambda: avoids(room=5), {"lane_change_room": 4.0}, 0, 2),
        (SIGNS, lambda: signs(shows=(-2.1, -1.9)), {"sign_deadlines": "before"}, 2, 0.6),
    ],
)
def test_settings_act_and_are_recorded(case, run, setting, by_default, then):
    verdict = judged(case, run(), **setting)
    assert (judged(case, run()).score, verdict.score) == (by_default, then)
    assert setting.items() <= verdict.settings.items()
