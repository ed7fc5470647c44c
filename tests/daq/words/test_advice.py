"""What helps the crew on the track: the cue, marks, marginal checks and explanations."""

import json
import re
import subprocess

import pytest

from daq import sim
from daq.pipeline.pipeline import command_record
from judges.catalogue import CASES
from tests.support import ncom, rigs
from tests.support.cli import output, refusal
from tests.support.drives import Played, host_ns, records, sim_rig
from tests.support.live import COMMAND, send_paced, udp_sender

LDW, STATIONARY = "ivista-lss/ldw/left-0.5", "ivista-ca/stationary/100"


def test_the_cue_comes_when_the_verdict_later_says_it_was_due(tmp_path):
    played = Played(sim_rig(tmp_path), records(STATIONARY, "no-braking"), live=True)
    (cue,) = [event for event in played.all("event") if event["kind"] == "cue"]
    assert cue["time"] == pytest.approx(played.all("verdict")[0]["events"]["t_end"] + 0.02, abs=0.03)
    assert next(live["time"] for live in played.all("live") if live["cue"]) == cue["time"]
    assert played.all("live")[-1]["cue"] is None


def test_a_car_that_brakes_gets_no_cue(tmp_path):
    assert not any(
        live["cue"] for live in Played(sim_rig(tmp_path), records(STATIONARY, "aeb"), live=True).all("live")
    )


@pytest.fixture(scope="module")
def ldw(tmp_path_factory):
    rig, sent = sim_rig(tmp_path_factory.mktemp("ldw")), records(LDW)
    return rig.read_text(), rig, sent, Played(rig, sent).all("verdict")[0]


def with_mark(sent, time, **fields):
    return sorted([*sent, command_record(host_ns(time), "mark", **fields)], key=lambda record: record.arrived)


def test_a_mark_stands_in_for_a_signal_and_the_verdict_says_so(ldw):
    text, rig, sent, measured = ldw
    rig.write_text(text.replace("\nldw =", "\n#"))
    seen = measured["events"]["t_ldw"]
    (verdict,) = Played(rig, with_mark(sent, seen + 0.2, name="ldw", ago=0.2)).all("verdict")
    assert verdict["result"] == "pass" and verdict["events"]["t_ldw"] == pytest.approx(seen, abs=0.015)
    assert "sv.ldw was entered by the engineer, not measured." in verdict["notes"]
    check = next(check for check in verdict["checks"] if check["id"] == "warning_in_time")
    assert check["uncertainty"] == pytest.approx(
        0.3 * 0.5, abs=0.01
    )  # a reaction time, at the departure rate
    assert Played(rig, sent).results == ["incomplete"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"name": "ldw"}, "is measured"),
        ({"name": "speed"}, "position source"),
        ({"name": "Bad Name"}, "no signal's name"),
        ({"name": "steering_angle", "value": 0}, "has to be measured"),
        ({"name": "speed_limit"}, "needs a value"),
        ({"name": "elk", "value": "one"}, "must be a number"),
        ({"name": "elk", "ago": 60.1}, "between 0 and 60"),
    ],
)
def test_a_bad_mark_is_refused(ldw, fields, cause):
    text, rig, sent, _ = ldw
    rig.write_text(text)
    played = Played(rig, with_mark(sent[:900], sim.DEFAULT_START + 1, **fields))
    assert [cause in event["text"] for event in played.all("event") if event["kind"] == "refused"] == [True]


@pytest.mark.parametrize(("margin", "marginal"), [(0.02, False), (0.008, True)])
def test_a_check_within_the_uncertainty_is_marginal(ldw, margin, marginal):
    """The simulated unit reports 0.011 m, and 10 ms between frames is 0.005 m at this rate."""
    text, rig, sent, measured = ldw
    value = next(check["value"] for check in measured["checks"] if check["id"] == "warning_in_time")
    rig.write_text(f"{text}\n[settings.ivista-lss]\nldw_limit = {value - margin}")
    (verdict,) = Played(rig, sent).all("verdict")
    assert (verdict["result"], verdict["marginal"]) == ("pass", ["warning_in_time"] * marginal)
    assert measured["marginal"] == []


def test_the_mark_command_reaches_the_daemon(tmp_path, stack, start_daemon):
    port = rigs.udp_port()
    rig = rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{port}"))
    assert "no daemon" in refusal("mark", "elk", "--rig", rig)
    daemon = start_daemon(rig)
    send_paced(daemon, ncom.stream(10), udp_sender(stack, port))
    said = subprocess.run(
        [COMMAND, "mark", "speed_limit", "80", "--rig", rig], capture_output=True, text=True, check=True
    )
    assert said.stdout.startswith("marked sv.speed_limit = 80 at")


def test_a_case_is_explained_with_the_limits_of_its_clause():
    said = output("cases", LDW)
    assert re.search(r"sv_speed +71 to 73 km/h .*5\.3\.1 a", said) and "sv.ldw, sv.steering_rate" in said
    assert re.search(r"Passes if\n  warning_in_time +at least -0.3 m +from t_steer until t_end", said)
    assert "at TTC 2.5 s" in output("cases", STATIONARY)


def test_every_case_says_how_it_is_set_up_and_every_check_its_limit():
    for id in CASES:
        about = json.loads(output("cases", id, "--json"))[0]
        assert about["set_up"] and all(check["limit"] and check["clause"] for check in about["checks"]), id
