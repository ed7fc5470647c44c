"""Follow a daemon's local socket: the cockpit on a terminal, plain lines anywhere else."""

import math
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from daq.base.text import printable
from daq.outputs.client import Client
from daq.screens.cockpit.controls import Controls
from daq.screens.cockpit.engineer import is_roomy
from daq.screens.cockpit.screen import draw
from daq.screens.cockpit.situation import Bell, situation
from daq.screens.cockpit.state import Payload, State
from daq.screens.cockpit.terminal import Terminal, is_ours
from daq.screens.lines import Narrator

REDRAW = {"driver": 0.1, "engineer": 0.2}  # s; keys, events and verdicts are shown at once
_KEY_POLL = 0.025  # s
_RETRY = 0.5  # s between attempts to reach the daemon

Messages = list[tuple[str, Payload]]


class Link:
    """The daemon's messages, taken into the state. With `once` it does not wait for a daemon to come back."""

    def __init__(self, path: Path, state: State, *, once: bool) -> None:
        self._path, self._state, self._once = path, state, once
        self._client: Client | None = None
        self._tried = -math.inf
        self.ended = False

    def receive(self, timeout: float) -> Messages:
        messages: Messages = []
        try:
            if self._client is None and time.monotonic() - self._tried >= _RETRY:
                self._tried = time.monotonic()
                self._client = Client(self._path)
                self._state.connect()
            if self._client is None:
                time.sleep(timeout)
            else:
                messages = self._client.receive(timeout)
        except OSError:
            self.close()
            self.ended = self._once
        for topic, payload in messages:
            self._state.take(topic, payload, time.monotonic())
        return messages

    def send(self, command: str, **fields: str | float) -> None:
        if self._client is None:
            raise ConnectionError
        self._client.send(command, **fields)

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._state.connected = None, False


def show(path: Path, language: str, view: str | None, *, child: bool, way_back: str | None) -> None:
    """A `child` shares its terminal with the process that started it, and ends with that one's daemon.

    `way_back` is the command that attaches again. Without one, as in the demo, the keys send nothing.
    """
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.default_int_handler)
    os.nice(10)  # on two cores, drawing would otherwise hold up the daemon and the broker
    state = State()
    with closing(Link(path, state, once=child)) as link:
        if not is_ours():
            _narrate(link, state, lambda: False)
            return
        terminal = Terminal()
        view = view or ("engineer" if is_roomy(*terminal.size) else "driver")
        controls = Controls(state, link.send if way_back else None, language, view)
        while not link.ended:
            with terminal.taken(interruptible=way_back is None):
                _cockpit(link, state, controls, terminal)
            if link.ended or (state.lost(time.monotonic()) and not child):
                return
            parting = "detached" if not child else "beside_the_daemon" if way_back else "beside_the_demo"
            terminal.write(controls.say.say("parting", parting, command=printable(way_back or "")) + "\n")
            if not child:
                return
            _narrate(link, state, _enter_pressed)
            controls.quitting = False


def _cockpit(link: Link, state: State, controls: Controls, terminal: Terminal) -> None:
    bell, drawn = Bell(), -math.inf
    signal.signal(signal.SIGWINCH, lambda *_: terminal.forget())
    while not (controls.quitting or link.ended):
        messages, now = link.receive(_KEY_POLL), time.monotonic()
        keys = terminal.keys(now)
        for event in (payload for topic, payload in messages if topic == "event"):
            controls.hear(event, now)
        for key in keys:
            if not controls.quitting:
                controls.press(key, now)
        news = keys or any(topic in ("event", "verdict") or payload.get("cue") for topic, payload in messages)
        if now - drawn >= (_KEY_POLL if news else REDRAW[controls.view]):
            controls.tick(now)
            ring = bell.due(situation(state, now, controls.say), state, now)
            terminal.paint(draw(state, controls, now, *terminal.size), bell=ring)
            drawn = now
        elif news:
            drawn = -math.inf


def _narrate(link: Link, state: State, enough: Callable[[], bool]) -> None:
    narrator, was_connected = Narrator(), True
    while not (link.ended or enough()):
        lines = [line for message in link.receive(0.1) for line in narrator.lines(*message)]
        if was_connected and not (state.connected or link.ended):
            narrator, lines = Narrator(), [*lines, "NO DAEMON: waiting for one"]
        was_connected = state.connected
        for line in lines:
            print(line.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding), flush=True)


def _enter_pressed() -> bool:
    if not (is_ours() and sys.stdin.isatty() and select.select([sys.stdin], [], [], 0)[0]):
        return False
    return bool(sys.stdin.buffer.readline())
