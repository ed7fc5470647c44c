"""Whatever the frames, `judge` gives a verdict without NaN, and without a numpy warning."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.judges.motion import Judged, bend, keep, put, rig
from tests.judges.runs import approach, ldp_run, ldw_run

GOOD = {
    "ivista-lss/ldw/left-0.5": ldw_run(),
    "ivista-lss/ldp/left-0.4": ldp_run(),
    "ivista-ca/stationary/60": approach(),
}
FAILED = dict(zip(GOOD, (ldw_run(warns_at=-0.4), ldp_run(deepest=-0.4), approach(short_by=-3)), strict=True))
every_scenario = pytest.mark.parametrize("case", GOOD)


@every_scenario
@pytest.mark.parametrize(
    "rows", [[], [0], [0, 1], [199, 201], [0, -1], [0, 600, -1], [5, 5, 5], [199, 199, 201, 201]]
)
def test_tiny_frames(case, rows):
    frames = keep(GOOD[case], np.array(rows, int))
    for setup in (rig(), rig(track=None, development=True), rig({"averaging": "blocks"}, track=bend(250))):
        assert Judged(case, frames, setup).result in ("incomplete", "invalid")


@every_scenario
def test_no_columns(case):
    assert Judged(case, replace(GOOD[case], columns={})).result == "incomplete"


@every_scenario
def test_gps_time_gives_the_same_verdict(case):
    early, late = Judged(case, GOOD[case]), Judged(case, replace(GOOD[case], time=GOOD[case].time + 1.4e9))
    assert (late.result, late.score) == ("pass", early.score)
    assert {name: time - 1.4e9 for name, time in late.events.items()} == pytest.approx(early.events, abs=2e-4)


@every_scenario
@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(data=st.data())
def test_losing_data_never_turns_a_fail_into_a_pass(case, data):
    frames = FAILED[case]
    stretches = st.tuples(
        st.sampled_from([*frames.columns, "frames"]), st.floats(0, frames.time[-1]), st.floats(0.01, 8)
    )
    for name, start, length in data.draw(st.lists(stretches, min_size=1, max_size=3)):
        if name == "frames":
            frames = keep(frames, (frames.time < start) | (frames.time > start + length))
        else:
            frames = put(frames, name, np.nan, start, start + length)
    assert Judged(case, frames).result != "pass"


@every_scenario
def test_one_stuck_channel_never_turns_a_fail_into_a_pass(case):
    frames = FAILED[case]
    for name, column in frames.columns.items():
        for row in (550, len(frames) * 2 // 3):
            assert Judged(case, put(frames, name, column[row], frames.time[row])).result != "pass", (
                name,
                row,
            )
