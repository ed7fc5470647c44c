import subprocess

import pytest

from tests.daq.screens.cockpit.seat import Seat
from tests.support.cli import verdicts
from tests.support.live import COMMAND


@pytest.fixture(scope="module", autouse=True)
def piped(tmp_path_factory):
    """A demo drives in real time, so this one goes on beside the one on a terminal."""
    folder = tmp_path_factory.mktemp("piped")
    command = [COMMAND, "demo", "--runs", "1", "--embedded-broker", "--folder", "day"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as demo:
        yield folder, demo
        demo.terminate()


def test_on_a_terminal_it_shows_the_display_and_no_key_spoils_it(tmp_path):
    with Seat("demo", "--runs", "1", "--folder", tmp_path / "day") as seat:
        seat.wait("Path error")
        seat.type("xdrcstationary\ravmnf\x13\x1a\t")
        seat.wait("This display only looks on")
        seat.wait("Run 1  PASS")
        assert "RTK" in seat.text and "Departure rate" in seat.text
        assert seat.wait_for_exit() == 0 and seat.restored and b"Try next" in seat.raw


def test_without_a_terminal_or_mosquitto_it_prints_plain_lines(piped):
    folder, demo = piped
    out, err = demo.communicate()
    (log,) = (folder / "day" / "logs").glob("*.mcap")
    assert "ivista-lss/ldw/left-0.6  PASS" in out and f"The log is day/logs/{log.name}" in out
    assert "\x1b" not in out and (demo.returncode, err) == (0, "")
    assert out.count("alarm:") == out.count("cleared:")  # the broker came up
    assert [verdict["result"] for verdict in verdicts(log)] == ["pass"]
