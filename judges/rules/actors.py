"""The vehicles as declarations name them: `sv.speed`, `tv1.lane_offset`, `sv.to(tv1).ttc`."""

from functools import cache
from operator import attrgetter

import numpy as np

from judges.frames import Array
from judges.rules.run import Run
from judges.rules.signals import Signal, change_over, channel
from judges.setup import SV


class Actor:
    def __init__(self, name: str) -> None:
        self.name = name
        self.pose = frozenset(f"{name}.{part}" for part in ("x", "y", "yaw"))
        self.motion = self.pose | {f"{name}.{part}" for part in ("speed", "lateral_speed", "yaw_rate")}
        self.speed = self.channel("speed", "km/h")
        self.accel = self.channel("accel", "m/s2")
        self.decel = -self.accel
        self.lateral_accel = self.channel("lateral_accel", "m/s2")
        self.yaw_rate = self.channel("yaw_rate", "deg/s")
        self.steering_rate = self.channel("steering_rate", "deg/s")
        # In a turn, the forward speed also changes by the lateral speed that the body turns into.
        turning = (self.yaw_rate * self.channel("lateral_speed")).or_else(0)
        self.gain_by_turning = Signal(turning, "m/s2")
        self.station = self._measure("station", "m")
        self.axle_station = self._measure("axle.station", "m")
        self.lane_offset = self._measure("lane_offset", "m")
        self.axis_offset = self._measure("axis_offset", "m")
        self.tracking_offset = self._measure("tracking_offset", "m")
        self.rear_offset = self._measure("rear.offset", "m")
        self.centre_offset = self._measure("centre.offset", "m")
        # How far the outline reaches to either side, as offsets from the lane's centre.
        corners = self._measure("corners.offset", "m")
        self.left_edge = corners.map(lambda _, offsets: offsets.max(axis=0))
        self.right_edge = corners.map(lambda _, offsets: offsets.min(axis=0))
        self.lane_heading = self._measure("centre.heading", "deg")
        self.speed_along = Signal(lambda run: run.scene.body(name).lane_velocity[0], "km/h", self.motion)
        self.speed_across = Signal(lambda run: run.scene.body(name).lane_velocity[1], "km/h", self.motion)
        self.heading_error = self._measure("heading_error", "deg")
        self.track_curvature = self._measure("front.curvature", "1/km")
        self.dtle = self._measure("dtle", "m")
        self.dtle_outer = self._measure("dtle_outer", "m")
        self.dtle_left = self._measure("dtle_left", "m")
        self.dtle_right = self._measure("dtle_right", "m")
        self.length, self.width = self._size("length"), self._size("width")
        self.lane_width = self.station.map(_lane_width)
        # Unlike the speed of a sensor beside the axis, this does not change when the vehicle swerves.
        self.axis_speed = Signal(self._axis_speed, "km/h", self.motion)

    def channel(self, name: str, unit: str = "") -> Signal:
        return channel(f"{self.name}.{name}", unit)

    def _measure(self, name: str, unit: str) -> Signal:
        read = attrgetter(name)
        return Signal(lambda run: read(run.scene.body(self.name)), unit, self.pose)

    def _size(self, name: str) -> Signal:
        return Signal(lambda run: np.full(len(run.time), getattr(run.scene.body(self.name), name)), "m")

    def _axis_speed(self, run: Run) -> Array:
        body = run.scene.body(self.name)
        return body.velocity(0.0, body.yaw)[0]

    def distance_to_sign(self, name: str) -> Signal:
        """Along the lane from the front bumper; negative once past, and unknown if the rig lacks the sign."""

        def compute(run: Run) -> Array:
            place = run.setup.signs.get(name)
            return run.time * np.nan if place is None else run.scene.body(self.name).distance_to(*place)

        return Signal(compute, "m", self.pose)

    def lateral_rate(self, yaw_rate: Signal) -> Signal:
        """The front axle's speed to the left. The lever arm to it turns with the given yaw rate."""
        return Signal(lambda run: run.scene.body(self.name).lateral_rate(yaw_rate(run)), "m/s", self.motion)

    def moved_in(self, seconds: float) -> Signal:
        """How far the position is from where it was so long ago."""
        x, y = (change_over(self.channel(axis, "m"), seconds) for axis in "xy")
        return x.combine(y, np.hypot)

    def to(self, target: "Actor") -> "Approach":
        return _approach(self, target)


def _lane_width(run: Run, station: Array) -> Array:
    """Between the centres of the lines."""
    track = run.setup.track
    return 0 * station + (2 * track.inner_edge_at(station) + track.line_width if track else np.nan)


class Approach:
    """The measures between a follower and a target."""

    def __init__(self, follower: Actor, target: Actor) -> None:
        def measure(name: str, unit: str, needs: frozenset[str]) -> Signal:
            return Signal(lambda run: getattr(run.scene.pair(follower.name, target.name), name), unit, needs)

        pose, motion = follower.pose | target.pose, follower.motion | target.motion
        self.clearance = measure("clearance", "m", pose)
        self.to_centre = measure("to_centre", "m", pose)
        self.range = measure("range", "m", pose)
        self.separation = measure("separation", "m", pose)
        self.lateral_offset = measure("lateral_offset", "m", pose)
        self.closing_speed = measure("closing_speed", "km/h", motion)
        self.ttc = measure("ttc", "s", motion)
        self.time_gap = measure("time_gap", "s", motion)


_approach = cache(Approach)

sv, tv1, tv2 = Actor(SV), Actor("tv1"), Actor("tv2")
