"""A centre line of straights, arcs and clothoids, from the origin along x."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hunter.series import Array, Points

LANE = 3.75  # m between the centres of the lines
LINE = 0.15
EDGE = (LANE - LINE) / 2  # from the lane's centre to the inner edge of a line
_PIECE = 0.5  # m


class Segment(NamedTuple):
    length: float
    curvature: float = 0.0  # 1/m at its start, positive to the left
    end_curvature: float = 0.0


class _Pieces(NamedTuple):
    station: Array
    place: Points
    heading: Array
    curvature: Array
    sharpening: Array


def _chord(length: Array, heading: Array, curvature: Array, sharpening: Array) -> Points:
    return np.asarray(length * np.exp(1j * (heading + length * (curvature / 2 + sharpening * length / 6))))


@dataclass(frozen=True)
class Road:
    """It begins and ends with a straight, and goes straight on beyond both."""

    segments: tuple[Segment, ...] = (Segment(4000.0),)

    @classmethod
    def bend(cls, start: float, transition: float, arc: float, curvature: float) -> "Road":
        return cls(
            (
                Segment(start),
                Segment(transition, 0.0, curvature),
                Segment(arc, curvature, curvature),
                Segment(transition, curvature, 0.0),
                Segment(150.0),
            )
        )

    @cached_property
    def _pieces(self) -> _Pieces:
        rows = []
        for size, begin, end in self.segments:
            count = math.ceil(size / _PIECE) if begin or end else 1
            curvatures = np.linspace(begin, end, count, endpoint=False)
            rows.append(np.broadcast_arrays(size / count, curvatures, (end - begin) / size))
        length, curvature, sharpening = np.hstack(rows)
        turn = length * (curvature + sharpening * length / 2)
        heading = np.cumsum(turn) - turn
        chord = _chord(length, heading, curvature, sharpening)
        return _Pieces(np.cumsum(length) - length, np.cumsum(chord) - chord, heading, curvature, sharpening)

    def locate(self, station: Array, offset: Array) -> tuple[Points, Array]:
        """The points beside the line, and the line's heading there."""
        pieces = self._pieces
        index = np.maximum(pieces.station.searchsorted(station, "right") - 1, 0)
        way, heading = station - pieces.station[index], pieces.heading[index]
        curvature, sharpening = pieces.curvature[index], pieces.sharpening[index]
        turned = heading + way * (curvature + sharpening * way / 2)
        on_line = pieces.place[index] + _chord(way, heading, curvature, sharpening)
        return on_line + 1j * offset * np.exp(1j * turned), turned
