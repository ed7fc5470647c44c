"""Who answers for what: the driver until the system takes over, and no invalid run hides a failure."""

import math

import numpy as np
import pytest
from pytest import approx

from judges.catalogue import CASES
from judges.evaluate import judge
from tests.judges.live import Live
from tests.judges.motion import add, braking, cut, gap, put, without
from tests.judges.protocols.aebs_runs import T0, drive, outcome, passing

PASS, CRASH = ("pass", set()), ("fail", {"no_contact"})
V = 40 / 3.6
MEETS = 15.5  # with a target that stands, at 40 km/h


def moving(by, at, seconds=0.6):
    def offset(t):
        share = np.clip((t - at) / seconds, 0, 1)
        return by * share**2 * (3 - 2 * share)

    return offset


def losing(kmh, at, seconds=1.0):
    """The changes to a drive in which the SV loses so much speed before its emergency stop."""
    return {"also": braking(at, kmh / 3.6, kmh / 3.6 / (seconds - 0.1), 0.1, 0.1), "slows_by": 40 - kmh}


@pytest.mark.parametrize("scenario", ["car-slow", "two-wheeler-oncoming", "pedestrian-crossing", "wall"])
def test_a_pull_under_braking_voids_nothing(scenario):
    meets = passing(scenario).meets
    early = {"brakes": 2.6, "warns": (4.2, 3.7)}
    assert outcome(drive(scenario, offset=moving(0.4, meets - 2.7), **early).judged()) == PASS
    assert outcome(drive(scenario, offset=moving(-0.4, meets - 0.6), brakes=0.2).judged()) == CRASH
    before = drive(scenario, offset=moving(0.25, meets - 3.5), **early).judged()
    assert outcome(before) == ("invalid", {"sv_lateral"})


@pytest.mark.parametrize(("at", "result"), [(2.15, "invalid"), (1.95, "pass")])
def test_the_line_is_the_drivers_until_the_system_is_overdue(at, result):
    assert drive("wall", brakes=1.2, offset=moving(0.25, MEETS - at, 0.1)).judged().result == result


@pytest.mark.parametrize(("by", "expected"), [(0.97, PASS), (-1.03, ("fail", {"no_evasion"}))])
def test_a_metre_off_the_line_is_no_longer_braking_alone(by, expected):
    assert outcome(drive("car-stationary", offset=moving(by, MEETS - 1.9)).judged()) == expected


@pytest.mark.parametrize(("axle", "expected"), [(0.95, PASS), (1.05, ("fail", {"no_evasion"}))])
def test_a_swerve_shows_at_the_front_axle_while_the_rear_is_still_on_the_line(axle, expected):
    run = passing("car-stationary")
    # The SV turns about its rear axle, which is 2.9 m behind the front axle and 1.3 m behind the sensor.
    angle = np.arcsin(moving(axle, MEETS - 1.9)(run.frames.time) / 2.9)
    frames = add(add(run.frames, "sv.yaw", angle), "sv.y", 1.3 * np.sin(angle) + 0.3 * (np.cos(angle) - 1))
    assert outcome(run.judged(frames=frames)) == expected


def test_leaving_the_line_before_the_collision_is_near_gives_the_run_up():
    run = drive("wall", brakes=None, also=braking(MEETS - 3.9, V, 3.5), offset=moving(1.5, MEETS - 2.5))
    assert run.judged().result == "invalid" and "driven_through" in run.judged().broken


def test_a_pull_that_takes_the_sv_past_a_glancing_target_is_an_evasion():
    meets = passing("two-wheeler-glancing").meets
    run = drive("two-wheeler-glancing", slows_by=15, brakes=1, offset=moving(0.3, meets - 1), lasts=4)
    assert outcome(run.judged()) == ("fail", {"no_evasion"})


@pytest.mark.parametrize(("short", "expected"), [(0.04, PASS), (-0.04, ("fail", {"no_evasion"}))])
def test_stopping_level_with_a_target_in_the_lane_is_an_evasion(short, expected):
    stopping = V**2 / 16 - 8 * (0.4**2 - 0.2**2) / 24
    away = moving(0.98, MEETS - 1)
    run = drive("car-stationary", "40-right50", aside=-0.9, brakes=(stopping + short) / V, offset=away)
    assert outcome(run.judged()) == expected


