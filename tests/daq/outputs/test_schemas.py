import json

import pytest

from daq import sim
from daq.outputs.commands import Gate
from daq.outputs.payloads import PAYLOADS
from daq.outputs.topics import TOPICS
from daq.outputs.write_schemas import schemas
from daq.rehearsal import quick
from judges.catalogue import find_case
from judges.evaluate import judge
from tests.daq.outputs.room import CASE, schema
from tests.support.drives import simulated
from tests.support.paths import ROOT


def test_the_shipped_schemas_and_the_manual_cover_every_topic():
    assert schemas().keys() == {*TOPICS, "command"}
    for topic, content in schemas().items():
        assert schema(topic).schema == content, "run python -m daq.outputs.write_schemas"
        assert f"| `{topic}` |" in (ROOT / "docs/reference/mqtt.md").read_text()


@pytest.mark.parametrize(
    ("case", "driven", "fault"),
    [
        ("ivista-lss/ldp/right-0.6", "ivista-lss/ldp/right-0.6", "no-ldp"),
        (CASE, CASE, None),
        (CASE, CASE, "dropout"),
        ("tiaa-fsra/stationary/50", CASE, None),
        ("its-aebs/car-stationary/40-full", CASE, "no-braking"),
    ],
)
def test_verdicts_of_each_protocol_fit(case, driven, fault):
    drive = simulated(driven, fault, 0)
    rig = quick.parsed(sim.rig_text(drive.layout))
    verdict = judge(find_case(case), quick.frames(drive, rig), rig.setup).as_json()
    sent = json.dumps(verdict | {"id": "s/v1.0", "run": 1, "revision": 0})
    verdict = json.loads(sent)
    schema("verdict").validate(verdict)
    assert verdict["checks"] and PAYLOADS["verdict"].model_validate_json(sent)
    for spoiled in ({"result": "passed"}, {"schema": 2}, {"checks": [{}]}):
        assert not schema("verdict").is_valid(verdict | spoiled)


def test_only_the_last_will_may_be_so_short():
    assert schema("status").is_valid({"schema": 1, "car": "car1", "online": False})
    assert not schema("status").is_valid({"schema": 1, "car": "car1", "online": True})


def gated(*commands):
    obeyed, refused = [], []
    gate = Gate(obeyed.append, lambda _, why: refused.append(why))
    for command in commands:
        gate.hear(command if isinstance(command, bytes) else json.dumps(command).encode())
    return len(obeyed), refused


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ({"command": "arm", "case": CASE, "id": "a", "schema": 1}, ""),
        ({"command": "repeat", "id": 7}, ""),
        ({"command": "mark", "name": "speed_limit", "value": 80, "ago": 1.5}, ""),
        ({"command": "void", "reason": "rain"}, ""),
        ({"command": "note", "text": "雨" * 500}, ""),
        ({"command": "note", "text": "x" * 501}, "text:"),
        ({"command": "arm"}, "case:"),
        ({"command": "abort", "schema": 2}, "schema:"),
        ({"command": "abort", "now": True}, "now:"),
        ({"command": "abort", "id": "x" * 65}, "id:"),
        ({"command": "mark", "name": "ldw", "value": "1"}, "value:"),
        ({"command": "reboot"}, "expected a JSON object"),
        (["abort"], "expected a JSON object"),
    ],
)
def test_the_gate_and_the_schema_agree_on_commands(command, fault):
    obeyed, refused = gated(command)
    assert schema("command").is_valid(command) == bool(obeyed) == (not fault)
    assert [why[: len(fault)] for why in refused] == [fault] * bool(fault)


def test_the_gate_refuses_what_is_no_json_or_too_long():
    assert gated(b'{"command": "abort"}'.ljust(4096)) == (1, [])
    obeyed, refused = gated(b'{"command": "abort"}'.ljust(4097), b"\xff", b"[" * 4000)
    assert (obeyed, len(refused)) == (0, 3)


def test_only_a_command_with_an_id_can_be_a_repeat():
    assert gated(*[{"command": "abort"}] * 2, *[{"command": "abort", "id": id} for id in "aba"]) == (4, [])
