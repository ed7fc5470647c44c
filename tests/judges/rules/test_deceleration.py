"""No single sample decides a deceleration."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.filters import derivative
from judges.rules.actors import sv
from judges.rules.deceleration import deceleration_of
from judges.rules.events import BEGIN, reaches
from judges.rules.steadiness import mean_within
from judges.rules.takeover import system_brakes, system_eases_off
from tests.judges.motion import add, along, pulse, put, record, travel
from tests.judges.rules.reading import read

BRAKING = deceleration_of(sv, 6.0)
EASES_OFF = system_eases_off(BRAKING, system_brakes(BRAKING, BEGIN), BEGIN)


def driven(knots, speed=25.0, **how):
    return record(10, sv=along(travel(speed, knots)), **how)


@pytest.mark.parametrize("hertz", [100, 250])
def test_the_filters_overshoot_is_not_held(hertz):
    frames = driven(pulse(3, -3.7, 3, edge=0.005), hertz=hertz)
    assert read(BRAKING.signal, frames).max() == approx(3.7 * 1.08, abs=0.03)
    assert read(BRAKING.held, frames).max() == approx(3.7, abs=0.06)


def test_a_ramp_keeps_its_times():
    frames = driven([(3, 0), (3.8, -8), (5, -8), (5.5, 0)])
    assert read(reaches(BRAKING.held, 4, BEGIN), frames) == approx(3.4, abs=0.003)


@pytest.mark.parametrize(("lasts", "held"), [(0.22, True), (0.17, False)])
def test_a_level_has_to_last_for_longer_than_the_filter_rings(lasts, held):
    """The triangle is above 4 m/s² for so long."""
    frames = driven([(3, 0), (3.5, -4 / (1 - lasts)), (4, 0)])
    assert bool(read(BRAKING.held, frames).max() >= 4) is held


def test_a_jolt_that_the_speed_does_not_show_is_cut_down():
    frames = add(driven(pulse(3, -3.2, 4)), "sv.accel", -2, 4, 4.5)
    assert read(BRAKING.signal, frames).max() > 5.2 and read(BRAKING.held, frames).max() < 3.6


@pytest.mark.parametrize(("bias", "left"), [(0.1, 0.1), (0.25, 0.1 + 0.2 / 3.6), (-0.25, -0.1 - 0.2 / 3.6)])
def test_a_bias_counts_only_as_far_as_the_sensors_accuracy(bias, left):
    frames = add(driven(pulse(3, -3, 4)), "sv.accel", -bias)
    assert read(BRAKING.held, frames)[500] == approx(3 + left, abs=0.002)


@pytest.mark.parametrize("marked_as", ["bridged", "missing"])
def test_vibration_does_not_leak_through_beside_a_hole(marked_as):
    frames = driven(pulse(3, -3.6, 4))
    frames = add(frames, "sv.accel", 4 * np.sin(2 * np.pi * 13 * frames.time))
    hole = (frames.time > 5.005) & (frames.time < 5.045)
    filled = np.interp(frames.time, frames.time[~hole], frames.columns["sv.accel"][~hole])
    frames = put(frames, "sv.accel", np.where(hole, np.nan, filled) if marked_as == "missing" else filled)
    frames = replace(frames, bridged={"sv.accel": hole}) if marked_as == "bridged" else frames
    assert np.nanmax(np.abs(read(BRAKING.signal, frames)[400:600] - 3.6)) < 0.1


def derived(frames, sigma):
    frames = add(frames, "sv.speed", np.random.default_rng(3).normal(0, sigma, len(frames)))
    frames = put(frames, "sv.accel", derivative(frames.time, frames.columns["sv.speed"]))
    return replace(frames, derived=frozenset({"sv.accel"}))


def test_a_deceleration_derived_from_a_noisy_speed_is_smoothed_and_knows_its_noise():
    """Noise of 0.04 m/s at 100 Hz has 0.04 × sqrt(12 / 100) × 2π × 6 / sqrt(3) = 0.3 m/s² below 6 Hz."""
    frames = derived(driven(pulse(2, -3, 6)), 0.04)
    assert np.median(read(BRAKING.noise, frames)[400:750]) == approx(0.27, abs=0.06)
    assert np.abs(read(BRAKING.held, frames)[300:700] - 3).max() < 0.15


def test_one_derived_from_a_clean_speed_stays_sharp():
    frames = derived(driven(pulse(3, -6, 2)), 0.002)
    assert read(reaches(BRAKING.signal, 4.5, BEGIN), frames) == approx(2.95, abs=0.01)
    assert not read(BRAKING.noise, driven(pulse(3, -6, 2))).any()


@pytest.mark.parametrize(("kmh", "grabs"), [(15.2, True), (14.8, False)])
def test_brakes_grab_below_8_kmh_unless_the_whole_run_is_that_slow(kmh, grabs):
    frames = driven([(1, -1), (1 + kmh / 3.6, -1)], speed=kmh / 3.6)
    slow = frames.columns["sv.speed"] < 8 / 3.6
    assert (read(BRAKING.grabbing(BEGIN), frames) == (slow & grabs)).all()


@pytest.mark.parametrize(("until", "expected"), [(7, [2, 2, 2, 1.5, 1]), (5.5, [1.8] * 4 + [1])])
def test_a_mean_takes_in_nothing_from_outside_its_window(until, expected):
    frames = put(put(put(driven(()), "sv.accel", 9.0), "sv.accel", 2.0, 2, 5.005), "sv.accel", 1.0, 5.005, 8)
    window = BEGIN + (3 if until == 7 else 5.005 - 4 * 0.495) >> BEGIN + until
    means = read(mean_within(sv.accel, 2 if until == 7 else 3, window), frames)
    assert means[[310, 350, 400, 500, 690]] == approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("kmh", "loses", "takes_over"), [(72, 5.1, True), (72, 4.9, False), (10, 2.6, True), (10, 2.4, False)]
)
def test_the_system_takes_over_where_a_braking_begins_that_is_more_than_a_dip(kmh, loses, takes_over):
    frames = driven([(3, 0), (4, -1), (4 + loses / 3.6 - 0.51, -1), (4 + loses / 3.6 - 0.49, 0)], kmh / 3.6)
    assert read(system_brakes(BRAKING, BEGIN), frames) == (approx(3.3, abs=0.01) if takes_over else None)


@pytest.mark.parametrize(("gently", "eases_off"), [(0.125, 2.8), (0.09, 6.0)])
def test_a_gentle_slowing_that_leads_into_the_braking_is_the_systems(gently, eases_off):
    """At 0.125 m/s² from 2 s on, the mean of the last second reaches 0.1 m/s² at 2.8 s."""
    frames = driven([(2, 0), (2, -gently), (6, -gently), (6, -2), (9, -2)])
    assert read(system_brakes(BRAKING, BEGIN), frames) == approx(5.9, abs=0.1)
    assert read(EASES_OFF, frames) == approx(eases_off, abs=0.1)


def test_an_earlier_dip_is_no_part_of_the_systems_slowing():
    frames = driven([*pulse(1, -0.5, 1), (6, 0), (6, -8), (8, -8)])
    assert read(EASES_OFF, frames) == approx(5.9, abs=0.1)
