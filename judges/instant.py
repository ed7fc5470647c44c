"""The measures of a single frame, for the live feed.

They are those of `measures.py`, on plain numbers: numpy takes ten times as long over one frame of a curved
track, which is a third of the frame. No verdict rests on these, and the tests hold them to the others.
Points and directions in the plane are complex numbers.
"""

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from judges.geometry.track import Spot, Track
from judges.measures import CLOSING, LANE_MEASURES, LEFT, PAIR_MEASURES, RIGHT, STANDSTILL
from judges.setup import SV, Setup, Vehicle

_FAR = 1e9  # m or rad; no position or angle is this large
_LEAP = 5.0  # m from one frame to the next, beyond which a vehicle is sought afresh on the track


class Motion(NamedTuple):
    x: float
    y: float
    yaw: float
    speed: float
    lateral_speed: float
    yaw_rate: float


class _Body:
    """Points on it are given from the centre of its front bumper: forward + left * 1j."""

    def __init__(self, shape: Vehicle, motion: Motion) -> None:
        self.shape, self.motion = shape, motion
        self._reference = complex(shape.reference.x, shape.reference.y)
        self.direction = cmath.rect(1.0, motion.yaw)
        self.front = complex(motion.x, motion.y) - self._reference * self.direction
        self.centre = self.point(-shape.length / 2)
        self.corners = [
            self.point(complex(forward, side * shape.width / 2))
            for forward in (0.0, -shape.length)
            for side in (LEFT, RIGHT)
        ]
        overhang, wheelbase = shape.front_overhang, shape.wheelbase
        self.front_point = -(overhang or 0.0)
        self.rear_point = -shape.length if overhang is None or wheelbase is None else -overhang - wheelbase

    def point(self, on_body: complex) -> complex:
        return self.front + on_body * self.direction

    def sees(self, point: complex) -> complex:
        return (point - self.front) * self.direction.conjugate()

    def velocity(self, forward: float, heading: float) -> complex:
        """Of a point on its axis: along `heading`, and to the left of it."""
        _, _, yaw, speed, lateral_speed, yaw_rate = self.motion
        own = complex(speed, lateral_speed) + 1j * yaw_rate * (forward - self._reference)
        return own * cmath.rect(1.0, yaw - heading)


class _OnTrack:
    def __init__(self, body: _Body, track: Track, station: float) -> None:
        self.body, self._track, self.station = body, track, station

    def spot(self, point: complex) -> Spot:
        return self._track.spot(point, self.station)

    def axis(self, forward: float) -> Spot:
        return self.spot(self.body.point(forward))

    def path_speed(self) -> float:
        centre = self.spot(self.body.centre)
        along = self.body.velocity(-self.body.shape.length / 2, centre.heading).real
        return along / max(self._track.stretch_at(centre), 0.1)

    def lane_measures(self) -> tuple[float, ...]:
        body, shape, left, right = self.body, self.body.shape, math.nan, math.nan
        if shape.tyre_span is not None and shape.wheelbase is not None and shape.front_overhang is not None:
            tyres = [
                self.spot(body.point(complex(forward, side * shape.tyre_span / 2)))
                for forward in (body.front_point, body.rear_point)
                for side in (LEFT, RIGHT)
            ]
            edges = [(self._track.inner_edge_by(tyre), tyre.offset) for tyre in tyres]
            left, right = (min(edge - side * offset for edge, offset in edges) for side in (LEFT, RIGHT))
        axle = self.axis(body.front_point)
        rate = (LEFT if left <= right else RIGHT) * body.velocity(body.front_point, axle.heading).imag
        return self.station, axle.offset, min(left, right), left, right, rate


class Instants:
    """Measures successive frames. It remembers where on the track each vehicle was, to find it quickly."""

    def __init__(self, setup: Setup) -> None:
        self._vehicles, self._track = setup.vehicles, setup.track
        self._seen: dict[str, _OnTrack] = {}  # the subject vehicle comes first

    def measure(self, motions: Mapping[str, Motion]) -> dict[str, dict[str, float]]:
        """By vehicle, what `Scene.columns` gives; NaN where that is unknown."""
        if SV not in self._vehicles:
            return {}
        names = [SV, *(name for name in self._vehicles if name != SV and name in motions)]
        bodies = {
            name: _Body(self._vehicles[name], motion)
            for name in names
            if (motion := motions.get(name)) and abs(motion.x) + abs(motion.y) + abs(motion.yaw) < _FAR
        }
        found = {name: dict.fromkeys(PAIR_MEASURES, math.nan) for name in names[1:]}
        if self._track:
            found[SV] = dict.fromkeys(LANE_MEASURES, math.nan)
        if SV not in bodies:
            return found
        if self._track:
            before, self._seen = self._seen, {}
            for name, body in bodies.items():
                last = before.get(name)
                near = last.station if last and abs(body.front - last.body.front) < _LEAP else None
                self._seen[name] = self._placed(name, body, self._track, near)
            found[SV] = dict(zip(LANE_MEASURES, self._seen[SV].lane_measures(), strict=True))
        for name in bodies.keys() - {SV}:
            found[name] = dict(zip(PAIR_MEASURES, self._pair(bodies[SV], bodies[name], name), strict=True))
        return found

    def look_around(self) -> None:
        """Seek the vehicles afresh, in case one has gone over to another part of the track. This is slow."""
        if self._track:
            for name, last in self._seen.items():
                self._seen[name] = self._placed(name, last.body, self._track, None)

    def _placed(self, name: str, body: _Body, track: Track, near: float | None) -> _OnTrack:
        observer = None if name == SV else self._seen[SV].station
        if near is None:
            x, y, yaw = np.array([[body.front.real], [body.front.imag], [body.motion.yaw]])
            near = track.follow(x, y, yaw, None if observer is None else np.array([observer])).station.item()
        station = track.spot(body.front, near).station
        if track.closed:
            station = station % track.length if observer is None else float(track.same_lap(station, observer))
        return _OnTrack(body, track, station)

    def _pair(self, follower: _Body, target: _Body, name: str) -> tuple[float, ...]:
        if track := self._track:
            own, other = self._seen[SV], self._seen[name]
            clearance = min(other.spot(corner).station for corner in target.corners) - own.station
            clearance = math.remainder(clearance, track.length) if track.closed else clearance
            closing = own.path_speed() - other.path_speed()
            offset = other.axis(target.rear_point).offset - own.axis(follower.front_point).offset
        else:
            clearance, yaw = min(follower.sees(corner).real for corner in target.corners), follower.motion.yaw
            closing = (follower.velocity(0.0, yaw) - target.velocity(-target.shape.length / 2, yaw)).real
            offset = follower.sees(target.point(target.rear_point)).imag
        ttc, time_gap = (
            clearance / speed if speed > least and clearance >= 0 else math.nan
            for speed, least in ((closing, CLOSING), (follower.motion.speed, STANDSTILL))
        )
        return clearance, _range(follower, target), ttc, time_gap, offset


def _range(a: _Body, b: _Body) -> float:
    distance, apart = math.inf, False
    for own, other in ((a, b), (b, a)):
        length, half = own.shape.length, own.shape.width / 2
        seen = [own.sees(corner) for corner in other.corners]
        forward, left = [point.real for point in seen], [point.imag for point in seen]
        apart |= min(forward) > 0 or max(forward) < -length or min(left) > half or max(left) < -half
        for x, y in zip(forward, left, strict=True):
            distance = min(distance, math.hypot(max(x, -length - x, 0.0), max(abs(y) - half, 0.0)))
    return distance if apart else 0.0
