import json

import pytest

from daq.base.records import COMMAND, Record
from daq.pipeline.pipeline import command_record
from tests.support.drives import Played, records, sim_rig

LDW = "ivista-lss/ldw/left-0.6"


@pytest.fixture(scope="module")
def drive():
    return records(LDW)


def answers(folder, sent, *commands):
    sent = [*sent, *(Record(COMMAND, sent[-1].arrived, json.dumps(command).encode()) for command in commands)]
    played = Played(sim_rig(folder), sent, close=False)
    return played.all("event")[-len(commands) :], played


def test_repeat_arms_the_case_of_the_last_run(tmp_path, drive):
    events, played = answers(tmp_path, drive, {"command": "disarm"}, {"command": "repeat", "id": "x7"})
    assert played.pipeline.state["case"] == LDW and [event.get("command_id") for event in events] == [
        None,
        "x7",
    ]


def test_a_void_and_a_note_name_their_run(tmp_path, drive):
    events, _ = answers(
        tmp_path, drive, {"command": "void", "reason": " a bird "}, {"command": "note", "text": "x" * 500}
    )
    assert [(event["kind"], event["run"], event["text"]) for event in events] == [
        ("command", 1, "a bird"),
        ("command", 1, "x" * 500),
    ]


@pytest.mark.parametrize(
    "command",
    [
        {"command": "repeat"},
        {"command": "void", "reason": "none yet"},
        {"command": "note", "text": "x" * 501},
        {"command": "note"},
    ],
)
def test_what_cannot_be_done_is_refused(tmp_path, command):
    (event,), _ = answers(tmp_path, [command_record(0, "arm", case=LDW)], command)
    assert event["kind"] == "refused"


def test_every_event_and_verdict_has_an_id_of_its_own(tmp_path, drive):
    ids = [
        payload["id"]
        for _, payload in Played(sim_rig(tmp_path), drive, live=True).messages
        if "id" in payload
    ]
    assert len(set(ids)) == len(ids) > 5 and ids[-1] == "/v1.0"
