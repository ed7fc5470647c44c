"""How many bytes of logs have been read, for whoever shows the progress of a long job."""

from collections.abc import Callable

listeners: list[Callable[[int], None]] = []


def advance(count: int) -> None:
    for listener in listeners:
        listener(count)
