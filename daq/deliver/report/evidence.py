"""A run's data, judged again: for the plots, and to see whether it bears out the stored verdict."""

import math
from dataclasses import dataclass
from typing import Any

from daq.api import Run
from daq.base.errors import InputError
from daq.review.compare import differences, twin
from daq.review.opened_log import LoggedRun
from daq.review.verify import standing_today
from judges.evaluate import judge, settled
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
    reading = settled(scenario, scenario.read(frames, setup, final=True))
    return Evidence(scenario, reading, verdict.checks, verdict.as_json())


def disagreement(run: Run, evidence: Evidence) -> list[str]:
    """Where the data does not give the stored verdict.

    A stretch of a log has a clock fit of its own, which can move t0 by a frame. So before a verdict is
    called into doubt, the whole log is replayed, which is exact.
    """
    stored = run.revisions[-1]
    apart = list(differences(stored, evidence.verdict, exact=False))
    if apart and isinstance(run, LoggedRun):
        excerpt = run.excerpt
        for case in (None, run.case):  # it may have been judged as another than was armed
            again = twin(stored, standing_today(excerpt.log, run.rig, case, excerpt.marks))
            if again and again["case"] == run.case:
                return apart if any(differences(stored, again, exact=False)) else []
    return apart
