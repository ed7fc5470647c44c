"""The rig's `[track]`."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AllowInfNan, Field, field_validator, model_validator

from judges.frames import Array
from judges.geometry.smooth import LONG_GAP
from judges.geometry.track import MEET, MEET_ANGLE, PATH_SLACK, Segment, Track
from judges.settings import Model
from judges.setup import Point, Vehicle

LONGEST = 50_000  # m
NARROWEST, WIDEST = 2, 10  # m, of a lane
MOST_POINTS = 30_000
CLOSEST = 0.1  # m between the points of a path
_SHARPEST = math.radians(50)

# x, y and perhaps the lane's width
PathPoint = Annotated[
    list[Annotated[float, Field(ge=-LONGEST, le=LONGEST)]], Field(min_length=2, max_length=3)
]


class Origin(Model):
    latitude: float = Field(ge=-89, le=89)
    longitude: float = Field(ge=-180, le=180)
    heading: float = Field(ge=-360, le=360)  # compass degrees
    altitude: float = Field(0.0, ge=-500, le=9000)


class SegmentEntry(Model):
    length: float = Field(gt=0)
    radius: list[Annotated[float, AllowInfNan()]] = Field([math.inf], min_length=1, max_length=2)

    @field_validator("radius", mode="before")
    @classmethod
    def _one_or_two(cls, radius: Any) -> Any:
        return radius if isinstance(radius, list) else [radius]

    @field_validator("radius")
    @classmethod
    def _drivable(cls, radii: list[float]) -> list[float]:
        if not all(abs(radius) >= 2 for radius in radii):
            raise ValueError("a radius is at least 2 m; leave it out, or write inf, for a straight")
        return radii


class Spot(Model):
    """A surveyed point, in the track frame."""

    x: float = Field(ge=-LONGEST, le=LONGEST)
    y: float = Field(ge=-LONGEST, le=LONGEST)


class Obstacle(Spot):
    """A target with no sensor, by the centre of its outline."""

    yaw: float = Field(0.0, ge=-360, le=360)  # degrees, counter-clockwise
    length: float = Field(gt=0, le=1000)
    width: float = Field(gt=0, le=1000)

    @property
    def shape(self) -> Vehicle:
        """Unchecked, since a wall may be longer than any vehicle."""
        centre = Point.model_construct(x=-self.length / 2, y=0.0)
        return Vehicle.model_construct(length=self.length, width=self.width, reference=centre)


class TrackEntry(Model):
    lane_width: float = Field(3.75, ge=NARROWEST, le=WIDEST)
    line_width: float = Field(0.15, ge=0, le=1)
    origin: Origin | None = None
    segments: list[SegmentEntry] = Field([SegmentEntry(length=1000)], min_length=1, max_length=1000)
    path: list[PathPoint] | None = Field(None, min_length=2, max_length=MOST_POINTS)
    closed: bool = False  # ends that meet make a loop anyway; this insists on it
    signs: dict[str, Spot] = Field(default_factory=dict)
    obstacles: dict[str, Obstacle] = Field(default_factory=dict)  # by target name: tv1, tv2, ...

    @field_validator("path")
    @classmethod
    def _alike(cls, path: list[list[float]] | None) -> list[list[float]] | None:
        for number, point in enumerate(path or (), 1):
            if path and len(point) != len(path[0]):
                raise ValueError(f"point {number}: give the lane's width at every point or at none")
            if len(point) == 3 and not NARROWEST <= point[2] <= WIDEST:
                raise ValueError(
                    f"point {number}: the third number is the lane's width, {NARROWEST} to {WIDEST} m, "
                    f"not {point[2]:g}"
                )
        return path

    @model_validator(mode="after")
    def _one_line(self) -> Self:
        if self.path and "segments" in self.model_fields_set:
            raise ValueError("give the centre line as segments or as a path, not both")
        if sum(segment.length for segment in self.segments) > LONGEST:
            raise ValueError(f"the segments add up to more than the limit of {LONGEST // 1000} km")
        if self.path and (fault := path_fault(self._points())):
            raise ValueError(f"path: point {fault[0] % len(self.path) + 1}: {fault[1]}")
        if self.closed and not (track := self.build()).closed:
            line = track.line
            apart = math.hypot(line.x[-1] - line.x[0], line.y[-1] - line.y[0])
            angle = math.degrees(abs(math.remainder(line.heading[-1] - line.heading[0], math.tau)))
            raise ValueError(
                f"closed, but the ends are {apart:.2f} m and {angle:.2f}° apart; "
                f"they have to meet within {MEET} m and {math.degrees(MEET_ANGLE):g}°"
            )
        return self

    def _points(self) -> Array:
        points = np.array(self.path)
        if self.closed and math.dist(points[0, :2], points[-1, :2]) > MEET:
            return np.vstack((points, points[:1]))
        return points

    def build(self) -> Track:
        if self.path:
            return Track.from_path(self._points(), self.lane_width, self.line_width)
        segments = [Segment(s.length, 1 / s.radius[0], 1 / s.radius[-1]) for s in self.segments]
        return Track.from_segments(segments, self.lane_width, self.line_width)


def path_fault(points: Array) -> tuple[int, str] | None:
    """The first point that keeps these from being a lane, and why."""
    chords = np.diff(points[:, 0] + 1j * points[:, 1])
    size = np.abs(chords)
    turn = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
    shorter, longer = np.minimum(size[1:], size[:-1]), np.maximum(size[1:], size[:-1])
    faults = (
        (size < CLOSEST, f"less than {CLOSEST} m from the point before"),
        (np.cumsum(size) > LONGEST, f"the line is longer than the limit of {LONGEST // 1000} km"),
        (
            turn > _SHARPEST,
            f"the line turns by more than {math.degrees(_SHARPEST):.0f}° here; "
            "the points have to be in order along the lane, and closer together in a tight bend",
        ),
        (
            # An eighth of chord times angle is how far an arc bulges from its chord.
            (longer > LONG_GAP) & (shorter * turn / 8 > PATH_SLACK),
            f"the line bends here, and a neighbour is more than {LONG_GAP:g} m away; add points between",
        ),
    )
    return next(((int(found.argmax()) + 1, cause) for found, cause in faults if found.any()), None)
