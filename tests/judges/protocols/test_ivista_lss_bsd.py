"""LSS 5.5. Distances are those of the target's front behind the SV's rear, which is 33 m at 1 s."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.frames import Series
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
    rig,
    swell,
    without,
)
from tests.judges.protocols.lss_runs import (
    GAIN,
    assert_limit,
    assert_live_verdict,
    bsd_run,
    bsd_time,
    elk_run,
    live,
    lss,
)

BSD = "ivista-lss/bsd/overtaking"
LINES = {"a": 30, "o": 10, "b": 3, "n": 0, "c": 2 - 4.8, "d": -4.8}
DUE, RELEASE = 3 - 0.3 * GAIN, -4.8 - 4 - 3
RUN = bsd_run()
sides = pytest.mark.parametrize("side", ["left", "right"])


@sides
@pytest.mark.parametrize("spoil", [lambda frames: frames, lambda frames: noisy(frames, 1)])
def test_passes_on_either_side(side, spoil):
    verdict = Judged(BSD, spoil(bsd_run(side)))
    assert (verdict.result, verdict.broken, verdict.score) == ("pass", set(), None)
    places = {f"t_line_{name}": line for name, line in LINES.items()}
    places |= {"t0": 33, "t_bsd_on": 8, "t_bsd_off": -6, "t_end": -6}
    assert verdict.events == approx({name: bsd_time(place) for name, place in places.items()}, abs=0.02)
    assert verdict.metrics == approx(
        {
            "side_gap": 1.5,
            "warning_on_after_b": -5 / GAIN,
            "warning_off_after_c": 3.2 / GAIN,
            "distance_at_warning_on": 8,
            "distance_at_warning_off": -6,
        },
        abs=0.04,
    )
    assert any("not from IVISTA" in note for note in verdict.notes)
    assert f"The target came up on the {side}." in verdict.notes


def test_run_ends_at_line_d_once_the_warning_is_off():
    verdict = Judged(BSD, cut(bsd_run(off=-3.5), end=bsd_time(-4.9)))
    assert (verdict.result, verdict.events["t_end"]) == ("pass", approx(bsd_time(-4.8), abs=0.001))


@sides
@pytest.mark.parametrize(
    ("check", "edge", "inside", "outside"),
    [
        ("no_early_warning", "on", 29.96, 30.04),
        ("warning_in_time", "on", DUE + 0.04, DUE - 0.04),
        ("warning_held", "off", LINES["c"] - 0.04, LINES["c"] + 0.04),
        ("warning_ends", "off", RELEASE + 0.04, RELEASE - 0.04),
    ],
)
def test_pass_limits(side, check, edge, inside, outside):
    good, bad = (Judged(BSD, bsd_run(side, **{edge: place})) for place in (inside, outside))
    assert_limit(check, good, bad, "fail")
    assert bad.broken == {check}
    assert -0.07 < bad.check[check]["margin"] < 0 < good.check[check]["margin"] < 0.07


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("check", "channels", "limit"),
    [
        ("sv_speed", ["sv.speed"], 2 / 3.6),
        ("target_speed", ["tv1.speed"], 2 / 3.6),
        ("side_gap", ["tv1.y"], 0.2),
        ("sv_path", ["sv.y", "tv1.y"], 0.2),
    ],
)
def test_tolerances(sign, check, channels, limit):
    def judged(share):
        frames = RUN
        for name in channels:
            frames = swell(frames, name, sign * limit * share, 17, 0.2)
        return Judged(BSD, frames)

    assert_limit(check, judged(0.98), judged(1.02))


def test_track_is_straight():
    starts = 50 + 20 * bsd_time(-4.8) - 1
    assert_limit("track_curvature", *(Judged(BSD, RUN, rig(track=bend(r, starts))) for r in (2020, 1980)))


def test_edges_are_timed_by_the_signals_own_samples():
    on, off = bsd_time(DUE) - 0.003, bsd_time(LINES["c"]) - 0.003
    sampled = Series(np.array([0, on, off]), np.array([0.0, 1.0, 0.0]))
    frames = put(put(RUN, "sv.bsd_left", 0.0), "sv.bsd_left", 1.0, on, off)
    verdict = Judged(BSD, replace(frames, switches={"sv.bsd_left": sampled}))
    assert verdict.broken == {"warning_held"}
    assert (verdict.events["t_bsd_on"], verdict.events["t_bsd_off"]) == approx((on, off), abs=1e-4)


@sides
def test_warning_on_the_wrong_side_fails(side):
    frames, other = bsd_run(side), "sv.bsd_right" if side == "left" else "sv.bsd_left"
    both = put(frames, other, frames.columns[f"sv.bsd_{side}"])
    assert Judged(BSD, both).broken == {"warning_side"}
    swapped = Judged(BSD, put(both, f"sv.bsd_{side}", 0.0))
    assert (swapped.result, swapped.broken) == ("fail", {"warning_side", "warning_in_time"})


@pytest.mark.parametrize(
    ("frames", "broken"),
    [
        (bsd_run(on=-99), {"warning_in_time"}),
        (bsd_run(on=99, off=-99), {"no_early_warning", "warning_ends"}),
        (bsd_run(off=-99), {"warning_ends"}),
        (bsd_run(on=20, off=5), {"warning_in_time"}),
        (put(RUN, "sv.bsd_left", 0.0, 16, 16.8), {"warning_held"}),
        (put(RUN, "sv.bsd_left", 1.0, 1.5, 1.75), {"no_early_warning"}),
    ],
    ids=["none", "stuck", "sticks", "over too soon", "drops out", "false"],
)
def test_faulty_warning_fails_and_is_not_marginal(frames, broken):
    verdict = Judged(BSD, put(frames, "sv.accuracy", 0.02))
    assert (verdict.result, verdict.broken, verdict.marginal) == ("fail", broken, [])


def test_warning_is_free_between_lines_a_and_b():
    verdict = Judged(BSD, put(RUN, "sv.bsd_left", 1.0, 5, 6))
    assert (verdict.result, verdict.events["t_bsd_on"]) == ("pass", approx(bsd_time(8), abs=0.011))


@pytest.mark.parametrize(
    ("name", "value", "frames"),
    [
        ("eye_point", 1.0, bsd_run(off=-3.5)),
        ("bsd_delay", 0.1, bsd_run(on=2.5)),
        ("bsd_release", 0.0, bsd_run(off=-9)),
    ],
)
def test_settings_act_and_are_recorded(name, value, frames):
    verdict = Judged(BSD, frames, lss(**{name: value}))
    assert (Judged(BSD, frames).result, verdict.result, verdict.settings[name]) == ("pass", "fail", value)


@pytest.mark.parametrize(
    ("frames", "result"),
    [(bsd_run(kmh=(60, 68)), "invalid"), (bsd_run(gap=2.5), "invalid"), (elk_run(), "incomplete")],
)
def test_another_case_does_not_pass(frames, result):
    assert Judged(BSD, frames).result == result


@pytest.mark.parametrize(
    "name",
    [
        *(f"{v}.{name}" for v in ("sv", "tv1") for name in ("x", "y", "yaw", "speed")),
        "sv.bsd_left",
        "sv.bsd_right",
    ],
)
def test_no_pass_without_a_channel(name):
    assert Judged(BSD, without(RUN, name)).result == "incomplete"
    assert Judged(BSD, put(RUN, name, np.nan, 15, 15.5)).result in ("incomplete", "invalid")


@pytest.mark.parametrize("setup", [rig(vehicles={"sv": CAR}), rig(track=None)])
def test_no_pass_without_the_target_or_the_track(setup):
    assert Judged(BSD, RUN, setup).result == "incomplete"


def test_no_pass_when_cut_short_or_with_a_gap():
    for time in [*np.arange(0.9, 18, 3.4), bsd_time(-5.9)]:
        assert Judged(BSD, cut(RUN, end=time)).result == "incomplete", time
        assert Judged(BSD, cut(RUN, time + 0.15)).result == "incomplete", time
        for vehicle in ("sv", "tv1"):
            in_the_test = time < bsd_time(-4.8)
            assert (Judged(BSD, gap(RUN, vehicle, time, time + 0.2)).result == "invalid") == in_the_test, time


def test_frozen_target_is_invalid():
    assert "position_drift" in Judged(BSD, freeze(RUN, ["tv1.x"], 15)).broken


FALLS_BACK = bsd_run(on=-99, target=[(4, -2), (6, -2)], duration=9)


@pytest.mark.parametrize(
    ("frames", "result"),
    [
        (noisy(bsd_run("right"), 2), "pass"),
        (bsd_run(off=-99), "fail"),
        (without(RUN, "sv.bsd_left"), "incomplete"),
        (FALLS_BACK, "invalid"),
    ],
)
def test_live_verdict_is_that_of_judge(frames, result):
    assert_live_verdict(BSD, frames, result, step=1.1)


def test_abandoned_run_ends_and_the_next_is_judged():
    further_on = add(add(bsd_run("right"), "sv.x", 300), "tv1.x", 300)
    first, second = live(BSD, one_after_another(FALLS_BACK, further_on), step=1.5)[1]
    assert (first.result, second.result) == ("invalid", "pass")
    assert "driven_through" in Judged(BSD, FALLS_BACK).broken


@pytest.mark.parametrize(
    "how",
    [{"gap": -1.85}, {"gap": 6.1}, {"kmh": (20, 28)}, {"kmh": (72, 73)}],
    ids=["same lane", "beyond line H", "slow", "convoy"],
)
def test_ordinary_manoeuvring_starts_no_run(how):
    referee, verdicts = live(BSD, bsd_run(duration=4, **how), step=2)
    assert (verdicts, referee.phase) == ([], "waiting")


def blinking(frames, on, off, name="sv.bsd_left"):
    return put(frames, name, frames.columns[name] * ((frames.time + 1e-6) % (on + off) < on))


@pytest.mark.parametrize(("on", "off"), [(0.09, 0.01), (0.1, 0.1), (0.3, 0.3), (0.25, 0.65)])
@pytest.mark.parametrize(("until", "result"), [(-6, "pass"), (0, "fail"), (-99, "fail")])
def test_lamp_may_flicker_or_blink(on, off, until, result):
    assert_live_verdict(BSD, blinking(bsd_run(off=until, duration=23), on, off), result, step=1.3)


def test_data_that_ends_between_two_blinks_does_not_clear_a_stuck_lamp():
    frames = blinking(bsd_run(off=-99), 0.5, 0.5)
    for end in (17.9, 18.9, 19.9):
        assert Judged(BSD, cut(frames, end=end)).result == "incomplete"


@pytest.mark.parametrize(("dark", "result"), [(0.05, "pass"), (0.06, "incomplete")])
def test_a_lamp_that_only_flickered_is_off_when_the_data_ends_with_it_off(dark, result):
    frames = put(bsd_run(off=-4.5), "sv.bsd_left", 0.0, 15, 15 + dark)
    assert Judged(BSD, cut(frames, end=bsd_time(-5))).result == result


@pytest.mark.parametrize("name", ["sv.bsd_left", "sv.bsd_right"])
def test_a_blip_is_no_warning(name):
    assert Judged(BSD, put(RUN, name, 1.0, 1.5, 1.52)).result == "pass"
    assert Judged(BSD, put(bsd_run(on=1), name, 1.0, 14.6, 14.62)).broken == {"warning_in_time"}


def eases(at, loses=GAIN, **how):
    return bsd_run(target=[(at, -2), (at + loses / 2, -2)], off=-99, **how)


@sides
def test_target_may_ease_off_after_line_d_with_the_lamp_still_on(side):
    frames = eases(bsd_time(-4.9), side=side)
    assert_live_verdict(BSD, frames, "pass", step=1.3)
    assert Judged(BSD, eases(bsd_time(-3.5), side=side)).result == "invalid"


def test_data_may_end_once_the_target_has_eased_off():
    runs = (eases(bsd_time(-4.9), lost / 3.6, duration=20) for lost in (4.1, 3.9))
    assert [Judged(BSD, frames).result for frames in runs] == ["pass", "incomplete"]


@pytest.mark.parametrize(
    ("check", "size", "least"), [("target_size", "length", 3.5), ("target_width", "width", 1.5)]
)
def test_target_is_a_car(check, size, least):
    setups = (
        rig(vehicles={"sv": CAR, "tv1": TARGET.model_copy(update={size: least + d})}) for d in (0, -0.01)
    )
    assert_limit(check, *(Judged(BSD, RUN, setup) for setup in setups))


def test_the_svs_line_is_its_mean_and_not_where_it_was_at_t0():
    weave = 0.15 * np.cos(2 * np.pi * (RUN.time - 1) / 8.5)
    assert Judged(BSD, add(RUN, "sv.y", weave)).result == "pass"


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ({"gap": 0.51}, {"gap": 0.49}),
        ({"gap": 5.99}, {"gap": 6.01}),
        ({"kmh": (36.2, 44)}, {"kmh": (35.8, 44)}),
        ({"kmh": (72, 74.05)}, {"kmh": (72, 73.95)}),
    ],
)
def test_what_starts_a_run(inside, outside):
    started = ["t0" in Judged(BSD, bsd_run(duration=2, **how)).events for how in (inside, outside)]
    assert started == [True, False]


def test_an_overtaking_that_never_gets_there_ends_after_60_s():
    frames = bsd_run(on=-99, target=[(2, -1.9), (3, -1.9)], duration=62)
    assert Judged(BSD, frames, rig(track=bend(1e6, after=2000))).events["t_end"] == approx(61)
