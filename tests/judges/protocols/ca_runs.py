"""The manoeuvres of CA 5.3 to 5.8 in closed form. Each returns its frames and its rig."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from judges.geometry.track import Segment, Track
from judges.setup import Point, Vehicle
from tests.judges import runs
from tests.judges.motion import CAR, TARGET, VEHICLES, along, braking, put, record, rig, stop_at, travel

TRICYCLE = Vehicle(length=2.905, width=1.1, reference=Point(x=-1.5, y=0))  # table 2
V90 = 25.0


def stationary(kmh=60, **how):
    return runs.approach(kmh, **how), rig()


def _slows(speed, to, meets, decel, rise, release):
    """To the speed of a target that it would reach `meets` metres on, as seen from that target."""
    relative, _, done = stop_at(meets, speed - to, decel, rise, release)
    return (lambda t: relative(t) + to * t), done


def slow(
    kmh=90, *, target=30, decel=2.5, rise=2, release=2, gap=20, offset=0, target_offset=0, accel=None, lasts=5
):
    """The clearance is 200 m at 2 s and ends as `gap`, unless the SV's `accel` is given."""
    speed, lead = kmh / 3.6, target / 3.6
    rear = 200 + 2 * (speed - lead)
    station, done = _slows(speed, lead, rear - gap, decel, rise, release)
    if accel is not None:
        station, done = travel(speed, accel), 30
    tv1 = along(travel(lead, start=rear + TARGET.length), target_offset)
    return record(done + lasts, sv=along(station, offset), tv1=tv1), rig()


def lead_brakes(
    lead=3, *, kmh=70, ramp=0.5, decel=3, rise=1.5, delay=0.2, gap=40, faster=0, offset=0, target_offset=0
):
    """The target starts to brake at 8 s, `gap` ahead. With `decel=None` the SV does not."""
    speed, own = kmh / 3.6, (kmh + faster) / 3.6
    tv1 = travel(speed, braking(8, speed, lead, ramp, 0.1), start=gap + TARGET.length + 8 * (own - speed))
    sv = travel(own, braking(8 + delay, own, decel, rise, 0.5) if decel else ())
    return record(19, sv=along(sv, offset), tv1=along(tv1, target_offset)), rig()


@cache
def _line(*knots):
    """The pose by distance, along a line whose curvature is linear between (distance, curvature) knots."""
    heading = travel(0, [(s / 10, k * 100) for s, k in knots])  # in tens of metres, to fit its span
    s = np.arange(-50, 1200, 0.05)
    yaw = (heading(s / 10 + 1e-5) - heading(s / 10 - 1e-5)) / 2e-4
    point = CubicSpline(s, cumulative_trapezoid(np.exp(1j * yaw), s, initial=0) - 50)
    angle = CubicSpline(s, yaw)
    return lambda distance: (point(distance), angle(distance))


def _on(line, station, offset=0.0, ahead=0.0, shift=0.0):
    """The point of a vehicle that is `ahead` behind its bumper keeps to the line."""

    def pose(t):
        point, yaw = line(station(t) - ahead - shift)
        point = point + shift + (ahead + 1j * (offset(t) if callable(offset) else offset)) * np.exp(1j * yaw)
        return point.real, point.imag, yaw

    return pose


def swerve(kmh, side, stretch=1.0):
    """Tables 7 and 9, from 300 m on. A clothoid is as long as its angle over its mean curvature."""
    radius, beta = (25, 13.1) if kmh < 50 else (50, 9.2)
    a, b = (stretch * math.radians(angle) / ((1 / 1000 + 1 / radius) / 2) for angle in (1, beta))
    steps = [
        (0, 1000),
        (a, radius),
        (a + b, 1000),
        (a + b, -1000),
        (a + 2 * b, -radius),
        (2 * a + 2 * b, -1000),
    ]
    return _line(*((300 + s, side / r / stretch**2) for s, r in steps))


def cut_out(
    kmh=40,
    tv2=0,
    *,
    ttc=None,
    side=1,
    lead=None,
    decel=3,
    rise=1,
    gap=5,
    behind=1.8,
    steers=2.0,
    stretch=1.0,
    offset=0,
    tv1_offset=0,
    tv2_offset=0,
):
    """TV1 is 150 m from TV2 at 2 s. Its point `steers` behind the bumper follows the path."""
    speed, first, second = kmh / 3.6, (lead or kmh) / 3.6, tv2 / 3.6
    vehicles = VEHICLES | ({"tv2": TRICYCLE} if tv2 else {})
    front = behind * speed + TARGET.length + 2 * (speed - first)
    rear = front + 150 + 2 * (first - second)
    turns = front + first * cut_out_time(lead or kmh, tv2, ttc) - steers
    station, done = _slows(speed, second, rear - gap, decel, rise, 0.5)
    frames = record(
        done + (5 if tv2 else 2),
        vehicles=vehicles,
        sv=along(station, offset),
        tv1=_on(swerve(kmh, side, stretch), travel(first, start=front), tv1_offset, steers, turns - 300),
        tv2=along(travel(second, start=rear + vehicles["tv2"].length), tv2_offset - (0.55 if tv2 else 0)),
    )
    return frames, rig(vehicles=vehicles)


def cut_out_time(kmh, tv2=0, ttc=None):
    return 2 + 150 / ((kmh - tv2) / 3.6) - (ttc or (2 if kmh < 50 else 3))


