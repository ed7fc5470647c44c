"""OxTS NCOM packets, after the OxTS NCOM manual."""

import math
import struct
from random import Random

import numpy as np
from numpy.typing import NDArray

from daq.sim.geodesy import ORIGIN
from daq.sim.noise import Array
from daq.sim.sensors import FIXED_ACCURACY, FLOAT_ACCURACY, SPEED_ACCURACY, Navigation

SYNC = b"\xe7"
LOCKED, STRUCTURE_B = 4, 11
RTK_FLOAT, RTK_INTEGER = 5, 6
UTC_OFFSET = -18  # s

# Filter innovations and sensor biases: a unit sends them between the channels that matter here.
_OTHER_CHANNELS = (1, 2, 6, 7, 8)

Bytes = NDArray[np.uint8]  # a row for each packet


def _field(values: Array | NDArray[np.int64], form: str) -> Bytes:
    return values.astype(form).view(np.uint8).reshape(len(values), -1)


def _s24(vector: tuple[Array, ...], unit: float) -> Bytes:
    return np.hstack([_field(np.rint(values / unit), "<i4")[:, :3] for values in vector])


def _checksummed(*fields: Bytes) -> Bytes:
    content = np.hstack(fields)
    return np.column_stack((content, content.sum(axis=1, dtype=np.uint8)))


def _to_body(level: tuple[Array, Array, Array], pitch: Array, roll: Array) -> tuple[Array, Array, Array]:
    """From level ISO axes to OxTS's, which tilt with the body: x forward, y right, z down."""
    forward, right, down = level[0], -level[1], -level[2]
    normal = forward * np.sin(pitch) + down * np.cos(pitch)
    return (
        forward * np.cos(pitch) - down * np.sin(pitch),
        right * np.cos(roll) + normal * np.sin(roll),
        normal * np.cos(roll) - right * np.sin(roll),
    )


def _status(count: int, minute: int, rtk_fixed: bool, serial: int) -> bytes:
    if count % 10 == 0:
        mode = RTK_INTEGER if rtk_fixed else RTK_FLOAT
        return struct.pack("<BiBBBB", 0, minute, 17, mode, mode, RTK_INTEGER)
    match count % 100:
        case 1:  # position accuracy, mm
            north = round(1000 * (FIXED_ACCURACY if rtk_fixed else FLOAT_ACCURACY))
            return struct.pack("<B3HBx", 3, north, north * 10 // 11, north * 5 // 3, 2)
        case 2:  # heading, pitch and roll accuracy, 1e-5 rad
            return struct.pack("<B3HBx", 5, 105, 45, 45, 2)
        case 3:  # velocity accuracy, mm/s
            return struct.pack("<B3HBx", 4, *[round(1000 * SPEED_ACCURACY)] * 3, 2)
        case 4:  # mounting angles, then the UTC offset above its validity bit
            return struct.pack("<B3hBb", 16, 0, 0, 0, 0, UTC_OFFSET << 1 | 1)
        case 5:
            return struct.pack("<B6xH", 30, serial)
        case 6 | 56:  # the trigger channel comes round even when nothing has happened
            return struct.pack("<BiHbB", 24, -10080, 0, 0, 0)
        case _:
            return struct.pack("<B8x", _OTHER_CHANNELS[count % len(_OTHER_CHANNELS)])


def packets(measured: Navigation, gps_ms: NDArray[np.int64], serial: int) -> list[bytes]:
    """The unit's regular packets, one for each sample."""
    minutes, ms = np.divmod(gps_ms, 60_000)
    latitude, longitude, track_heading = ORIGIN.place(measured.x, measured.y)
    heading, pitch, roll = track_heading - measured.yaw, -measured.pitch, measured.roll
    north = measured.speed * np.cos(heading) + measured.lateral_speed * np.sin(heading)
    east = measured.speed * np.sin(heading) - measured.lateral_speed * np.cos(heading)
    status = b"".join(
        _status(count, minute, fixed, serial)
        for count, (minute, fixed) in enumerate(zip(minutes.tolist(), measured.rtk.tolist(), strict=True))
    )
    content = _checksummed(
        _field(ms, "<u2"),
        _s24(_to_body(measured.acceleration, pitch, roll), 1e-4),
        _s24(_to_body(measured.angular_rate, pitch, roll), 1e-5),
        np.full((len(ms), 1), LOCKED, np.uint8),
    )
    content = _checksummed(
        content,
        _field(latitude, "<f8"),
        _field(longitude, "<f8"),
        _field(ORIGIN.altitude + measured.z, "<f4"),
        _s24((north, east, np.zeros(len(ms))), 1e-4),
        _s24(((heading + math.pi) % math.tau - math.pi, pitch, roll), 1e-6),
    )
    content = _checksummed(content, np.frombuffer(status, np.uint8).reshape(len(ms), -1))
    return [SYNC + row.tobytes() for row in content]


def structure_b(random: Random) -> bytes:
    """Opaque to all but OxTS. As on real units, byte 62 looks like status channel 0."""
    content = random.randbytes(20) + bytes([STRUCTURE_B]) + random.randbytes(40) + b"\0" + random.randbytes(8)
    return SYNC + content + bytes([sum(content) % 256])
