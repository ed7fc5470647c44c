"""What the wall knows of one car. Every part of it is bounded, whatever was sent."""

import math
import re
from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

from daq.base.gpstime import GPS_EPOCH, LEAP_SECONDS, UNDATED
from daq.base.text import printable
from daq.outputs.payloads import VEHICLE, Campaign, Event, Layout, Live, Status, Verdict

STALE = 3.5  # s without a status, which comes each second
OLD_FRAME = 1.5  # s
RUNS, NOTES = 8, 4  # kept of each
_IDS = 2000
_MOST = 8  # vehicles, signs, sources, alarms and remarks
_CHANNELS = ("x", "y", "yaw", "speed", "ttc", "clearance", "dtle")
_VALUES = TypeAdapter(dict[str, float | None], config=ConfigDict(strict=True, allow_inf_nan=False))

View = dict[str, Any]
T = TypeVar("T")


def clip(text: str, longest: int = 500) -> str:
    text = text if len(text) <= longest else text[:longest] + "…"
    return text if text.isprintable() else printable(text.replace("\n", " "))


def _few(items: Iterable[T]) -> list[T]:
    return list(islice(items, _MOST))


def _lines(texts: list[str]) -> list[str]:
    return [clip(text) for text in _few(texts)] + [f"and {len(texts) - _MOST} more"] * (len(texts) > _MOST)


class Car:
    def __init__(self) -> None:
        self.heard = -math.inf  # anything that was not retained
        self.changed = 0  # the wall's revision when `history` last changed
        self._status: View = {}
        self._online: bool | None = None
        self._replay = False
        self._status_at = self._live_at = -math.inf
        self._live: View = {}
        self._layout: View | None = None
        self._runs: deque[View] = deque(maxlen=RUNS)  # the newest first
        self._notes: deque[View] = deque(maxlen=NOTES)
        self._ids: deque[tuple[str, bool]] = deque(maxlen=_IDS)

    def state(self, now: float) -> str:
        if self._online is False:
            return "offline"
        return "online" if now - self._status_at <= STALE else "stale"

    def present(self, now: float) -> View:
        state = self.state(now)
        live = self._live if state == "online" and now - self._live_at <= OLD_FRAME else None
        return {
            "state": state,
            "silent": round(now - self.heard) if math.isfinite(self.heard) else None,
            "replay": self._replay or bool(live and live["replay"]),
            "status": self._status or None,
            "live": live,
        }

    def history(self) -> View:
        return {"layout": self._layout, "runs": list(self._runs), "notes": list(self._notes)}

    def doubt(self) -> None:
        """Nothing that was heard counts as current any more."""
        self._status_at = self._live_at = -math.inf

    def take_status(self, status: Status, now: float) -> None:
        self._online, self._status_at = status.online, now
        if not status.online:  # what was last known stays
            return
        self._replay = status.replay
        self._status = {
            "case": status.case and clip(status.case, 100),
            "phase": "aborted" if status.after_abort else status.phase,
            "watching": status.watching,
            "sources": [
                {"name": clip(name, 30), "rate": source.rate, "fix": clip(source.fix or "", 20)}
                for name, source in _few(status.sources.items())
            ],
            "free": status.disk and status.disk.free,
            "waiting": status.broker.waiting if status.broker else 0,
            "campaign": status.campaign and _campaign(status.campaign),
            "alarms": _lines(status.alarms),
        }

    def take_live(self, live: Live, now: float) -> None:
        """Raises ValueError."""
        targets = _few(item for item in (live.model_extra or {}).items() if re.fullmatch(VEHICLE, item[0]))
        sent = {"sv": live.sv} | {name: _VALUES.validate_python(values) for name, values in targets}
        vehicles = {name: {key: values.get(key) for key in _CHANNELS} for name, values in sent.items()}
        self._live, self._live_at = {"vehicles": vehicles, "cue": live.cue, "replay": live.replay}, now

    def take_layout(self, layout: Layout) -> None:
        self._layout = {
            "track": layout.track and layout.track.model_dump(),
            "vehicles": {clip(name, 8): shape.model_dump() for name, shape in _few(layout.vehicles.items())},
            "signs": [[clip(name, 8), *place] for name, place in _few(layout.signs.items())],
        }

    def take_verdict(self, verdict: Verdict) -> None:
        if self._repeats(verdict):
            return
        times, key = verdict.events.values(), _run_key(verdict)
        run = {
            "key": key,
            "run": verdict.run,
            "revision": verdict.revision,
            "case": clip(verdict.case, 100),
            "result": verdict.result,
            "reason": clip(verdict.reason),
            "score": verdict.score,
            "time": max(times) + GPS_EPOCH - LEAP_SECONDS if times and UNDATED < max(times) < 1e10 else None,
            "marginal": bool(verdict.marginal),
            "conforming": verdict.conforming,
            "custom": verdict.custom,
            "replay": verdict.replay,
            "remarks": _lines(verdict.notes),
        }
        known = next((known for known in self._runs if known["key"] == key), None)
        if known is None:
            self._runs.appendleft(run | {"void": None, "was": None})
        elif verdict.revision > known["revision"]:
            known.update(run, was=known["result"])

    def take_event(self, event: Event) -> bool:
        """Whether it is one that the wall shows."""
        if event.kind != "command" or event.name not in ("note", "void") or self._repeats(event):
            return False
        text = clip(event.text)
        if event.name == "void":
            if run := next((run for run in self._runs if run["key"] == _run_key(event)), None):
                run["void"] = text
                return True
            text = f"VOID: {text}"  # of a run from before the wall was started
        self._notes.appendleft({"run": event.run, "text": text, "replay": event.replay})
        return True

    def _repeats(self, message: Event | Verdict) -> bool:
        id = message.id, message.replay  # a replay has the ids of the day itself
        if id in self._ids:
            return True
        self._ids.append(id)
        return False


def _run_key(message: Event | Verdict) -> tuple[str, int, bool]:
    return message.id.rpartition("/")[0], message.run, message.replay


def _campaign(campaign: Campaign) -> View:
    return campaign.model_dump(include={"progress", "score", "maximum", "rehearsal"}) | {
        "name": clip(campaign.name, 100),
        "next": campaign.next and clip(campaign.next, 100),
    }
