import io

import pytest
from rich.console import Console

from daq.display.screen import draw
from daq.display.state import State
from tests.support.drives import Played, records, sim_rig


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    return Played(
        sim_rig(tmp_path_factory.mktemp("rig")), records("ivista-lss/ldw/left-0.5", "too-fast"), live=True
    )


def state_at(played, last, car="car1", alarms=()):
    """The display after the first message that `last` accepts."""
    state = State()
    state.connected = True
    for topic, payload in played.messages:
        state.take(topic, payload, 0.0)
        if last(topic, payload):
            break
    progress = state.latest("progress", 0.0)
    status = {"case": progress["case"], "phase": progress["phase"], "sources": played.pipeline.health()}
    state.take("status", status | {"car": car, "log": "logs/a.mcap", "broker": None, "alarms": alarms}, 0.0)
    return state


def screen(state, now=0.0):
    console = Console(file=io.StringIO(), width=80, height=24)
    console.print(draw(state, now, 24))
    return console.file.getvalue()


def is_broken(topic, payload):
    return topic == "progress" and any(check["ok"] is False for check in payload["checks"])


def test_a_broken_tolerance_shows_during_the_run(played):
    lines = screen(state_at(played, is_broken)).splitlines()
    assert "RUNNING" in lines[0] and "ivista-lss/ldw/left-0.5" in lines[0] and len(lines) == 24
    assert any(all(part in line for part in ("sv_speed", "71 .. 73 km/h", "BROKEN")) for line in lines)
    assert any("sv.position" in line and "RTK" in line for line in lines)


def test_the_verdict_shows_with_its_reason(played):
    text = screen(state_at(played, lambda topic, _: topic == "verdict"))
    assert "INVALID" in text and "limit 71 to 73 (5.3.1 a)" in text


def test_old_numbers_are_withdrawn_and_a_lost_daemon_is_named(played):
    state = state_at(played, is_broken)
    assert "km/h" in screen(state, 1.0).splitlines()[2] and "km/h" not in screen(state, 1.1).splitlines()[2]
    assert "NO DAEMON" not in screen(state, 3.0) and "NO DAEMON" in screen(state, 3.1)


def test_markup_and_escapes_stay_text(played):
    text = screen(state_at(played, is_broken, car="[red]x[/]", alarms=["\x1b[2J[/oops]"]))
    assert "[red]x[/]" in text and "?[2J[/oops]" in text and "\x1b" not in text
