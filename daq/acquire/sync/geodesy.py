"""From latitude, longitude and compass heading to the track frame."""

import math
from functools import lru_cache
from typing import TypeVar

import numpy as np
from pyproj import Proj

from daq.base.errors import InputError
from daq.rig.model import Rig
from daq.rig.track import Origin
from judges.frames import Array

_EARTH_RADIUS = 6_371_000.0

Value = TypeVar("Value", float, Array)


class Projection:
    """A transverse Mercator plane through the origin, true to scale at its altitude."""

    def __init__(self, origin: Origin) -> None:
        self._meridian = math.radians(origin.longitude)
        scale = 1 + origin.altitude / _EARTH_RADIUS
        self._plane = Proj(
            proj="tmerc", lat_0=origin.latitude, lon_0=origin.longitude, k_0=scale, ellps="WGS84"
        )
        self._heading = math.radians(origin.heading)
        self._sin, self._cos = math.sin(self._heading), math.cos(self._heading)

    @classmethod
    def of(cls, rig: Rig, latitude: float, longitude: float) -> "Projection":
        """The rig's track frame or, with no track, one that has x east from the given point."""
        require_origin(rig)
        latitude = max(-89.0, min(89.0, math.degrees(latitude)))
        longitude = math.remainder(math.degrees(longitude), 360)
        return _through(rig.origin or Origin(latitude=latitude, longitude=longitude, heading=90))

    def to_track(self, latitude: Value, longitude: Value, heading: Value) -> tuple[Value, Value, Value]:
        """x, y and yaw, from radians."""
        east, north = self._plane(longitude, latitude, radians=True)
        # Away from the origin's meridian, true north is turned against the plane's.
        apart = (longitude - self._meridian + math.pi) % math.tau - math.pi
        convergence = apart * np.sin(latitude)
        yaw = (self._heading - heading + convergence + math.pi) % math.tau - math.pi
        return east * self._sin + north * self._cos, north * self._sin - east * self._cos, yaw

    def compass(self, latitude: Array, longitude: Array, yaw: Array) -> Array:
        """The heading that `to_track` turns into this yaw."""
        return np.asarray(self.to_track(latitude, longitude, yaw)[2] % math.tau)


_through = lru_cache(maxsize=8)(Projection)


def require_origin(rig: Rig) -> None:
    if rig.file.track and not rig.origin:
        raise InputError(
            f"{rig.name}: track.origin is missing; it places latitude and longitude on the track"
        )
