import json
from itertools import pairwise

import pytest

from daq import sim
from daq.base.records import COMMAND, Record
from daq.pipeline.pipeline import command_record
from tests.support.drives import Played, records, seconds_in, sim_rig, ticks

LDW, LDP, STATIONARY = "ivista-lss/ldw/left-0.5", "ivista-lss/ldp/right-0.4", "ivista-ca/stationary/100"


@pytest.fixture
def rig(tmp_path):
    return sim_rig(tmp_path)


@pytest.fixture(scope="module")
def ldw():
    return records(LDW)


@pytest.mark.parametrize("fault", ["too-fast", "rtk-loss", "dropout"])
def test_a_spoiled_run_is_invalid(rig, fault):
    assert Played(rig, records(LDW, fault)).results == ["invalid"]


def test_the_warning_is_timed_on_gps_time(rig, ldw):
    emitted = next(
        e.time for e in sim.drive(LDW) if e.can and e.can.arbitration_id == 753 and e.can.data[0] & 3
    )
    (verdict,) = Played(rig, ldw).all("verdict")
    assert verdict["events"]["t_ldw"] == pytest.approx(emitted, abs=0.005)


def test_a_broken_tolerance_is_announced_during_the_run(rig):
    played = Played(rig, records(STATIONARY, "off-centre"), live=True)
    place, event = next(
        (i, p) for i, (t, p) in enumerate(played.messages) if t == "event" and p["kind"] == "broken"
    )
    now = next(payload["time"] for topic, payload in played.messages[place:] if topic == "live")
    assert event["name"] == "sv_lateral" and now - event["time"] < 0.3
    assert now < played.all("verdict")[0]["events"]["t_end"] - 5


def test_live_comes_at_its_rate_and_does_not_wait_for_targets(rig, ldw):
    live = Played(rig, [record for record in ldw if record.source != "tv1.position"], live=True).all("live")
    assert {round(b["time"] - a["time"], 3) for a, b in pairwise(live[1:])} == {0.05}
    assert live[-1]["sv"]["speed"] == pytest.approx(20, abs=0.1) and live[-1]["tv1"]["clearance"] is None
    json.dumps(live, allow_nan=False)


def test_it_arms_again_after_each_run(rig, ldw):
    again = records(LDW, "late-warning", start=sim.DEFAULT_START + 7, arm=False)
    verdicts = Played(rig, ldw + again).all("verdict")
    assert [(verdict["run"], verdict["result"]) for verdict in verdicts] == [(1, "pass"), (2, "fail")]


def test_gps_time_that_starts_over_starts_a_new_run(rig, ldw):
    later = [record._replace(arrived=record.arrived + 7 * 10**9) for record in ldw[1:]]
    assert Played(rig, ldw + later).results == ["pass", "pass"]


def test_a_silent_subject_vehicle_ends_the_run(rig, ldw):
    half = [record for record in ldw if seconds_in(record) < 4]
    (verdict,) = Played(rig, half + ticks(half[-1], 5), close=False).all("verdict")
    assert verdict["result"] == "incomplete" and "stopped coming" in verdict["reason"]


@pytest.mark.parametrize(
    ("case", "source", "since", "results"),
    [
        (LDW, "sv.can0", 0, ["incomplete"]),
        (LDW, "sv.can0", 4, ["incomplete"]),
        (LDP, "sv.can0", 4, ["incomplete"]),
        (STATIONARY, "tv1.position", 0, []),
        (STATIONARY, "tv1.position", 6, ["invalid"]),
    ],
)
def test_a_source_that_falls_silent_never_gives_a_pass(rig, case, source, since, results):
    kept = [record for record in records(case) if record.source != source or seconds_in(record) < since]
    assert Played(rig, kept).results == results


def test_a_target_that_comes_late_gives_the_same_verdict(rig):
    prompt = records(STATIONARY)
    late = [r._replace(arrived=r.arrived + 300_000_000) if r.source == "tv1.position" else r for r in prompt]
    (first,), (second,) = (
        Played(rig, sorted(each, key=lambda r: r.arrived)).all("verdict") for each in (prompt, late)
    )
    assert (first["metrics"], first["events"]) == (second["metrics"], second["events"])


@pytest.mark.parametrize(("command", "phase"), [("abort", "waiting"), ("disarm", "idle")])
def test_an_open_run_can_be_ended(rig, ldw, command, phase):
    half = [record for record in ldw if seconds_in(record) < 4]
    played = Played(rig, [*half, command_record(half[-1].arrived, command)])
    assert played.results == ["incomplete"] and played.pipeline.state["phase"] == phase


@pytest.mark.parametrize("data", [b"\xff", b"[]", b'{"command": "launch"}', b'{"command": "arm", "case": 7}'])
def test_a_bad_command_is_refused_and_the_run_goes_on(rig, ldw, data):
    middle = len(ldw) * 2 // 3
    played = Played(rig, [*ldw[:middle], Record(COMMAND, ldw[middle].arrived, data), *ldw[middle:]])
    assert played.results == ["pass"] and [e["kind"] for e in played.all("event")].count("refused") == 1


def test_runs_that_come_all_at_once_are_judged_as_they_come(tmp_path):
    """Five hundred times as fast as they were driven."""
    case, sent = "ivista-ca/stationary/100", []
    for run in range(5):
        sent += records(case, "aeb", start=sim.DEFAULT_START + 15 * run, arm=not run)
    hurried = [
        record._replace(arrived=10**4 * n) for n, record in enumerate(sent) if "can" not in record.source
    ]
    played = Played(sim_rig(tmp_path), hurried, close=False)
    assert len(played.results) >= 3
    played.pipeline.close("the test ends")
    assert played.results == ["pass"] * 5


def test_a_long_pause_does_not_delay_the_next_verdict(tmp_path):
    case = "ivista-lss/ldw/left-0.6"
    first, second = records(case), records(case, start=sim.DEFAULT_START + 36_000, arm=False)
    played = Played(sim_rig(tmp_path), [*first, *ticks(first[-1], 3), *second], close=False)
    assert played.results == ["pass", "pass"]
