import json

import pytest

from daq.outputs.topics import COMMAND_LIMIT
from daq.screens.cockpit.cases import find
from daq.screens.cockpit.controls import Controls
from daq.screens.cockpit.state import State
from daq.screens.cockpit.terminal import Key, KeyDecoder
from judges.catalogue import CASES

LDW = "ivista-lss/ldw/left-0.5"


class Desk:
    def __init__(self, phase="waiting", **status):
        self.sent, self.state = [], State()
        self.state.connect()
        self.state.take("status", {"case": LDW, "phase": phase} | status, 0.0)
        self.state.take("live", {"time": 1000.0, "sv": {"ldp": 0.0}}, 0.0)
        self.controls = Controls(
            self.state, lambda name, /, **rest: self.sent.append((name, rest)), "en", "driver"
        )

    def type(self, text, now=0.0):
        for key in KeyDecoder().feed(text.encode(), now):
            self.controls.press(key, now)
        return self

    def verdict(self, run):
        self.state.take("verdict", {"run": run}, 0.0)
        return self

    @property
    def orders(self):
        return [
            (name, {key: value for key, value in rest.items() if key != "id"}) for name, rest in self.sent
        ]

    @property
    def answer(self):
        answer = self.controls.answer
        return self.controls.say.say("answer", answer.id, **answer.fields)

    def acknowledge(self, id=None, kind="command", text="", run=1):
        name, fields = self.sent[-1]
        event = {"kind": kind, "name": name, "case": LDW, "run": run, "text": text}
        self.controls.hear(event | {"command_id": id or fields["id"]}, 0.0)


def test_keys_may_come_in_pieces():
    decoder, data = KeyDecoder(), "湿\x1b[A\x1b[15~\x1b[200~q\nx\x1b[201~\x1bq".encode()
    keys = [key for byte in data for key in decoder.feed(bytes([byte]), 0.0)]
    assert keys == [Key("character", "湿"), Key("up"), Key("paste", "q x")]
    assert list(decoder.feed(b"\x1b", 1.0)) == [] and list(decoder.feed(b"", 1.1)) == [Key("escape")]


def test_every_case_is_found_by_its_id_and_by_words_of_either_language():
    assert all(find(id, {})[0] == id for id in list(CASES)[::7]) and find("", {}) == list(CASES)
    assert find("LDW left 0.5", {}) == find("偏离预警 向左 0.5", {}) == [LDW]
    assert find("hidden 40", {}) == ["its-aebs/pedestrian-occluded/40"]
    assert find("wet", {"lab/a/1": "On a wet road"}) == ["lab/a/1"] and find("(.*", {}) == []


def test_a_case_is_chosen_and_then_armed():
    desk = Desk().type("a")
    assert desk.answer == "Choose a case first, with c"
    assert desk.type("cldw leftx\x7f\x1b[B\r").orders == []
    assert desk.type("a").orders == [("arm", {"case": LDW})]
    assert Desk(campaign={"next": "a/b/c"}).type("a").orders == [("arm", {"case": "a/b/c"})]


def test_only_its_own_acknowledgement_answers_a_command():
    desk = Desk().type("f")
    desk.acknowledge(id="someone else's")
    assert desk.answer == "Sent follow"
    desk.acknowledge(kind="refused", text="no campaign")
    assert desk.answer == "Refused: no campaign"
    desk.type("d").controls.tick(5.1)
    assert desk.answer.startswith("No answer to disarm")


def test_only_abort_ends_an_open_run():
    assert Desk("running", campaign={"next": LDW}).type("ard\x1b[200~xq\x1b[201~").orders == []
    assert Desk("running").type("x").orders == [("abort", {})]
    assert Desk().type("xrd").orders == [("repeat", {}), ("disarm", {})]


def test_a_mark_has_the_time_of_its_first_key():
    desk = Desk("running").type("m", 0.25).type("\r", 2.0)
    assert desk.orders == [("mark", {"name": "ldw", "time": 1000.25})]
    assert Desk().type("m限速 \uff18\uff10\r").orders == [
        ("mark", {"name": "speed_limit", "time": 1000.0, "value": 80})
    ]
    assert Desk().type("mspeed_limit nan\r").answer == "nan is no number"
    assert Desk().type("m", 1.1).answer.startswith("No GPS time")
    assert "ldp" not in Desk().type("m").controls.prompt.choices  # it is measured


@pytest.mark.parametrize(("run", "answer"), [(2, "Marked sv.ldw = on"), (3, "Too late for the verdict")])
def test_a_mark_that_misses_its_verdict_is_not_called_good(run, answer):
    desk = Desk("running").verdict(1).type("m\r")
    desk.acknowledge(text="sv.ldw = on", run=run)
    assert desk.answer.startswith(answer)


def test_void_needs_a_reason_and_never_hits_another_run():
    assert Desk().type("v").answer == "There has been no run yet"
    desk = Desk().verdict(1).type("v \r")
    assert desk.orders == [] and desk.type("cone\r").orders == [("void", {"reason": "cone"})]
    desk = Desk().verdict(1).type("vcone").verdict(2).type("\r")
    assert desk.orders == [] and desk.answer.startswith("Not voided")


@pytest.mark.parametrize("letter", ["x", "湿", "🚗"])
def test_a_note_is_kept_within_what_the_daemon_takes(letter):
    desk = Desk().type(f"n\x1b[200~{letter * 600}\x1b[201~")
    assert desk.answer == "That is as long as it can be"
    ((name, fields),) = desk.type("\r").sent
    assert 300 < len(fields["text"]) <= 500 and len(json.dumps({"command": name, **fields})) < COMMAND_LIMIT


def test_nothing_is_sent_to_a_replay_or_a_lost_daemon_and_a_note_is_not_lost():
    assert Desk(replay=True).verdict(1).type("axdrfvmn").orders == []
    desk = Desk().type("nwet").type("\r", 3.1)
    assert (desk.orders, desk.controls.prompt.text, desk.answer) == (
        [],
        "wet",
        "Not sent: there is no daemon",
    )


def test_view_language_help_and_earlier_runs():
    controls = Desk().type("\tL?q").controls
    assert (controls.view, controls.say.language, controls.quitting) == ("engineer", "zh", False)
    desk = Desk().verdict(1).verdict(2)
    assert [desk.type(f"\x1b[{arrow}").controls.browsed for arrow in "DDDCC"] == [2, 1, 1, 2, None]
