"""The state machine of a live run: waiting, running, settling, and a verdict."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from judges.cue import CueWatch
from judges.evaluate import assess, event_times, judge
from judges.frames import INSTANT, Frames
from judges.rules.checks import DIGITS
from judges.rules.run import Run
from judges.rules.scenario import Case
from judges.setup import Setup
from judges.verdict import Outcome, Verdict

REVIEW_PERIOD = 0.2  # s of data between two readings of the rules
LOOKBACK = 5.0  # s kept before the first event: the steady time, and margin for the filters
LONGEST_RUN = 180.0  # s
LONGEST_OUTAGE = 60.0  # s
_MOVED = 0.05  # s; an event that shifts by less is not announced again

Phase = Literal["waiting", "running", "settling"]


@dataclass(frozen=True)
class Progress:
    """The provisional state of the run."""

    phase: Phase = "waiting"
    events: dict[str, float] = field(default_factory=dict)
    checks: list[dict[str, Any]] = field(default_factory=list)  # as in a verdict, plus each one's state `now`


@dataclass(frozen=True)
class Notice:
    """Something to announce: an event, one that no longer stands, a check that broke, or the cue."""

    kind: Literal["event", "withdrawn", "broken", "cue"]
    name: str
    time: float
    text: str = ""


class Referee:
    """Judges one case again and again. The caller passes it all frames from `since` on, when `due`."""

    def __init__(self, case: Case, setup: Setup, since: float = -np.inf) -> None:
        self.case, self._setup = case, case.adjusted(setup)
        self.scenario = case.scenario(setup.settings)
        self._restart(since)

    def _restart(self, since: float) -> None:
        self.since, self.due = since, -np.inf
        self.progress = Progress()
        self._announced: dict[str, float] = {}
        self._broken: set[str] = set()
        self._cue = self.scenario.cue and CueWatch(self.scenario.cue.ttc, self._setup.settings.braked_decel)

    @property
    def cue_target(self) -> str | None:
        """The target whose live TTC `advise` wants now."""
        cue = self.scenario.cue
        return cue.target if cue and self.progress.phase == "running" else None

    @property
    def cue_given(self) -> bool:
        return bool(self._cue and self._cue.given)

    def advise(self, time: float, speed: float | None, ttc: float | None) -> list[Notice]:
        """From live values alone, since the driver cannot wait for filters."""
        if self._cue and self._cue.due(time, speed, ttc):
            return [Notice("cue", "steer_away", time, f"STEER AWAY: TTC {ttc:.1f} s and no braking")]
        return []

    def review(self, frames: Frames) -> list[Notice | Verdict]:
        if not len(frames):
            return []
        run = Run(frames, self._setup, self.scenario.end, final=False)
        events = event_times(self.scenario, run)
        if run.end is not None and run.now >= run.end + self.scenario.settle - INSTANT:
            return self._conclude(frames, run.end, "the data ends")
        first = min(events.values(), default=run.now)
        if run.now - first > LONGEST_RUN:
            return self._conclude(frames, run.now, f"no end within {LONGEST_RUN:g} s")

        outcomes = assess(self.scenario, run)
        phase: Phase = "settling" if run.end is not None else "running" if "t0" in events else "waiting"
        self.progress = Progress(phase, events, [_gauge(run, outcome) for outcome in outcomes])
        self.since = max(self.since, min(first, self._last_seen(run)) - LOOKBACK)
        self.due = run.now + REVIEW_PERIOD
        if run.end is not None:
            self.due = min(self.due, run.end + self.scenario.settle)
        return [*self._announce(events, run.now), *self._breaks(outcomes, events.get("t0"), run.now)]

    def close(self, frames: Frames, why: str) -> list[Notice | Verdict]:
        """No more frames will come for the open run, if there is one."""
        said = self.review(frames)
        last = (
            float(frames.time[-1]) if len(frames) else max(self.progress.events.values(), default=self.since)
        )
        if self.progress.phase == "waiting":
            self._restart(last)
            return said
        return said + self._conclude(frames, last, why)

    def _last_seen(self, run: Run) -> float:
        """A run may start while a target is out of radio range, which shows only when it is back."""
        seen = [run.time[~np.isnan(run.frames.get(f"{actor.name}.x"))] for actor in self.scenario.actors]
        last = min(float(times[-1]) if len(times) else run.now for times in seen)
        return last if run.now - last <= LONGEST_OUTAGE else run.now

    def _conclude(self, frames: Frames, end: float, why: str) -> list[Notice | Verdict]:
        verdict = judge(self.case, frames, self._setup, why)
        notices = self._announce(verdict.events, end)
        self._restart(end + 2 * INSTANT)
        return [*notices, verdict]

    def _announce(self, events: dict[str, float], now: float) -> list[Notice]:
        notices = [
            Notice("withdrawn", name, round(now, DIGITS)) for name in self._announced if name not in events
        ]
        self._announced = {name: time for name, time in self._announced.items() if name in events}
        for name, time in events.items():
            if abs(time - self._announced.get(name, np.inf)) > _MOVED:
                self._announced[name] = time
                notices.append(Notice("event", name, time))
        return notices

    def _breaks(self, outcomes: tuple[Outcome, ...], t0: float | None, now: float) -> list[Notice]:
        broken = {
            o.check.id: o for o in outcomes if o.finding.ok is False and self.progress.phase != "waiting"
        }
        fresh = [outcome for id, outcome in broken.items() if id not in self._broken]
        self._broken = set(broken)
        return [
            Notice("broken", o.check.id, round(o.finding.time or now, DIGITS), o.explain(t0)) for o in fresh
        ]


def _gauge(run: Run, outcome: Outcome) -> dict[str, Any]:
    """The check so far, and where its signal is now."""
    gauge = outcome.as_json() | {"now": None}
    if tolerance := outcome.check.tolerance:
        known = np.flatnonzero(~np.isnan(run.once(tolerance.margins)))
        if len(known) and run.now - run.time[known[-1]] < 2:
            now = tolerance.finding(run, int(known[-1]))
            gauge["now"] = {"value": now.value, "limit": list(now.limit), "ok": now.ok}
    return gauge
