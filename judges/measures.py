"""The quantities that the protocols speak of, computed from frames, outlines and the track."""

from functools import cached_property

import numpy as np

from judges.frames import Array, Frames
from judges.geometry.outline import Outline, separation
from judges.geometry.track import Place
from judges.setup import SV, Setup
from judges.units import kmh

STANDSTILL = kmh(0.5)
CLOSING = kmh(0.2)  # two speeds, each good to 0.1 km/h: any smaller difference may be none

LEFT, RIGHT = 1, -1

LANE_MEASURES = ("station", "lane_offset", "dtle", "dtle_left", "dtle_right", "departure_rate")
PAIR_MEASURES = ("clearance", "range", "ttc", "time_gap", "lateral_offset")


class Scene:
    """Some frames and their set-up. Each measure is computed when first asked for, and is NaN if unknown."""

    def __init__(self, frames: Frames, setup: Setup) -> None:
        self.frames, self.setup = frames, setup
        self._bodies: dict[str, Body] = {}
        self._pairs: dict[tuple[str, str], Pair] = {}

    def body(self, name: str) -> "Body":
        if name not in self._bodies:
            self._bodies[name] = Body(self, name)
        return self._bodies[name]

    def pair(self, follower: str, target: str) -> "Pair":
        if (follower, target) not in self._pairs:
            self._pairs[follower, target] = Pair(self.body(follower), self.body(target))
        return self._pairs[follower, target]

    def columns(self) -> dict[str, Array]:
        """The measures that a trace carries, as far as the set-up allows them."""
        columns: dict[str, Array] = {}
        if SV not in self.setup.vehicles:
            return columns
        if self.setup.track:
            for name in LANE_MEASURES:
                columns[f"{SV}.{name}"] = getattr(self.body(SV), name)
        for target in self.setup.vehicles:
            if target != SV and f"{target}.x" in self.frames.columns:
                for name in PAIR_MEASURES:
                    columns[f"{target}.{name}"] = getattr(self.pair(SV, target), name)
        return columns


class Body:
    """One vehicle. Points on it are given from the centre of its front bumper: forward, left."""

    def __init__(self, scene: Scene, name: str) -> None:
        self._frames, self._name, self._track = scene.frames, name, scene.setup.track
        self._observer = None if name == SV else scene.body(SV)
        self.x, self.y, self.yaw = self.channel("x"), self.channel("y"), self.channel("yaw")
        self.cos, self.sin = np.cos(self.yaw), np.sin(self.yaw)
        shape = scene.setup.vehicles.get(name)

        def size(key: str) -> float:
            value = getattr(shape, key, None)
            return np.nan if value is None else float(value)

        self.length, self.width, self._tyre_span = size("length"), size("width"), size("tyre_span")
        self.front_axle = -size("front_overhang")
        self.rear_axle = self.front_axle - size("wheelbase")
        self._reference = (shape.reference.x, shape.reference.y) if shape else (np.nan, np.nan)

    def channel(self, name: str) -> Array:
        return self._frames.get(f"{self._name}.{name}")

    def point(self, forward: float | Array, left: float | Array = 0.0) -> tuple[Array, Array]:
        forward, left = forward - self._reference[0], left - self._reference[1]
        return self.x + forward * self.cos - left * self.sin, self.y + forward * self.sin + left * self.cos

    def velocity(self, forward: float, heading: Array, yaw_rate: Array | None = None) -> tuple[Array, Array]:
        """The velocity of a point on the vehicle's axis: along `heading`, and to the left of it."""
        turning = self.channel("yaw_rate") if yaw_rate is None else yaw_rate
        ahead = self.channel("speed") + turning * self._reference[1]
        left = self.channel("lateral_speed") + turning * (forward - self._reference[0])
        cos, sin = np.cos(self.yaw - heading), np.sin(self.yaw - heading)
        return ahead * cos - left * sin, ahead * sin + left * cos

    @cached_property
    def outline(self) -> Outline:
        return Outline(*self.point(-self.length / 2), self.cos, self.sin, self.length, self.width)

    @property
    def on_track(self) -> bool:
        return self._track is not None

    def place(self, x: Array, y: Array) -> Place:
        """Where points of this vehicle lie on the track."""
        if self._track is None:
            return Place(*[x * np.nan] * 4)
        return self._track.locate(x, y, self.front.station + 0 * x)

    @cached_property
    def front(self) -> Place:
        """The centre of the front bumper."""
        if self._track is None:
            return self.place(self.x, self.y)
        observer = self._observer.station if self._observer else None
        return self._track.follow(*self.point(0.0), self.yaw, observer)

    def same_lap(self, station: Array | float) -> Array:
        """A station as this vehicle counts it: on a loop, within half a lap of its front."""
        return self._track.same_lap(station, self.station) if self._track else np.asarray(station)

    def distance_to(self, x: float, y: float) -> Array:
        """Along the track from the front bumper to a fixed point, such as a sign; negative once past."""
        if self._track is None:
            return self.x * np.nan
        fixed = np.ones_like(self.x)
        place = self._track.follow(x * fixed, y * fixed, np.nan * fixed, self.station)
        return self.same_lap(place.station) - self.station

    @cached_property
    def axle(self) -> Place:
        """The centre of the front axle, or of the front edge where the rig gives no axles."""
        return self.place(*self.point(self.front_point))

    @cached_property
    def rear(self) -> Place:
        """The centre of the rear axle, or of the rear edge where the rig gives no axles."""
        return self.place(*self.point(self.rear_point))

    @property
    def front_point(self) -> float:
        return 0.0 if np.isnan(self.front_axle) else self.front_axle

    @property
    def rear_point(self) -> float:
        return -self.length if np.isnan(self.rear_axle) else self.rear_axle

    @property
    def station(self) -> Array:
        return self.front.station

    @property
    def lane_offset(self) -> Array:
        return self.axle.offset

    @cached_property
    def axis_offset(self) -> Array:
        """How far the vehicle's axis is off the lane's centre, at whichever axle is further off."""
        front, rear = self.axle.offset, self.rear.offset
        return np.where(np.abs(front) > np.abs(rear), front, rear)

    @cached_property
    def heading_error(self) -> Array:
        """The angle to the lane, positive to the left."""
        return np.asarray((self.yaw - self.front.heading + np.pi) % (2 * np.pi) - np.pi)

    @cached_property
    def tracking_offset(self) -> Array:
        """Of the point between the axles that is nearest the lane's centre; on a curve not all can be."""
        front, rear = self.axle.offset, self.rear.offset
        # The vehicle is a chord of the curve, so its middle lies further inside than its axles.
        bulge = (self.axle.curvature + self.rear.curvature) * (self.front_point - self.rear_point) ** 2 / 16
        offsets = np.stack((front, rear, (front + rear) / 2 + bulge))
        return np.asarray(np.clip(0.0, offsets.min(axis=0), offsets.max(axis=0)))

    @cached_property
    def centre(self) -> Place:
        """The centre of the outline."""
        return self.place(self.outline.x, self.outline.y)

    @cached_property
    def corners(self) -> Place:
        """In four rows."""
        return self.place(*self.outline.corners())

    @cached_property
    def lane_velocity(self) -> tuple[Array, Array]:
        """Of the outline's centre: along the lane, and to the left."""
        return self.velocity(-self.length / 2, self.centre.heading)

    @cached_property
    def path_speed(self) -> Array:
        """How fast the station grows."""
        stretch = self._track.stretch(self.centre) if self._track else np.nan
        return self.lane_velocity[0] / np.maximum(stretch, 0.1)

    def lateral_rate(self, yaw_rate: Array | None = None) -> Array:
        """The front axle's speed across the lane, positive to the left."""
        return self.velocity(self.front_point, self.axle.heading, yaw_rate)[1]

    @cached_property
    def _tyres(self) -> Place:
        forward = np.array([[self.front_axle], [self.front_axle], [self.rear_axle], [self.rear_axle]])
        left = np.array([[1.0], [-1.0], [1.0], [-1.0]]) * self._tyre_span / 2
        return self.place(*self.point(forward, left))

    def dtle_to(self, side: int) -> Array:
        """From the outer edge of the outermost tyre to the inner edge of the line, positive inside."""
        edge = self._track.inner_edge_at(self._tyres.station) if self._track else np.nan
        return np.asarray((edge - side * self._tyres.offset).min(axis=0))

    @cached_property
    def dtle_left(self) -> Array:
        return self.dtle_to(LEFT)

    @cached_property
    def dtle_right(self) -> Array:
        return self.dtle_to(RIGHT)

    @property
    def dtle(self) -> Array:
        """To the nearer line."""
        return np.minimum(self.dtle_left, self.dtle_right)

    @property
    def dtle_outer(self) -> Array:
        """To the outer edge of the nearer line."""
        return self.dtle + (self._track.line_width if self._track else np.nan)

    @property
    def departure_rate(self) -> Array:
        """Towards the nearer line."""
        return np.where(self.dtle_left <= self.dtle_right, LEFT, RIGHT) * self.lateral_rate()


