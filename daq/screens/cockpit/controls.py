"""What the keys do. It touches neither the terminal nor the socket."""

import json
import math
import secrets
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.outputs.topics import COMMAND_LIMIT
from daq.screens.cockpit import cases
from daq.screens.cockpit.state import Payload, State
from daq.screens.cockpit.terminal import Key
from daq.words import LANGUAGES, words

VIEWS = ("driver", "engineer")
PATIENCE = 5.0  # s for the daemon's answer
_LONGEST_TEXT = 500  # the daemon takes no more
_AT_ONCE = {"x": "abort", "d": "disarm", "r": "repeat", "f": "follow"}
_PROMPTS = {"c": "case", "/": "case", "m": "mark", "n": "note", "v": "void"}
_STEPS = {"up": -1, "down": 1, "page_up": -10, "page_down": 10}


class Answer(NamedTuple):
    """Kept as an id and its fields, so that it follows a change of language."""

    id: str
    fields: Payload
    time: float
    good: bool | None  # None while it is open


@dataclass
class Prompt:
    kind: str
    run: int | None  # the last one when the prompt was opened
    gps_time: float | None  # of that keystroke
    text: str = ""
    choices: list[str] = field(default_factory=list)
    index: int = 0


class Controls:
    def __init__(self, state: State, send: Callable[..., None] | None, language: str, view: str) -> None:
        """Without `send`, the keys only change what is shown. It may raise OSError."""
        self._state, self._send, self.view, self.say = state, send, view, words(language)
        self.prompt: Prompt | None = None
        self.answer: Answer | None = None
        self.chosen: str | None = None
        self.browsed: int | None = None  # the run whose checks are shown instead of the live ones
        self.scroll = 0
        self.helping = self.quitting = False
        self._open: dict[str, tuple[float, str, int | None]] = {}  # by id: when, what, and a mark's run

    @property
    def looks_only(self) -> bool:
        return self._send is None or self._state.replay

    def press(self, key: Key, now: float) -> None:
        if key.name == "interrupt":
            self.quitting = True
        elif self.prompt:
            self._type(self.prompt, key, now)
        elif key.name == "character":
            # An input method may give the full-width form.
            self._act(unicodedata.normalize("NFKC", key.text).lower(), now)
        elif key.name == "tab":
            self.view, self.helping = VIEWS[1 - VIEWS.index(self.view)], False
        elif key.name in _STEPS:
            self.scroll = max(self.scroll + _STEPS[key.name], 0)
        elif key.name in ("left", "right"):
            self._browse(-1 if key.name == "left" else 1)
        elif key.name in ("escape", "enter"):
            self.helping, self.browsed, self.scroll = False, None, 0

    def hear(self, event: Payload, now: float) -> None:
        if event["name"] == "t0" and event["kind"] == "event":
            self.browsed = None
        if not (asked := self._open.pop(event.get("command_id", ""), None)):
            return
        if event["kind"] == "refused":
            self._tell("refused", now, False, text=event["text"])
        elif asked[2] and event["run"] > asked[2]:
            self._tell("mark_late", now, False, text=event["text"])
        else:
            self._tell(event["name"], now, True, case=event["case"], run=event["run"], text=event["text"])
            self.chosen = None if event["name"] in ("arm", "follow") else self.chosen

    def tick(self, now: float) -> None:
        for id, (sent, name, _) in list(self._open.items()):
            if now - sent > PATIENCE:
                del self._open[id]
                self._tell("no_answer", now, False, name=name)

    def _tell(self, id: str, now: float, good: bool | None, **fields: object) -> None:
        self.answer = Answer(id, fields, now, good)

    def _browse(self, step: int) -> None:
        order = [*sorted(self._state.runs), None]
        index = order.index(self.browsed) if self.browsed in order else len(order) - 1
        self.browsed, self.scroll = order[min(max(index + step, 0), len(order) - 1)], 0
        self.view = "engineer" if self.browsed else self.view

    def _act(self, letter: str, now: float) -> None:
        helping, self.helping = self.helping, False
        if letter == "q":
            self.quitting = not helping
        elif letter in ("?", "h"):
            self.helping = not helping
        elif letter == "l":
            self.say = words(LANGUAGES[(LANGUAGES.index(self.say.language) + 1) % len(LANGUAGES)])
            self.helping = helping
        elif letter in _PROMPTS:
            self._open_prompt(_PROMPTS[letter], now)
        elif letter == "a":
            case = self.chosen or (self._state.status(now).get("campaign") or {}).get("next")
            if case or self.looks_only:
                self._order("arm", now, case=case or "")
            else:
                self._tell("choose_first", now, False)
        elif letter in _AT_ONCE:
            self._order(_AT_ONCE[letter], now)
        else:
            self._tell("unknown_key", now, False, key=letter)

    def _hindrance(self, name: str, now: float) -> str:
        state = self._state
        if self.looks_only:
            return "replay" if state.replay else "looks_only"
        if state.lost(now):
            return "no_daemon"
        # These would end the run, which one stray key must not do.
        if name in ("arm", "disarm", "repeat") and state.run_is_open(now):
            return "run_open"
        if name == "abort" and not state.run_is_open(now):
            return "no_open_run"
        return "no_run" if name == "void" and not state.runs else ""

    def _order(self, name: str, now: float, run: int | None = None, /, **fields: str | float) -> bool:
        if hindrance := self._hindrance(name, now):
            self._tell(hindrance, now, False)
            return False
        id = secrets.token_hex(8)
        try:
            assert self._send
            self._send(name, id=id, **fields)
        except OSError:
            self._tell("no_daemon", now, False)
            return False
        self._open[id] = (now, name, run)
        self._tell("sent", now, None, name=name)
        return True

    def _open_prompt(self, kind: str, now: float) -> None:
        time = self._state.gps_time(now)
        hindrance = "" if kind == "case" else self._hindrance(kind, now)
        if hindrance or (kind == "mark" and time is None):
            self._tell(hindrance or "no_time", now, False)
            return
        self.prompt, self.answer = Prompt(kind, max(self._state.runs, default=None), time), None
        self._narrow(self.prompt, now)

    def _type(self, prompt: Prompt, key: Key, now: float) -> None:
        if key.name == "escape":
            self.prompt = None
            self._tell("cancelled", now, None)
        elif key.name == "enter":
            # What was typed stays if it could not be sent.
            self.prompt = None if self._submit(prompt, now) else prompt
        elif key.name in _STEPS:
            prompt.index = max(min(prompt.index + _STEPS[key.name], len(prompt.choices) - 1), 0)
        elif key.name in ("backspace", "clear", "character", "paste"):
            text = {"backspace": prompt.text[:-1], "clear": ""}.get(key.name, prompt.text + key.text)
            prompt.text = text[:_LONGEST_TEXT]
            while len(json.dumps(prompt.text)) > COMMAND_LIMIT - 100:
                prompt.text = prompt.text[:-1]
            self.answer = None if prompt.text == text else Answer("too_long", {}, now, False)
            self._narrow(prompt, now)

    def _narrow(self, prompt: Prompt, now: float) -> None:
        state, query, prompt.index = self._state, unicodedata.normalize("NFKC", prompt.text), 0
        if prompt.kind == "case":
            prompt.choices = cases.find(query, cases.own_variants(state))
        elif prompt.kind == "mark":
            name, measured = "".join(query.split()[:1]), state.latest("live", now).get("sv", {})
            prompt.choices = cases.markable(name, state.status(now).get("case"), measured)

    def _submit(self, prompt: Prompt, now: float) -> bool:
        text, overtaken = prompt.text.strip(), prompt.run != max(self._state.runs, default=None)
        if prompt.kind == "case" and prompt.choices:
            self.chosen = prompt.choices[prompt.index]
            self._tell("chosen", now, None, case=self.chosen)
            return True
        if prompt.kind == "mark" and (text or prompt.choices):
            return self._mark(prompt, now)
        if prompt.kind == "case" or not text:
            self._tell("no_match" if prompt.kind == "case" else "no_text", now, False)
            return False
        if prompt.kind == "note":
            return self._order("note", now, text=text)
        if overtaken:  # the daemon voids its last run, which is no longer the one that was meant
            self._tell("void_overtaken", now, False, run=prompt.run)
            return True
        return self._order("void", now, reason=text)

    def _mark(self, prompt: Prompt, now: float) -> bool:
        typed, *rest = unicodedata.normalize("NFKC", prompt.text).split() or [""]
        try:
            value = {"value": float(" ".join(rest))} if rest else {}
        except ValueError:
            value = {"value": math.nan}
        if not all(map(math.isfinite, value.values())):
            self._tell("no_number", now, False, text=" ".join(rest))
            return False
        # A whole name is meant as it stands, even if another begins with it.
        name = prompt.choices[prompt.index] if prompt.choices else typed
        name = typed if typed in cases.MARKABLE and not prompt.index else name
        return self._order(
            "mark", now, (prompt.run or 0) + 1, name=name, time=prompt.gps_time or 0.0, **value
        )
