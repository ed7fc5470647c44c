"""FSRA runs from closed-form motion. Each gives its frames and its rig. Speeds are in km/h."""

import math
from functools import cache, partial

import numpy as np

from judges.setup import Point, Vehicle
from tests.judges.motion import CAR, TARGET, Judged, along, bend, braking, record, rig, travel

TRUCK = Vehicle(length=12, width=2.5, reference=Point(x=-3, y=0))


def speeding_up(at, gains, accel, rise=1.0):
    return [(time, -value) for time, value in braking(at, gains, accel, rise, rise)]


def sideways(at, by, speed, start=0.0):
    """An offset that changes by so much. Its rate takes 0.5 s to come and to go."""
    rate = math.copysign(speed, by)
    stop = at + abs(by) / speed
    accel = [
        (at, 0),
        (at + 0.25, 4 * rate),
        (at + 0.5, 0),
        (stop, 0),
        (stop + 0.25, -4 * rate),
        (stop + 0.5, 0),
    ]
    return travel(0, accel, start)


def changing(station, offset):
    """Pointing where its front goes."""

    def pose(t):
        return station(t), offset(t), np.arctan2(offset(t + 0.01) - offset(t), station(t + 0.01) - station(t))

    return pose


def approach(
    speed,
    target=0,
    *,
    decel=2.5,
    rise=2,
    gap=8,
    error=0,
    y=0,
    sv_y=0,
    radius=math.inf,
    after=0,
    tail=4,
    then=(),
):
    """The clearance is 200 m at 0.5 s. The SV brakes to `error` above the target's speed, `gap` m behind."""
    closing = (speed - target) / 3.6
    loses = closing - error / 3.6
    knots = braking(0, loses, decel, rise, rise)
    at = 0.5 + (200 - gap - float(travel(closing, knots)(knots[-1][0]))) / closing
    sv = along(travel(speed / 3.6, [*braking(at, loses, decel, rise, rise), *then]), sv_y, radius, after)
    tv1 = along(travel(target / 3.6, start=204 + closing / 2), y, radius, after)
    setup = rig() if math.isinf(radius) else rig(track=bend(radius, after))
    return record(at + knots[-1][0] + tail, sv=sv, tv1=tv1), setup


def evades(ttc):
    """At 50 km/h with no braking; the SV is 1 m off centre at this TTC to a standing target."""
    speed = 50 / 3.6
    offset = sideways(0.5 + 200 / speed - ttc - 0.75, 3.75, 2)
    return record(17, sv=along(travel(speed), offset), tv1=along(travel(start=204 + speed / 2))), rig()


def lead_brakes(decel=3, *, speed=70, faster=0, gap=45, own=3.2, rise=1.6, loses=None, at=4, y=0):
    """The SV answers 0.4 s later. With `loses`, in km/h, neither stops."""
    lead, sv = speed / 3.6, (speed + faster) / 3.6
    own_knots = braking(at + 0.4, loses / 3.6 if loses else sv, own, rise, 0.6)
    tv1 = travel(lead, braking(at, loses / 3.6 if loses else lead, decel, 0.5, 0.2), gap + 4)
    return record(own_knots[-1][0] + 5, sv=along(travel(sv, own_knots)), tv1=along(tv1, y)), rig()


def stop_and_go(*, wait=2, accel=2, decel=2, delay=1, back_to=20, own=20, gap=12, speed=20, tail=9):
    """The target brakes at 4 s. The SV's speed falls through 0.5 km/h at 8.0 s, and is zero at 8.28 s."""
    v, goes = speed / 3.6, 8 + wait
    lead = [*braking(4, v, decel, 0.4, 0.2), *speeding_up(goes, back_to / 3.6, accel, 0.4)]
    knots = [*braking(8.28 - 0.55 - v / 2, v, 2, 0.55, 0.55), *speeding_up(goes + delay, own / 3.6, 2, 0.5)]
    return record(goes + tail, sv=along(travel(v, knots)), tv1=along(travel(v, lead, gap + 4))), rig()


def cut_in(
    speed,
    *,
    target=None,
    time_gap=1.5,
    rate=0.7,
    side=1,
    lane=3.75,
    by=None,
    decel=2.3,
    delay=0.2,
    duration=None,
):
    """The target starts to move at 3 s."""
    v, lead = speed / 3.6, (target or speed - 20) / 3.6
    tv1 = changing(
        travel(lead, start=4 + time_gap * v + 3 * (v - lead)),
        sideways(3, -side * (by or lane), rate, side * lane),
    )
    sv = travel(v, braking(3 + delay, v - lead, decel, 1, 1) if decel else ())
    return record(duration or 9 + 2.5 / rate, sv=along(sv), tv1=tv1), rig()


def cut_out(
    side=1, *, at=11, rate=0.7, accel=1.2, rise=1, delay=0, to=100, target=80, faster=0, gap=40, y=0, tail=9
):
    """The target, 1.8 m wide, has left once it has moved 2.775 m. The SV speeds up `delay` s after that."""
    v, out = (target + faster) / 3.6, at + 0.25 + 2.775 / rate
    tv1 = changing(travel(target / 3.6, start=gap + 4), sideways(at, side * 3.75, rate, y))
    sv = travel(v, speeding_up(out + delay, to / 3.6 - v, accel, rise))
    return record(out + tail, sv=along(sv), tv1=tv1), rig()


def passing(*, speed=80, target=40, side_gap=0.9, side=1, loses=0, sv_y=0):
    vehicles = {"sv": CAR, "tv1": TRUCK}
    sv = travel(speed / 3.6, braking(14, loses / 3.6, loses / 14, 1, 1) if loses else ())
    y = sv_y + side * (side_gap + (CAR.width + TRUCK.width) / 2)
    tv1 = along(travel(target / 3.6, start=218), y)
    return record(23, vehicles=vehicles, sv=along(sv, sv_y), tv1=tv1), rig(vehicles=vehicles)


# Tables 1 to 10. At 50% overlap the target's inner side is on the SV's axis.
GOOD = {
    **{f"stationary/{v}": partial(approach, v) for v in (50, 60, 70, 80)},
    **{
        f"slow/{v}-{target}-{name}": partial(approach, v, target, gap=25, y=side * TARGET.width / 2)
        for v, target in ((60, 30), (90, 30), (100, 30), (110, 30), (120, 30), (120, 60))
        for name, side in (("right50", -1), ("full", 0), ("left50", 1))
    },
    **{f"braking/{decel}": partial(lead_brakes, decel) for decel in (3, 4)},
    "curve-stationary/40": partial(approach, 40, radius=500),
    "curve-stationary/80": partial(approach, 80, radius=-500),
    "curve-slow/40": partial(approach, 40, 20, radius=-500, after=200),
    "curve-slow/80": partial(approach, 80, 20, radius=500, after=150),
    "cut-in-low/40": partial(cut_in, 40),
    "cut-in-low/60": partial(cut_in, 60, side=-1),
    "cut-in-high/100": partial(cut_in, 100, side=-1),
    "cut-in-high/120": partial(cut_in, 120),
    "cut-out/left": partial(cut_out, 1),
    "cut-out/right": partial(cut_out, -1),
    "passing/80": passing,
    "stop-and-go/20": stop_and_go,
}


@cache
def good(case):
    return GOOD[case]()


def judged(case, run):
    return Judged(f"tiaa-fsra/{case}", *run)
