"""No FSRA run passes without its evidence or as another case, and the live verdict is that of `judge`."""

from dataclasses import replace

import numpy as np
import pytest

from judges.catalogue import CASES
from judges.evaluate import judge
from tests.judges.live import Live
from tests.judges.motion import add, cut, gap, noisy, one_after_another, put, without
from tests.judges.protocols.fsra_runs import (
    GOOD,
    approach,
    cut_in,
    cut_out,
    good,
    judged,
    lead_brakes,
    passing,
    stop_and_go,
)

# One case of each scenario, and what it needs beside positions, speeds and the SV's acceleration.
NEEDS = {
    "stationary/80": [],
    "slow/120-30-left50": [],
    "braking/4": ["tv1.accel"],
    "curve-stationary/80": [],
    "curve-slow/80": [],
    "cut-in-low/60": ["tv1.lateral_speed"],
    "cut-in-high/100": ["tv1.lateral_speed"],
    "cut-out/right": ["tv1.lateral_speed"],
    "passing/80": [],
    "stop-and-go/20": ["tv1.accel"],
}
each_scenario = pytest.mark.parametrize("case", NEEDS)


@each_scenario
def test_no_pass_without_evidence(case):
    frames, setup = good(case)
    events = judged(case, (frames, setup)).events
    t0, end = events["t0"], events["t_end"]
    lacking = {
        **{
            name: without(frames, name)
            for name in ("sv.accel", "sv.speed", "tv1.speed", "tv1.x", *NEEDS[case])
        },
        "hole": put(frames, "sv.accel", np.nan, end - 1, end - 0.7),
        "gap": gap(frames, "tv1", end - 2, end - 1.8),
        "late start": cut(frames, t0 + 0.1),
    }
    for what, less in lacking.items():
        assert judged(case, (less, setup)).result in ("incomplete", "invalid"), what
    for last in ((t0 + end) / 2, end - 0.02):
        assert judged(case, (cut(frames, end=last), setup)).result == "incomplete", last
    for lesser in (replace(setup, track=None), replace(setup, vehicles={"sv": setup.vehicles["sv"]})):
        assert judged(case, (frames, lesser)).result == "incomplete"
    assert judged(case, (cut(frames, t0 - 0.05, end + 0.3), setup)).result == "pass"


@each_scenario
def test_no_pass_as_another_case(case):
    """Against every other scenario, and the neighbours in its own table."""
    place = list(GOOD).index(case)
    for other in {*NEEDS, *list(GOOD)[place - 1 : place + 2]} - {case}:
        assert judged(other, good(case)).result != "pass", other


@each_scenario
def test_driving_back_starts_no_run(case):
    frames, setup = good(case)
    frames = add(add(frames, "sv.yaw", np.pi), "tv1.yaw", np.pi)
    backwards = replace(frames, columns={name: values[::-1] for name, values in frames.columns.items()})
    assert judged(case, (frames, setup)).events == judged(case, (backwards, setup)).events == {}


def live(case, frames, setup, results, step=2.3):
    said = Live(f"tiaa-fsra/{case}", frames, step=step, setup=setup)
    assert said.results == results
    assert said.verdicts[0].as_json() == judge(CASES[f"tiaa-fsra/{case}"], frames, setup).as_json()
    return said


@each_scenario
def test_live_verdict_is_that_of_judge(case):
    frames, setup = GOOD[case]()
    said = live(case, noisy(frames, 7), setup, ["pass"])
    assert said.notices("broken") == said.notices("withdrawn") == []


def test_a_long_wait_for_the_cut_out_keeps_its_last_10_s_and_little_more():
    frames, setup = cut_out(at=200)
    said = live("cut-out/left", frames, setup, ["pass"], step=14)
    assert all(progress.events == {} for now, progress in said.progress if now < 200)
    waiting = Live("tiaa-fsra/cut-out/left", cut(frames, end=100), step=50, setup=setup)
    assert 100 - 30 < waiting.referee.since < 100 - 10


def turned(run, at):
    return cut(put(run[0], "sv.yaw", 1.0, at), end=at + 2), run[1]


@pytest.mark.parametrize(
    ("case", "run", "result"),
    [
        ("stationary/80", lambda: turned(approach(80), 3), "invalid"),
        ("braking/4", lambda: lead_brakes(4, loses=30), "invalid"),
        ("cut-in-low/60", lambda: cut_in(60, by=1, duration=25), "invalid"),
        ("cut-out/right", lambda: turned(cut_out(-1), 14), "invalid"),
        ("passing/80", lambda: passing(loses=40), "fail"),
        ("stop-and-go/20", lambda: stop_and_go(wait=20, tail=-11), "invalid"),
        ("stop-and-go/20", lambda: stop_and_go(delay=20), "fail"),
    ],
)
def test_a_run_that_goes_wrong_ends_and_the_next_is_judged(case, run, result):
    frames, setup = good(case)
    live(
        case,
        one_after_another(turned(first := run(), first[0].time[-1] - 0.3)[0], frames, pause=1.1),
        setup,
        [result, "pass"],
        3.1,
    )
