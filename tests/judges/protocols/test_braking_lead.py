"""What CA 5.4 and FSRA 6.3.3 both have to make of a lead that brakes."""

import numpy as np
import pytest

from tests.judges.motion import Judged, add, cut, gap
from tests.judges.protocols.ca_runs import lead_brakes

each_protocol = pytest.mark.parametrize("case", ["ivista-ca/braking/3", "tiaa-fsra/braking/3"])


def shaken(**how):
    """The filter removes 14 Hz, but only where it has the samples."""
    frames = lead_brakes(**how)[0]
    return add(frames, "tv1.accel", 1.5 * np.sin(2 * np.pi * 14 * frames.time))


@each_protocol
def test_a_follower_may_stop_far_back(case):
    # The SV's stop is 13.4 m longer than the target's.
    verdict = Judged(case, *lead_brakes(gap=75))
    assert (verdict.result, verdict.broken) == ("pass", set())


@pytest.mark.parametrize(
    ("case", "result", "score"), [("ivista-ca/braking/3", "pass", 0.3), ("tiaa-fsra/braking/3", "fail", None)]
)
def test_an_emergency_stop_far_back_counts_against_the_car(case, result, score):
    verdict = Judged(case, *lead_brakes(gap=45, decel=8, rise=0.3))
    assert (verdict.result, verdict.score, verdict.check["no_aeb"]["ok"]) == (result, score, False)


@each_protocol
@pytest.mark.parametrize("start", [11, 11.02])
def test_a_gap_that_is_allowed_does_not_break_the_deceleration(case, start):
    assert Judged(case, gap(shaken(), "sv", start, start + 0.05)).result == "pass"


@each_protocol
@pytest.mark.parametrize("end", [11, 11.02, 11.04])
def test_data_that_stops_while_the_lead_brakes_is_incomplete(case, end):
    assert Judged(case, cut(shaken(), end=end)).result == "incomplete"


@each_protocol
@pytest.mark.parametrize(("more", "result"), [(0.2, "pass"), (0.35, "invalid")])
def test_a_gap_hides_no_wrong_deceleration(case, more, result):
    """The lead brakes harder for 0.5 s, all of it within the filter's reach of the gap."""
    frames = add(lead_brakes()[0], "tv1.accel", -more, 10.78, 11.28)
    frames = add(frames, "tv1.speed", -more * np.clip(frames.time - 10.78, 0, 0.5) * (frames.time < 14))
    assert Judged(case, gap(frames, "sv", 11, 11.05)).result == result
