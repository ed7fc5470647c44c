import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.screens.wall.board import Board
from tests.daq.screens.wall.served import answer, live, status, verdict

OFFLINE = {"schema": 1, "car": "a", "online": False}
LAYOUT = {"schema": 1, "track": None, "vehicles": {}, "signs": {}, "variants": {}}


def tell(board, topic, *payloads, car="a", now=0.0, **options):
    for payload in payloads:
        data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        board.hear(f"trackjudge/{car}/{topic}", data, now, **options)
    return board


def car(board, now=0.0):
    (only,) = board.view(now)["cars"]
    return only


def runs(board, *keys):
    return [tuple(run[key] for key in keys) for run in car(board)["history"]["runs"]]


def test_a_silent_car_loses_its_values_and_then_goes_stale():
    board = tell(tell(Board(), "status", status()), "live", live())
    assert car(board, 1.5)["live"]["vehicles"]["sv"]["speed"] == 20 and car(board, 1.6)["live"] is None
    assert [car(board, now)["state"] for now in (3.5, 3.6)] == ["online", "stale"]
    shown = car(tell(board, "status", OFFLINE))
    assert (shown["state"], shown["live"]) == ("offline", None)
    assert tell(board, "status", b"").view(0)["cars"] == []


def test_what_the_broker_retained_does_not_pass_for_current():
    assert car(tell(Board(), "status", status(), retained=True))["state"] == "stale"
    assert car(tell(tell(Board(), "status", status()), "live", live(), retained=True))["live"] is None


def test_a_verdict_shows_once_and_its_highest_revision_stands():
    first, revised = verdict(result="invalid"), verdict(revision=1, result="fail")
    board = tell(Board(), "verdict", first, first, verdict(2), revised, first, verdict(stream="restarted"))
    assert runs(board, "run", "result", "was") == [
        (1, "pass", None),
        (2, "pass", None),
        (1, "fail", "invalid"),
    ]
    assert runs(tell(Board(), "verdict", revised, verdict()), "result") == [("fail",)]


def test_a_void_outlasts_a_revision_and_a_refused_one_does_nothing():
    board = tell(Board(), "verdict", verdict(1), verdict(2))
    tell(board, "event", answer(1, "void", "rain"), answer(2, "void", "no", run=2, kind="refused"))
    tell(board, "verdict", verdict(1, revision=1))
    tell(board, "event", *[answer(3, "note", "wet")] * 2, answer(4, "void", "unseen", run=7))
    assert runs(board, "run", "void") == [(2, None), (1, "rain")]
    assert [note["text"] for note in car(board)["history"]["notes"]] == ["VOID: unseen", "wet"]


def test_a_replay_is_marked_and_leaves_the_real_verdict_alone():
    board = tell(Board(), "verdict", verdict(result="fail"), verdict(replay=True, revision=1))
    assert runs(board, "result", "replay") == [("pass", True), ("fail", False)]
    assert car(tell(board, "status", status(replay=True), OFFLINE))["replay"]
    assert not car(tell(board, "status", status()))["replay"]
    assert car(tell(board, "live", live(replay=True)))["replay"]


def test_histories_are_sent_only_when_they_have_changed():
    board = tell(Board(), "verdict", verdict())
    seen = board.view(0)["revision"]
    assert "history" not in tell(board, "live", live()).view(0, seen)["cars"][0]
    assert "history" in tell(Board(), "verdict", verdict()).view(0, seen)["cars"][0]  # a restarted wall
    assert "history" in tell(board, "verdict", verdict(2)).view(0, seen)["cars"][0]


@pytest.mark.parametrize(
    ("topic", "payload"),
    [
        ("status", b"\xff{"),
        ("status", b'["\\ud800",' + b"[" * 100_000),
        ("status", status(schema=2)),
        ("status", status(phase="pass")),
        ("status", status(log="x" * 2**18)),
        ("status/more", status()),
        ("live", live(tv1=[])),
        ("live", live(tv1={"x": float("nan")})),
        ("verdict", verdict(result="PASS")),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_an_unreadable_message_is_only_counted(topic, payload):
    view = tell(Board(), topic, payload).view(0)
    assert (view["cars"], view["ignored"]) == ([], 1)


def test_odd_characters_are_replaced_and_the_message_kept():
    board = tell(Board(), "status", status(alarms=["a\udcff\u202eb"]))
    assert car(board)["status"]["alarms"] == ["a??b"]


ANY = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["x", "sv"]), inner),
    max_leaves=4,
)
GOOD = {"status": status(), "live": live(tv1={}), "verdict": verdict(), "event": answer(1, "note", "")}


@given(ANY)
def test_no_value_in_any_field_breaks_it(value):
    board = Board()
    for topic, payload in (GOOD | {"layout": LAYOUT}).items():
        tell(board, topic, *(payload | {key: value} for key in payload))
        assert json.dumps(board.view(0), allow_nan=False)


def test_a_flood_does_not_grow_it_or_push_out_a_car_that_is_online():
    board, long = tell(Board(), "status", status()), "x" * 2000
    for number in range(2500):
        tell(board, "verdict", verdict(number, reason=long, notes=["x"] * 50))
        tell(board, "event", answer(number, "note", long))
        tell(board, "layout", LAYOUT, car=f"b{number}")
    view = board.view(0)
    assert (len(view["cars"]), view["cars"][0]["state"], view["crowded"]) == (24, "online", True)
    assert len(pickle.dumps(board)) < 100_000
