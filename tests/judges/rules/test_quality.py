"""LSS 4.2 and CA 4.2.3, on each of the three scenarios."""

from dataclasses import replace

import numpy as np
import pytest

from tests.judges.motion import Judged, add, gap, keep, put, rig
from tests.judges.runs import approach, ldp_run, ldw_run

CA = "ivista-ca/stationary/60"
RUNS = {"ivista-lss/ldw/left-0.5": ldw_run, "ivista-lss/ldp/left-0.4": ldp_run, CA: approach}
every_scenario = pytest.mark.parametrize("case", RUNS)
every_vehicle = pytest.mark.parametrize(("case", "vehicle"), [*((case, "sv") for case in RUNS), (CA, "tv1")])


def with_quality(frames, vehicle):
    for name, value in {"locked": 1.0, "rtk": 1.0, "accuracy": 0.03}.items():
        frames = put(frames, f"{vehicle}.{name}", value)
    return frames


def outcome(case, frames):
    verdict = Judged(case, frames)
    return verdict.result, verdict.broken


@every_scenario
def test_rate(case):
    assert outcome(case, RUNS[case](hertz=100)) == outcome(case, RUNS[case](hertz=250)) == ("pass", set())
    assert outcome(case, RUNS[case](hertz=99)) == ("invalid", {"data_rate"})


def test_slow_target_is_not_hidden_by_resampling():
    frames = approach()
    verdict = Judged(CA, replace(frames, sample_times={"tv1": frames.time[::2]}))
    assert (verdict.broken, verdict.check["data_rate"]["value"]) == ({"data_rate"}, 50)
    assert "tv1" in verdict.reason


@pytest.mark.parametrize(("kept_of_7", "ok"), [(6, True), (3, False)])
def test_stream_that_loses_most_samples_has_not_its_nominal_rate(kept_of_7, ok):
    frames = approach()
    assert Judged(CA, keep(frames, np.arange(len(frames)) % 7 < kept_of_7)).check["data_rate"]["ok"] is ok


@every_scenario
def test_gap(case):
    assert outcome(case, gap(RUNS[case](), "sv", 6, 6.05)) == ("pass", set())
    assert outcome(case, gap(RUNS[case](), "sv", 6, 6.06)) == ("invalid", {"data_gap"})
    assert outcome(case, gap(RUNS[case](), "sv", 0.1, 0.6)) == ("pass", set())


@pytest.mark.parametrize(("lost", "broken"), [(4, set()), (5, {"data_gap"})])
def test_gap_in_the_targets_own_samples(lost, broken):
    frames = approach()
    times = np.delete(frames.time, range(600, 600 + lost))
    assert Judged(CA, replace(frames, sample_times={"tv1": times})).broken == broken


@every_vehicle
@pytest.mark.parametrize(
    ("name", "bad", "check"),
    [("locked", 0, "gnss_fix"), ("rtk", 0, "gnss_fix"), ("accuracy", 0.031, "position_accuracy")],
)
def test_fix_and_accuracy(case, vehicle, name, bad, check):
    frames, name = with_quality(RUNS[case](), vehicle), f"{vehicle}.{name}"
    assert outcome(case, put(frames, name, bad, 0, 1)) == ("pass", set())
    assert outcome(case, put(frames, name, bad, 6, 6.01)) == ("invalid", {check})
    assert outcome(case, put(frames, name, np.nan, 6, 6.5)) == ("incomplete", set())


@every_vehicle
@pytest.mark.parametrize("sign", [1, -1])
def test_position_that_jumps(case, vehicle, sign):
    def jumping(by):
        return Judged(case, add(RUNS[case](), f"{vehicle}.x", sign * by, 4, 4.2))

    assert [jumping(by).check["position_drift"]["ok"] for by in (0.49, 0.51)] == [True, False]


@every_vehicle
def test_derived_speed_is_no_evidence(case, vehicle):
    assert Judged(case, replace(RUNS[case](), derived=frozenset({f"{vehicle}.speed"}))).result == "incomplete"


@every_scenario
def test_what_was_assumed_or_derived_is_said(case):
    verdict = Judged(
        case, replace(RUNS[case](), derived=frozenset({"sv.yaw_rate"}), clock_uncertainty={"can": 0.004})
    )
    assert (verdict.result, verdict.conforming, verdict.clock_uncertainty) == ("pass", True, {"can": 0.004})
    assert "taken as accurate" in " ".join(verdict.notes)
    assert "Derived, not measured: sv.yaw_rate." in verdict.notes


@every_scenario
def test_development_rig_is_judged_but_does_not_conform(case):
    frames = put(gap(RUNS[case](hertz=20), "sv", 4, 4.2), "sv.rtk", 0.0)
    verdict = Judged(case, frames, rig(development=True))
    assert (verdict.result, verdict.conforming) == ("pass", False)
    assert verdict.broken == {"data_rate", "data_gap", "gnss_fix"}
    assert {verdict.check[id]["kind"] for id in verdict.broken} == {"advisory"}
    assert Judged(case, add(frames, "sv.y", 0.3, 6), rig(development=True)).result == "invalid"
