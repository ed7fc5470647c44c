from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.commentary import Notice
from judges.evaluate import judge
from judges.referee import Referee
from tests.judges.live import Live
from tests.judges.motion import (
    TARGET,
    add,
    along,
    cut,
    gap,
    noisy,
    one_after_another,
    parked,
    put,
    record,
    rig,
    steered,
    stop_at,
    swell,
    travel,
    without,
)
from tests.judges.runs import T_STEER, approach, approach_with, departure, ldp_run, ldw_run

LDW, LDP, CA = "ivista-lss/ldw/left-0.5", "ivista-lss/ldp/left-0.4", "ivista-ca/stationary/60"


@pytest.mark.parametrize(
    ("case", "frames", "result"),
    [
        (LDW, noisy(ldw_run(), 3), "pass"),
        (LDW, put(departure(0.5), "sv.ldw", 1.0, 5.2), "pass"),
        (LDW, ldw_run(warns_at=-0.4), "fail"),
        (LDW, ldw_run(side="right"), "invalid"),
        (LDW, add(ldw_run(), "sv.speed", 0.5, 3.5, 4), "invalid"),
        (LDW, departure(0.5, back_at=0.3, deepest=0.1), "incomplete"),
        (LDP, noisy(ldp_run(), 4), "pass"),
        (LDP, without(ldp_run(), "sv.ldp"), "pass"),
        (LDP, ldp_run(deepest=-0.5), "fail"),
        (CA, noisy(approach(), 5), "pass"),
        (CA, approach(short_by=-0.01), "fail"),
        (CA, approach_with([]), "fail"),
        (CA, gap(approach(), "tv1", 9, 10), "invalid"),
    ],
)
def test_live_verdict_is_that_of_judge(case, frames, result):
    live = Live(case, frames)
    assert live.results == [result]
    assert live.verdicts[0].as_json() == judge(CASES[case], frames, rig()).as_json()


def test_phases_and_events():
    live = Live(LDW, ldw_run(), step=0.2)
    phases = [phase for phase, _ in groupby(progress.phase for _, progress in live.progress)]
    assert phases == ["waiting", "running", "settling", "waiting"]
    assert [n.name for n in live.notices("event")] == ["t0", "t_steer", "t_ldw", "t_end"]
    assert [n.time for n in live.notices("event")] == approx([2, T_STEER, 7.35, 7.35], abs=0.011)
    assert live.notices("broken") == live.notices("withdrawn") == []


def test_t0_is_withdrawn_and_announced_again():
    live = Live(LDW, add(ldw_run(), "sv.speed", 0.5, 2.7, 2.9), step=0.2)
    said = [item for item in live.said if isinstance(item, Notice) and item.name == "t0"]
    assert [item.kind for item in said] == ["event", "withdrawn", "event"]
    assert (said[-1].time, live.results) == (approx(4.9), ["pass"])


def test_broken_tolerance_shows_while_running_and_is_announced_once():
    live = Live(CA, add(approach(), "sv.y", 0.3, 5, 6), step=0.5)
    gauges = {
        now: (p.phase, c["ok"], c["now"]["ok"])
        for now, p in live.progress
        for c in p.checks
        if c["id"] == "sv_lateral"
    }
    assert [gauges[now] for now in (4.5, 5.5, 7)] == [
        ("running", True, True),
        ("running", False, False),
        ("running", False, True),
    ]
    assert [(n.name, n.time) for n in live.notices("broken")] == [("sv_lateral", 5)]


@pytest.mark.parametrize(
    ("first", "result"),
    [(ldw_run(warns_at=None), "fail"), (ldw_run(warns_at=None, back_at=0.1, deepest=-0.1), "invalid")],
)
def test_rearms_for_the_next_run(first, result):
    further_on = add(ldw_run(), "sv.x", 400)
    assert Live(LDW, one_after_another(first, further_on)).results == [result, "pass"]


def test_warning_that_pulses_while_the_car_comes_back_starts_no_run():
    frames = departure(0.5, back_at=-0.1, deepest=-0.2)
    pulsing = put(frames, "sv.ldw", (frames.time > 7.35) & (frames.time % 0.5 < 0.25))
    assert Live(LDW, pulsing).results == ["pass"]