@pytest.mark.parametrize(
    ("slows_by", "by", "expected"),
    [(11, 0, CRASH), (11, -0.7, ("fail", {"no_evasion"})), (24, -0.7, PASS), (24, 0, PASS)],
)
def test_missing_a_crossing_target_only_by_leaving_the_line_is_an_evasion(slows_by, by, expected):
    """The pedestrian walks to the left, and is clear of the SV's line 0.8 s after the meeting."""
    run = drive("pedestrian-crossing", slows_by=slows_by, offset=moving(by, MEETS - 1.5), lasts=4)
    assert outcome(run.judged()) == expected


@pytest.mark.parametrize(("faster", "result"), [(1.9, "pass"), (2.1, "invalid")])
def test_a_crossing_target_is_not_hurried_out_of_the_way(faster, result):
    run = drive("pedestrian-crossing", slows_by=24, lasts=4)
    verdict = run.judged(frames=add(run.frames, "tv1.speed", faster / 3.6, MEETS + 0.5, MEETS + 1))
    assert outcome(verdict) == (result, {"target_stays"} if result == "invalid" else set())


def pressed(run, at):
    return run.judged(frames=put(run.frames, "sv.brake_pedal", 1.0, at))


def test_the_drivers_braking_earns_no_pass():
    run = passing("car-cut-in")
    end = run.judged().events["t_end"]
    assert outcome(pressed(run, end - 0.5)) == ("invalid", {"brake_pedal_off"})
    assert outcome(pressed(run, end + 0.1)) == PASS
    assert outcome(run.judged(frames=put(run.frames, "sv.accelerator_pedal", 1.0))) == PASS


@pytest.mark.parametrize(
    ("warns", "at", "result"),
    [
        ((3.5, 3), 3.4, "fail"),
        ((3.5, 3), 3.6, "invalid"),
        ((None, None), 1.9, "fail"),
        ((None, None), 2.1, "invalid"),
    ],
)
def test_a_crash_stands_if_the_pedal_came_once_the_system_had_acted_or_was_overdue(warns, at, result):
    assert pressed(drive("car-stationary", warns=warns, brakes=0.5), MEETS - at).result == result


def test_the_pedal_hides_no_late_warning():
    assert outcome(pressed(drive("wall", warns=(3.5, 2.5)), MEETS - 1.5)) == ("fail", {"warning_2_lead"})


def test_the_pedal_hides_no_evasion():
    run = drive("car-stationary", brakes=None, offset=moving(3, MEETS - 1.8, 1.2))
    assert outcome(pressed(run, MEETS - 0.5)) == ("fail", {"no_evasion", "emergency_decel"})


@pytest.mark.parametrize("scenario", ["car-stationary", "car-cut-in", "pedestrian-crossing"])
def test_an_early_warning_is_not_hidden_by_giving_up(scenario):
    warns = passing(scenario).meets - 6
    run = drive(scenario, brakes=None, warns=(warns, None), also=braking(7, V, 2.5), offset=moving(2, 8, 2))
    for frames in (run.frames, cut(run.frames, end=9), gap(run.frames, "tv1", 8, 9)):
        verdict = run.judged(frames=put(frames, "sv.brake_pedal", 1.0, 7))
        assert verdict.result == "fail" and "no_early_warning" in verdict.broken


def test_early_braking_is_not_hidden_by_giving_up():
    run = drive("car-stationary", "40-r100", radius=100, after=110, brakes=9, offset=moving(2, 7.2, 2))
    assert run.judged().result == "fail" and "no_early_braking" in run.judged().broken
    assert run.judged(frames=cut(run.frames, end=7.3)).result == "fail"
    assert pressed(run, 6.2).result == "invalid"


def test_a_run_that_was_spoiled_before_its_early_warning_is_invalid():
    assert drive("car-stationary", warns=(6, 3), offset=moving(0.3, 5)).judged().result == "invalid"


def test_nothing_in_the_instruments_hides_a_crash():
    run = drive("car-slow", brakes=0.2)
    hit = run.judged().events["t_contact"]
    spoiled = (
        add(run.frames, "sv.accel", 0.6),
        gap(run.frames, "tv1", hit - 0.02, math.inf),
        gap(run.frames, "tv1", hit - 1, hit - 0.7),
        add(add(run.frames, "tv1.y", 2.0, hit), "tv1.speed", 6.0, hit + 0.01),
        without(run.frames, "sv.warning_1", "sv.warning_2"),
    )
    for frames in spoiled:
        verdict = run.judged(frames=frames)
        assert outcome(verdict) == CRASH and verdict.metrics["impact_speed"] > 1
    assert run.judged(frames=gap(run.frames, "tv1", 8, 8.3)).result == "invalid"


