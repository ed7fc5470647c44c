"""The frame for the subject vehicle's newest sample, without waiting for anything else."""

import math
from collections import defaultdict
from functools import partial
from operator import itemgetter

import numpy as np

from daq.acquire.sync.course import CREEPING, LiveFacing
from daq.acquire.sync.frames import surveyed
from daq.acquire.sync.geodesy import Projection
from daq.acquire.sync.store import Store, Stream
from daq.decode.samples import MOVING, Fix
from daq.rig.model import Rig
from judges.instant import Instants, Motion
from judges.setup import SV

OLDEST = 0.5  # s; a target's sample older than this is not extrapolated but withdrawn
_SIGNAL_TIMEOUT = 1.5  # s, where neither the rig nor the DBC gives one
_BASELINE = 0.3  # s over which a missing speed or heading is taken from positions
_LOOK_AROUND = 0.5  # s
_CHANNELS = Fix._fields[1:]
_MOTION = itemgetter(*Motion._fields)
_DEGREES = ("latitude", "longitude", "heading")


class LiveView:
    def __init__(self, store: Store, rig: Rig) -> None:
        self._store, self._rig = store, rig
        self._projection: Projection | None = None
        self._instants, self._looked = Instants(rig.setup), -math.inf
        self._facings: defaultdict[str, LiveFacing] = defaultdict(LiveFacing)

    def values(self, time: float) -> dict[str, dict[str, float | None]]:
        """By vehicle and channel, in SI; latitude, longitude and heading in degrees."""
        values: dict[str, dict[str, float]] = {}
        for vehicle, stream in self._store.positions.items():
            fix = self._fix(stream, time)
            age = math.nan if fix is None else time - fix.time
            fix = (
                _advanced(self._completed(vehicle, fix, stream), age) if fix and age <= OLDEST else Fix(time)
            )
            values[vehicle] = dict(zip(_CHANNELS, fix[1:], strict=True)) | (
                {} if vehicle == SV else {"age": age}
            )
        for name, obstacle in self._rig.obstacles.items():
            values[name] = dict(zip(_CHANNELS, surveyed(obstacle)[1:], strict=True))
        motions = {name: Motion(*_MOTION(own)) for name, own in values.items()}
        for name, measures in self._instants.measure(motions).items():
            values.setdefault(name, {}).update(measures)
        for key, stream in self._store.signals.items():
            vehicle, _, channel = key.partition(".")
            row = stream.last_by(time + OLDEST)
            fresh = row and time - row[0] <= max(self._store.info[key].timeout or _SIGNAL_TIMEOUT, 0.2)
            values.setdefault(vehicle, {})[channel] = row[1] if row and fresh else math.nan
        return {name: {key: _shown(key, value) for key, value in own.items()} for name, own in values.items()}

    def tidy(self, time: float) -> None:
        """The work that can wait until a frame has been sent."""
        if abs(time - self._looked) >= _LOOK_AROUND:
            self._looked = time
            self._instants.look_around()

    def _fix(self, stream: Stream, time: float) -> Fix | None:
        """The latest sample by then, with its position in the track frame."""
        row = stream.last_by(time)
        if row is None:
            return None
        _, latitude, longitude, heading, _, x = row[:6]
        if not math.isnan(latitude) and (self._rig.origin or math.isnan(x)):
            self._projection = self._projection or Projection.of(self._rig, latitude, longitude)
            row[5:8] = map(float, self._projection.to_track(latitude, longitude, heading))
        return Fix(*row)

    def _completed(self, vehicle: str, fix: Fix, stream: Stream) -> Fix:
        """Causal stand-ins for what the source does not give."""
        if not math.isnan(fix.yaw + fix.speed + fix.lateral_speed + fix.yaw_rate):
            return fix
        yaw, speed = fix.yaw, fix.speed
        if before := self._fix(stream, fix.time - _BASELINE):
            dx, dy = fix.x - before.x, fix.y - before.y
            speed = math.hypot(dx, dy) / (fix.time - before.time) if math.isnan(speed) else speed
            # At a crawl, the way that it came in that time may not be the way that it goes now.
            slowest = MOVING if math.isnan(self._facings[vehicle].heading) else CREEPING
            if math.isnan(yaw) and math.hypot(dx, dy) > 0.15 and abs(speed) > slowest:
                yaw, speed = math.atan2(dy, dx), abs(speed)
        may_be_a_course = not math.isnan(fix.heading) and math.isnan(fix.lateral_speed)
        if math.isnan(fix.yaw) or may_be_a_course:
            along = partial(self._along_the_lane, vehicle, fix, yaw)
            faced, speed = self._facings[vehicle].take(yaw, speed, (fix.x, fix.y), along)
            fix = fix._replace(heading=(fix.heading + yaw - faced) % math.tau)
            yaw = _or_zero(faced) if before else faced
        return fix._replace(
            yaw=yaw, speed=speed, lateral_speed=_or_zero(fix.lateral_speed), yaw_rate=_or_zero(fix.yaw_rate)
        )

    def _along_the_lane(self, vehicle: str, fix: Fix, course: float) -> bool:
        if vehicle != SV or (track := self._rig.setup.track) is None:
            return False
        return math.cos(course - track.locate(np.array([fix.x]), np.array([fix.y])).heading[0]) > 0


def _shown(channel: str, value: float) -> float | None:
    """`round` with digits goes through text, which takes a fifth of a frame's time."""
    if not abs(value) < 1e15:
        return None
    return round(math.degrees(value) * 1e9) / 1e9 if channel in _DEGREES else round(value * 1e5) / 1e5


def _advanced(fix: Fix, seconds: float) -> Fix:
    """Carried on at constant acceleration and yaw rate; braking ends at a standstill."""
    if seconds <= 0:
        return fix
    accel = _or_zero(fix.accel)
    moving = min(seconds, -fix.speed / accel) if accel * fix.speed < 0 else seconds
    ahead, left = fix.speed * moving + accel * moving**2 / 2, fix.lateral_speed * moving
    turn = fix.yaw_rate * moving
    cos, sin = math.cos(fix.yaw + turn / 2), math.sin(fix.yaw + turn / 2)
    return fix._replace(
        x=fix.x + ahead * cos - left * sin,
        y=fix.y + ahead * sin + left * cos,
        yaw=fix.yaw + turn,
        speed=fix.speed + accel * moving,
    )


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value
