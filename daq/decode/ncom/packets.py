"""OxTS NCOM: 72-byte packets over UDP, serial or from a file."""

import math
import struct
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from math import nan
from typing import Any

from daq.decode.ncom.triggers import Trigger
from daq.decode.samples import Fix, Sample
from daq.rig.wiring import TriggerEntry

SIZE = 72
SYNC = 0xE7

INITIALISING, LOCKING, LOCKED, STATUS_ONLY, STRUCTURE_B = 2, 3, 4, 10, 11
_WITH_TRIGGERS = (INITIALISING, LOCKING, LOCKED, 20, 21, 22)  # the last three are sent for an event
RTK_INTEGER = frozenset({6, 16, 24, 29})

MINUTE = 60_000  # ms
SILENCE = 20_000  # ms; nearer to half a minute, the nearest minute becomes a guess
MODE_LIFE, ACCURACY_LIFE = 2_500, 5_000  # ms; they come every 0.1 s and 1 s
NO_VALUE = -0x800000
OLDEST_ACCURACY = 150
MOST_WAITING = 250  # samples, for their minute

_POSITION = struct.Struct("<23xddf")
# The 24-bit numbers that `levelled` takes, each as its low 16 bits and its signed high 8.
_S24_PAIRS = struct.Struct("<3x" + "Hb" * 6 + "22x" + "Hb" * 2 + "3x" + "Hb" * 3)
_TIME_CHANNEL = struct.Struct("<ixB")
_ACCURACY_CHANNEL = struct.Struct("<HH2xB")


def is_packet(data: bytes, start: int = 0) -> bool:
    """The sync byte also occurs inside packets, and one checksum alone passes there by chance."""
    if len(data) - start < SIZE or data[start] != SYNC:
        return False
    first = sum(data[start + 1 : start + 22])
    second = first + sum(data[start + 22 : start + 61])
    if (second + sum(data[start + 61 : start + 71])) & 0xFF != data[start + 71]:
        return False
    return data[start + 21] == STRUCTURE_B or (first & 0xFF, second & 0xFF) == (
        data[start + 22],
        data[start + 61],
    )


def levelled(sin: Callable[[Any], Any], cos: Callable[[Any], Any], *raw: Any) -> tuple[Any, ...]:
    """Heading and the five motion channels of a `Fix`, from numbers or from arrays.

    Levelling takes gravity out. NCOM's y is right and its z down, so those change sign.
    """
    ax, ay, az, wx, wy, wz, north, east, heading, pitch, roll = raw
    heading, pitch, roll = heading * 1e-6, pitch * 1e-6, roll * 1e-6
    sin_h, cos_h, sin_p, cos_p = sin(heading), cos(heading), sin(pitch), cos(pitch)
    sin_r, cos_r = sin(roll), cos(roll)
    return (
        heading % math.tau,
        (north * cos_h + east * sin_h) * 1e-4,
        (north * sin_h - east * cos_h) * 1e-4,
        (ax * cos_p + (ay * sin_r + az * cos_r) * sin_p) * 1e-4,
        (az * sin_r - ay * cos_r) * 1e-4,
        (wx * sin_p - (wy * sin_r + wz * cos_r) * cos_p) * 1e-5,
    )


class StatusChannels:
    """The latest fix mode and accuracy, which expire unless they keep coming."""

    def __init__(self) -> None:
        self._rtk = self._accuracy = self.speed_accuracy = nan
        self._rtk_at = self._accuracy_at = 0

    def read(self, channel: int, content: bytes, now: int) -> None:
        if channel == 0:
            mode = _TIME_CHANNEL.unpack_from(content)[1]
            self._rtk, self._rtk_at = float(mode in RTK_INTEGER) if mode < 128 else nan, now
        elif channel == 3:
            north, east, age = _ACCURACY_CHANNEL.unpack_from(content)
            self._accuracy, self._accuracy_at = max(north, east) / 1000 if age < OLDEST_ACCURACY else nan, now
        elif channel == 4:
            north, east, age = _ACCURACY_CHANNEL.unpack_from(content)
            self.speed_accuracy = max(north, east) / 1000 if age < OLDEST_ACCURACY else nan

    def quality(self, now: int) -> tuple[float, float]:
        """RTK and accuracy."""
        return (
            self._rtk if now - self._rtk_at <= MODE_LIFE else nan,
            self._accuracy if now - self._accuracy_at <= ACCURACY_LIFE else nan,
        )


