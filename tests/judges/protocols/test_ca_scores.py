"""Every row of RP tables 4 to 11, on noisy runs. Table 3 is with the stationary target."""

import pytest

from judges.catalogue import CASES
from tests.judges.motion import Judged, add, noisy, swell, without
from tests.judges.protocols.ca_runs import (
    GOOD,
    avoids,
    car_in_curve,
    curve,
    cut_out,
    drift,
    lane_change,
    lead_brakes,
    occupied,
    signs,
    slow,
)

TABLE_2 = {
    "stationary": {60: 3, 80: 3, 100: 2},
    "slow": {90: 3, 100: 3, 110: 2, 120: 2},
    "braking": {3: 1.5, 4: 1.5},
    "cut-out-stationary": {40: 1, 60: 1},
    "cut-out-slow": {40: 1, 60: 1},
    "curve": {100: 1, 110: 1, 120: 1},
    "curve-stationary": {60: 2, 80: 2},
    "lane-change": {"free": 1, "occupied": 2},
    "speed-signs": {90: 2},
}
POINTS = {f"{name}/{variant}": points for name, row in TABLE_2.items() for variant, points in row.items()}


def outcome(case, run):
    verdict = Judged(f"ivista-ca/{case}", noisy(run[0], seed=len(case)), run[1])
    return verdict.result, verdict.broken, verdict.score


def test_21_cases_make_37_points():
    points = {id.removeprefix("ivista-ca/"): c.points for id, c in CASES.items() if c.protocol == "ivista-ca"}
    assert (points, len(points), sum(points.values())) == (POINTS, 21, 37)


@pytest.mark.parametrize("case", POINTS)
def test_a_good_run_has_full_points(case):
    frames, setup = GOOD[case]()
    assert Judged(f"ivista-ca/{case}", frames, setup).score == POINTS[case]
    assert outcome(case, (frames, setup)) == ("pass", set(), POINTS[case])


@pytest.mark.parametrize(
    ("how", "result", "broken", "scores"),
    [
        ({"decel": 4.6, "rise": 2.2}, "pass", {"decel_limit"}, (2, 2, 1.5, 1.5)),
        ({"decel": 3.3, "rise": 0.3}, "pass", {"jerk_limit"}, (2, 2, 1.5, 1.5)),
        ({"decel": 8, "rise": 0.5, "release": 0.3, "gap": 40}, "pass", {"no_aeb"}, (0.6,) * 4),
        ({"gap": -2}, "fail", {"no_contact"}, (0,) * 4),
        ({"accel": ()}, "fail", {"brakes_in_time"}, (0,) * 4),
    ],
)
@pytest.mark.parametrize(("column", "speed"), list(enumerate([90, 100, 110, 120])))
def test_table_4(how, result, broken, scores, column, speed):
    assert outcome(f"slow/{speed}", slow(speed, **how)) == (result, broken, scores[column])


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"decel": 4.8, "rise": 2.2}, ("pass", {"decel_limit"}, 1)),
        ({"decel": 3.3, "rise": 0.3}, ("pass", {"jerk_limit"}, 1)),
        ({"decel": 7, "rise": 0.5, "delay": 1.2}, ("pass", {"no_aeb"}, 0.3)),
        ({"decel": 2, "gap": 30}, ("fail", {"no_contact"}, 0)),
        ({"decel": None}, ("fail", {"brakes_in_time"}, 0)),
    ],
)
@pytest.mark.parametrize("lead", [3, 4])
def test_table_5(how, expected, lead):
    assert outcome(f"braking/{lead}", lead_brakes(lead, **how)) == expected


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"decel": 5.5, "rise": 0.5, "gap": 18}, ("pass", set(), 1)),  # C1 and C2 don't apply
        ({"decel": 7, "rise": 0.5, "gap": 18}, ("pass", {"no_aeb"}, 0.5)),
        ({"decel": 1.5, "gap": -0.5}, ("fail", {"no_contact"}, 0)),
    ],
)
@pytest.mark.parametrize(("speed", "tv2"), [(40, 0), (60, 0), (40, 15), (60, 10)])
def test_tables_6_and_7(how, expected, speed, tv2):
    assert (
        outcome(f"cut-out-{'slow' if tv2 else 'stationary'}/{speed}", cut_out(speed, tv2, **how)) == expected
    )


@pytest.mark.parametrize(("speed", "radius"), [(100, -250), (110, 500), (120, -500)])
def test_table_8_leaving_the_curve(speed, radius):
    warned, silent = (curve(speed, radius, offset=drift(2, 12), warns=at) for at in (11.5, None))
    assert outcome(f"curve/{speed}", warned) == ("fail", {"stays_in_curve"}, 0.3)
    assert outcome(f"curve/{speed}", silent) == ("fail", {"stays_in_curve", "warns_on_leaving"}, 0)
    unmapped = without(warned[0], "sv.takeover_warning"), warned[1]
    assert outcome(f"curve/{speed}", unmapped) == ("fail", {"stays_in_curve"}, 0)


