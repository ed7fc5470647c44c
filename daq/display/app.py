"""Follow a daemon's local socket: a full screen on a terminal, plain lines anywhere else."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live

from daq.display.lines import Narrator
from daq.display.screen import draw
from daq.display.state import Payload, State
from daq.outputs.client import Client

REDRAW = 0.125  # s


def show(path: Path, *, once: bool) -> None:
    """With `once`, end when the daemon does; otherwise wait for it to come back."""
    console, state = Console(), State()
    batches = _batches(path, state, once)
    if not console.is_terminal or console.is_dumb_terminal:
        narrator = Narrator()
        for batch in batches:
            for line in (line for message in batch for line in narrator.lines(*message)):
                print(line, flush=True)
        return
    with Live(console=console, screen=True, auto_refresh=False) as live:
        for batch in batches:
            for topic, payload in batch:
                state.take(topic, payload, time.monotonic())
            live.update(draw(state, time.monotonic(), console.height), refresh=True)


def _batches(path: Path, state: State, once: bool) -> Iterator[list[tuple[str, Payload]]]:
    """What has come since the last redraw."""
    while True:
        batch: list[tuple[str, Payload]] = []
        with suppress(OSError), closing(Client(path)) as client:
            state.connected = True
            state.verdicts.clear()  # the daemon sends its own again
            while True:
                deadline = time.monotonic() + REDRAW
                while (left := deadline - time.monotonic()) > 0:
                    batch += client.receive(left)
                yield batch
                batch = []
        state.connected = False
        yield batch
        if once:
            return
        time.sleep(4 * REDRAW)
