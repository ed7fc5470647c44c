"""A live run without the daemon."""

import numpy as np

from judges.catalogue import CASES
from judges.commentary import Commentary, Notice
from judges.lookout import Lookout
from judges.referee import Referee
from tests.judges.motion import cut, rig


class Live:
    """A referee, its commentary and its lookouts, fed as the daemon feeds them, but at most once a `step`.

    `verdicts` are as they finally stand. `said` has each as it was given, revisions too.
    """

    def __init__(self, case, frames, step=0.6, setup=None, commented=True):
        case, setup = CASES[case], setup or rig()
        self.referee, self.commentary = Referee(case, setup), Commentary(case, setup)
        self.said, self.progress, self.given_at, runs = [], [], [], []

        def give(verdicts, now):
            self.said += verdicts
            self.given_at += [now] * len(verdicts)

        for now in [*np.arange(0, frames.time[-1], step), frames.time[-1]]:
            so_far, ended = cut(frames, self.referee.since, now), []
            if now >= self.referee.due - 1e-6:
                ended = self.referee.review(so_far)
                if runs and runs[-1].follow_beside(frames.between, now, ended, self.referee.start):
                    give([runs[-1].verdict], now)
            if ended:
                runs.append(Lookout(case, setup, ended[0]))
                self.said += self.commentary.wind_up(ended[0], now)
                give(ended, now)
            elif commented:
                self.said += self.commentary.follow(so_far)
            self.progress.append((now, self.commentary.progress))
        if runs and runs[-1].follow(frames.between, min(now, self.referee.start), final=True):
            give([runs[-1].verdict], now)
        self.verdicts = [run.verdict for run in runs]
        self.results = [verdict.result for verdict in self.verdicts]

    def notices(self, kind):
        return [item for item in self.said if isinstance(item, Notice) and item.kind == kind]