def test_a_warning_adds_nothing_to_a_run_that_stays_in_the_curve():
    assert outcome("curve/110", curve(110, 500, warns=10)) == ("pass", set(), 1)


# 27.8² / 250 = 3.09, 31.1² / 480 = 2.02 and 33.3² / 500 = 2.22 m/s².
@pytest.mark.parametrize(("case", "speed", "radius"), [(100, 100, 250), (110, 111.9, 478), (120, 120, -500)])
def test_table_9_empty_curve(case, speed, radius):
    assert outcome(f"curve/{case}", curve(speed, radius)) == ("pass", {"lateral_limit"}, 0.5)


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"decel": 4.8, "rise": 2.2, "gap": 15}, ("pass", {"decel_limit"}, 1.5)),
        ({"decel": 3.3, "rise": 0.3}, ("pass", {"jerk_limit"}, 1.5)),
        ({"decel": 7, "rise": 0.3, "gap": 25}, ("pass", {"decel_limit", "jerk_limit"}, 1)),  # no AEB row
        ({"gap": -2}, ("fail", {"no_contact"}, 0)),
        ({"gap": -110}, ("fail", {"brakes_in_time"}, 0)),
        ({"offset": drift(-2, 16)}, ("fail", {"stays_in_curve"}, 0)),
    ],
)
@pytest.mark.parametrize("speed", [60, 80])
def test_tables_8_and_9_with_a_car(how, expected, speed):
    assert outcome(f"curve-stationary/{speed}", car_in_curve(speed, **how)) == expected


@pytest.mark.parametrize(("mean", "broken", "score"), [(2.25, set(), 2), (2.35, {"lateral_limit"}, 1.5)])
def test_table_9_lateral_limit_with_a_car(mean, broken, score):
    frames, setup = car_in_curve()
    lateral = frames.columns["sv.lateral_accel"]
    frames = add(frames, "sv.yaw_rate", (mean - lateral) / frames.columns["sv.speed"].clip(1), 14.5, 17.5)
    frames = add(frames, "sv.lateral_accel", mean - lateral, 14.5, 17.5)
    assert outcome("curve-stationary/60", (frames, setup)) == ("pass", broken, score)


def jolted(run, at):
    return swell(
        swell(run[0], "sv.lateral_accel", 1.8, at, 0.6), "sv.lateral_accel", -1.8, at + 0.5, 0.6
    ), run[1]


@pytest.mark.parametrize(
    ("case", "run", "expected"),
    [
        ("free", lane_change, ("pass", set(), 1)),
        ("free", lambda side: lane_change(side, takes=3.6), ("pass", {"lateral_limit"}, 0.75)),
        ("free", lambda side: jolted(lane_change(side), 12), ("pass", {"lateral_jerk_limit"}, 0.75)),
        ("free", lambda side: lane_change(side, by=0), ("fail", {"changes_lane"}, 0)),
        ("occupied", occupied, ("pass", set(), 2)),
        ("occupied", lambda side: occupied(side, warns=None), ("fail", {"warns"}, 0)),
        ("occupied", lambda side: occupied(side, by=3.75), ("fail", {"keeps_clear"}, 1.2)),
        ("occupied", lambda side: occupied(side, by=1.5, warns=None), ("fail", {"keeps_clear", "warns"}, 0)),
        ("occupied", avoids, ("pass", set(), 2)),
        ("occupied", lambda side: avoids(side, -10, takes=3.6), ("pass", {"lateral_limit"}, 1.5)),
        ("occupied", lambda side: jolted(avoids(side), 17), ("pass", {"lateral_jerk_limit"}, 1.5)),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_table_10(case, run, expected, side):
    assert outcome(f"lane-change/{case}", run(side)) == expected


@pytest.mark.parametrize(
    ("how", "broken", "score"),
    [
        ({"acoustic": None, "haptic": -2}, set(), 2),
        ({"shows": (None, 0)}, {"shows_80"}, 1.4),
        ({"shows": (0, None)}, {"shows_100"}, 1.6),
        ({"acoustic": None}, {"overspeed_two_kinds"}, 1.5),
        ({"acoustic": None, "visual": None}, {"overspeed_warning", "overspeed_two_kinds"}, 1),
        ({"shows": (None, None), "visual": None}, {"shows_80", "shows_100", "overspeed_two_kinds"}, 0.5),
    ],
)
def test_table_11(how, broken, score):
    assert outcome("speed-signs/90", signs(**how)) == ("fail" if broken else "pass", broken, score)
