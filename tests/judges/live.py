"""A live run without the daemon."""

import numpy as np

from judges.catalogue import CASES
from judges.referee import Notice, Referee
from judges.verdict import Verdict
from tests.judges.motion import cut, rig


class Live:
    """A referee that is fed as the daemon feeds it, but at most once a `step`."""

    def __init__(self, case, frames, step=0.6, setup=None):
        self.referee, self.said, self.progress = Referee(CASES[case], setup or rig()), [], []
        for now in [*np.arange(0, frames.time[-1], step), frames.time[-1]]:
            if now >= self.referee.due - 1e-6:
                self.said += self.referee.review(cut(frames, self.referee.since, now))
                self.progress.append((now, self.referee.progress))
        self.verdicts = [item for item in self.said if isinstance(item, Verdict)]
        self.results = [verdict.result for verdict in self.verdicts]

    def notices(self, kind):
        return [item for item in self.said if isinstance(item, Notice) and item.kind == kind]
