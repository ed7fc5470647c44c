"""Other trackjudge commands as child processes."""

import os
import subprocess
import sys
import termios
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LEAVE_SCREEN = "\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l"


def own_command(*arguments: str | Path) -> list[str]:
    # -P: a folder called daq in the user's directory is not ours.
    return [sys.executable, "-P", "-m", "daq", *map(str, arguments)]


def start_display(socket: Path, *options: str | Path) -> subprocess.Popen[bytes]:
    """It ends by itself when the daemon does. Without `--rig` in `options`, it sends no commands."""
    mode = termios.tcgetattr(0) if os.isatty(0) and os.isatty(1) else None
    child = subprocess.Popen(own_command("watch", "--socket", socket, *options))

    def watch_over() -> None:
        # A display that was killed has left the terminal deaf to Ctrl-C.
        with suppress(OSError, termios.error):
            if child.wait() < 0 and mode and termios.tcgetattr(0) != mode:
                termios.tcsetattr(0, termios.TCSANOW, mode)
                os.write(
                    1, f"{LEAVE_SCREEN}The display was killed; the rest goes on until Ctrl-C.\n".encode()
                )

    threading.Thread(target=watch_over, name="display", daemon=True).start()
    return child


def finish(child: subprocess.Popen[bytes], patience: float = 10.0) -> None:
    try:
        child.wait(patience)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


@contextmanager
def terminating(child: subprocess.Popen[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    try:
        yield child
    finally:
        child.terminate()
        finish(child)
