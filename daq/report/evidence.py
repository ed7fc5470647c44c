"""A run's data, judged again: for the plots, and to see whether it bears out the stored verdict."""

import math
from dataclasses import dataclass
from typing import Any

from daq.api import LoggedRun, Run
from daq.errors import InputError
from judges.evaluate import judge
from judges.frames import INSTANT
from judges.referee import LOOKBACK
from judges.rules.run import Run as Reading
from judges.rules.scenario import Scenario
from judges.verdict import Outcome


@dataclass(frozen=True)
class Evidence:
    scenario: Scenario
    reading: Reading
    outcomes: tuple[Outcome, ...]
    verdict: dict[str, Any]  # as it comes out now


def evidence_of(run: Run) -> Evidence:
    """On the stretch that the referee saw. Raises InputError if there is none."""
    case, stored = run.rig.file.cases.get(run.case), run.revisions[-1]
    if case is None:
        raise InputError(f"neither this version nor the rig has the case {run.case}")
    setup = case.adjusted(run.rig.setup)
    scenario = case.scenario(setup.settings)
    if not isinstance(run, LoggedRun) and "run" not in stored:
        frames = run.frames(math.inf)  # a trace is judged whole
    elif stored["events"]:
        frames = run.frames(LOOKBACK + scenario.lookback, scenario.settle * ("t_end" in stored["events"]))
    else:
        raise InputError("the verdict does not tell when the run took place")
    if isinstance(run, LoggedRun):
        frames = frames.between(run.excerpt.entry.armed, math.inf)
    if len(frames) < 2:
        raise InputError(f"{run.path}: there is no position of the subject vehicle in this run")
    verdict = judge(case, frames, run.rig.setup)
    reading = Reading(frames, setup, scenario.end, final=True)
    if reading.end is not None and reading.now > (settled := reading.end + scenario.settle) + INSTANT:
        reading = Reading(frames.between(-math.inf, settled), setup, scenario.end, final=True)
    return Evidence(scenario, reading, verdict.checks, verdict.as_json())
