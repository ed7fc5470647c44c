"""Read one part of the rules on some frames, outside any scenario."""

from judges.catalogue import CASES
from judges.rules.events import NEVER
from judges.rules.run import Run
from tests.judges.motion import rig


def run_on(frames, settings=None, *, final=True, end=NEVER):
    return Run(frames, rig(settings), end, final=final)


def read(part, frames, settings=None, **how):
    return part(run_on(frames, settings, **how))


class Reading:
    """A case's own parts on a run, for a test that needs one moment or one check and no whole verdict."""

    def __init__(self, case, run):
        frames, setup = run
        self.scenario = scenario = CASES[case].scenario(setup.settings)
        self.run = scenario.read(frames, setup, final=True)
        self.checks = {c.id: c for c in (*scenario.validity, *scenario.criteria, *scenario.comfort)}

    def time(self, name):
        return {"t0": self.scenario.start, "t_end": self.scenario.end, **self.scenario.events}[name](self.run)

    def found(self, id):
        return self.checks[id].assess(self.run)

    def window(self, id):
        return self.checks[id].window.bounds(self.run)
