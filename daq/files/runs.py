"""Find the runs in a recording of any length, as the daemon would have."""

from collections.abc import Iterator

import numpy as np

from judges.evaluate import judge
from judges.frames import Frames
from judges.referee import SV_LOST, Referee
from judges.rules.scenario import Case
from judges.setup import Setup
from judges.verdict import Verdict

_STRIDE = 2.0  # s between readings of the rules; nobody waits for them, so it is longer than live


def judge_runs(case: Case, frames: Frames, setup: Setup) -> list[Verdict]:
    """Where no run starts, there is one verdict that says why."""
    verdicts = list(_refereed(case, frames, setup))
    return verdicts or [judge(case, frames, setup)]


def _refereed(case: Case, frames: Frames, setup: Setup) -> Iterator[Verdict]:
    stretches = np.split(frames.time, np.flatnonzero(np.diff(frames.time) > SV_LOST) + 1)
    for time in filter(len, stretches):
        start, end = float(time[0]), float(time[-1])
        referee = Referee(case, setup, since=start)
        for horizon in np.arange(start + _STRIDE, end, _STRIDE).tolist():
            yield from referee.review(frames.between(referee.since, horizon))
        why = "the data ends" if time is stretches[-1] else "the subject vehicle's position stops"
        yield from referee.close(frames.between(referee.since, end), why)
