"""Records in, messages out. It reads no clock, so a replay of the log gives the same verdicts."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

from daq.acquisition import Acquisition
from daq.decode.samples import Fix
from daq.records import COMMAND, Record
from daq.revisions import Revisions
from daq.rig.model import Rig
from daq.sync.live import LiveView
from judges.catalogue import UnknownCase, find_case
from judges.referee import Notice, Referee
from judges.rules.scenario import Case
from judges.setup import SV
from judges.verdict import SCHEMA, Verdict

Emit = Callable[[str, dict[str, Any]], None]  # topic and payload

COMMANDS = ("arm", "abort", "disarm", "repeat", "void", "mark", "note")
LONGEST_TEXT = 500
SV_LOST = 2.0  # s of silence from the subject vehicle that end a run
TARGET_PATIENCE = 1.0  # s that a silent target is waited for
MAX_LAG = 3.0  # s that a late target is waited for
_TIME_JUMP = 5.0  # s back in GPS time that mean a new stream, not a late packet
_ADVICE_PERIOD = 0.0399  # s; every fourth sample at 100 Hz
_KEPT = 10.0  # s of samples, while no case is armed


class Pipeline:
    def __init__(self, rig: Rig, emit: Emit, *, live: bool = True, stream: str = "") -> None:
        """`live=False` leaves out the provisional topics. `stream` names the log, in the ids of messages."""
        self._stream, self._events = stream, 0
        self._last_case: Case | None = None
        self._rig, self._emit, self._live = rig, emit, live
        self.acquisition = Acquisition(rig)
        self._view = LiveView(self.acquisition.store, rig)
        self._referee: Referee | None = None
        self._revisions = Revisions(self.acquisition)
        self._runs = 0
        self._live_rate = rig.file.mqtt.live_rate if rig.file.mqtt else 20.0
        self._latest = self._live_slot = self._next_advice = self._trimmed = -math.inf
        self._from_the_past = 0

    @property
    def _case(self) -> Case | None:
        return self._referee.case if self._referee else None

    @property
    def state(self) -> dict[str, Any]:
        referee = self._referee
        return {"case": referee and referee.case.id, "phase": referee.progress.phase if referee else "idle"}

    def health(self) -> dict[str, dict[str, Any]]:
        return {name: feed.health(self.acquisition.now) for name, feed in self.acquisition.feeds.items()}

    def feed(self, record: Record) -> None:
        self.acquisition.take(record)
        if record.source == COMMAND:
            self._obey(record.data)
        for sample in self.acquisition.fresh:
            if isinstance(sample, Fix):
                self._advance(sample.time)
        self._review()
        for revised in self._revisions.revise():
            self._verdict(revised)
        self._trim()

    def close(self, why: str) -> None:
        """End the open run, if there is one."""
        if referee := self._referee:
            since = referee.since
            self._say(referee, since, referee.close(self.acquisition.frames(since, self._latest), why))

    def _advance(self, time: float) -> None:
        self._from_the_past = self._from_the_past + 1 if time < self._latest - _TIME_JUMP else 0
        if self._from_the_past >= 5:
            self.close("GPS time jumped back")
            self.acquisition.forget()
            self._revisions.forget()
            self._latest = self._live_slot = self._next_advice = self._trimmed = -math.inf
            self._arm(self._case)
        if time <= self._latest:
            return
        self._latest = time
        if self._live:
            self._go_live(time)

    def _go_live(self, time: float) -> None:
        slot, referee = math.floor(time * self._live_rate + 1e-3), self._referee
        target = referee.cue_target if referee and time >= self._next_advice else None
        if slot <= self._live_slot and not target:
            return
        values = self._view.values(time)
        if referee and target:
            self._next_advice = time + _ADVICE_PERIOD
            for notice in referee.advise(time, values[SV]["speed"], values.get(target, {}).get("ttc")):
                self._event(notice.kind, notice.name, notice.time, notice.text)
                self._live_slot = -math.inf  # the cue does not wait for the next turn
        if slot > self._live_slot:
            self._live_slot = slot
            cue = "steer_away" if referee and referee.cue_given else None
            head = {"schema": SCHEMA, "time": time, "provisional": True, "cue": cue}
            self._emit("live", head | self.state | values)

    def _review(self) -> None:
        referee, feeds, now = self._referee, self.acquisition.positions, self.acquisition.now
        if referee is None or self._latest == -math.inf:
            return
        if now - feeds[SV].pulse.heard > SV_LOST:
            if referee.since < self._latest:
                self.close("the subject vehicle's position stopped coming")
                self._arm(referee.case)
            return
        if self._latest < referee.due:
            return
        horizon = self._latest
        for actor in referee.scenario.actors:
            if (feed := feeds.get(actor.name)) and now - feed.pulse.heard <= TARGET_PATIENCE:
                horizon = min(horizon, max(feed.stream.latest, self._latest - MAX_LAG))
        if horizon >= max(referee.due, referee.since):
            since = referee.since
            self._say(referee, since, referee.review(self.acquisition.frames(since, horizon)))

    def _trim(self) -> None:
        """By the host's clock, since targets go on sending when the subject vehicle does not."""
        if self.acquisition.now - self._trimmed < 1:
            return
        self._trimmed, store = self.acquisition.now, self.acquisition.store
        if (
            SV in store.positions
            and self.acquisition.now - self.acquisition.positions[SV].pulse.heard <= _KEPT
        ):
            needed = self._referee.since if self._referee else math.inf
            store.keep(min(needed, self._revisions.since, self._latest - _KEPT), self._latest + _KEPT)
        else:
            store.keep(math.inf, math.inf)
            self._revisions.forget()

    def _say(self, referee: Referee, since: float, said: Iterable[Notice | Verdict]) -> None:
        for item in said:
            if isinstance(item, Verdict):
                self._runs += 1
                self._last_case = referee.case
                self._verdict(item.as_json() | {"run": self._runs, "revision": 0})
                self._revisions.consider(referee.case, item, self._runs, since, self._latest)
            else:
                self._event(item.kind, item.name, item.time, item.text)
        if self._live:
            progress = referee.progress
            self._emit(
                "progress",
                {
                    "schema": SCHEMA,
                    **self.state,
                    "awaits": referee.scenario.awaits,
                    "events": progress.events,
                    "checks": progress.checks,
                },
            )

    def _verdict(self, verdict: dict[str, Any]) -> None:
        self._emit("verdict", verdict | {"id": f"{self._stream}/v{verdict['run']}.{verdict['revision']}"})

    def _event(self, kind: str, name: str, time: float, text: str = "", **more: Any) -> None:
        self._events += 1
        head = {"schema": SCHEMA, "id": f"{self._stream}/e{self._events}", "case": self.state["case"]}
        payload = {"kind": kind, "name": name, "time": time if math.isfinite(time) else None, "text": text}
        self._emit("event", head | {"run": self._runs + 1} | payload | more)

    def _arm(self, case: Case | None) -> None:
        self._referee = Referee(case, self._rig.setup, since=self._latest) if case else None

    def _obey(self, data: bytes) -> None:
        try:
            command = json.loads(data)
        except (ValueError, RecursionError):
            command = None
        command = command if isinstance(command, dict) else {}
        name = str(command.get("command"))[:40]
        answer: dict[str, Any] = {"command_id": str(command["id"])[:64]} if "id" in command else {}
        try:
            self._event("command", name, **self._carry_out(name, command), **answer)
        except (UnknownCase, ValueError) as error:
            self._event("refused", name, self._latest, str(error), **answer)

    def _carry_out(self, name: str, command: dict[str, Any]) -> dict[str, Any]:
        """The fields of the event that acknowledges it. Raises ValueError or UnknownCase."""
        if name == "mark":
            mark = self.acquisition.marks.enter(command, self._latest)
            return {"time": mark.time, "text": f"{mark.channel} = {mark.shown}"}
        if name == "note":  # on the open run, or else the last one
            run = self._runs + (self.state["phase"] in ("running", "settling") or not self._runs)
            return {"time": self._latest, "text": _words(command, "text"), "run": run}
        if name in ("void", "repeat") and self._last_case is None:
            raise ValueError("there has been no run yet")
        if name == "void":
            return {"time": self._latest, "text": _words(command, "reason"), "run": self._runs}
        cases = {"abort": self._case, "disarm": None, "repeat": self._last_case}
        if name == "arm":
            cases[name] = find_case(str(command.get("case")), self._rig.file.cases)
        elif name not in cases:
            raise ValueError(f'expected a JSON object whose "command" is one of {", ".join(COMMANDS)}')
        self.close("aborted" if name == "abort" else f"ended by the command {name}")
        self._arm(cases[name])
        return {"time": self._latest}


def _words(command: dict[str, Any], key: str) -> str:
    text = command.get(key)
    if not isinstance(text, str) or not 0 < len(text.strip()) <= LONGEST_TEXT:
        raise ValueError(f"{key} must be a text of 1 to {LONGEST_TEXT} characters")
    return text.strip()


def command_record(arrived: int, name: str, /, **fields: str | float) -> Record:
    return Record(COMMAND, arrived, json.dumps({"command": name, **fields}).encode())
