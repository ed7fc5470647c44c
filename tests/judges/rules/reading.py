"""Read one part of the rules on some frames, outside any scenario."""

from judges.rules.events import NEVER
from judges.rules.run import Run
from tests.judges.motion import rig


def run_on(frames, settings=None, *, final=True, end=NEVER):
    return Run(frames, rig(settings), end, final=final)


def read(part, frames, settings=None, **how):
    return part(run_on(frames, settings, **how))
