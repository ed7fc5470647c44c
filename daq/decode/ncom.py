"""OxTS NCOM: 72-byte packets over UDP, serial or from a file."""

import math
import struct
from collections import deque
from collections.abc import Iterator, Mapping
from math import nan

from daq.decode.samples import Fix, Sample
from daq.decode.triggers import Trigger
from daq.rig.wiring import TriggerEntry

SIZE = 72
SYNC = 0xE7

INITIALISING, LOCKING, LOCKED, STATUS_ONLY, STRUCTURE_B = 2, 3, 4, 10, 11
_WITH_TRIGGERS = (INITIALISING, LOCKING, LOCKED, 20, 21, 22)  # the last three are sent for an event
RTK_INTEGER = frozenset({6, 16, 24, 29})

MINUTE = 60_000  # ms
_SILENCE = 20_000  # ms; nearer to half a minute, the nearest minute becomes a guess
_MODE_LIFE, _ACCURACY_LIFE = 2_500, 5_000  # ms; they come every 0.1 s and 1 s
_NO_VALUE = -0x800000

# Each 24-bit number is read as its low 16 bits and its signed high 8.
_NAVIGATION = struct.Struct("<3x" + "Hb" * 6 + "2x" + "ddf" + "Hb" * 6)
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
            self._accuracy, self._accuracy_at = max(north, east) / 1000 if age < 150 else nan, now
        elif channel == 4:
            north, east, age = _ACCURACY_CHANNEL.unpack_from(content)
            self.speed_accuracy = max(north, east) / 1000 if age < 150 else nan

    def quality(self, now: int) -> tuple[float, float]:
        """RTK and accuracy."""
        return (
            self._rtk if now - self._rtk_at <= _MODE_LIFE else nan,
            self._accuracy if now - self._accuracy_at <= _ACCURACY_LIFE else nan,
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
        self._waiting: deque[tuple[int, Fix]] = deque(maxlen=250)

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
        fixes = [Fix((self._epoch + elapsed) / 1000, *fix[1:]) for elapsed, fix in self._waiting]
        self._waiting.clear()
        return fixes

    def _keep_time(self, ms: int, minute: int) -> None:
        """Take the minute from channel 0, else the one that puts the packet nearest to the one before."""
        step = 0 if self._ms is None else (ms - self._ms + MINUTE // 2) % MINUTE - MINUTE // 2
        if abs(step) > _SILENCE:
            self.flush()
        self._ms, self._elapsed = ms, self._elapsed + step
        if minute >= 1000:
            self._epoch = minute * MINUTE + ms - self._elapsed

    def flush(self) -> list[Fix]:
        self._epoch, self._status = None, StatusChannels()
        self._waiting.clear()  # without a minute they have no time
        return []

    def _navigation(self, packet: bytes, status: int) -> Fix | None:
        fields = _NAVIGATION.unpack_from(packet)
        latitude, longitude, altitude = fields[12:15]
        if not (abs(latitude) <= math.pi / 2 and abs(longitude) <= 2 * math.pi):
            self.dropped += SIZE
            return None
        pairs = fields[:12] + fields[15:]
        ax, ay, az, wx, wy, wz, north, east, _, heading, pitch, roll = (
            nan if (value := low + (high << 16)) == _NO_VALUE else value
            for low, high in zip(pairs[::2], pairs[1::2], strict=True)
        )
        heading, pitch, roll = heading * 1e-6, pitch * 1e-6, roll * 1e-6
        sin_h, cos_h, sin_p, cos_p = math.sin(heading), math.cos(heading), math.sin(pitch), math.cos(pitch)
        sin_r, cos_r = math.sin(roll), math.cos(roll)
        rtk, accuracy = self._status.quality(self._elapsed)
        # Levelled, which takes gravity out; NCOM's y is right and its z down, so those change sign.
        return Fix(
            0.0,
            latitude,
            longitude,
            heading % math.tau,
            altitude if math.isfinite(altitude) else nan,
            speed=(north * cos_h + east * sin_h) * 1e-4,
            lateral_speed=(north * sin_h - east * cos_h) * 1e-4,
            accel=(ax * cos_p + (ay * sin_r + az * cos_r) * sin_p) * 1e-4,
            lateral_accel=(az * sin_r - ay * cos_r) * 1e-4,
            yaw_rate=(wx * sin_p - (wy * sin_r + wz * cos_r) * cos_p) * 1e-5,
            locked=float(status == LOCKED),
            rtk=rtk,
            accuracy=accuracy,
            speed_accuracy=self._status.speed_accuracy,
        )
