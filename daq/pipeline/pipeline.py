"""Records in, messages out. It reads no clock, so a replay of the log gives the same verdicts."""

import json
import math
from collections.abc import Callable
from typing import Any

from daq.acquire.acquisition import Acquisition
from daq.acquire.sync.live import LiveView
from daq.base.records import CARRY_ON, COMMAND, Record
from daq.decode.samples import Fix
from daq.pipeline.schedule import JudgingSchedule, Submit, Voice, at_once
from daq.rig.model import Rig
from judges.catalogue import UnknownCase, find_case
from judges.commentary import Notice
from judges.setup import SV
from judges.verdict import SCHEMA

Emit = Callable[[str, dict[str, Any]], None]  # topic and payload

COMMANDS = ("arm", "abort", "disarm", "repeat", "void", "mark", "note")
BY_CAMPAIGN = "campaign"  # as `by` in a command that the daemon gives itself
LONGEST_TEXT = 500
_ADVICE_PERIOD = 0.0399  # s; every fourth sample at 100 Hz
_KEPT = 10.0  # s of samples, while no case is armed


class Pipeline:
    def __init__(
        self,
        rig: Rig,
        emit: Emit,
        *,
        live: bool = True,
        stream: str = "",
        submit: Submit = at_once,
    ) -> None:
        """`live=False` leaves out all that is provisional. `stream` names the log, in the ids of messages.

        With a `submit` of its own, the caller also calls `judging.collect` when some work is done.
        """
        self._rig, self._emit, self._live, self._stream = rig, emit, live, stream
        self.acquisition = Acquisition(rig)
        voice = Voice(self._verdict, self._notice, self._progress, self._fault)
        self.judging = JudgingSchedule(self.acquisition, voice, submit, live=live)
        self._view = LiveView(self.acquisition.store, rig)
        self._live_rate = rig.file.mqtt.live_rate if rig.file.mqtt else 20.0
        self._live_slot = self._next_advice = self._trimmed = -math.inf
        self._events = 0

    @property
    def state(self) -> dict[str, Any]:
        """What a status says of the judging."""
        return self._armed | {"watching": self.judging.watching, "after_abort": self.judging.sits_out}

    @property
    def _armed(self) -> dict[str, Any]:
        case = self.judging.case
        return {"case": case and case.id, "phase": self.judging.phase or "idle"}

    def health(self) -> dict[str, dict[str, Any]]:
        return {name: feed.health(self.acquisition.now) for name, feed in self.acquisition.feeds.items()}

    def feed(self, record: Record) -> None:
        self.acquisition.take(record)
        if record.source == COMMAND:
            self._obey(record.data)
        elif record.source == CARRY_ON:
            self._carry_on(json.loads(record.data))
        for sample in self.acquisition.fresh:
            if isinstance(sample, Fix):
                self._advance(sample.time)
        self.judging.step()
        if self.acquisition.now - self._trimmed >= 1:
            self._trim()

    def close(self, why: str) -> None:
        """No more records will come: end the open run and the watch on the last one."""
        self.judging.close(why)

    def _carry_on(self, state: dict[str, Any]) -> None:
        judging, cases = self.judging, self._rig.file.cases
        judging.runs, judging.last_case = state["runs"], cases.get(state["last_case"])
        # A replay may have chosen its own case. Only the export of a run says since when.
        judging.arm(judging.case or cases.get(state["case"]), state.get("since"))

    def _advance(self, time: float) -> None:
        judging = self.judging
        if self.acquisition.starts_over(time, judging.latest):
            judging.close("GPS time jumped back")
            self.acquisition.forget()
            judging.revisions.forget()
            judging.latest = self._live_slot = self._next_advice = -math.inf
            judging.arm(judging.case)
        if time > judging.latest:
            judging.latest = time
            if self._live:
                self._go_live(time)

    def _go_live(self, time: float) -> None:
        slot, commentary = math.floor(time * self._live_rate + 1e-3), self.judging.commentary
        target = commentary.cue_target if commentary and time >= self._next_advice else None
        if slot <= self._live_slot and not target:
            return
        values = self._view.values(time)
        if commentary and target:
            self._next_advice = time + _ADVICE_PERIOD
            ahead = values.get(target, {})
            for notice in commentary.advise(
                time, values[SV]["speed"], ahead.get("ttc"), ahead.get("clearance")
            ):
                self._notice(notice)
                self._live_slot = -math.inf  # the cue does not wait for the next turn
        if slot > self._live_slot:
            self._live_slot = slot
            cue = "steer_away" if commentary and commentary.cue_given else None
            head = {"schema": SCHEMA, "time": time, "provisional": True, "cue": cue}
            self._emit("live", head | self._armed | values)
        self._view.tidy(time)

    def _trim(self) -> None:
        """By the host's clock, since targets go on sending when the subject vehicle does not."""
        acquisition, judging = self.acquisition, self.judging
        self._trimmed = acquisition.now
        if SV in acquisition.positions and acquisition.now - acquisition.positions[SV].pulse.heard <= _KEPT:
            acquisition.store.keep(min(judging.needed_since, judging.latest - _KEPT), judging.latest + _KEPT)
        else:
            acquisition.store.keep(math.inf, math.inf)
            judging.revisions.forget()

    def _progress(self) -> None:
        if commentary := self.judging.commentary:
            progress, awaits = commentary.progress, commentary.scenario.awaits
            state = {"schema": SCHEMA, **self._armed, "phase": progress.phase, "awaits": awaits}
            self._emit("progress", state | {"events": progress.events, "checks": progress.checks})

    def _notice(self, notice: Notice) -> None:
        self._event(notice.kind, notice.name, notice.time, notice.text)

    def _fault(self, text: str) -> None:
        self._event("fault", "judging", self.judging.latest, text)

    def _verdict(self, verdict: dict[str, Any]) -> None:
        self._emit("verdict", verdict | {"id": f"{self._stream}/v{verdict['run']}.{verdict['revision']}"})

    def _event(self, kind: str, name: str, time: float, text: str = "", **more: Any) -> None:
        self._events += 1
        head = {"schema": SCHEMA, "id": f"{self._stream}/e{self._events}", "case": self.state["case"]}
        payload = {"kind": kind, "name": name, "time": time if math.isfinite(time) else None, "text": text}
        self._emit("event", head | {"run": self.judging.runs + 1} | payload | more)

    def _obey(self, data: bytes) -> None:
        self.judging.collect(wait=True)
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
            self._event("refused", name, self.judging.latest, str(error), **answer)

    def _carry_out(self, name: str, command: dict[str, Any]) -> dict[str, Any]:
        """The fields of the event that acknowledges it. Raises ValueError or UnknownCase."""
        if name == "mark":
            mark = self.acquisition.marks.enter(command, self.judging.latest)
            return {"time": mark.time, "text": f"{mark.channel} = {mark.shown}"}
        if name == "note":  # on the open run, or else the last one
            run = self.judging.runs + (
                self.state["phase"] in ("running", "settling") or not self.judging.runs
            )
            return {"time": self.judging.latest, "text": _words(command, "text"), "run": run}
        if name in ("void", "repeat") and self.judging.last_case is None:
            raise ValueError("there has been no run yet")
        if name == "void":
            return {"time": self.judging.latest, "text": _words(command, "reason"), "run": self.judging.runs}
        cases = {"abort": self.judging.case, "disarm": None, "repeat": self.judging.last_case}
        if name == "arm":
            cases[name] = find_case(str(command.get("case")), self._rig.file.cases)
        elif name not in cases:
            raise ValueError(f'expected a JSON object whose "command" is one of {", ".join(COMMANDS)}')
        self.judging.end_run(f"ended by the command {name}", abort=name == "abort")
        # Whoever arms a case on purpose wants the next run judged, even on the same drive.
        self.judging.arm(cases[name], same_drive=name == "abort" or command.get("by") == BY_CAMPAIGN)
        return {"time": self.judging.latest}


def _words(command: dict[str, Any], key: str) -> str:
    text = command.get(key)
    if not isinstance(text, str) or not 0 < len(text.strip()) <= LONGEST_TEXT:
        raise ValueError(f"{key} must be a text of 1 to {LONGEST_TEXT} characters")
    return text.strip()


def command_record(arrived: int, name: str, /, **fields: str | float) -> Record:
    return Record(COMMAND, arrived, json.dumps({"command": name, **fields}).encode())
