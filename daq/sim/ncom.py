"""OxTS NCOM packets, after the OxTS NCOM manual."""

import math
import struct
from collections.abc import Iterable
from random import Random

from daq.sim.sensors import Navigation

SYNC = b"\xe7"
LOCKED, STRUCTURE_B = 4, 11
RTK_FLOAT, RTK_INTEGER = 5, 6
UTC_OFFSET = -18  # s

# Filter innovations and sensor biases: a unit sends them between the channels that matter here.
_OTHER_CHANNELS = (1, 2, 6, 7, 8)


def _s24(values: Iterable[float], unit: float) -> bytes:
    return b"".join(round(value / unit).to_bytes(3, "little", signed=True) for value in values)


def _checksummed(content: bytes) -> bytes:
    return content + bytes([sum(content) % 256])


def _status(count: int, minute: int, rtk_fixed: bool, serial: int) -> bytes:
    if count % 10 == 0:
        mode = RTK_INTEGER if rtk_fixed else RTK_FLOAT
        return struct.pack("<BiBBBB", 0, minute, 17, mode, mode, RTK_INTEGER)
    match count % 100:
        case 1:  # position accuracy, mm
            return struct.pack("<B3HBx", 3, *((11, 10, 18) if rtk_fixed else (240, 210, 380)), 2)
        case 2:  # heading, pitch and roll accuracy, 1e-5 rad
            return struct.pack("<B3HBx", 5, 105, 45, 45, 2)
        case 3:  # velocity accuracy, mm/s
            return struct.pack("<B3HBx", 4, 9, 9, 11, 2)
        case 4:  # mounting angles, then the UTC offset above its validity bit
            return struct.pack("<B3hBb", 16, 0, 0, 0, 0, UTC_OFFSET << 1 | 1)
        case 5:
            return struct.pack("<B6xH", 30, serial)
        case 6 | 56:  # the trigger channel comes round even when nothing has happened
            return struct.pack("<BiHbB", 24, -10080, 0, 0, 0)
        case _:
            return struct.pack("<B8x", _OTHER_CHANNELS[count % len(_OTHER_CHANNELS)])


def packet(navigation: Navigation, gps_ms: int, count: int, serial: int) -> bytes:
    """The unit's `count`th regular packet; the count selects the status channel."""
    minute, ms = divmod(gps_ms, 60_000)
    heading, pitch, roll = navigation.attitude
    content = _checksummed(
        struct.pack("<H", ms)
        + _s24(navigation.acceleration, 1e-4)
        + _s24(navigation.angular_rate, 1e-5)
        + bytes([LOCKED])
    )
    content = _checksummed(
        content
        + struct.pack("<ddf", navigation.latitude, navigation.longitude, navigation.altitude)
        + _s24(navigation.velocity, 1e-4)
        + _s24((math.remainder(heading, math.tau), pitch, roll), 1e-6)
    )
    return SYNC + _checksummed(content + _status(count, minute, navigation.rtk_fixed, serial))


def structure_b(random: Random) -> bytes:
    """Opaque to all but OxTS. As on real units, byte 62 looks like status channel 0."""
    return SYNC + _checksummed(
        random.randbytes(20) + bytes([STRUCTURE_B]) + random.randbytes(40) + b"\0" + random.randbytes(8)
    )
