"""Other trackjudge commands as child processes."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def own_command(*arguments: str | Path) -> list[str]:
    # -P: a folder called daq in the user's directory is not ours.
    return [sys.executable, "-P", "-m", "daq", *map(str, arguments)]


def start_display(socket: Path) -> subprocess.Popen[bytes]:
    """It ends by itself when the daemon does."""
    return subprocess.Popen(own_command("watch", "--socket", socket))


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
