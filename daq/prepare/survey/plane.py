"""Between latitude and longitude and a track frame, both ways."""

import math

import numpy as np

from daq.acquire.sync.geodesy import Projection
from daq.rig.track import Origin
from judges.frames import Array

_NUDGE = 1e-7  # rad, about 0.6 m


class Plane:
    """Positions are rows of latitude and longitude in radians; points are rows of x and y."""

    def __init__(self, origin: Origin) -> None:
        self._origin, self._projection = origin, Projection(origin)

    @classmethod
    def at(cls, position: Array, altitude: float = 0.0) -> "Plane":
        """With x to the east."""
        return cls(_origin(position, 90.0, altitude))

    def points(self, positions: Array) -> Array:
        latitude, longitude = positions.T
        with np.errstate(invalid="ignore"):  # the far side of the Earth is not on the plane
            return np.column_stack(self._projection.to_track(latitude, longitude, 0 * latitude)[:2])

    def positions(self, points: Array) -> Array:
        """By iteration, so that it undoes the very projection that the judges use."""
        centre = np.radians([[self._origin.latitude, self._origin.longitude]])
        per_metre = np.linalg.inv(self.points(centre + _NUDGE * np.eye(2)) / _NUDGE)
        positions = centre + points @ per_metre
        for _ in range(6):
            positions += (points - self.points(positions)) @ per_metre
        return np.asarray(positions)

    def origin_at(self, x: float, y: float, yaw: float) -> Origin:
        """The origin of a frame that starts at this pose."""
        position = self.positions(np.array([[x, y]]))
        heading = self._projection.compass(position[:, 0], position[:, 1], np.array([yaw]))[0]
        return _origin(position[0], math.degrees(heading), self._origin.altitude)


def _origin(position: Array, heading: float, altitude: float) -> Origin:
    latitude, longitude = (math.degrees(angle) for angle in position)
    return Origin(
        latitude=round(max(-89.0, min(89.0, latitude)), 9),
        longitude=round(math.remainder(longitude, 360), 9),
        heading=round(heading, 6),
        altitude=round(altitude, 1),
    )
