"""LSS 5.4. Unless a test says otherwise the arc starts at 5 s, and the system acts at 7.4 s."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.judges.motion import (
    CAR,
    TARGET,
    Judged,
    add,
    bend,
    cut,
    freeze,
    gap,
    noisy,
    one_after_another,
    put,
    record,
    rig,
    steered,
    swell,
    without,
)
from tests.judges.protocols.lss_runs import (
    GAIN,
    assert_limit,
    assert_live_verdict,
    bsd_run,
    elk_run,
    elk_time,
    impact_time,
    live,
    lss,
    plateau,
)
from tests.judges.runs import ldp_run

ELK = "ivista-lss/elk/left-0.4"
T_STEER, T_ELK = 5.1, 7.4  # 0.05 m/s at 20² / 800 m/s²; half of the arc, and 0.8 m at the rate
T_END = impact_time() + (3.8 + 4.0) / GAIN  # the target's rear passes the front bumper
RUN = elk_run()
WARNED = put(RUN, "sv.ldw", 1.0, 6.8)
either_sign = pytest.mark.parametrize("sign", [1, -1])


@pytest.mark.parametrize("rate", [0.4, 0.6])
@pytest.mark.parametrize("spoil", [lambda frames: frames, lambda frames: noisy(frames, 1)])
def test_every_case_passes(rate, spoil):
    verdict = Judged(f"ivista-lss/elk/left-{rate}", spoil(elk_run(rate)))
    assert (verdict.result, verdict.broken, verdict.score) == ("pass", set(), None)
    acts, end = elk_time(0.1, rate), impact_time(rate) + 7.8 / GAIN
    expected = {"t0": 2, "t_steer": T_STEER, "t_trigger": acts, "t_elk": acts, "t_end": end}
    assert verdict.events == approx(expected, abs=0.03)
    assert verdict.metrics.pop("impact_point") == approx(0, abs=0.1)
    assert verdict.metrics.pop("min_range") == approx(2.4 - 1.95, abs=0.03)
    assert verdict.metrics == approx(
        {"departure_rate": rate, "dtle_at_trigger": 0.1, "dtle_at_intervention": 0.1, "min_dtle": -0.1},
        abs=0.02,
    )
    assert any("not from IVISTA" in note for note in verdict.notes)


@either_sign
@pytest.mark.parametrize(
    ("check", "channel", "limit", "at"),
    [
        ("sv_speed", "sv.speed", 1 / 3.6, 4),
        ("sv_speed", "sv.speed", 1 / 3.6, 6.5),
        ("target_speed", "tv1.speed", 1 / 3.6, 4),
        ("target_speed", "tv1.speed", 1 / 3.6, 6.5),
        ("departure_rate", "sv.lateral_speed", 0.05, 6.7),
        ("path_error", "sv.y", 0.1, 4),
        ("path_error", "sv.y", 0.1, 6.5),
        ("target_path", "tv1.y", 0.1, 4),
        ("target_path", "tv1.y", 0.1, 6.5),
        ("yaw_rate", "sv.yaw_rate", math.radians(1), 4),
        ("steering_rate", "sv.steering_rate", math.radians(15), 4),
        ("target_keeps_speed", "tv1.speed", 2 / 3.6, 9),
        ("target_keeps_path", "tv1.y", 0.2, 9),
    ],
)
def test_tolerances(sign, check, channel, limit, at):
    runs = (plateau(RUN, channel, sign * limit * share, at) for share in (0.98, 1.02))
    assert_limit(check, *(Judged(ELK, frames, lss(steer_point=100.0)) for frames in runs))


@pytest.mark.parametrize(("check", "value"), [("yaw_rate", 1.2), ("steering_rate", 40)])
def test_rates_are_checked_until_03_s_before_t_steer(check, value):
    runs = (add(RUN, f"sv.{check}", math.radians(value), start, 4.95) for start in (4.85, 4.72))
    assert_limit(check, *(Judged(ELK, frames) for frames in runs))


def test_the_allowance_is_a_setting():
    frames = add(RUN, "sv.steering_rate", math.radians(40), 4.85, 5.0)
    assert Judged(ELK, frames).result == "pass"
    assert "steering_rate" in Judged(ELK, frames, lss(arc_allowance=0.1)).broken


def test_two_seconds_of_steady_driving_are_needed():
    assert_limit("steady_start", *(Judged(ELK, cut(RUN, start)) for start in (3.08, 3.12)))


def test_t0_waits_for_the_target():
    verdict = Judged(ELK, add(RUN, "tv1.speed", -0.5, 0, 2.5))
    assert (verdict.result, verdict.events["t0"]) == ("pass", approx(4.5))


def test_track_is_straight():
    inside, outside = (Judged(ELK, RUN, rig(track=bend(r, after=T_END * 20 - 1))) for r in (2020, 1980))
    assert_limit("track_curvature", inside, outside)


@either_sign
@pytest.mark.parametrize("rate", [0.4, 0.6])
def test_target_is_aimed_at_the_rear_axle(sign, rate):
    case = f"ivista-lss/elk/left-{rate}"
    inside, outside = (Judged(case, elk_run(rate, aim=sign * aim)) for aim in (0.96, 1.04))
    assert_limit("impact_point", inside, outside)
    assert outside.broken == {"impact_point"}
    assert Judged(case, elk_run(rate, aim=sign * 1.04), lss(elk_impact_tolerance=1.1)).result == "pass"


@pytest.mark.parametrize("rate", [0.4, 0.6])
def test_system_that_never_acts_fails_with_contact_at_the_rear_axle(rate):
    verdict = Judged(f"ivista-lss/elk/left-{rate}", elk_run(rate, acts_at=None))
    assert (verdict.result, verdict.broken) == ("fail", {"no_contact"})
    assert verdict.events["t_contact"] == verdict.events["t_end"] == approx(impact_time(rate), abs=0.01)


def test_contact():
    # The sides meet at DTLE -0.55 m, and the car's corners stand out by a centimetre or so as it turns.
    assert_limit("no_contact", *(Judged(ELK, elk_run(deepest=dtle)) for dtle in (-0.53, -0.57)), "fail")


def test_second_drift_while_the_target_is_alongside_fails():
    assert Judged(ELK, swell(RUN, "sv.y", 1.2, 11.8, 1.5)).broken == {"no_contact"}


def test_window_ends_at_the_first_warning():
    verdict = Judged(ELK, swell(WARNED, "sv.speed", 1.5 / 3.6, 7.1, 0.5))
    assert verdict.result == "pass"
    assert [verdict.events[name] for name in ("t_trigger", "t_ldw", "t_elk")] == approx([6.8, 6.8, T_ELK])
    assert Judged(ELK, swell(RUN, "sv.speed", 1.5 / 3.6, 7.1, 0.5)).broken == {"sv_speed"}


def test_warning_in_the_arc_leaves_the_aim_to_tell_the_cases_apart():
    verdict = Judged(ELK, put(RUN, "sv.ldw", 1.0, 5.4))
    assert (verdict.result, verdict.check["departure_rate"]["ok"]) == ("pass", True)
    other = Judged("ivista-lss/elk/left-0.6", put(RUN, "sv.ldw", 1.0, 5.4))
    assert other.broken == {"impact_point", "driven_through"}


@pytest.mark.parametrize("frames", [RUN, WARNED], ids=["unwarned", "warned"])
@pytest.mark.parametrize("onset", [math.inf, 8.2], ids=["never", "afterwards"])
def test_driver_who_steers_back_does_not_pass_for_the_system(frames, onset):
    verdict = Judged(ELK, put(frames, "sv.elk", frames.time >= onset))
    assert (verdict.result, "driven_through" in verdict.broken) == ("invalid", True)


@pytest.mark.parametrize(("deepest", "result"), [(-0.1, "pass"), (-0.7, "fail")])
def test_intervention_is_inferred_without_its_signal(deepest, result):
    verdict = Judged("ivista-lss/elk/left-0.6", without(elk_run(0.6, deepest=deepest), "sv.elk"))
    assert (verdict.result, verdict.events["t_elk"]) == (result, approx(elk_time(0.1, 0.6) - 0.1, abs=0.02))
    assert any("inferred" in note for note in verdict.notes)


@pytest.mark.parametrize("name", ["elk", "ldw"])
@pytest.mark.parametrize("on", [1.0, RUN.time % 1 > 0.5], ids=["stuck", "chattering"])
def test_signal_before_the_departure_is_invalid(name, on):
    verdict = Judged(ELK, put(RUN, f"sv.{name}", on))
    assert (verdict.result, f"{name}_off" in verdict.broken) == ("invalid", True)


@pytest.mark.parametrize(
    ("case", "frames"),
    [
        (ELK, elk_run(0.6)),
        ("ivista-lss/elk/left-0.6", RUN),
        (ELK, elk_run(sign=-1)),
        (ELK, elk_run(aim=20)),
        (ELK, elk_run(aim=-20, duration=23)),
        (ELK, ldp_run()),
        (ELK, put(bsd_run(), "sv.steering_rate", 0.0)),
        ("ivista-lss/ldp/left-0.4", RUN),
        ("ivista-lss/ldw/left-0.5", WARNED),
    ],
)
def test_another_case_does_not_pass(case, frames):
    assert Judged(case, frames).result in ("invalid", "incomplete")


@pytest.mark.parametrize("vehicle", ["sv", "tv1"])
@pytest.mark.parametrize("name", ["x", "y", "yaw", "speed"])
def test_no_pass_without_a_channel(vehicle, name):
    assert Judged(ELK, without(RUN, f"{vehicle}.{name}")).result == "incomplete"
    assert Judged(ELK, put(RUN, f"{vehicle}.{name}", np.nan, 6, 9)).result in ("incomplete", "invalid")


@pytest.mark.parametrize(
    ("frames", "setup"),
    [
        (without(RUN, "sv.steering_rate"), rig()),
        (without(RUN, "sv.yaw_rate"), rig()),
        (without(RUN, *(name for name in RUN.columns if name.startswith("tv1."))), rig()),
        (put(RUN, "sv.elk", np.nan), rig()),
        (put(RUN, "sv.elk", np.nan, 6.5, 6.7), rig()),
        (put(RUN, "sv.elk", np.nan, 7), rig()),
        (RUN, rig(vehicles={"sv": CAR})),
        (RUN, rig(track=None)),
    ],
)
def test_missing_evidence_is_incomplete(frames, setup):
    assert Judged(ELK, frames, setup).result == "incomplete"


def test_no_pass_when_cut_short_or_with_a_gap():
    for time in [*np.arange(2.2, T_END, 1.3), T_END - 0.05]:
        assert Judged(ELK, cut(RUN, end=time)).result == "incomplete", time
        assert Judged(ELK, cut(RUN, time + 1)).result != "pass", time
        for vehicle in ("sv", "tv1"):
            assert Judged(ELK, gap(RUN, vehicle, time, time + 0.2)).result == "invalid", time


def test_frozen_target_cannot_hide_a_contact():
    verdict = Judged(ELK, freeze(elk_run(deepest=-0.8, duration=23), ["tv1.x", "tv1.y"], 8))
    assert (verdict.result, "position_drift" in verdict.broken) == ("invalid", True)


FALLS_BACK = elk_run(target=[(7.5, -3), (9, -3)], duration=12)


@pytest.mark.parametrize(
    ("frames", "result", "step"),
    [
        (noisy(WARNED, 2), "pass", 0.2),
        (without(RUN, "sv.elk"), "pass", 0.7),
        (elk_run(acts_at=None), "fail", 0.7),
        (put(WARNED, "sv.elk", 0.0), "invalid", 0.7),
        (FALLS_BACK, "invalid", 0.7),
    ],
)
def test_live_verdict_is_that_of_judge(frames, result, step):
    assert_live_verdict(ELK, frames, result, step=step)


def test_abandoned_run_ends_and_the_next_is_judged():
    further_on = add(add(RUN, "sv.x", 400), "tv1.x", 400)
    first, second = live(ELK, one_after_another(FALLS_BACK, further_on), step=1.1)[1]
    assert (first.result, second.result) == ("invalid", "pass")
    assert "target_passes" in Judged(ELK, FALLS_BACK).broken


def test_lane_change_while_the_target_is_parked_starts_no_run():
    parked = {name: 0 * v + 30 * (name == "tv1.y") for name, v in RUN.columns.items() if name[:3] == "tv1"}
    drive = record(RUN.time[-1], sv=steered(20, lambda t: 1.875 * (1 + np.tanh(t - 7))))
    referee, verdicts = live(ELK, replace(RUN, columns=RUN.columns | drive.columns | parked), step=1.5)
    assert (verdicts, referee.phase) == ([], "waiting")


def sized(**size):
    return rig(vehicles={"sv": CAR, "tv1": TARGET.model_copy(update=size)})


@pytest.mark.parametrize(
    ("check", "size", "least"), [("target_size", "length", 3.5), ("target_width", "width", 1.5)]
)
def test_target_is_a_car(check, size, least):
    assert_limit(check, *(Judged(ELK, RUN, sized(**{size: least + d})) for d in (0, -0.01)))


@pytest.mark.parametrize("acts_at", [None, -0.3])
@pytest.mark.parametrize("aftermath", ["lost", "thrown", "shaken"])
def test_what_the_impact_does_to_the_data_hides_no_contact(acts_at, aftermath):
    frames = elk_run(acts_at=acts_at, deepest=-0.9)
    touch = Judged(ELK, frames).events["t_contact"]
    if aftermath == "lost":
        frames = gap(frames, "tv1", touch - 0.03, math.inf)
    elif aftermath == "thrown":
        frames = add(add(frames, "tv1.y", 4 * (frames.time - touch), touch + 0.02), "tv1.speed", -6, touch)
    else:
        frames = add(add(frames, "sv.yaw_rate", 1.5, touch, touch + 0.1), "sv.speed", -1, touch)
    verdict = Judged(ELK, frames)
    assert (verdict.result, verdict.broken) == ("fail", {"no_contact"})


def test_contact_after_the_verdict_is_a_failure():
    # The target is past at 12.7 s. It then slows in front of the SV, which has drifted over again.
    frames = elk_run(target=[(13, -4), (14.2, -4)], duration=18)
    verdict = Judged(ELK, add(frames, "sv.y", 1.5 * np.clip(frames.time - 13, 0, 1)))
    assert (verdict.result, verdict.events["t_end"]) == ("fail", approx(T_END, abs=0.02))
    assert verdict.events["t_contact"] > 14


@pytest.mark.parametrize(
    "spoil",
    [
        lambda frames: put(frames, "sv.brake_pedal", 1.0, 8.5),
        lambda frames: add(frames, "tv1.speed", -0.7, 8.5),
        lambda frames: add(frames, "sv.speed", 0.7, 8.5),
        lambda frames: put(put(frames, "sv.elk", 0.0), "sv.ldw", 1.0, 6.8),
    ],
    ids=["driver brakes", "target brakes", "driver speeds up", "driver steers"],
)
def test_help_voids_a_pass_but_no_failure(spoil):
    assert Judged(ELK, spoil(RUN)).result == "invalid"
    assert Judged(ELK, spoil(elk_run(deepest=-1.5))).result == "fail"


def test_a_target_that_closes_in_is_no_failure_of_the_system():
    runs = [Judged(ELK, add(elk_run(deepest=-1.5), "tv1.y", shift, 8.5)) for shift in (0.25, -0.19, -0.21)]
    assert [verdict.result for verdict in runs] == ["fail", "fail", "invalid"]


def test_driver_does_not_speed_away_but_the_system_may_brake():
    assert_limit("sv_no_faster", *(Judged(ELK, plateau(RUN, "sv.speed", v / 3.6, 9)) for v in (1.9, 2.1)))
    assert Judged(ELK, plateau(RUN, "sv.speed", -3 / 3.6, 9)).result == "pass"


def test_after_a_warning_the_driver_keeps_up_the_drift():
    runs = (add(WARNED, "sv.lateral_speed", -eased, 7.0, 7.3) for eased in (0.098, 0.102))
    assert_limit("driven_through", *(Judged(ELK, frames) for frames in runs))


def test_a_system_that_lets_go_leaves_no_pass_to_the_driver():
    verdict = Judged(ELK, put(put(RUN, "sv.elk", 0.0), "sv.elk", 1.0, 6.5, 6.8))
    assert (verdict.result, verdict.broken) == ("invalid", {"no_rescue"})


def test_target_may_ease_off_once_it_has_drawn_level():
    level = impact_time() + 3.8 / GAIN
    early, late = (
        elk_run(target=[(level + d, -2), (level + d + 1.1, -2)], duration=17) for d in (-0.3, -0.2)
    )
    assert_limit("target_keeps_speed", Judged(ELK, late), Judged(ELK, early))
    assert_live_verdict(ELK, late, "pass")


def test_the_arc_has_a_radius_of_800_m():
    assert Judged(ELK, RUN, lss(steer_point=100.0)).check["path_error"]["value"] == approx(0, abs=0.003)


def test_an_abandoned_run_ends():
    # 2 s after the target is down to 1 km/h faster, or 15 s after the trigger.
    fades = elk_run(target=[(7.5, -0.5), (12.5, -0.5)], duration=15)
    assert Judged(ELK, fades).events["t_end"] == approx(7.5 + (GAIN - 1 / 3.6) / 0.5 + 2, abs=0.025)
    dawdles = elk_run(target=[(7.5, -1.9), (8.5, -1.9)], duration=24)
    assert Judged(ELK, dawdles).events["t_end"] == approx(T_ELK + 15, abs=0.015)


@pytest.mark.parametrize(("kmh", "starts"), [(40.5, True), (39.5, False)])
def test_departure_counts_with_the_target_above_half_its_speed(kmh, starts):
    assert ("t_steer" in Judged(ELK, put(RUN, "tv1.speed", kmh / 3.6)).events) == starts
