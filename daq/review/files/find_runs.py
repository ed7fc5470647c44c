"""Find the runs in a recording of any length, as the daemon would have."""

import numpy as np

from judges.evaluate import judge
from judges.frames import Array, Frames
from judges.lookout import Lookout
from judges.referee import SV_LOST, Referee
from judges.rules.scenario import Case
from judges.setup import Setup
from judges.verdict import Verdict

_STRIDE = 2.0  # s between readings of the rules; nobody waits for them, so it is longer than live


def judge_runs(case: Case, frames: Frames, setup: Setup) -> list[Verdict]:
    """Each run's verdict as it finally stands. Where no run starts, there is one verdict that says why."""
    stretches = np.split(frames.time, np.flatnonzero(np.diff(frames.time) > SV_LOST) + 1)
    referee, verdicts = Referee(case, setup), []
    for time in filter(len, stretches):
        referee = Referee(case, setup, float(time[0]), referee.rest)
        why = "the data ends" if time is stretches[-1] else "the subject vehicle's position stops"
        verdicts += _refereed(referee, frames, setup, time, why)
    return verdicts or [judge(case, frames, setup)]


def _refereed(referee: Referee, frames: Frames, setup: Setup, time: Array, why: str) -> list[Verdict]:
    """The runs in one unbroken stretch of the subject vehicle's samples."""
    start, end = float(time[0]), float(time[-1])
    runs: list[Lookout] = []
    for horizon in [*np.arange(start + _STRIDE, end, _STRIDE).tolist(), end]:
        so_far = frames.between(referee.since, horizon)
        verdicts = referee.close(so_far, why) if horizon == end else referee.review(so_far)
        if runs:
            runs[-1].follow_beside(frames.between, horizon, verdicts, referee.start)
        runs += [Lookout(referee.case, setup, verdict) for verdict in verdicts]
    if runs:
        runs[-1].follow(frames.between, end, final=True)
    return [run.verdict for run in runs]
