import numpy as np
import pytest
from numpy.testing import assert_allclose

from judges.filters import derivative, lowpass, mean_over

TIME = np.arange(1001) / 100
MIDDLE = slice(200, -200)


@pytest.mark.parametrize("hertz", [100, 250])
@pytest.mark.parametrize("cutoff", [6, 10])
@pytest.mark.parametrize("ratio", [0.2, 0.8, 1, 1.25, 2])
def test_twelve_poles_and_no_phase_shift(hertz, cutoff, ratio):
    time = np.arange(10 * hertz) / hertz
    wave = np.sin(2 * np.pi * cutoff * ratio * time)
    # A digital Butterworth's squared response, which is a half (-6 dB) at the cutoff.
    gain = 1 / (1 + (np.tan(np.pi * cutoff * ratio / hertz) / np.tan(np.pi * cutoff / hertz)) ** 12)
    middle = slice(2 * hertz, -2 * hertz)
    assert_allclose(lowpass(time, wave, cutoff)[middle], gain * wave[middle], atol=1e-5)


def test_vibration_is_removed_up_to_the_ends():
    assert_allclose(lowpass(TIME, 2 + np.cos(2 * np.pi * 30 * TIME), 6), 2, atol=0.01)


def test_lost_samples_and_gps_time_do_not_disturb_it():
    time = np.delete(TIME, [400, 401, 402, 650])
    assert_allclose(lowpass(time + 1.4e9, np.sin(time), 6)[MIDDLE], np.sin(time)[MIDDLE], atol=1e-3)


def test_missing_stays_missing_and_a_long_pause_keeps_both_sides_apart():
    values = np.select([TIME < 4, TIME > 6], [0.0, 5.0], np.nan)
    assert_allclose(lowpass(TIME, values, 6), values, atol=1e-9)


def test_data_slower_than_the_cutoff_is_left_alone():
    assert_allclose(lowpass(TIME[::10], np.sin(7 * TIME[::10]), 6), np.sin(7 * TIME[::10]), atol=1e-9)


@pytest.mark.parametrize(("count", "expected"), [(0, []), (1, [np.nan]), (2, [3, 3]), (5, [3] * 5)])
def test_few_samples(count, expected):
    assert_allclose(lowpass(TIME[:count], np.full(count, 3.0), 6), expected)


def test_derivative():
    assert_allclose(derivative(TIME, TIME**2)[1:-1], 2 * TIME[1:-1], atol=1e-9)


def test_centred_mean_of_a_sine():
    means = mean_over(TIME, np.sin(TIME), TIME - 1, TIME + 1)
    assert_allclose(means[MIDDLE], np.sin(1) * np.sin(TIME)[MIDDLE], atol=1e-4)


def test_mean_weighs_by_time():
    time = np.array([0, 0.1, 0.2, 2.0])
    assert_allclose(mean_over(time, time.copy(), 0 * time, 0 * time + 2), 1)


@pytest.mark.parametrize(("order", "cutoff", "hertz"), [(6, 6, 100), (6, 10, 100), (6, 6, 250), (2, 1.5, 10)])
def test_it_is_scipys_filter_run_forwards_and_backwards(order, cutoff, hertz):
    from scipy.signal import butter, sosfiltfilt

    time = np.arange(20 * hertz) / hertz
    values = np.random.default_rng(0).normal(size=len(time)) + 8 * (time > 9)
    sections = butter(order, cutoff, fs=hertz, output="sos")
    expected = sosfiltfilt(sections, values, padtype="even", padlen=8 * hertz)
    np.testing.assert_allclose(lowpass(time, values, cutoff, order), expected, rtol=0, atol=1e-4)
