import os
import pty
import subprocess

from tests.support.cli import verdicts
from tests.support.live import COMMAND


def test_without_a_terminal_or_mosquitto_it_prints_plain_lines(tmp_path):
    done = subprocess.run(
        [COMMAND, "demo", "--runs", "1", "--embedded-broker", "--folder", "day"],
        cwd=tmp_path, capture_output=True, text=True, check=True,
    )  # fmt: skip
    (log,) = (tmp_path / "day" / "logs").glob("*.mcap")
    assert "ivista-lss/ldw/left-0.6  PASS" in done.stdout and f"The log is day/logs/{log.name}" in done.stdout
    assert "\x1b" not in done.stdout and done.stderr == ""
    assert done.stdout.count("alarm:") == done.stdout.count("cleared:")  # the broker came up
    assert [verdict["result"] for verdict in verdicts(log)] == ["pass"]


def test_on_a_terminal_it_shows_the_display(tmp_path):
    ours, theirs = pty.openpty()
    terminal = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    command = [COMMAND, "demo", "--runs", "1", "--folder", tmp_path / "day"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=terminal) as demo:
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 65536):
                shown += chunk
        except OSError:  # the last process has closed the terminal
            os.close(ours)
    screen, _, after = shown.decode().rpartition("\x1b[?1049l")
    assert demo.returncode == 0 and "Try next" in after
    assert all(word in screen for word in ("RUNNING", "departure_rate", "71 .. 73 km/h", " PASS ", "RTK"))
