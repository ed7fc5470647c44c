"""A heading and a signed speed from a direction of travel, which turns round whenever the vehicle backs.

A source without a heading of its own gives its course in that place, and leaves it empty where the vehicle is
too slow to have one. Its speed there is negative if the vehicle moves against the last course.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.decode.samples import MOVING
from judges.filters import mean_over, running_area
from judges.frames import Array

FASTEST_REVERSE = 30 / 3.6  # m/s; whatever goes faster goes forward
CREEPING = 1.1  # m/s; below about this a receiver gives no course
_ROCKING = 1.0  # m; a shorter move is a body that rocks, or noise, and says nothing of the heading
_NO_TURN = 3.0  # m within which no vehicle turns by a right angle
_UNSEEN = 3.5  # s without a sample, in which a vehicle may have done anything
_HARDEST_BRAKING = 12.0  # m/s²
_SMOOTHING = 1.0  # m over which the course is averaged at a crawl, where it is noisy
_CRAWL = (2.0, 4.0)  # m/s between which that averaging fades out

AlongTheLane = Callable[[int], bool]  # whether the course in that row is the lane's direction


class _Leg(NamedTuple):
    """A stretch of travel in one direction."""

    rows: NDArray[np.intp]
    top_speed: float
    against_first: bool  # it runs against the first leg of its chain


def lapsing(course: Array, speed: Array) -> tuple[Array, Array]:
    """The course where it means something, and the speed signed against it elsewhere."""
    moving = (np.abs(speed) > MOVING) & ~np.isnan(course)
    if not moving.any():
        return course * np.nan, speed
    if (speed < 0).any():  # the source tells forward from backward itself
        return np.where(moving, course + np.pi * (speed < 0), np.nan), speed
    kept = np.where(moving, course, np.nan)
    return kept, np.where(np.cos(course - _latest(kept)) < 0, -speed, speed)


def is_course(columns: dict[str, Array]) -> bool:
    """A compass heading is a course if it comes without sideslip, and lapses at a crawl or turns round."""
    if (
        not {"heading", "yaw", "speed"} <= columns.keys()
        or np.nan_to_num(columns.get("lateral_speed", 0.0)).any()
    ):
        return False
    return _lapses(columns["yaw"], columns["speed"]) or bool((np.cos(np.diff(columns["yaw"])) < 0).any())


def _lapses(course: Array, speed: Array) -> bool:
    return bool((np.isnan(course) & (np.abs(speed) < CREEPING)).any())


def facing(
    time: Array, course: Array, speed: Array, along_the_lane: AlongTheLane | None = None
) -> tuple[Array, Array]:
    """The heading, without jumps, and the speed along it. The heading holds while the vehicle stands."""
    if not _lapses(course, speed):
        course, speed = lapsing(course, speed)
    known = np.flatnonzero(~np.isnan(course + speed))
    if not len(known):
        return course, speed
    heading = np.full(len(time), np.nan)
    for chain in _chains(time, course, speed, known):
        for leg, backwards in zip(chain, _backwards(chain, speed, along_the_lane), strict=True):
            heading[leg.rows] = course[leg.rows] + np.pi * backwards
    if np.isnan(heading).all():  # too short a recording to tell a move from a rocking
        fastest = known[np.abs(speed[known]).argmax()]
        ahead = known[np.cos(course[known] - course[fastest]) > 0]
        heading[ahead] = course[ahead]
    held = _held(time, heading, np.abs(np.nan_to_num(speed)))
    signed = np.where(np.cos(_latest(course) - held) < 0, -speed, speed)
    return np.where(np.isnan(course) & ~(np.abs(speed) < CREEPING), np.nan, held), signed


def _chains(time: Array, course: Array, speed: Array, known: NDArray[np.intp]) -> list[list[_Leg]]:
    """The legs, in chains within which the vehicle has no room to turn round between one and the next."""
    travelled = running_area(time, np.nan_to_num(speed))
    silences = np.cumsum(np.diff(time, prepend=time[0]) > _UNSEEN)
    parted = (np.cos(np.diff(course[known])) < 0) | (np.diff(silences[known]) > 0)
    parted |= (np.diff(known) > 1) & (np.abs(speed[known[1:] - 1]) < CREEPING)
    chains: list[list[_Leg]] = []
    for rows in np.split(known, np.flatnonzero(parted) + 1):
        first, top_speed = rows[0], float(np.abs(speed[rows]).max())
        if abs(travelled[rows[-1]] - travelled[first]) < _ROCKING and top_speed < _CRAWL[1]:
            continue
        if chains:
            previous = chains[-1][-1]
            last = previous.rows[-1]
            time_to_reverse = (abs(speed[last]) + abs(speed[first]) - 2 * CREEPING) / _HARDEST_BRAKING
            if (
                abs(travelled[first] - travelled[last]) < _NO_TURN + abs(speed[last]) + abs(speed[first])
                and silences[first] == silences[last]
                and time[first] - time[last] >= time_to_reverse
            ):
                turned = math.cos(course[first] - course[last]) < 0
                chains[-1].append(_Leg(rows, top_speed, previous.against_first != turned))
                continue
        chains.append([_Leg(rows, top_speed, False)])
    return chains


def _backwards(chain: list[_Leg], speed: Array, along_the_lane: AlongTheLane | None) -> list[bool]:
    """Which legs are driven in reverse. One that is sure settles those after it, up to the next."""

    def sure(leg: _Leg) -> bool:
        return leg.top_speed > FASTEST_REVERSE or bool(speed[leg.rows[0]] < 0)

    forward = next(filter(sure, chain), None)
    if forward is None:  # a slow test and the way back to its start look alike, but for the lane
        along = [leg for leg in chain if along_the_lane and along_the_lane(int(leg.rows[-1]))]
        forward = max(along or chain, key=lambda leg: leg.top_speed)
    backwards = []
    for leg in chain:
        forward = leg if sure(leg) else forward
        backwards.append(leg.against_first != forward.against_first)
    return backwards


def _held(time: Array, heading: Array, pace: Array) -> Array:
    """In every row. It goes by distance, not by time, since a vehicle turns only as it moves."""
    known = ~np.isnan(heading)
    distance = running_area(time, np.where(known, pace, np.minimum(pace, MOVING) / 10) + 1e-6)
    own, angles = distance[known], np.unwrap(heading[known])
    if len(own) > 1:
        means = mean_over(own, angles, own - _SMOOTHING / 2, own + _SMOOTHING / 2)
        angles = angles + np.interp(pace[known], _CRAWL, (1, 0)) * (means - angles)
    return np.interp(distance, own, angles)


def _latest(values: Array) -> Array:
    """In each row the last value that is known; before the first, that one."""
    known = ~np.isnan(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]


class LiveFacing:
    """What `facing` does, for one vehicle's newest sample and from the past alone."""

    def __init__(self) -> None:
        self.heading, self._sign = math.nan, 1.0
        self._place = math.nan, math.nan  # where it last had a course

    def take(
        self, course: float, speed: float, place: tuple[float, float], along_the_lane: Callable[[], bool]
    ) -> tuple[float, float]:
        if not math.isnan(course):
            if math.dist(place, self._place) > _NO_TURN + abs(speed):  # it may have turned unseen
                self.heading = math.nan
            self._place = place
            backwards = math.cos(course - self.heading) < 0 and abs(speed) < FASTEST_REVERSE
            backwards = backwards and not (speed > _CRAWL[0] and along_the_lane())
            self.heading = math.remainder(course + math.pi * backwards, math.tau)
            self._sign = -1.0 if backwards else 1.0
        return self.heading, self._sign * speed