@cache
def _curve(radius, transition=None, arc=400):
    """The curve begins at 300 m, with the shortest transition that 4.1.1 c allows."""
    transition = transition or 1 / abs(radius) / 4e-5
    segments = [Segment(300), Segment(transition, 0, 1 / radius), Segment(arc, 1 / radius, 1 / radius)]
    line = _line((300, 0), (300 + transition, 1 / radius), (300 + transition + arc, 1 / radius))
    return line, Track.from_segments(segments, 3.75, 0.15)


def drift(by, at):
    return lambda t: by * (1 + np.tanh(2 * (t - at))) / 2


def curve(kmh=100, radius=250, *, through=None, offset=0.0, warns=None, duration=19, **shape):
    """200 m before the curve at 2 s. The SV slows to the speed `through` between 3 s and 7 s."""
    line, track = _curve(radius, **shape)
    loses = (kmh - (through or kmh)) / 3.6
    station = travel(kmh / 3.6, braking(3, loses, loses / 3, 1, 1) if loses else (), 100 - 2 * kmh / 3.6)
    frames = record(duration, sv=_on(line, station, offset))
    return put(frames, "sv.takeover_warning", 1.0, warns or math.inf), rig(track=track)


def car_in_curve(kmh=60, radius=250, *, place=100, decel=2.5, rise=2, gap=5, offset=0.0, target_offset=0):
    (line, track), start = _curve(radius), 100 - 2 * kmh / 3.6
    covered, _, done = stop_at(300 + place - gap - start, kmh / 3.6, decel, rise, 1)
    tv1 = _on(line, travel(start=300 + place + TARGET.length), target_offset, TARGET.length / 2)
    return record(done + 2, sv=_on(line, lambda t: start + covered(t), offset), tv1=tv1), rig(track=track)


def lane_change(
    side=1, *, kmh=90, asks=8.0, after=1.0, takes=6, by=3.75, offset=0, target=None, accel=(), warns=None
):
    """The request is at 8 s. The lateral acceleration is one sine wave, of height 2π × by / takes².

    `target` is its front from the SV's rear, its offset and its speed.
    """

    def aside(t):
        share = np.clip((t - asks - after) / takes, 0, 1)
        return offset + side * by * (share - np.sin(2 * np.pi * share) / (2 * np.pi))

    motions = {"sv": along(travel(kmh / 3.6, accel), aside)}
    if target:
        front, beside, speed = target
        start = front - CAR.length + asks * (kmh - speed) / 3.6
        motions["tv1"] = along(travel(speed / 3.6, start=start), beside)
    frames = put(
        record(30 if 2 < by < 3 else max(21, asks + after + takes + 4), **motions),
        "sv.lane_change_request",
        1.0,
        asks,
        asks + 3,
    )
    return put(frames, "sv.lane_change_warning", 1.0, warns or math.inf, (warns or 0) + 1), rig()


def occupied(side=1, *, front=0.0, beside=3.75, speed=90, **how):
    """By default the change is suppressed, with a warning."""
    return lane_change(side, target=(front, side * beside, speed), **({"by": 0, "warns": 8.3} | how))


def avoids(side=1, room=15, **how):
    """The SV gains or loses ground between 8 s and 14 s, and then changes lane. The cars overlap by 0 m."""
    gain = room if room > 0 else room - CAR.length - TARGET.length
    accel = [(8, gain / 9), (11, gain / 9), (11, -gain / 9), (14, -gain / 9)]
    return occupied(side, accel=accel, **({"by": 3.75, "after": 6, "warns": None} | how))


def signs(kmh=90, *, spacing=200, offset=0, shows=(-1, -1), accel=(), **warns):
    """The front passes the first sign at 10 s and the second at 18 s. Times are from those, or None."""
    frames = record(23, sv=along(travel(kmh / 3.6, accel, 300 - 10 * kmh / 3.6), offset))
    frames = put(frames, "sv.speed_limit", 0.0)
    for limit, passes, delay in zip((80, 100), (10, 18), shows, strict=True):
        frames = frames if delay is None else put(frames, "sv.speed_limit", limit / 3.6, passes + delay)
    for kind, delay in ({"acoustic": 0.5, "visual": 0, "haptic": None} | warns).items():
        frames = put(frames, f"sv.overspeed_{kind}", 1.0, math.inf if delay is None else 10 + delay, 16)
    return frames, replace(rig(), signs={"80": (300, -4), "100": (300 + spacing, -4)})


GOOD = {
    **{f"stationary/{v}": lambda v=v: stationary(v) for v in (60, 80, 100)},
    **{f"slow/{v}": lambda v=v: slow(v) for v in (90, 100, 110, 120)},
    **{f"braking/{a}": lambda a=a: lead_brakes(a) for a in (3, 4)},
    "cut-out-stationary/40": cut_out,
    "cut-out-stationary/60": lambda: cut_out(60, side=-1),
    "cut-out-slow/40": lambda: cut_out(40, 15, gap=8),
    "cut-out-slow/60": lambda: cut_out(60, 10, gap=8),
    "curve/100": lambda: curve(through=80),
    "curve/110": lambda: curve(110, -500),
    "curve/120": lambda: curve(120, 500, through=105),
    "curve-stationary/60": car_in_curve,
    "curve-stationary/80": lambda: car_in_curve(80, -250),
    "lane-change/free": lane_change,
    "lane-change/occupied": occupied,
    "speed-signs/90": signs,
}
