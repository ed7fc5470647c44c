"""A whole NCOM file at once, with numpy. It gives what `NcomDecoder` gives, many times faster."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.decode.ncom import packets as ncom
from daq.decode.ncom.packets import MINUTE, SIZE
from daq.decode.samples import Fix
from judges.frames import Array

Packets = NDArray[np.uint8]  # one row each
Ints = NDArray[np.int64]

_MOST_AT_ONCE = 8192  # packets; so many stay in the processor's cache


class Decoded(NamedTuple):
    fixes: Array  # one row for each field of `Fix`, in the order of the file
    dropped: int  # bytes


def decode_all(data: bytes) -> Decoded:
    packets = _framed(data)
    status, ms = packets[:, 21], _field(packets, 1, "<u2").astype(np.int64)
    timed = (status >= ncom.INITIALISING) & (status <= ncom.LOCKED) & (ms < MINUTE)
    steps = np.zeros(len(packets), np.int64)
    steps[timed] = (np.diff(ms[timed], prepend=ms[timed][:1]) + MINUTE // 2) % MINUTE - MINUTE // 2
    elapsed = np.cumsum(steps)
    # Nothing that was said before a long silence holds after it.
    silence = np.maximum.accumulate(np.where(np.abs(steps) > ncom.SILENCE, np.arange(len(packets)), 0))
    channel = np.where(timed | (status == ncom.STATUS_ONLY), packets[:, 62], -1)

    latitude, longitude = _field(packets, 23, "<f8"), _field(packets, 31, "<f8")
    navigating = timed & (status != ncom.INITIALISING)
    placed = navigating & (np.abs(latitude) <= math.pi / 2) & (np.abs(longitude) <= math.tau)
    minute = _field(packets, 63, "<i4").astype(np.int64)
    dating = _dating(timed & (channel == 0) & (minute >= 1000), placed, silence)
    rows = np.flatnonzero(placed & (dating >= 0))

    fixes = np.full((len(Fix._fields), len(rows)), np.nan)
    named = dict(zip(Fix._fields, fixes, strict=True))
    named["time"][:] = ((minute * MINUTE + ms - elapsed)[dating[rows]] + elapsed[rows]) / 1000
    named["latitude"][:], named["longitude"][:] = latitude[rows], longitude[rows]
    named["locked"][:] = status[rows] == ncom.LOCKED
    for start in range(0, len(rows), _MOST_AT_ONCE):
        part = slice(start, start + _MOST_AT_ONCE)
        for name, values in _navigation(packets[rows[part]]).items():
            named[name][part] = values
    for name, number, life in (
        ("rtk", 0, ncom.MODE_LIFE),
        ("accuracy", 3, ncom.ACCURACY_LIFE),
        ("speed_accuracy", 4, math.inf),
    ):
        said = np.flatnonzero(channel == number)
        if len(said):
            latest = np.cumsum(channel == number)[rows] - 1
            when = said[latest]
            holds = (latest >= 0) & (when >= silence[rows]) & (elapsed[rows] - elapsed[when] <= life)
            named[name][:] = np.where(holds, _status(packets[said], number)[latest], np.nan)
    return Decoded(fixes, len(data) - SIZE * (len(packets) - int((navigating & ~placed).sum())))


def _framed(data: bytes) -> Packets:
    """Runs of whole packets are checked together; between them, the next one is sought byte by byte."""
    runs, start, count = [np.empty((0, SIZE), np.uint8)], 0, 16
    while 0 <= start <= len(data) - SIZE:
        if not ncom.is_packet(data, start):
            start, count = data.find(ncom.SYNC, start + 1), 16
            continue
        count = min(2 * count, _MOST_AT_ONCE, (len(data) - start) // SIZE)
        run = np.frombuffer(data, np.uint8, count * SIZE, start).reshape(count, SIZE)
        sums = np.add.reduceat(run, [1, 22, 61, 71], axis=1, dtype=np.uint8)[:, :3].cumsum(
            axis=1, dtype=np.uint8
        )
        inner = (sums[:, 0] == run[:, 22]) & (sums[:, 1] == run[:, 61])
        whole = (
            (run[:, 0] == ncom.SYNC) & (sums[:, 2] == run[:, 71]) & (inner | (run[:, 21] == ncom.STRUCTURE_B))
        )
        runs.append(run if whole.all() else run[: whole.argmin()])
        start += SIZE * len(runs[-1])
    return np.concatenate(runs)


def _field(packets: Packets, offset: int, kind: str) -> NDArray[np.float64]:
    """A view; the type is that of `kind`."""
    if not len(packets):
        return np.empty(0, kind)
    return np.ndarray(len(packets), kind, packets, offset, (SIZE,))


def _dating(tells_minute: NDArray[np.bool_], placed: NDArray[np.bool_], silence: Ints) -> Ints:
    """For each packet, the one that gives its minute: the last to tell it, else the next; or -1."""
    index, count = np.arange(len(placed)), np.cumsum(placed)
    last = np.maximum.accumulate(np.where(tells_minute, index, -1))
    following = np.minimum.accumulate(np.where(tells_minute, index, len(index) - 1)[::-1])[::-1]
    waits = (
        tells_minute[following]
        & (silence[following] == silence)
        & (count[following] - count < ncom.MOST_WAITING)
    )
    return np.where(last >= silence, last, np.where(waits, following, -1))


def _navigation(packets: Packets) -> dict[str, Array]:
    def s24(offset: int) -> Array:
        values = _field(packets, offset - 1, "<i4").astype(np.int32) >> 8
        return np.where(values == ncom.NO_VALUE, np.nan, values)

    with np.errstate(invalid="ignore"):  # a damaged float may be a signalling NaN
        altitude = _field(packets, 39, "<f4").astype(np.float64)
    values = ncom.levelled(np.sin, np.cos, *map(s24, (3, 6, 9, 12, 15, 18, 43, 46, 52, 55, 58)))
    names = ("heading", "speed", "lateral_speed", "accel", "lateral_accel", "yaw_rate")
    return dict(zip(names, values, strict=True)) | {
        "altitude": np.where(np.isfinite(altitude), altitude, np.nan)
    }


def _status(packets: Packets, channel: int) -> Array:
    if channel == 0:
        mode = packets[:, 68]
        return np.where(mode < 128, np.isin(mode, list(ncom.RTK_INTEGER)), np.nan)
    worse = np.maximum(_field(packets, 63, "<u2"), _field(packets, 65, "<u2"))
    return np.where(packets[:, 69] < ncom.OLDEST_ACCURACY, worse / 1000, np.nan)
