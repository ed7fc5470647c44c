"""From the track frame, a plane tangent to WGS 84 at the origin, to latitude and longitude."""

import math
from dataclasses import dataclass

import numpy as np

from daq.sim.noise import Array

_A = 6378137.0
_F = 1 / 298.257223563
_E2 = _F * (2 - _F)


def _prime_vertical(latitude: Array) -> Array:
    radius: Array = _A / np.sqrt(1 - _E2 * np.sin(latitude) ** 2)
    return radius


@dataclass(frozen=True)
class Origin:
    latitude: float  # degrees
    longitude: float  # degrees
    altitude: float
    heading: float  # of the track's x axis, compass degrees

    def place(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """Latitude, longitude, and the compass heading of the x axis at those points, in radians."""
        latitude, heading = np.full(len(x), math.radians(self.latitude)), math.radians(self.heading)
        north = x * math.cos(heading) + y * math.sin(heading)
        east = x * math.sin(heading) - y * math.cos(heading)

        sin, cos, radius = np.sin(latitude), np.cos(latitude), _prime_vertical(latitude)
        outward = (radius + self.altitude) * cos - north * sin
        polar = (radius * (1 - _E2) + self.altitude) * sin + north * cos
        swing, axial = np.arctan2(east, outward), np.hypot(east, outward)
        for _ in range(4):  # each pass divides the error by 150 or more
            latitude = np.arctan2(polar + _E2 * _prime_vertical(latitude) * np.sin(latitude), axial)
        return latitude, math.radians(self.longitude) + swing, heading + swing * sin


# Just west of north, so that a drift to the right takes the heading through 360°.
ORIGIN = Origin(latitude=29.74, longitude=106.31, altitude=280.0, heading=359.6)
