"""What each source sent, in a file of its own."""

import math
import struct
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import can

from daq.acquire.clock import ClockFit
from daq.acquire.feeds.can import CanFeed
from daq.base import records
from daq.base.gpstime import UNDATED, unix_time
from daq.base.records import CanFrame, Record, unpack_can
from daq.log.reader import Input
from daq.review.excerpt import header_in
from daq.review.log_samples import LogSamples
from daq.rig.model import Rig

CAN_SUFFIXES = {"candump": "log", "asc": "asc", "blf": "blf"}
_STREAMS = {
    "ncom": ("ncom", "NCOM, byte for byte"),
    "nmea": ("nmea", "NMEA, byte for byte"),
    "trace": ("rows.csv", "trace rows, under the last header that came before them"),
    "relay": ("relay", "a relay's datagrams, each after its length as a little-endian u32"),
}


def gps_offset(inputs: Iterable[Input], rig: Rig) -> float | None:
    """GPS time less log time, in s, as the first fix gives it."""
    log_samples, own = LogSamples(rig), f"{rig.home}.position"
    for _, record in inputs:
        if record.source == own:
            log_samples.take(record)
            if (host := log_samples.acquisition.host).ready:
                return host.to_sender(log_samples.acquisition.now) - record.arrived / 1e9
    return None


def write_raw(
    folder: Path,
    inputs: Iterable[Input],
    wanted: Callable[[Input], bool],
    rig: Rig,
    offset: float | None,
    can_format: str,
) -> dict[str, str]:
    """What each file holds, by name. The inputs that are not wanted still set the clocks."""
    formats = {name: str(entry.format) for name, _, entry in rig.positions()}
    formats |= {name: "can" for name, _, _ in rig.buses()} | {name: "relay" for name, _, _ in rig.relays()}
    stamper = _Stamper(rig, offset) if any(format not in _STREAMS for format in formats.values()) else None
    described: dict[str, str] = {}
    streams: dict[str, Callable[[bytes], object]] = {}
    buses: dict[str, can.Listener] = {}
    headers: dict[str, bytes] = {}
    with ExitStack() as stack:
        for item in inputs:
            source, _, data = item.record
            if (format := formats.get(source)) is None:
                continue
            stamped = stamper.take(item.record, is_can=format not in _STREAMS) if stamper else []
            if not wanted(item):
                if format == "trace":
                    headers[source] = header_in(data) or headers.get(source, b"")
            elif format in _STREAMS:
                if source not in streams:
                    name = f"{source.partition('.')[0]}.{_STREAMS[format][0]}"
                    described[name] = _STREAMS[format][1]
                    streams[source] = stack.enter_context((folder / name).open("wb")).write
                    if headers.get(source) and not header_in(data):
                        streams[source](_framed(headers[source], format))
                streams[source](_framed(data, format))
            for time, frame in stamped if wanted(item) else ():
                if source not in buses:
                    name = f"{source}.{CAN_SUFFIXES[can_format]}"
                    described[name] = f"CAN frames as {can_format}, {_time_base(offset, time)}"
                    buses[source] = _can_writer(folder / name, can_format, time)
                    stack.callback(buses[source].stop)
                buses[source](_message(time, frame, int(source[-1]) if source[-1].isdecimal() else 0))
    return described


def _framed(data: bytes, format: str) -> bytes:
    if format == "relay":
        return struct.pack("<I", len(data)) + data
    return data + b"\n" if format == "trace" and not data.endswith((b"\n", b"\r")) else data


class _Stamper:
    """From an adapter's clock, whose zero means nothing, to UTC as the GNSS unit gives it."""

    def __init__(self, rig: Rig, offset: float | None) -> None:
        self._log_samples, self._offset, self._own = LogSamples(rig), offset, f"{rig.home}.position"
        self._clocks: dict[str, ClockFit] = {}
        self._emptied = 0.0

    def take(self, record: Record, *, is_can: bool) -> list[tuple[float, CanFrame]]:
        if is_can or record.source == self._own:
            self._log_samples.take(record)
        acquisition = self._log_samples.acquisition
        if acquisition.now - self._emptied > 10:  # only the clocks are wanted
            self._emptied = acquisition.now
            latest = self._log_samples.latest if acquisition.host.ready else math.inf
            acquisition.store.keep(latest, latest)
        if not is_can or not (frames := list(unpack_can(record.data))):
            return []
        if isinstance(feed := acquisition.feeds[record.source], CanFeed):
            clock = feed.clock
        else:
            clock = self._clocks.setdefault(record.source, ClockFit())
            clock.observe(frames[-1].stamp, acquisition.now)
        return [(self._unix(clock.to_receiver(frame.stamp), record), frame) for frame in frames]

    def _unix(self, arrived: float, record: Record) -> float:
        acquisition = self._log_samples.acquisition
        if acquisition.host.ready:
            return unix_time(acquisition.host.to_sender(arrived))
        logged = arrived - acquisition.now + record.arrived / 1e9
        return logged if self._offset is None else unix_time(logged + self._offset)


def _time_base(offset: float | None, time: float) -> str:
    if offset is None:
        return "stamped in UTC by the recording computer's own clock, since no GPS time came"
    return "stamped in UTC, from GPS time" if time >= UNDATED else "stamped in the position source's own time"


def _can_writer(path: Path, format: str, first: float) -> can.Listener:
    if format != "asc":
        return can.BLFWriter(path) if format == "blf" else can.CanutilsLogWriter(path)
    # python-can would date the file by this computer's clock and zone, and drops the zeros that lead its ms.
    writer, zero = can.ASCWriter(path), math.floor(first)
    date = f"{datetime.fromtimestamp(max(zero, 0), UTC):%a %b %d %H:%M:%S.000 %Y}"
    writer.file.seek(0)
    writer.file.truncate()
    writer.file.write(
        f"date {date}\nbase hex  timestamps absolute\ninternal events logged\n// times are UTC\n"
    )
    writer.file.write(f"Begin Triggerblock {date}\n")
    writer.header_written, writer.started = True, max(zero, 0)
    writer.log_event("Start of measurement", writer.started)
    return writer


def _message(time: float, frame: CanFrame, channel: int) -> can.Message:
    return can.Message(
        timestamp=max(time, 0.0),
        arbitration_id=frame.id,
        is_extended_id=bool(frame.flags & records.EXTENDED),
        is_remote_frame=bool(frame.flags & records.REMOTE),
        is_error_frame=bool(frame.flags & records.ERROR),
        is_fd=bool(frame.flags & records.FD),
        bitrate_switch=bool(frame.flags & records.BITRATE_SWITCH),
        channel=channel,
        data=frame.data,
    )
