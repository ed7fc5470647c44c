"""Frames from closed-form motion, for every scenario's tests. Nothing here computes with the judges' code.

A motion is a function from times to the pose (x, y, yaw) of the centre of the front bumper.
"""

import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import PPoly

from judges.catalogue import CASES
from judges.evaluate import judge
from judges.frames import Frames
from judges.geometry.track import Segment, Track
from judges.settings import Settings
from judges.setup import Point, Setup, Vehicle

CAR = Vehicle(
    length=4.8, width=1.9, wheelbase=2.9, front_overhang=0.9, tyre_span=1.8, reference=Point(x=-2.5, y=0.3)
)
TARGET = Vehicle(length=4.0, width=1.8, reference=Point(x=-1.5, y=-0.2))
VEHICLES = {"sv": CAR, "tv1": TARGET, "tv2": TARGET}
# The lines' inner edges are 1.8 m from the centre, so a centred CAR has a DTLE of 0.9 m.
STRAIGHT = Track.from_segments([Segment(1000)], 3.75, 0.15)


def rig(settings=None, *, track=STRAIGHT, vehicles=VEHICLES, development=False):
    return Setup(vehicles, track, Settings.model_validate(settings or {}), development)


def bend(radius, after=0.0):
    """A track that goes straight for so far, and then round an arc; positive is left."""
    straight = [Segment(after)] if after else []
    return Track.from_segments([*straight, Segment(600, 1 / radius, 1 / radius)], 3.75, 0.15)


def travel(speed=0.0, accel=(), start=0.0):
    """Distance by time. The acceleration is linear between the (time, value) knots, and zero outside them."""
    knots = [(0.0, 0.0), *([(accel[0][0], 0.0), *accel, (accel[-1][0], 0.0)] if accel else []), (1e3, 0.0)]
    pieces = [(t0, (a1 - a0) / (t1 - t0), a0) for (t0, a0), (t1, a1) in pairwise(knots) if t1 > t0]
    times, slopes, levels = zip(*pieces, strict=True)
    gained = PPoly(np.array([slopes, levels]), [*times, 1e3]).antiderivative(2)
    return lambda t: start + speed * t + gained(t)


def braking(at, loses, decel, rise=2.0, release=2.0):
    """The knots of a trapezoid of deceleration that takes off so much speed."""
    hold = loses / decel - (rise + release) / 2
    assert hold >= 0
    return [(at, 0.0), (at + rise, -decel), (at + rise + hold, -decel), (at + rise + hold + release, 0.0)]


def stop_at(station, speed, decel, rise=2.0, release=2.0):
    """From station 0 to a stop at `station`: the distance by time, and when the braking starts and ends."""
    knots = braking(0.0, speed, decel, rise, release)
    at = (station - float(travel(speed, knots)(knots[-1][0]))) / speed
    return travel(speed, braking(at, speed, decel, rise, release)), at, at + knots[-1][0]


def along(station, offset=0.0, radius=math.inf, after=0.0):
    """Parallel to the centre line of `bend(radius, after)`. The offset is a number or a function of time."""

    def pose(t):
        s, left = station(t), offset(t) if callable(offset) else offset + 0 * t
        if math.isinf(radius):
            return s, left, 0 * t
        turn = np.maximum(s - after, 0) / radius
        return (
            np.minimum(s, after) + (radius - left) * np.sin(turn),
            radius - (radius - left) * np.cos(turn),
            turn,
        )

    return pose


def parked(x, y=0.0, yaw=0.0):
    return lambda t: (x + 0 * t, y + 0 * t, yaw + 0 * t)


def steered(speed, offset, start=0.0):
    """A CAR whose front axle is at `offset(t)`, with the rear axle in its tracks."""

    def pose(t):
        yaw = np.arcsin((offset(t) - offset(t - CAR.wheelbase / speed)) / CAR.wheelbase)
        ahead = CAR.front_overhang
        return start + speed * t + ahead * np.cos(yaw), offset(t) + ahead * np.sin(yaw), yaw

    return pose


def record(duration, *, hertz=100, vehicles=VEHICLES, **motions):
    """What a perfect sensor at each vehicle's reference point gives."""
    time = np.arange(round(duration * hertz) + 1) / hertz
    columns = {}
    for name, motion in motions.items():
        columns |= {f"{name}.{k}": v for k, v in _sensed(motion, vehicles[name].reference, time).items()}
    return Frames(time, columns)


