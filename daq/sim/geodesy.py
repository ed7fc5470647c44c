"""From the track frame, a plane tangent to WGS 84 at the origin, to latitude and longitude."""

import math
from dataclasses import dataclass

_A = 6378137.0
_F = 1 / 298.257223563
_E2 = _F * (2 - _F)


def _prime_vertical(latitude: float) -> float:
    return _A / math.sqrt(1 - _E2 * math.sin(latitude) ** 2)


@dataclass(frozen=True)
class Origin:
    latitude: float  # degrees
    longitude: float  # degrees
    altitude: float
    heading: float  # of the track's x axis, compass degrees

    def place(self, x: float, y: float) -> tuple[float, float, float]:
        """Latitude, longitude, and the compass heading of the x axis at that point, in radians."""
        latitude, heading = math.radians(self.latitude), math.radians(self.heading)
        north = x * math.cos(heading) + y * math.sin(heading)
        east = x * math.sin(heading) - y * math.cos(heading)

        sin, cos, radius = math.sin(latitude), math.cos(latitude), _prime_vertical(latitude)
        outward = (radius + self.altitude) * cos - north * sin
        polar = (radius * (1 - _E2) + self.altitude) * sin + north * cos
        swing, axial = math.atan2(east, outward), math.hypot(east, outward)
        for _ in range(4):  # each pass divides the error by 150 or more
            latitude = math.atan2(polar + _E2 * _prime_vertical(latitude) * math.sin(latitude), axial)
        return latitude, math.radians(self.longitude) + swing, heading + swing * sin


# Just west of north, so that a drift to the right takes the heading through 360°.
ORIGIN = Origin(latitude=29.74, longitude=106.31, altitude=280.0, heading=359.6)
