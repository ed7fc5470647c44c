"""What a case asks for, read from its declaration before any run."""

from typing import Any

import numpy as np

from judges.evaluate import assess
from judges.frames import Frames
from judges.rules.events import END, Event
from judges.rules.run import Run
from judges.rules.scenario import Case, Scenario
from judges.setup import Setup
from judges.verdict import Outcome, describe_limit

_OF_POSITION = frozenset({"x", "y", "yaw", "speed", "lateral_speed", "accel", "lateral_accel", "yaw_rate"})


def empty_run(scenario: Scenario, setup: Setup) -> Run:
    """On this, each check gives just its limit."""
    return scenario.read(Frames(np.array([0.0, 0.01]), {}), setup, final=True)


def explain(case: Case, setup: Setup) -> dict[str, Any]:
    setup = case.adjusted(setup)
    scenario = case.scenario(setup.settings)
    names = {event: name for name, event in scenario.events.items()}
    names |= {scenario.start: "t0", scenario.end: "t_end", END: "t_end"}
    return {
        "set_up": case.set_up,
        "row": {name: value for name, value in case.row.items() if isinstance(value, int | float | str)},
        "vehicles": [actor.name for actor in scenario.actors],
        "signals": sorted(name for name in scenario.needs if name.partition(".")[2] not in _OF_POSITION),
        "optional_signals": sorted(scenario.optional),
        "starts": scenario.awaits,
        "steer_away_ttc": scenario.cue.ttc if scenario.cue else None,
        "checks": [_check(outcome, names) for outcome in assess(scenario, empty_run(scenario, setup))],
        "notes": list(scenario.notes),
        "settings": setup.settings.of(case.protocol),
    }


def _check(outcome: Outcome, names: dict[Event, str]) -> dict[str, str]:
    check, found, during = outcome.check, outcome.finding, ""
    if check.window:
        start, end = names.get(check.window.start), names.get(check.window.end)
        at_once = check.window.start is check.window.end
        during = (
            (f"at {start}" if start else "")
            if at_once
            else f"{f'from {start} ' if start else ''}{f'until {end}' if end else ''}"
        )
    limit = check.wording or f"{describe_limit(*found.limit)} {found.unit}".strip()
    return {
        "id": check.id,
        "kind": outcome.kind,
        "clause": check.clause,
        "limit": limit,
        "during": during.strip(),
    }
