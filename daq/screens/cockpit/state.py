"""What the display knows: the latest message of each topic and how old it is, and the day so far."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

Payload = dict[str, Any]

STALE = 1.0  # s after which live numbers are withdrawn
LOST = 3.0  # s without a status, which comes every second
HISTORY = 15.0  # s of live values, for the plots
_RUNS = 200


@dataclass
class Run:
    verdict: Payload
    came: float  # -inf for one from before the display was attached
    void: bool = False
    watched: bool = False  # a contact would still revise it

    @property
    def failed_late(self) -> bool:
        """By a contact after its end, so that the crew may have seen it pass."""
        events = self.verdict["events"]
        late = events.get("t_contact", -math.inf) > events.get("t_end", math.inf)
        return bool(late and self.verdict.get("revision") and self.verdict["result"] == "fail")


class State:
    def __init__(self) -> None:
        self.connected = self.replay = False
        self.runs: dict[int, Run] = {}  # by number
        self.notes: deque[Payload] = deque(maxlen=50)  # the events that acknowledged notes, marks and voids
        self.history: deque[Payload] = deque(maxlen=400)
        self.live_at_progress: Payload = {}
        self._latest: dict[str, tuple[float, Payload]] = {}
        self._caught_up = False

    def connect(self) -> None:
        """It may be another daemon, which counts its runs afresh. It sends its last verdicts again."""
        self.connected, self.replay, self._caught_up = True, False, False
        for kept in (self.runs, self.notes, self.history, self._latest):
            kept.clear()

    def take(self, topic: str, payload: Payload, now: float) -> None:
        self._caught_up |= topic != "verdict" and (topic in self._latest or topic not in ("status", "layout"))
        self._latest[topic] = (now, payload)
        self.replay |= payload.get("replay") is True
        if topic == "verdict":
            before = self.runs.get(payload["run"])
            came = now if self._caught_up else -math.inf
            self.runs[payload["run"]] = Run(payload, came, bool(before and before.void))
            if len(self.runs) > _RUNS:
                del self.runs[min(self.runs)]
        elif topic == "status":
            for number, run in self.runs.items():
                run.watched = number == payload.get("watching")
        elif topic == "live":
            self._remember(payload)
        elif topic == "progress":
            self.live_at_progress = self.latest("live", now)
        elif (
            topic == "event" and payload["kind"] == "command" and payload["name"] in ("note", "mark", "void")
        ):
            self.notes.append(payload)
            if payload["name"] == "void" and payload["run"] in self.runs:
                self.runs[payload["run"]].void = True

    def _remember(self, live: Payload) -> None:
        step = live["time"] - self.history[-1]["time"] if self.history else math.inf
        if step < 0:
            self.history.clear()
        if not 0 <= step < 0.09:
            self.history.append(live)
        while live["time"] - self.history[0]["time"] > HISTORY:
            self.history.popleft()

    def latest(self, topic: str, now: float, within: float = math.inf) -> Payload:
        """Empty if there is none that recent."""
        return self._latest[topic][1] if topic in self._latest and self.age(topic, now) <= within else {}

    def age(self, topic: str, now: float) -> float:
        return now - self._latest[topic][0] if topic in self._latest else math.inf

    def lost(self, now: float) -> bool:
        return not self.connected or not self.latest("status", now, LOST)

    def status(self, now: float) -> Payload:
        """This and the next two are empty unless they are current."""
        return {} if self.lost(now) else self.latest("status", now)

    def live(self, now: float) -> Payload:
        return {} if self.lost(now) else self.latest("live", now, STALE)

    def progress(self, now: float) -> Payload:
        # Late in a long run it comes only every 3 s.
        progress, status = self.latest("progress", now, 4 * STALE), self.status(now)
        return progress if self.live(now) and progress.get("case") == status.get("case") else {}

    def run_is_open(self, now: float) -> bool:
        return self.status(now).get("phase") in ("running", "settling")

    def gps_time(self, now: float) -> float | None:
        live = self.live(now)
        return live["time"] + self.age("live", now) if live else None

    @property
    def last_run(self) -> Run | None:
        return self.runs[max(self.runs)] if self.runs else None
