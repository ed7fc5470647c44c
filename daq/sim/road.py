"""Paths and lanes in the track frame: x along the start of the lane, y to the left."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

LEFT, RIGHT = 1, -1
_PIECE = 0.25  # m; a clothoid is laid as arcs this long, which is true to well under a millimetre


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
    end_curvature: float | None = None  # makes it a clothoid


def clothoid(radius: float, end_radius: float, turn: float) -> Segment:
    """The one that turns by so many radians, to the left if positive."""
    begin, end = math.copysign(1 / radius, turn), math.copysign(1 / end_radius, turn)
    return Segment(2 * turn / (begin + end), begin, end)


class Place(NamedTuple):
    """Where a point lies beside a path, and how the path runs there."""

    station: float
    offset: float  # to the left
    heading: float
    curvature: float


class Path:
    """Straights, arcs and clothoids, continued straight beyond both ends."""

    def __init__(self, start: Pose, segments: Sequence[Segment] = ()) -> None:
        self.start, self.segments = start, tuple(segments)
        self._pieces = [(0.0, start, 0.0)]  # station, pose and curvature; the first runs backwards
        station, pose = 0.0, start
        for length, begin, end in segments:
            count, change = (1, 0.0) if end is None else (math.ceil(length / _PIECE), end - begin)
            for index in range(count):
                curvature = begin + change * (index + 0.5) / count
                self._pieces.append((station, pose, curvature))
                station, pose = station + length / count, pose.advanced(length / count, curvature)
        self._pieces.append((station, pose, 0.0))
        self._stations = [piece[0] for piece in self._pieces[1:]]
        self._straight = not any(piece[2] for piece in self._pieces)
        self._cos, self._sin = math.cos(start.yaw), math.sin(start.yaw)

    def pose(self, station: float) -> Pose:
        begin, pose, curvature = self._pieces[bisect_right(self._stations, station)]
        return pose.advanced(station - begin, curvature)

    def curvature(self, station: float) -> float:
        return self._pieces[bisect_right(self._stations, station)][2]

    def locate(self, x: float, y: float, near: float | None = None) -> Place:
        """`near` is a station to search from, which saves searching the whole path."""
        if self._straight:
            dx, dy = x - self.start.x, y - self.start.y
            return Place(
                dx * self._cos + dy * self._sin, dy * self._cos - dx * self._sin, self.start.yaw, 0.0
            )
        if near is None:
            near = min(
                range(round(self._stations[-1]) + 1), key=lambda s: math.dist(self.pose(s)[:2], (x, y))
            )
        station, point = near, Pose(x, y, 0.0)
        for _ in range(20):
            pose, curvature = self.pose(station), self.curvature(station)
            ahead, offset = pose.sees(point)
            step = ahead / max(1 - curvature * offset, 0.1)
            station += step
            if abs(step) < 0.02:
                break
        return Place(station, offset, pose.yaw + curvature * step, curvature)


@dataclass(frozen=True)
class Road:
    centre: Path  # starts at the track's origin
    lane_width: float = 3.75  # between the centres of the lines
    line_width: float = 0.15

    @classmethod
    def of(cls, *segments: Segment) -> "Road":
        return cls(Path(Pose(0.0, 0.0, 0.0), segments))

    @property
    def edge(self) -> float:
        """From the lane's centre to the inner edge of a line."""
        return (self.lane_width - self.line_width) / 2


STRAIGHT = Road.of(Segment(1000.0))
