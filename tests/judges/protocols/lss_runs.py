"""ELK and BSD in closed form, and what the LSS tests share.

The SV is 4.8 by 1.9 m with its axles 0.9 and 3.8 m behind its front, and the target 4.0 by 1.8 m.
"""

import math

import numpy as np

from judges.catalogue import CASES
from judges.evaluate import judge
from tests.judges.live import Live
from tests.judges.motion import add, along, put, record, rig, steered, travel
from tests.judges.runs import ARC_START, time_at_dtle

GAIN = 8 / 3.6  # m/s by which the target is faster


def lss(**settings):
    return rig({"ivista-lss": settings})


def assert_limit(check, inside, outside, result="invalid"):
    assert (inside.result, inside.check[check]["ok"]) == ("pass", True), inside
    assert (outside.result, outside.check[check]["ok"]) == (result, False), outside


def plateau(frames, name, value, at, width=0.6):
    """Add a value for so long, with ramps gentle enough for the protocols' filters."""
    shape = np.clip((width / 2 + 0.2 - np.abs(frames.time - at)) / 0.2, 0, 1)
    return add(frames, name, value * np.sin(np.pi / 2 * shape) ** 2)


def live(case, frames, setup=None, step=0.7):
    """The referee, and its verdicts, when it is fed as the daemon feeds it."""
    watched = Live(case, frames, step, setup, commented=False)
    return watched.referee, watched.verdicts


def assert_live_verdict(case, frames, result, setup=None, step=0.7):
    (verdict,) = live(case, frames, setup, step)[1]
    assert verdict.result == result, verdict.reason
    assert verdict.as_json() == judge(CASES[case], frames, setup or rig()).as_json()


def elk_time(dtle, rate=0.4):
    return time_at_dtle(dtle, rate, radius=800)


def impact_time(rate=0.4):
    """The target's side is 1.8 + 1.5 - 0.9 m out, so the rear axle has 1.45 m to go, a wheelbase late."""
    return elk_time(0.9 - 1.45, rate) + 2.9 / 20


def elk_run(rate=0.4, *, acts_at=0.1, deepest=-0.1, aim=0.0, sign=1, target=None, duration=None):
    """The car turns back at one DTLE, gets as far as another, and straightens up in its lane.

    The target's front would strike `aim` ahead of the rear axle.
    """
    outward, onset = 20**2 / 800, math.inf
    knots = [(ARC_START, outward), (ARC_START + rate / outward, outward)]
    if acts_at is not None:
        onset, inward = elk_time(acts_at, rate), rate**2 / (2 * (acts_at - deepest))
        back = onset + (rate + 0.2) / inward
        knots += [(knots[-1][0], 0), (onset, 0), (onset, -inward), (back, -inward), (back, 0), (back + 2, 0)]
        knots += [(back + 2, 0.2), (back + 3, 0.2)]
    out, meets = travel(0, knots), impact_time(rate)
    start = 20 * meets - 2.9 + aim - (20 + GAIN) * meets
    frames = record(
        duration or meets + 5.5,
        sv=steered(20, lambda t: sign * out(t)),
        tv1=along(travel(20 + GAIN, target or (), start), 3.3),
    )
    return put(put(frames, "sv.steering_rate", 0.0), "sv.elk", 1.0, onset)


def bsd_time(behind):
    """When the target's front is so far behind the SV's rear: 33 m at 1 s."""
    return 1 + (33 - behind) / GAIN


def bsd_run(side="left", on=8.0, off=-6.0, *, gap=1.5, kmh=(72, 80), target=(), duration=22.5):
    """The warning is on between two distances of the target's front behind the SV's rear."""
    own, other = (speed / 3.6 for speed in kmh)
    offset = (1 if side == "left" else -1) * (0.95 + gap + 0.9)
    start = 50 - 4.8 - 33 - (other - own)
    frames = record(
        duration, sv=along(travel(own, start=50)), tv1=along(travel(other, target, start), offset)
    )
    behind = 33 - (other - own) * (frames.time - 1)
    frames = put(put(frames, "sv.bsd_left", 0.0), "sv.bsd_right", 0.0)
    return put(frames, f"sv.bsd_{side}", (behind <= on) & (behind > off))
