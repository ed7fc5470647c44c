"""The logs that a daemon records into a campaign, and what is left of them after a power cut."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from daq.base.errors import InputError
from daq.log.reader import Log, listed_beside


@contextmanager
def in_use(log: Path) -> Iterator[None]:
    """The lock goes with the process, which tells a running daemon from one that died."""
    with log.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def is_in_use(log: Path) -> bool:
    try:
        with log.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def published(log: Path) -> list[dict[str, Any]]:
    """The verdicts that reached the log or the list beside it; either may have lost its end."""
    stored = []
    with suppress(InputError):  # a power cut may have left the list, and nothing of the log
        stored = [said.payload for said in Log(log, lambda _: None).index.said if said.topic == "verdict"]
    verdicts = stored + [verdict for verdict in listed_beside(log) if verdict not in stored]
    return sorted(verdicts, key=lambda verdict: (verdict["run"], verdict.get("revision", 0)))
