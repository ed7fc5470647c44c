"""Signs and obstacles, in the track frame."""

import math
import re
from collections.abc import Sequence

import numpy as np

from daq.base.channels import VEHICLE_NAME
from daq.base.errors import InputError
from daq.prepare.survey.findings import SIGN, Landmark
from daq.prepare.survey.plane import Plane
from daq.rig.track import Obstacle, Spot, TrackEntry
from judges.frames import Array
from judges.setup import SV

_FURTHEST = 500.0  # m from the lane
_SAME_SPOT = 0.5  # m between repeated points of one sign
_THINNEST = 0.02  # m
_MOST_CORNERS = 200


def placed(marks: Sequence[Landmark], entry: TrackEntry) -> tuple[dict[str, Spot], dict[str, Obstacle]]:
    """Those that `marks` adds to a track."""
    assert entry.origin
    plane, track = Plane(entry.origin), entry.build()
    signs: dict[str, Spot] = {}
    obstacles: dict[str, Obstacle] = {}
    for mark in marks:
        label = f"{mark.where}: {mark.kind} {mark.name[:40]}"
        if mark.name in (signs | entry.signs if mark.kind == SIGN else obstacles | entry.obstacles):
            raise InputError(f"{label}: the track has one of that name already")
        points = plane.points(mark.positions)
        if not _near(points, track.line.x, track.line.y):
            swapped = _near(plane.points(mark.positions[:, ::-1]), track.line.x, track.line.y)
            hint = "; latitude and longitude seem to be swapped" if swapped else ""
            raise InputError(f"{label}: more than {_FURTHEST:.0f} m from the lane{hint}")
        if mark.kind == SIGN:
            signs[mark.name] = _sign(points, mark.name, label)
        elif mark.name == SV or not re.fullmatch(VEHICLE_NAME, mark.name):
            raise InputError(f"{label}: an obstacle is a target, so name it tv1, tv2, ...")
        else:
            obstacles[mark.name] = _obstacle(points, float(track.locate(*points[:1].T).heading[0]), label)
    return signs, obstacles


def _near(points: Array, x: Array, y: Array) -> bool:
    return all(np.hypot(x - east, y - north).min() < _FURTHEST for east, north in points[:_MOST_CORNERS])


def _sign(points: Array, name: str, label: str) -> Spot:
    if len(name) > 40 or not name.isprintable():
        raise InputError(f"{label}: a name is at most 40 printable characters")
    if not (spread := float(np.hypot(*np.ptp(points, axis=0)))) <= _SAME_SPOT:
        raise InputError(f"{label}: its points are {spread:.1f} m apart; give each sign a name of its own")
    x, y = points.mean(axis=0).round(3).tolist()
    return Spot(x=x, y=y)


def _obstacle(points: Array, lane_heading: float, label: str) -> Obstacle:
    """The rectangle of least perimeter around the corners, with its length most nearly along the lane."""
    if not 3 <= len(points) <= _MOST_CORNERS:
        raise InputError(f"{label}: give 3 to {_MOST_CORNERS} corners of its outline, not {len(points)}")
    corners = points @ [1, 1j]
    first, second = np.triu_indices(len(corners), 1)
    angles = np.angle(corners[first] - corners[second])
    turned = corners * np.exp(-1j * angles)[:, None]
    angle = angles[(np.ptp(turned.real, axis=1) + np.ptp(turned.imag, axis=1)).argmin()]
    yaw = math.remainder(lane_heading + math.remainder(angle - lane_heading, math.pi / 2), math.tau)
    seen = corners * np.exp(-1j * yaw)
    low, high = (complex(pick(seen.real), pick(seen.imag)) for pick in (np.min, np.max))
    centre, size = (low + high) / 2 * np.exp(1j * yaw), high - low
    if not _THINNEST <= min(size.real, size.imag) <= max(size.real, size.imag) <= 1000:
        raise InputError(f"{label}: its corners make an outline of {size.real:.2f} × {size.imag:.2f} m")
    x, y, length, width = (round(float(v), 3) for v in (centre.real, centre.imag, size.real, size.imag))
    return Obstacle(x=x, y=y, yaw=round(math.degrees(yaw), 3), length=length, width=width)