def test_false_warning_in_a_wobble_does_not_end_the_run():
    frames = put(swell(ldw_run(warns_at=None), "sv.lateral_speed", 0.08, 2.6, 2), "sv.ldw", 1.0, 2.3, 2.5)
    assert Live(LDW, frames, step=0.2).results == ["fail"]


@pytest.mark.parametrize("frames_left", [True, False])
def test_close_gives_an_open_run_its_verdict(frames_left):
    frames = cut(ldw_run(), end=6)
    referee = Live(LDW, frames).referee
    verdict = referee.close(frames if frames_left else cut(frames, 99), "aborted")[-1]
    assert (verdict.result, referee.phase) == ("incomplete", "waiting")
    assert ("aborted" in verdict.reason) == frames_left


def test_close_while_settling_keeps_the_result():
    assert Referee(CASES[LDW], rig()).close(cut(ldw_run(), end=7.6), "aborted")[-1].result == "pass"


def test_close_while_waiting_says_nothing():
    assert Referee(CASES[LDW], rig()).close(cut(ldw_run(), end=1), "aborted") == []


def departures(*starts, duration=40):
    """At 0.5 m/s to the left, with a warning at a DTLE of 0.1 m, and back to the lane's centre."""
    turn = [(0, 0), (0, 1 / 3), (1.5, 1 / 3), (1.5, 0), (2.5, 0), (2.5, -1), (3.5, -1), (3.5, 0), (4.5, 0)]
    turn += [(4.5, 1 / 3), (6, 1 / 3), (6, 0)]
    offset = travel(0, [(start + time, accel) for start in starts for time, accel in turn])
    frames = put(record(duration, sv=steered(20, offset)), "sv.steering_rate", 0.0)
    for start in starts:
        frames = put(frames, "sv.ldw", 1.0, start + 2.35, start + 3.35)
    return frames


def results_after(frames, abort_at):
    referee = Referee(CASES[LDW], rig())
    said = referee.abort(cut(frames, end=abort_at))
    for now in np.arange(abort_at + 2, frames.time[-1], 2):
        said += referee.review(cut(frames, referee.since, now))
    return [verdict.result for verdict in said]


@pytest.mark.parametrize(("second", "results"), [(20, ["incomplete"]), (72, ["incomplete", "pass"])])
def test_after_an_abort_another_departure_counts_only_a_minute_later(second, results):
    assert results_after(departures(5, second, duration=second + 8), abort_at=6) == results


def test_a_second_departure_on_the_same_pass_is_a_run_of_its_own():
    twice = departures(5, 20, duration=28)
    assert Live(LDW, twice, step=2, commented=False).results == ["pass", "pass"]
    assert Live(LDW, add(twice, "sv.speed", -1, 15), step=2, commented=False).results == ["pass", "invalid"]


@pytest.mark.parametrize("creeps", [0, 3])
def test_the_verdict_follows_promptly_on_a_stop_that_rocks_or_is_withdrawn(creeps):
    """The SV halts for half a second and creeps on for so many seconds; then its body rocks."""
    station, _, halts = stop_at(200 + 2 * 60 / 3.6 - 5, 60 / 3.6, 2.5, release=0.2)
    stops = halts + (0.5 + creeps) * bool(creeps)
    on = travel(
        0,
        [
            (halts + 0.5, 1),
            (halts + 0.8, 1),
            (halts + 0.8, 0),
            (stops - 0.3, 0),
            (stops - 0.3, -1),
            (stops, -1),
        ]
        * bool(creeps),
    )

    def rocking(t):
        return np.where(t > stops, 0.02 * np.sin(4 * np.pi * (t - stops)) * np.exp(stops - t), 0)

    target = parked(200 + 2 * 60 / 3.6 + TARGET.length)
    frames = record(stops + 3, sv=along(lambda t: station(t) + on(t) + rocking(t)), tv1=target)
    live = Live(CA, frames, step=0.1, commented=False)
    end = live.verdicts[0].events["t_end"]
    assert live.results == ["pass"] and end == approx(stops, abs=0.6) and live.given_at[0] < end + 1.6


def test_waiting_keeps_only_a_few_seconds():
    assert Live(LDW, record(30, sv=steered(10, lambda t: 0 * t)), step=5).referee.since == 25


def test_run_without_an_end_is_given_up():
    (verdict,) = Live(LDW, record(310, sv=steered(20, lambda t: 0 * t)), step=155).verdicts
    assert (verdict.result, "300 s" in verdict.reason) == ("incomplete", True)