def _sensed(motion, reference, time, step=1e-3):
    def sensor(t):
        x, y, yaw = motion(t)
        return x + 1j * y + complex(reference.x, reference.y) * np.exp(1j * yaw), yaw

    (before, yaw_before), (now, yaw), (after, yaw_after) = (sensor(time + d) for d in (-step, 0, step))
    velocity = (after - before) / (2 * step) * np.exp(-1j * yaw)
    accel = (after - 2 * now + before) / step**2 * np.exp(-1j * yaw)
    return {
        "x": now.real,
        "y": now.imag,
        "yaw": yaw,
        "speed": velocity.real,
        "lateral_speed": velocity.imag,
        "accel": accel.real,
        "lateral_accel": accel.imag,
        "yaw_rate": (yaw_after - yaw_before) / (2 * step),
    }


def put(frames, name, value, start=-math.inf, end=math.inf):
    """Set a channel from `start` until `end`. A new channel is 0 at other times."""
    inside = (frames.time >= start - 1e-9) & (frames.time < end - 1e-9)
    column = np.where(inside, value, frames.columns.get(name, 0.0))
    return replace(frames, columns=frames.columns | {name: column})


def add(frames, name, value, start=-math.inf, end=math.inf):
    return put(frames, name, frames.columns[name] + value, start, end)


def swell(frames, name, peak, at, width=1.0):
    """Add a raised cosine, slow enough to go through the protocols' filters unchanged."""
    shape = np.cos(np.pi * (frames.time - at) / width) ** 2
    return add(frames, name, peak * shape, at - width / 2, at + width / 2)


def pushed(frames, vehicle, knots):
    """Add an acceleration along x, given as for `travel`, with all that it does to the speed and position."""
    moved, time, step = travel(0, knots), frames.time, 1e-3
    changes = {
        "x": moved(time),
        "speed": (moved(time + step) - moved(time - step)) / (2 * step),
        "accel": (moved(time + step) - 2 * moved(time) + moved(time - step)) / step**2,
    }
    for name, change in changes.items():
        frames = add(frames, f"{vehicle}.{name}", change)
    return frames


def pulse(at, level, lasts, edge=0.2):
    """The knots of an acceleration that holds a level for so long from `at`, with ramps outside that."""
    return [(at - edge, 0), (at, level), (at + lasts, level), (at + lasts + edge, 0)]


def there_and_back(at, level, lasts, back=2.0, edge=0.2):
    """A pulse, and then one of `back` seconds that undoes its change of speed."""
    undone = -level * (lasts + edge) / (back + edge)
    return [*pulse(at, level, lasts, edge), *pulse(at + lasts + 2 * edge, undone, back, edge)]


def freeze(frames, names, at):
    for name in names:
        frames = put(frames, name, np.interp(at, frames.time, frames.columns[name]), at)
    return frames


def without(frames, *names):
    return replace(frames, columns={k: v for k, v in frames.columns.items() if k not in names})


def keep(frames, rows):
    return replace(frames, time=frames.time[rows], columns={k: v[rows] for k, v in frames.columns.items()})


def cut(frames, start=-math.inf, end=math.inf):
    return keep(frames, (frames.time >= start - 1e-9) & (frames.time <= end + 1e-9))


def gap(frames, vehicle, start, end):
    """Lose a vehicle's samples between these two."""
    lost = (frames.time > start + 1e-9) & (frames.time < end - 1e-9)
    if vehicle == "sv":
        return keep(frames, ~lost)
    own = {k: np.where(lost, np.nan, v) for k, v in frames.columns.items() if k.startswith(f"{vehicle}.")}
    return replace(frames, columns=frames.columns | own)


def one_after_another(first, second, pause=0.01):
    time = np.append(first.time, second.time - second.time[0] + first.time[-1] + pause)
    return Frames(time, {k: np.append(v, second.columns[k]) for k, v in first.columns.items()})


def noisy(frames, seed):
    """Sensor noise of about a tenth of the accuracy that the protocols ask for, and 30 Hz vibration."""
    random = np.random.default_rng(seed)
    sigma = {"x": 0.005, "y": 0.005, "yaw": 2e-4, "speed": 0.006, "lateral_speed": 0.004, "accel": 0.03}
    shake = {"accel": 1.5, "yaw_rate": 0.02}
    for name in frames.columns:
        kind = name.partition(".")[2]
        vibration = shake.get(kind, 0) * np.sin(2 * np.pi * 30 * frames.time)
        frames = add(frames, name, random.normal(0, sigma.get(kind, 0), len(frames)) + vibration)
    return frames


class Judged:
    """A verdict as other programs see it: through JSON, which must hold no NaN."""

    def __init__(self, case, frames, setup=None):
        verdict = judge(CASES[case] if isinstance(case, str) else case, frames, setup or rig())
        vars(self).update(json.loads(json.dumps(verdict.as_json(), allow_nan=False)))
        self.check = {check["id"]: check for check in self.checks}
        self.broken = {check["id"] for check in self.checks if check["ok"] is False}

    def __repr__(self):
        return f"<{self.result}: {self.reason}>"
