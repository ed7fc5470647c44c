import random

import pytest

from daq.acquire.clock import ClockFit


def errors(rate, drift, seconds=90, jitter=0.02, step=lambda true: 0.0, seed=1):
    """For each message: its true time, and how far from that the fit puts it."""
    noise, fit, found, arrived = random.Random(seed), ClockFit(), [], 0.0
    for index in range(int(seconds * rate)):
        true = index / rate
        sent = 1.7e9 + true * (1 + drift) + step(true)
        arrived = max(arrived, true + noise.uniform(0, jitter))
        fit.observe(sent, arrived)
        found.append((true, abs(fit.to_receiver(sent) - true)))
    return fit, found


@pytest.mark.parametrize("drift", [-100e-6, 0, 100e-6])
def test_offset_and_drift_come_from_the_least_delays(drift):
    fit, found = errors(100, drift)
    assert max(error for true, error in found if true > 2) < 0.0015
    assert fit.drift == pytest.approx(-drift, abs=10e-6)
    assert found[-1][1] <= fit.uncertainty < 0.002
    assert fit.to_sender(fit.to_receiver(1.7e9 + 50)) == pytest.approx(1.7e9 + 50, abs=1e-6)
    assert fit.steps == 0


@pytest.mark.parametrize("size", [3600, 0.5, 0.02, -0.008, -0.02, -0.5, -3600])
def test_a_stepping_clock_is_followed(size):
    fit, found = errors(100, 100e-6, seconds=40, step=lambda true: size if true >= 20 else 0)
    assert max(error for true, error in found if true > 2) < 0.025
    assert max(error for true, error in found if true > 22) < 0.002
    assert fit.steps >= 1


def test_a_stall_of_the_receiver_is_no_step():
    fit = ClockFit()
    for index in range(3000):
        sent = index / 100
        fit.observe(sent, 12.0 if 10 <= sent < 12 else sent)
        assert fit.to_receiver(sent) == pytest.approx(sent, abs=1e-6)


def test_a_young_fit_says_that_it_is_uncertain():
    fit, found = errors(10, 0, seconds=0.3)
    assert fit.uncertainty >= found[-1][1] > 0
