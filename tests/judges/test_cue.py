import pytest

from judges.cue import CueWatch


def cued_at(decel, braking_from=3.0):
    """At 20 m/s, with a TTC that reaches 2.5 s at 5 s."""
    watch = CueWatch(2.5, 0.5)
    times = [step / 25 for step in range(200)]
    return [t for t in times if watch.due(t, 20 - decel * min(max(t - braking_from, 0), 1), 7.5 - t)]


@pytest.mark.parametrize(
    ("decel", "braking_from", "cues"), [(0, 3, [5]), (0.49, 3, [5]), (0.51, 3, []), (8, 5, [5])]
)
def test_the_cue_comes_once_at_the_threshold_unless_the_car_has_braked(decel, braking_from, cues):
    assert cued_at(decel, braking_from) == cues


def test_no_ttc_gives_no_cue():
    assert not CueWatch(2.5, 0.5).due(0.0, None, None)
