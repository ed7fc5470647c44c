"""A report as soon as a log is closed: a child process has imported the slow libraries meanwhile."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from daq.children import terminating


@contextmanager
def standing_by() -> Iterator[Callable[[Path, Path], bool]]:
    """Gives a function, for one call, that writes a log's report and tells whether it did."""
    command = [sys.executable, "-P", "-m", __name__]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, process_group=0) as child,
        terminating(child),
    ):

        def report(log: Path, target: Path) -> bool:
            child.communicate(bytes(log.absolute()) + b"\0" + bytes(target.absolute()))
            return child.returncode == 0

        yield report


if __name__ == "__main__":
    os.nice(5)  # a daemon on this computer comes first
    import daq.commands.report  # noqa: F401
    from daq.cli import trackjudge
    from judges import filters

    filters.preload()
    if order := sys.stdin.buffer.read():
        source, output = map(os.fsdecode, order.split(b"\0"))
        trackjudge(["report", source, "-o", output], prog_name="trackjudge")
