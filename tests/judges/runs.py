"""The protocols' manoeuvres in closed form, with the times at which things happen in them."""

import math

from tests.judges.motion import TARGET, along, parked, put, record, steered, stop_at, travel

ARC_START = 5.0  # s
T_STEER = 5.15  # 0.05 m/s at 20² / 1200 m/s² takes 0.15 s


def time_at_dtle(dtle, rate, speed=20.0, radius=1200):
    """On the straight after the arc, which lags a sharp corner by half of the arc's duration."""
    return ARC_START + rate * radius / speed**2 / 2 + (0.9 - dtle) / rate


def departure(rate, side="left", *, speed=20.0, radius=1200, offset=0.0, back_at=None, deepest=None, **how):
    """With `back_at`, the car turns back at that DTLE, gets as far as `deepest`, and comes back in."""
    sign, outward = (1 if side == "left" else -1), speed**2 / radius
    knots = [(ARC_START, outward), (ARC_START + rate / outward, outward)]
    duration = time_at_dtle(-0.3, rate, speed, radius) + 4
    if back_at is not None:
        turn, inward = time_at_dtle(back_at, rate, speed, radius), rate**2 / (2 * (back_at - deepest))
        done = turn + (rate + 0.1) / inward
        knots += [(knots[-1][0], 0), (turn, 0), (turn, -inward), (done, -inward)]
        duration = done + 3.5
    out = travel(0, knots)
    frames = record(duration, sv=steered(speed, lambda t: offset + sign * out(t)), **how)
    return put(frames, "sv.steering_rate", 0.0)


def ldw_run(rate=0.5, side="left", warns_at=0.1, **how):
    """The warning comes at a DTLE, or never."""
    plan = {key: how[key] for key in ("speed", "radius") if key in how}
    onset = math.inf if warns_at is None else time_at_dtle(warns_at, rate, **plan)
    return put(departure(rate, side, **how), "sv.ldw", 1.0, onset)


def ldp_run(rate=0.4, side="left", acts_at=0.1, deepest=-0.1, **how):
    plan = {key: how[key] for key in ("speed", "radius") if key in how}
    frames = departure(rate, side, back_at=acts_at, deepest=deepest, **how)
    return put(frames, "sv.ldp", 1.0, math.inf if acts_at is None else time_at_dtle(acts_at, rate, **plan))


def approach(kmh=60, *, decel=2.5, rise=2.0, release=2.0, short_by=5.0, offset=0.0, target_offset=0.0, **how):
    """The clearance is 200 m at 2 s, and the car stops `short_by` from the target's rear."""
    speed = kmh / 3.6
    rear = 200 + 2 * speed
    station, _, stopped = stop_at(rear - short_by, speed, decel, rise, release)
    target = parked(rear + TARGET.length, target_offset)
    return record(stopped + 2, sv=along(station, offset), tv1=target, **how)


def approach_with(accel, kmh=60, duration=20, offset=0.0):
    """The same start, with any knots of acceleration."""
    speed = kmh / 3.6
    target = parked(200 + 2 * speed + TARGET.length)
    return record(duration, sv=along(travel(speed, accel), offset), tv1=target)
