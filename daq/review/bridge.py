"""Take a replay across damage: no run that touches it passes, and those after it keep case and number."""

import math
from collections.abc import Iterator
from typing import Any

from daq.base.errors import InputError
from daq.base.records import process_guarded
from daq.log.chunks import Damage
from daq.log.index import Place, Said
from daq.log.reader import Input, Log
from daq.pipeline.pipeline import Pipeline
from daq.pipeline.revisions import JudgedRun
from judges.referee import LOOKBACK, SV_LOST
from judges.verdict import Verdict

DAMAGED = "the log is damaged within this run"
NO_EVIDENCE = f"Evidence is missing: {DAMAGED}."
ARMING = ("arm", "disarm", "repeat", "abort")

Message = tuple[str, dict[str, Any]]


def without_evidence(verdict: dict[str, Any]) -> dict[str, Any]:
    if verdict["result"] in ("pass", "fail"):
        verdict = verdict | {"result": "incomplete", "reason": DAMAGED, "score": None, "marginal": []}
    return verdict | {"notes": list(dict.fromkeys([NO_EVIDENCE, *verdict["notes"]]))}


def needs_data_before(verdict: dict[str, Any], time: float) -> bool:
    return bool(min(verdict["events"].values(), default=-math.inf) - LOOKBACK < time)


class Bridge:
    def __init__(self, log: Log, pipeline: Pipeline, heard: list[Message], *, follows_the_log: bool) -> None:
        """`heard` is where the pipeline's messages gather. A replay as another case follows no commands."""
        self._log, self._pipeline, self._heard, self._follows = log, pipeline, heard, follows_the_log
        self._judging = pipeline.judging
        self._last_sample: float | None = None  # before the damage, until there is one after it
        self._resumed = -math.inf
        self._next: Said | None = None  # the first verdict stored after the damage
        self._skipping = False  # what is left of that verdict's run
        self._spoilt: set[int] = set()
        self._watched: JudgedRun | None = None  # when the damage began

    def enter(self, damage: Damage) -> None:
        before = self._judging.runs
        self._judging.collect(wait=True)
        self._watched = self._watched or self._judging.revisions.watched
        self._cut()
        if not self._skipping:
            self._spoilt.update(range(before + 1, self._judging.runs + 1))
        self._last_sample, self._resumed = self._judging.latest, math.inf
        if self._follows and not self._skipping:
            self._catch_up((damage.end, 0))

    def feed(self, item: Input) -> None:
        if self._skipping and self._next and item.place > self._next.place:
            self.finish()
        process_guarded(self._pipeline.feed, item.record, self._log.report, stop_for=(InputError,))
        if self._last_sample is not None and self._judging.latest != self._last_sample:
            self._doubt_the_watch(self._judging.latest - self._last_sample)
            self._last_sample, self._resumed = None, self._judging.latest
            self._skipping = bool(self._next and needs_data_before(self._next.payload, self._resumed))

    def _doubt_the_watch(self, seconds_lost: float) -> None:
        """The damage has cut a watch short, so the run keeps no pass that a contact may have revised."""
        run, self._watched = self._watched, None
        if run is None or run.lookout.verdict.result != "pass":
            return
        revised = any(
            v["run"] == run.number and v.get("revision", 0) > run.revision for v in self._log.verdicts
        )
        if revised or seconds_lost > SV_LOST:
            self._spoilt.add(run.number)
            verdict = run.revised()
            self._heard.append(
                ("verdict", verdict | {"id": f"{self._log.stream}/v{run.number}.{run.revision}"})
            )

    def finish(self) -> None:
        """The run that is skipped has ended."""
        if not (self._skipping and self._next):
            return
        stored = self._next.payload
        self._cut()
        self._judging.runs, self._skipping, self._next = stored["run"], False, None
        if stored["run"] not in self._spoilt:
            self._spoilt.add(stored["run"])
            bare = Verdict(stored["case"], "incomplete", DAMAGED, events=stored["events"]).as_json()
            kept = ("run", "revision", "id", "conforming", "custom", "settings")
            self._heard.append(("verdict", bare | {key: stored[key] for key in kept if key in stored}))

    def vetted(self) -> Iterator[Message]:
        """Empties `heard`."""
        messages, self._heard[:] = list(self._heard), []
        for topic, payload in messages:
            if topic != "verdict":
                yield topic, payload
            elif not self._skipping or (payload.get("revision") and payload["run"] in self._spoilt):
                # Only the first run after the damage is measured against it, since GPS time may start over.
                if payload["run"] in self._spoilt:
                    payload = without_evidence(payload)
                elif self._resumed > -math.inf and needs_data_before(payload, self._resumed):
                    self._spoilt.add(payload["run"])
                    payload = without_evidence(payload)
                else:
                    self._resumed, self._next = -math.inf, None
                yield topic, payload

    def _cut(self) -> None:
        count = len(self._heard)
        self._pipeline.close(DAMAGED)
        if self._skipping:
            del self._heard[count:]
        self._judging.revisions.forget()
        self._judging.arm(self._judging.case)

    def _catch_up(self, place: Place) -> None:
        """Commands and whole runs may be lost, but what was published later shows where they led."""
        judging, self._next = self._judging, None
        for said in self._log.index.said:
            payload = said.payload
            is_first = said.topic == "verdict" and not payload.get("revision")
            if said.place < place or not (
                is_first or (payload.get("kind") == "command" and payload["name"] in ARMING)
            ):
                continue
            if lost := range(judging.runs + 1, payload["run"]):
                self._log.report(f"the damage has taken run {', '.join(map(str, lost))}")
            judging.runs = payload["run"] - 1
            case = self._pipeline.acquisition.rig.file.cases.get(payload.get("case") or "")
            if is_first or payload["name"] == "abort":
                judging.arm(case)
            elif payload["name"] == "repeat":
                judging.last_case = case
            self._next = said if is_first else None
            return
