"""The rig's `[track]`."""

import math
from typing import Annotated, Any, Self

from pydantic import AllowInfNan, Field, field_validator, model_validator

from judges.geometry.track import Segment, Track
from judges.settings import Model

LONGEST = 50_000  # m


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


class TrackEntry(Model):
    lane_width: float = Field(3.75, ge=2, le=10)
    line_width: float = Field(0.15, ge=0, le=1)
    origin: Origin | None = None
    segments: list[SegmentEntry] = Field([SegmentEntry(length=1000)], min_length=1, max_length=1000)

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        if sum(segment.length for segment in self.segments) > LONGEST:
            raise ValueError(f"the segments add up to more than the limit of {LONGEST // 1000} km")
        return self

    def build(self) -> Track:
        segments = [Segment(s.length, 1 / s.radius[0], 1 / s.radius[-1]) for s in self.segments]
        return Track.from_segments(segments, self.lane_width, self.line_width)
