"""The true motion of a vehicle in the lane's coordinates, and the distances that follow from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hunter.road import EDGE, Road
from hunter.series import Array, Points, derivative, integral

START = 200.0  # the station of the SV's front at time zero


class Body(NamedTuple):
    length: float
    width: float
    pivot: float  # m behind the front: the point on its axis that follows the path
    wheelbase: float = 0.0  # only an SV has these
    front_overhang: float = 0.0
    tyre_span: float = 0.0

    @classmethod
    def target(cls, length: float, width: float) -> "Body":
        return cls(length, width, length / 2)


SALOON = Body(4.8, 1.9, 2.35, 2.9, 0.9, 1.8)
LORRY = Body(8.0, 2.5, 3.5, 4.4, 1.3, 2.4)
VAN = Body(5.4, 2.0, 1.0, 3.3, 1.0, 1.95)  # its front axle follows the path, as IVISTA LSS has it
CAR = Body.target(4.5, 1.8)
TWO_WHEELER = Body.target(1.9, 0.6)
PEDESTRIAN = Body.target(0.3, 0.5)
TRICYCLE = Body.target(2.905, 1.1)
TRUCK = Body.target(12.0, 2.5)


@dataclass(frozen=True)
class Motion:
    """Of the body's pivot."""

    body: Body
    station: Array
    offset: Array  # to the left
    angle: Array  # of the body to the lane

    @classmethod
    def driven(cls, body: Body, front: float, speed: Array, offset: Array | float = 0.0) -> "Motion":
        """From where its front is at time zero. It points where it goes, and keeps its angle at rest."""
        facing = -1 if speed[0] < 0 else 1
        station = front - facing * body.pivot + integral(speed)
        aside = offset + np.zeros_like(speed)
        along = derivative(station)
        last_moved = np.maximum.accumulate(np.where(np.abs(along) > 1e-3, np.arange(len(along)), 0))
        angle = np.arctan2(np.sign(along) * derivative(aside), np.abs(along))[last_moved]
        return cls(body, station, aside, angle + (np.pi if facing < 0 else 0.0))

    @cached_property
    def speed(self) -> Array:
        """Along the lane."""
        return derivative(self.station)

    @cached_property
    def front(self) -> Array:
        return self.station + self.body.pivot * np.cos(self.angle)

    @cached_property
    def rear(self) -> Array:
        return self.front - self.body.length * np.cos(self.angle)

    @cached_property
    def nearest(self) -> Array:
        """The least station of its outline."""
        return np.asarray(
            np.minimum(self.front, self.rear) - self.body.width / 2 * np.abs(np.sin(self.angle))
        )

    def pose(self, road: Road, rows: slice) -> tuple[Points, Array]:
        """The centre of the front bumper, and the yaw, in the track's frame."""
        place, heading = road.locate(self.station[rows], self.offset[rows])
        yaw = heading + self.angle[rows]
        return place + self.body.pivot * np.exp(1j * yaw), yaw

    def trailing(self, road: Road) -> "Motion":
        """With its rear axle inside the pivot's path in a curve, which shows on a long wheelbase."""
        behind = self.body.front_overhang + self.body.wheelbase - self.body.pivot
        here, there = (road.locate(self.station - way, self.offset)[1] for way in (0, behind))
        return replace(self, angle=self.angle + there - here)

    def dtle(self, side: int) -> Array:
        """From the outermost tyre to the inner edge of the line on that side."""
        lead = self.body.pivot - self.body.front_overhang
        axles = [side * (self.offset + x * np.sin(self.angle)) for x in (lead, lead - self.body.wheelbase)]
        return np.asarray(EDGE - np.maximum(*axles) - self.body.tyre_span / 2)


def clearance(sv: Motion, target: Motion) -> Array:
    return target.nearest - sv.front


def ttc(sv: Motion, target: Motion) -> Array:
    """Very long where the SV is not closing."""
    return np.maximum(clearance(sv, target), 0) / np.maximum(sv.speed - target.speed, 1e-6)


def separation(road: Road, one: Motion, other: Motion) -> Array:
    """The widest gap between the outlines along any of their sides; negative by the depth of an overlap."""
    apart = np.abs(one.station - other.station)
    near = np.flatnonzero(apart < one.body.length + other.body.length + other.body.width)
    if not len(near):
        return apart
    rows = slice(near[0], near[-1] + 1)
    boxes = []
    for motion in (one, other):
        front, yaw = motion.pose(road, rows)
        axis = np.exp(1j * yaw)
        boxes.append((front - axis * motion.body.length / 2, axis, motion.body))
    gaps = []
    for (centre, axis, body), (far_centre, far_axis, far) in (boxes, boxes[::-1]):
        seen, turned = (far_centre - centre) / axis, far_axis / axis
        cos, sin = np.abs(turned.real), np.abs(turned.imag)
        gaps.append(np.abs(seen.real) - (body.length + far.length * cos + far.width * sin) / 2)
        gaps.append(np.abs(seen.imag) - (body.width + far.length * sin + far.width * cos) / 2)
    apart[rows] = np.max(gaps, axis=0)
    return apart
