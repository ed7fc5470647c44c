"""A live run without the daemon."""

import numpy as np

from judges.catalogue import CASES
from judges.commentary import Commentary, Notice
from judges.referee import Referee
from judges.verdict import Verdict
from tests.judges.motion import cut, rig


class Live:
    """A referee and its commentary, fed as the daemon feeds them, but at most once a `step`."""

    def __init__(self, case, frames, step=0.6, setup=None, commented=True):
        case, setup = CASES[case], setup or rig()
        self.referee, self.commentary = Referee(case, setup), Commentary(case, setup)
        self.said, self.progress = [], []
        for now in [*np.arange(0, frames.time[-1], step), frames.time[-1]]:
            so_far = cut(frames, self.referee.since, now)
            if now >= self.referee.due - 1e-6 and (ended := self.referee.review(so_far)):
                self.said += [*self.commentary.wind_up(ended[0], now), *ended]
            elif commented:
                self.said += self.commentary.follow(so_far)
            self.progress.append((now, self.commentary.progress))
        self.verdicts = [item for item in self.said if isinstance(item, Verdict)]
        self.results = [verdict.result for verdict in self.verdicts]

    def notices(self, kind):
        return [item for item in self.said if isinstance(item, Notice) and item.kind == kind]
