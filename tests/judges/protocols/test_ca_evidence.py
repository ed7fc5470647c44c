"""No CA run passes without its evidence or as another case, and the live verdict is that of `judge`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from judges.catalogue import CASES
from judges.evaluate import judge
from tests.judges.live import Live
from tests.judges.motion import (
    Judged,
    add,
    along,
    bend,
    braking,
    cut,
    gap,
    noisy,
    one_after_another,
    put,
    record,
    travel,
    without,
)
from tests.judges.protocols.ca_runs import (
    GOOD,
    avoids,
    curve,
    cut_out,
    drift,
    lane_change,
    lead_brakes,
    occupied,
    signs,
    slow,
)

# One case of each scenario, and what it needs beside its vehicles' positions and speeds.
NEEDS = {
    "slow/120": ["sv.accel"],
    "braking/4": ["sv.accel", "tv1.accel"],
    "cut-out-stationary/60": ["sv.accel"],
    "cut-out-slow/60": ["sv.accel"],
    "curve/110": ["sv.lateral_accel"],
    "curve-stationary/80": ["sv.accel", "sv.lateral_accel"],
    "lane-change/free": ["sv.lateral_accel", "sv.lane_change_request"],
    "lane-change/occupied": ["sv.lane_change_request", "sv.lane_change_warning"],
    "speed-signs/90": ["sv.speed_limit", "sv.overspeed_acoustic", "sv.overspeed_visual"],
}
each_scenario = pytest.mark.parametrize("case", NEEDS)


@cache
def good(case):
    frames, setup = GOOD[case]()
    vehicles = sorted({name.partition(".")[0] for name in frames.columns})
    return f"ivista-ca/{case}", frames, setup, vehicles, Judged(f"ivista-ca/{case}", frames, setup).events


@each_scenario
def test_no_pass_without_a_channel(case):
    id, frames, setup, vehicles, events = good(case)
    hole = events["t_end"] - 4
    for name in [*NEEDS[case], *(f"{v}.{part}" for v in vehicles for part in ("x", "yaw"))]:
        assert Judged(id, without(frames, name), setup).result != "pass", name
        assert Judged(id, put(frames, name, np.nan, hole, hole + 0.3), setup).result != "pass", name
    for vehicle in vehicles:
        assert Judged(id, without(frames, f"{vehicle}.speed"), setup).result != "pass", vehicle


@each_scenario
def test_no_pass_without_a_vehicle_or_the_track(case):
    id, frames, setup, vehicles, events = good(case)
    assert Judged(id, frames, replace(setup, track=None)).result == "incomplete"
    for vehicle in vehicles:
        others = {name: shape for name, shape in setup.vehicles.items() if name != vehicle}
        unseen = without(frames, *(name for name in frames.columns if name.startswith(f"{vehicle}.")))
        assert Judged(id, frames, replace(setup, vehicles=others)).score is None
        assert Judged(id, unseen, setup).score is None
        lost = gap(frames, vehicle, events["t_end"] - 2, events["t_end"] - 1.8)
        assert "data_gap" in Judged(id, lost, setup).broken


@pytest.mark.parametrize("sign", ["80", "100"])
def test_no_pass_without_a_sign(sign):
    frames, setup = signs()
    setup = replace(setup, signs={sign: setup.signs[sign]})
    assert Judged("ivista-ca/speed-signs/90", frames, setup).result == "incomplete"


@pytest.mark.parametrize(
    ("absent", "result"), [(["haptic"], "pass"), (["visual"], "fail"), (["haptic", "visual"], "incomplete")]
)
def test_two_overspeed_signals_are_enough_to_judge(absent, result):
    frames, setup = signs()
    frames = without(frames, *(f"sv.overspeed_{kind}" for kind in absent))
    assert Judged("ivista-ca/speed-signs/90", frames, setup).result == result


@each_scenario
def test_no_pass_when_cut_short(case):
    id, frames, setup, _, events = good(case)
    for last in np.linspace(0, events["t_end"] - 0.02, 8):
        assert Judged(id, cut(frames, end=last), setup).result == "incomplete", last
    for first in np.linspace(events["t0"] + 0.1, events["t_end"], 4):
        assert Judged(id, cut(frames, first), setup).score is None, first


@pytest.mark.parametrize("driven", GOOD)
def test_no_pass_as_another_case(driven):
    _, frames, setup, _, _ = good(driven)
    assert [case for case in GOOD if judge(CASES[f"ivista-ca/{case}"], frames, setup).result == "pass"] == [
        driven
    ]


def test_a_change_round_a_car_is_not_the_free_one():
    assert Judged("ivista-ca/lane-change/free", *avoids()).broken == {"lane_free"}


@pytest.mark.parametrize("case", [case for case in NEEDS if "curve" not in case])
def test_no_pass_in_a_bend(case):
    id, frames, setup, _, events = good(case)
    begins = np.interp(events["t_end"] - 0.3, frames.time, frames.columns["sv.x"]) + 2
    inside, outside = (Judged(id, frames, replace(setup, track=bend(r, begins))) for r in (2020, 1980))
    assert (inside.check["track_curvature"]["ok"], outside.check["track_curvature"]["ok"]) == (True, False)


def assert_live(case, frames, setup, results):
    live = Live(f"ivista-ca/{case}", frames, step=1.1, setup=setup)
    assert live.results == results
    assert live.verdicts[0].as_json() == judge(CASES[f"ivista-ca/{case}"], frames, setup).as_json()
    return live


@each_scenario
def test_live_verdict_is_that_of_judge(case):
    _, frames, setup, _, _ = good(case)
    live = assert_live(case, noisy(frames, 7), setup, ["pass"])
    assert live.notices("broken") == live.notices("withdrawn") == []


@pytest.mark.parametrize(
    ("case", "run", "result"),
    [
        ("braking/3", lambda: lead_brakes(decel=None), "fail"),
        ("braking/3", lambda: lead_brakes(4), "invalid"),
        ("cut-out-stationary/60", lambda: cut_out(60, gap=-40, behind=1), "fail"),
        ("curve/110", lambda: curve(110, 500, offset=drift(2, 11), warns=11.8), "fail"),
        ("lane-change/free", lambda: lane_change(asks=15), "pass"),
        ("lane-change/free", lambda: lane_change(asks=4), "invalid"),
        ("lane-change/occupied", lambda: occupied(by=3.75), "fail"),
        ("lane-change/occupied", lambda: avoids(takes=4.5), "pass"),
    ],
)
def test_live_verdict_of_other_outcomes(case, run, result):
    frames, setup = run()
    assert_live(case, noisy(frames, 8), setup, [result])


@each_scenario
def test_driving_back_starts_no_run(case):
    """The same drive with every vehicle facing the other way, and once more with its time reversed too."""
    id, frames, setup, vehicles, _ = good(case)
    for vehicle in vehicles:
        frames = add(frames, f"{vehicle}.yaw", np.pi)
    backwards = replace(frames, columns={name: values[::-1] for name, values in frames.columns.items()})
    for drive in (frames, backwards):
        assert Judged(id, drive, setup).events == {}


@pytest.mark.parametrize("case", ["lane-change/free", "lane-change/occupied"])
def test_an_indicator_at_a_standstill_starts_no_run(case):
    assert Judged(f"ivista-ca/{case}", *occupied(kmh=0, speed=0)).events == {}


def test_a_blinking_indicator_asks_once():
    frames, setup = occupied(after=20)
    asking = (frames.time >= 8) & (frames.time < 16)
    blinking = put(frames, "sv.lane_change_request", asking & (frames.time % 0.8 < 0.4))
    assert_live("lane-change/occupied", blinking, setup, ["pass"])


def turned(run, at):
    return cut(put(run[0], "sv.yaw", 1.0, at), end=at + 2), run[1]


def lead_drives_on():
    sv, tv1 = (
        along(travel(70 / 3.6, braking(at, 8, 4, 0.5, 0.5), start)) for at, start in ((5.3, 0), (5, 44))
    )
    return record(14, sv=sv, tv1=tv1), None


@pytest.mark.parametrize(
    ("case", "run"),
    [
        ("slow/120", lambda: slow(120, accel=braking(2.5, 120 / 3.6 - 1, 5))),
        ("braking/4", lead_drives_on),
        ("cut-out-stationary/60", lambda: turned(GOOD["cut-out-stationary/60"](), 5)),
        ("curve/110", lambda: curve(110, -500, through=0.1, duration=10)),
        ("lane-change/free", lambda: lane_change(by=0, accel=braking(8.5, 25, 4))),
        ("speed-signs/90", lambda: signs(accel=braking(11, 25, 4))),
    ],
)
def test_an_abandoned_run_ends_and_the_next_is_judged(case, run):
    id, frames, setup, _, _ = good(case)
    live = Live(id, one_after_another(run()[0], frames), step=1.5, setup=setup)
    assert live.results == ["invalid", "pass"]
    assert "driven_through" in {
        outcome.check.id for outcome in live.verdicts[0].checks if outcome.finding.ok is False
    }