class Pair:
    """A target as its follower sees it: along the track, or without one along the follower's heading."""

    def __init__(self, follower: Body, target: Body) -> None:
        self._follower, self._target = follower, target

    def _from_bumper(self, x: Array, y: Array) -> tuple[Array, Array]:
        follower = self._follower
        front_x, front_y = follower.point(0.0)
        dx, dy = x - front_x, y - front_y
        return dx * follower.cos + dy * follower.sin, dy * follower.cos - dx * follower.sin

    @cached_property
    def clearance(self) -> Array:
        """From the centre of the front bumper to the target's nearest point; negative once beside or past."""
        if self._follower.on_track:
            return self._ahead(self._target.corners.station.min(axis=0))
        return np.asarray(self._from_bumper(*self._target.outline.corners())[0].min(axis=0))

    @cached_property
    def to_centre(self) -> Array:
        """Along the track, from the front bumper to the centre of the target's outline."""
        return self._ahead(self._target.centre.station)

    def _ahead(self, station: Array) -> Array:
        return self._follower.same_lap(station) - self._follower.station

    @cached_property
    def separation(self) -> Array:
        """The range, continued below zero."""
        return separation(self._follower.outline, self._target.outline)

    @property
    def range(self) -> Array:
        return np.maximum(self.separation, 0.0)

    @cached_property
    def closing_speed(self) -> Array:
        follower, target = self._follower, self._target
        if follower.on_track:
            return follower.path_speed - target.path_speed
        return follower.velocity(0.0, follower.yaw)[0] - target.velocity(-target.length / 2, follower.yaw)[0]

    @cached_property
    def ttc(self) -> Array:
        return self._time_to_cover(self.closing_speed, CLOSING)

    @property
    def time_gap(self) -> Array:
        return self._time_to_cover(self._follower.channel("speed"), STANDSTILL)

    def _time_to_cover(self, speed: Array, least: float) -> Array:
        ahead = (speed > least) & (self.clearance >= 0)
        return np.asarray(np.divide(self.clearance, speed, out=np.full(len(speed), np.nan), where=ahead))

    @cached_property
    def lateral_offset(self) -> Array:
        """IVISTA CA 3.14: the target's rear axle from the follower's front axle, positive to the left."""
        if self._follower.on_track:
            return np.subtract(self._target.rear.offset, self._follower.axle.offset)
        return self._from_bumper(*self._target.point(self._target.rear_point))[1]
