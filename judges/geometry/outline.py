"""The distance between two rectangular outlines.

The time of contact is interpolated, which needs a distance that goes on below zero. shapely stops at zero,
and takes several times longer to build a run's polygons than this takes in all; the tests compare the two.
"""

from typing import NamedTuple

import numpy as np

from judges.frames import Array

_FORWARD = np.array([[1.0], [1.0], [-1.0], [-1.0]])
_LEFT = np.array([[1.0], [-1.0], [-1.0], [1.0]])


class Outline(NamedTuple):
    """A rectangle in each frame, by its centre."""

    x: Array
    y: Array
    cos: Array
    sin: Array
    length: float
    width: float

    def corners(self) -> tuple[Array, Array]:
        """x and y, each with four rows."""
        forward, left = _FORWARD * self.length / 2, _LEFT * self.width / 2
        return self.x + forward * self.cos - left * self.sin, self.y + forward * self.sin + left * self.cos


def separation(a: Outline, b: Outline) -> Array:
    """The shortest distance between the outlines, or minus the depth of their overlap."""
    (distance_ab, gap_ab), (distance_ba, gap_ba) = _seen_from(a, b), _seen_from(b, a)
    gap = np.maximum(gap_ab, gap_ba)  # positive when some side separates them
    return np.where(gap > 0, np.minimum(distance_ab, distance_ba), gap)


def _seen_from(a: Outline, b: Outline) -> tuple[Array, Array]:
    """From `a`: the distance to the nearest corner of `b`, and the widest gap along its own axes."""
    x, y = b.corners()
    dx, dy = x - a.x, y - a.y
    forward, left = dx * a.cos + dy * a.sin, dy * a.cos - dx * a.sin
    beyond, beside = np.maximum(np.abs(forward) - a.length / 2, 0), np.maximum(np.abs(left) - a.width / 2, 0)
    distance = np.sqrt((beyond**2 + beside**2).min(axis=0))
    gap = np.maximum(
        np.maximum(forward.min(axis=0), -forward.max(axis=0)) - a.length / 2,
        np.maximum(left.min(axis=0), -left.max(axis=0)) - a.width / 2,
    )
    return distance, gap
