import numpy as np
import pytest
from pytest import approx

from judges.cue import CueWatch
from tests.support.cli import columns, measured
from tests.support.paths import SHARED

TIMES = np.arange(200) / 25


def cued_at(*brakings, closing=None):
    """At 20 m/s, with a TTC that reaches 2.5 s at 5 s. Each braking is from, until and its deceleration."""
    watch = CueWatch(2.5, 0.5)
    speeds = 20 - sum(
        (decel * np.clip(TIMES - start, 0, end - start) for start, end, decel in brakings), 0 * TIMES
    )
    closings = speeds if closing is None else np.interp(TIMES, (0, 4), closing) / 3.6
    return [t for t, v, c in zip(TIMES, speeds, closings, strict=True) if watch.due(t, v, 7.5 - t, c)]


@pytest.mark.parametrize(
    ("brakings", "cues"),
    [
        ([], [5]),
        ([(3, 9, 0.49)], [5]),
        ([(3, 9, 0.51)], []),
        ([(1, 4.5, 2)], [5]),  # an earlier dip
        ([(4.95, 9, 2)], []),  # only just begun
        ([(5, 9, 2)], [5]),
        ([(4, 5.2, 2), (5.6, 9, 2)], []),
    ],
)
def test_the_cue_comes_once_at_the_threshold_unless_the_car_is_braking(brakings, cues):
    assert cued_at(*brakings) == cues


@pytest.mark.parametrize("decel", [0.6, 5])
def test_a_car_that_lets_go_for_half_a_second_gets_the_cue(decel):
    assert cued_at((4, 5.4, decel)) == [approx(6.0, abs=0.1)]


@pytest.mark.parametrize(
    ("closing", "cues"), [((60, 9.9), []), ((60, 10.1), [5]), ((16.2, 8), []), ((15.8, 8), [5])]
)
def test_a_car_that_has_lost_most_of_its_closing_speed_has_braked(closing, cues):
    assert cued_at(closing=closing) == cues


def test_no_ttc_gives_no_cue():
    assert not CueWatch(2.5, 0.5).due(0.0, None, None)


def rt3003():
    return measured(SHARED / "data/ncom/loop-b.ncom")["sv.speed [km/h]"]


def vbox():
    return columns((SHARED / "data/vbo/vbox_brake_stop_100hz.csv").read_text())["velocity"]


@pytest.mark.shared
@pytest.mark.parametrize("recording", [rt3003, vbox])
def test_real_noise_neither_brings_the_cue_nor_withholds_it(recording):
    """Every stretch of the recording's noise in turn, on a gentle stop and on a car that does not brake."""
    speed = recording() / 3.6
    noise = (speed[25:-25] - np.convolve(speed, np.ones(51) / 51, "valid"))[speed[25:-25] > 3][::4]
    stretches = noise[: len(noise) // 50 * 50].reshape(-1, 50)
    assert len(stretches) >= 5

    def cues(decel, stretch):
        watch = CueWatch(2.5, 0.5)
        return [t for t, n in zip(TIMES, stretch, strict=False) if watch.due(t, 15 - decel * t + n, 3.5 - t)]

    for stretch in stretches:
        assert cues(1.0, stretch) == [] and cues(0.0, stretch)[0] <= 1.2
