"""What stays fixed during a test: the vehicles' shapes, the track and the settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from pydantic import Field, model_validator

from judges.geometry.track import Track
from judges.settings import Model, Settings

SV = "sv"


class Point(Model):
    """From the centre of the front bumper: x forward, y left."""

    x: float = Field(ge=-40, le=5)
    y: float = Field(ge=-5, le=5)


class Vehicle(Model):
    length: float = Field(gt=0, le=40)
    width: float = Field(gt=0, le=40)
    reference: Point
    wheelbase: float | None = Field(None, gt=0)
    front_overhang: float | None = Field(None, ge=0)
    tyre_span: float | None = Field(None, gt=0, le=4)

    @model_validator(mode="after")
    def _parts_fit_the_body(self) -> Self:
        if (self.wheelbase or 0) + (self.front_overhang or 0) > self.length:
            raise ValueError("wheelbase plus front_overhang is more than the length")
        if not -self.length - 1 <= self.reference.x <= 0.5:
            raise ValueError(
                f"reference x = {self.reference.x:g} is outside the vehicle: it is measured forward from "
                f"the front bumper, so it lies between {-self.length:g} and 0"
            )
        return self


@dataclass(frozen=True)
class Setup:
    vehicles: Mapping[str, Vehicle] = field(default_factory=dict)
    track: Track | None = None
    settings: Settings = field(default_factory=Settings)
    development: bool = False  # data quality is reported, but does not make a run invalid
    signs: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # x and y, by name
    # Those that a lab's variant sets, by check: low and high, in the unit that the check reports.
    limits: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