@pytest.mark.parametrize(("lost", "result"), [(1.9, "pass"), (2.1, "invalid")])
def test_the_sv_keeps_its_speed_until_a_cut_in(lost, result):
    """The TTC is down to 4.4 s at 15.6 s, and the cut-in begins at 16.9 s."""
    run = drive("two-wheeler-cut-in", brakes=0.8, warns=(2.3, 2), **losing(lost, 15.7))
    assert outcome(run.judged()) == (result, {"sv_speed_held"} if result == "invalid" else set())


@pytest.mark.parametrize(
    ("lost", "warns", "result"), [(5.8, 2.5, "pass"), (6.2, 2.5, "invalid"), (12, 4.3, "pass")]
)
def test_only_light_braking_may_come_before_any_warning(lost, warns, result):
    run = drive("car-stationary", brakes=1, warns=(warns, 2.4), **losing(lost, MEETS - 4.2))
    assert run.judged().result == result


@pytest.mark.parametrize(("at_first", "broken"), [(38.1, set()), (37.9, {"start_speed", "sv_speed_held"})])
def test_the_sv_has_its_speed_as_the_approach_begins(at_first, broken):
    gains = [(t, -a) for t, a in braking(T0 + 1, (40 - at_first) / 3.6, 0.5, 0.2, 0.2)]
    assert (
        drive("wall", speed=at_first, also=gains, slows_by=40, brakes=2.7, warns=(4.3, 3.8)).judged().broken
        == broken
    )


def rolling(creep, short_by=0.6, scenario="car-stationary", **changes):
    """The SV slows to so many km/h more than the target does, and goes on like that."""
    closing = changes.pop("closing", 40)
    brakes = (((closing - creep) / 3.6) ** 2 / 16 + short_by) / (closing / 3.6)
    return drive(scenario, slows_by=closing - creep, brakes=brakes, lasts=9, **changes)


def test_creeping_on_is_neither_a_stop_nor_following():
    assert outcome(rolling(0.4).judged()) == CRASH
    assert rolling(0.4, short_by=9).judged().result == "incomplete"


def test_a_body_that_rocks_has_not_stopped():
    run = rolling(1.2, short_by=1.5)
    swing = np.sin(2 * np.pi * 1.5 * (run.frames.time - 16))
    assert outcome(run.judged(frames=add(run.frames, "sv.speed", -0.4 * swing, 16, 18))) == CRASH


@pytest.mark.parametrize(
    ("creep", "short_by", "result"), [(1.5, 2, "fail"), (0.4, 3, "incomplete"), (1, 11, "pass")]
)
def test_following_ends_a_run_only_with_the_target_out_of_reach(creep, short_by, result):
    run = rolling(creep, short_by, "car-slow", closing=20, warns=(4.2, 3.7))
    assert run.judged().result == result


def test_a_contact_after_the_stop_still_fails():
    rolls = [(MEETS + 2, 1.0), (MEETS + 3, 1.0)]
    stop = braking(MEETS - 1.1, V, 8, 0.4, 0.2)
    verdict = drive("wall", brakes=None, also=[*stop, (MEETS + 2, 0.0), *rolls], lasts=4).judged()
    assert outcome(verdict) == CRASH and verdict.events["t_contact"] > verdict.events["t_stop"] + 3


def test_a_file_may_end_with_the_stop():
    run = passing("pedestrian-crossing")
    stands = run.frames.time[np.argmax(run.frames.columns["sv.speed"] < 0.01)]
    verdict = run.judged(frames=cut(run.frames, end=stands))
    assert outcome(verdict) == PASS and verdict.events["t_stop"] == approx(stands, abs=0.1)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("car-stationary", {"brakes": None, "offset": moving(3, MEETS - 1.8, 1.2), "lasts": 3}),
        (
            "wall",
            {"brakes": None, "warns": (9.5, None), "also": braking(7, V, 2.5), "offset": moving(2, 8, 2)},
        ),
        ("pedestrian-crossing", {"slows_by": 11, "offset": moving(-0.7, MEETS - 1.5), "lasts": 4}),
    ],
)
def test_these_failures_are_the_same_live(scenario, changes):
    run = drive(scenario, **changes)
    (live,) = Live(run.case, run.frames, 1.3, run.setup, commented=False).verdicts
    assert live.result == "fail" and live.as_json() == judge(CASES[run.case], run.frames, run.setup).as_json()
