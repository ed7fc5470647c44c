"""What is said while a run is going on. It is provisional, and no verdict depends on it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from judges.cue import CueWatch
from judges.evaluate import assess, event_times
from judges.frames import Frames
from judges.rules.checks import DIGITS
from judges.rules.run import Run
from judges.rules.scenario import Case
from judges.setup import Setup
from judges.verdict import Outcome, Verdict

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


def phase_of(events: dict[str, float]) -> Phase:
    return "settling" if "t_end" in events else "running" if "t0" in events else "waiting"


class Commentary:
    def __init__(self, case: Case, setup: Setup) -> None:
        self._setup, self.scenario = case.adjusted(setup), case.scenario(setup.settings)
        self.restart()

    def restart(self) -> None:
        self.progress = Progress()
        self._announced: dict[str, float] = {}
        self._broken: set[str] = set()
        self._cue = self.scenario.cue and CueWatch(self.scenario.cue.ttc, self._setup.settings.braked_decel)

    @property
    def cue_target(self) -> str | None:
        """The target whose live TTC `advise` wants now."""
        cue = self.scenario.cue
        # The end of a run that is settling may yet be withdrawn.
        return cue.target if cue and self.progress.phase != "waiting" else None

    @property
    def cue_given(self) -> bool:
        return bool(self._cue and self._cue.given)

    def advise(
        self, time: float, speed: float | None, ttc: float | None, clearance: float | None = None
    ) -> list[Notice]:
        """From live values alone, since the driver cannot wait for filters."""
        closing = clearance / ttc if clearance is not None and ttc else None
        if self._cue and self._cue.due(time, speed, ttc, closing):
            return [Notice("cue", "steer_away", time, f"STEER AWAY: TTC {ttc:.1f} s and no braking")]
        return []

    def follow(self, frames: Frames) -> list[Notice]:
        """Read every check as far as the run has come."""
        if not len(frames):
            return []
        run = self.scenario.read(frames, self._setup, final=False)
        events, outcomes = event_times(self.scenario, run), assess(self.scenario, run)
        self.progress = Progress(phase_of(events), events, [_gauge(run, outcome) for outcome in outcomes])
        return [*self._announce(events, run.now), *self._breaks(outcomes, events.get("t0"), run.now)]

    def wind_up(self, verdict: Verdict, now: float) -> list[Notice]:
        """The events that the verdict has and that were not announced so."""
        notices = self._announce(verdict.events, now)
        self.restart()
        return notices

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
