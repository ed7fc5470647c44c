"""Short names for the CA cases that stand for their scenarios, and a verdict under other settings."""

from dataclasses import replace

from judges.settings import Settings
from tests.judges.motion import Judged
from tests.judges.protocols.ca_runs import curve, cut_out, drift

SLOW, BRAKING, CAR, TRIKE = "slow/90", "braking/3", "cut-out-stationary/40", "cut-out-slow/60"
CURVE, CURVE_CAR = "curve/110", "curve-stationary/60"
FREE, OCCUPIED, SIGNS = "lane-change/free", "lane-change/occupied", "speed-signs/90"


def judged(case, run, **settings):
    frames, setup = run
    own = {k: v for k, v in settings.items() if k not in Settings.model_fields}
    common = {k: v for k, v in settings.items() if k in Settings.model_fields}
    setup = replace(setup, settings=Settings.model_validate(common | {"ivista-ca": own}))
    return Judged(f"ivista-ca/{case}", frames, setup)


def altered(run, change, *args):
    return change(run[0], *args), run[1]


def trike(**how):
    return cut_out(60, 10, gap=8, **how)


def wide(**how):
    return curve(110, 500, **how)


def warned_out(delay):
    """A tyre crosses the line at 11 s, when the drift is half done."""
    return wide(offset=drift(2.1, 11), warns=11 + delay)
