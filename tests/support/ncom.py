"""NCOM packets built by hand from the format's table."""

import math
import struct

MINUTE = 24_000_000
START = MINUTE * 60.0


def s24(value):
    return (-0x800000 if value is None else round(value)).to_bytes(3, "little", signed=True)


def time_channel(minute, mode=6):
    return 0, struct.pack("<iBBBB", minute, 14, mode, 6, 6)


def accuracy_channel(north=10, east=10, age=0):
    return 3, struct.pack("<HHHBx", north, east, 20, age)


def packet(
    ms,
    channel=(1, bytes(8)),
    *,
    status=4,
    latitude=30.0,
    longitude=106.0,
    accel=(0, 0, -9.81),
    rates=(0, 0, 0),
    velocity=(0, 0, 0),
    angles=(0, 0, 0),
):
    """Degrees for position and angles; otherwise SI, in NCOM's own axes."""
    data = b"\xe7" + struct.pack("<H", ms)
    data += b"".join(s24(a * 1e4) for a in accel) + b"".join(s24(w * 1e5) for w in rates) + bytes([status])
    data += bytes([sum(data[1:]) % 256])
    data += struct.pack("<ddf", math.radians(latitude), math.radians(longitude), 250.0)
    data += b"".join(s24(v * 1e4) for v in velocity)
    data += b"".join(s24(None if a is None else math.radians(a) * 1e6) for a in angles)
    data += bytes([sum(data[1:]) % 256, channel[0]]) + channel[1]
    return data + bytes([sum(data[1:]) % 256])


def stream(count, first_ms=0, step=10, mode=6, fields=lambda seconds: {}):
    """Packets as a unit sends them: channel 0 in every tenth, and the accuracy after it."""
    packets = []
    for index in range(count):
        minutes, ms = divmod(first_ms + index * step, 60_000)
        channel = {0: time_channel(MINUTE + minutes, mode), 1: accuracy_channel()}.get(
            index % 10, (1, bytes(8))
        )
        packets.append(packet(ms, channel, **fields(index * step / 1000)))
    return packets


def edge_channel(number, time=None, count=0):
    """A trigger channel; without a time, as it comes round when there has been no event."""
    if time is None:
        return number, struct.pack("<iHbB", -10080, 0, 0, 0)
    steps = round((time - START) * 250_000)
    ms = round(steps / 250)
    return number, struct.pack("<iHbB", MINUTE + ms // 60_000, ms % 60_000, steps - 250 * ms, count)