class NcomDecoder:
    """One unit's stream."""

    def __init__(self, triggers: Mapping[str, TriggerEntry] | None = None) -> None:
        self.dropped = 0
        self._triggers = [Trigger(name, entry) for name, entry in (triggers or {}).items()]
        self._rest = b""
        self._status = StatusChannels()
        # A packet has only the ms within the minute. `_elapsed` strings those together, and `_epoch`,
        # known from status channel 0, turns that into GPS time.
        self._ms: int | None = None
        self._elapsed = 0
        self._epoch: int | None = None
        self._waiting: deque[tuple[int, tuple[float, ...]]] = deque(maxlen=MOST_WAITING)

    def feed(self, data: bytes) -> list[Sample]:
        samples: list[Sample] = []
        for packet in self._packets(data):
            samples += self._decode(packet)
            if self._triggers and packet[21] in _WITH_TRIGGERS:
                regular = packet[21] <= LOCKED and self._epoch is not None
                now = ((self._epoch or 0) + self._elapsed) / 1000 if regular else None
                for trigger in self._triggers:
                    samples += trigger.read(packet[62], packet[63:71], now)
        return samples

    def _packets(self, data: bytes) -> Iterator[bytes]:
        data, start = self._rest + data, 0
        while len(data) - start >= SIZE:
            if is_packet(data, start):
                yield data[start : start + SIZE]
                start += SIZE
            else:
                found = data.find(SYNC, start + 1)
                skipped = (len(data) if found < 0 else found) - start
                self.dropped += skipped
                start += skipped
        self._rest = data[start:]

    def _decode(self, packet: bytes) -> list[Fix]:
        status, channel, content = packet[21], packet[62], packet[63:71]
        if status == STATUS_ONLY:
            self._status.read(channel, content, self._elapsed)
        ms = packet[1] | packet[2] << 8
        if status not in (INITIALISING, LOCKING, LOCKED) or ms >= MINUTE:
            return []
        self._keep_time(ms, _TIME_CHANNEL.unpack_from(content)[0] if channel == 0 else 0)
        self._status.read(channel, content, self._elapsed)
        if status != INITIALISING and (fix := self._navigation(packet, status)):
            self._waiting.append((self._elapsed, fix))
        if self._epoch is None:
            return []
        fixes = [Fix((self._epoch + elapsed) / 1000, *fix) for elapsed, fix in self._waiting]
        self._waiting.clear()
        return fixes

    def _keep_time(self, ms: int, minute: int) -> None:
        """Take the minute from channel 0, else the one that puts the packet nearest to the one before."""
        step = 0 if self._ms is None else (ms - self._ms + MINUTE // 2) % MINUTE - MINUTE // 2
        if abs(step) > SILENCE:
            self.flush()
        self._ms, self._elapsed = ms, self._elapsed + step
        if minute >= 1000:
            self._epoch = minute * MINUTE + ms - self._elapsed

    def flush(self) -> list[Fix]:
        self._epoch, self._status = None, StatusChannels()
        self._waiting.clear()  # without a minute they have no time
        return []

    def _navigation(self, packet: bytes, status: int) -> tuple[float, ...] | None:
        """The fields of a `Fix`, but for its time."""
        latitude, longitude, altitude = _POSITION.unpack_from(packet)
        if not (abs(latitude) <= math.pi / 2 and abs(longitude) <= math.tau):
            self.dropped += SIZE
            return None
        pairs = _S24_PAIRS.unpack_from(packet)
        raw: list[float] = [pairs[i] + (pairs[i + 1] << 16) for i in range(0, len(pairs), 2)]
        if NO_VALUE in raw:
            raw = [nan if value == NO_VALUE else value for value in raw]
        heading, *motion = levelled(math.sin, math.cos, *raw)
        pose = latitude, longitude, heading, altitude if math.isfinite(altitude) else nan, nan, nan, nan
        quality = float(status == LOCKED), *self._status.quality(self._elapsed), self._status.speed_accuracy
        return (*pose, *motion, *quality)
