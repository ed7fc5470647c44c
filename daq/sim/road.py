"""Paths and lanes in the track frame: x along the start of the lane, y to the left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

LEFT, RIGHT = 1, -1


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def shifted(self, forward: float, left: float = 0.0) -> "Pose":
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(self.x + forward * cos - left * sin, self.y + forward * sin + left * cos, self.yaw)

    def advanced(self, distance: float, curvature: float) -> "Pose":
        turn = distance * curvature
        chord = 2 * math.sin(turn / 2) / curvature if turn else distance
        x, y, _ = Pose(self.x, self.y, self.yaw + turn / 2).shifted(chord)
        return Pose(x, y, self.yaw + turn)

    def sees(self, other: "Pose") -> tuple[float, float]:
        """How far ahead and to the left the other pose lies."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        dx, dy = other.x - self.x, other.y - self.y
        return dx * cos + dy * sin, dy * cos - dx * sin


class Segment(NamedTuple):
    length: float
    curvature: float = 0.0  # 1/m, positive to the left


@dataclass(frozen=True)
class Path:
    """Straights and arcs, continued straight beyond both ends."""

    start: Pose
    segments: Sequence[Segment] = ()

    def pose(self, station: float) -> Pose:
        pose = self.start
        for length, curvature in self.segments:
            if station <= 0:
                break
            step = min(station, length)
            pose = pose.advanced(step, curvature)
            station -= step
        return pose.shifted(station)

    def locate(self, point: Pose) -> tuple[float, float]:
        """The station of a point near the path, and its offset to the left."""
        station, offset = self.start.sees(point)
        for _ in range(20):
            ahead, offset = self.pose(station).sees(point)
            station += ahead
            if abs(ahead) < 1e-6:
                break
        return station, offset


def lane_change(offset: float, length: float) -> tuple[Segment, Segment]:
    """Two opposite arcs that move a path sideways by `offset` over `length`."""
    turn = 2 * math.atan2(offset, length)
    curvature = 2 * math.sin(turn) / length
    return Segment(turn / curvature, curvature), Segment(turn / curvature, -curvature)


@dataclass(frozen=True)
class Road:
    centre: Path
    lane_width: float = 3.75  # between the centres of the lines
    line_width: float = 0.15

    def room(self, point: Pose, side: int) -> float:
        """From a point to the inner edge of the line on that side; positive inside the lane."""
        return (self.lane_width - self.line_width) / 2 - side * self.centre.locate(point)[1]


STRAIGHT = Road(Path(Pose(0.0, 0.0, 0.0), (Segment(1000.0),)))
