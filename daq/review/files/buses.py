"""A CAN log as the signals, and perhaps the position, of a vehicle in the rig."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from daq.acquire.sync.recording import Recording
from daq.acquire.sync.store import Store
from daq.base.errors import InputError, Warn
from daq.base.gpstime import GPS_EPOCH, UNDATED
from daq.base.records import CanFrame, pack_can
from daq.decode.can.decoder import CanDecoder
from daq.decode.oxts_can.decoder import OxtsCanDecoder
from daq.decode.samples import Reading, Sample, SignalInfo
from daq.review.files.can_logs import CanLog
from daq.review.files.options import Options
from daq.review.files.times import gps_from_local
from daq.rig.can import BusEntry, CanEntry, OxtsCanEntry
from daq.rig.model import Rig

_DISORDER = 0.1  # s; a stamp further back than this is from a clock that has stepped
_LATEST = 7e9  # Unix time, near the year 2200


class _Decoded(NamedTuple):
    """What one channel of the log gives as one bus of the rig."""

    samples: list[Sample]
    info: dict[str, SignalInfo]
    dropped: int
    trusted: list[float]  # the log's stamps that gave samples their time; a position has its own


def read_buses(log: CanLog, name: str, vehicle: str, rig: Rig, options: Options, warn: Warn) -> Recording:
    entries = _entries(rig, vehicle)
    if not entries:
        cause = f"{rig.name} has no [[vehicles.{vehicle}.can]]" if rig.source else "give --rig"
        raise InputError(f"{name}: a CAN log needs the DBC and the signal map of a rig; {cause}")
    if unknown := options.can_channels.keys() - _channels(rig):
        known = ", ".join(sorted(_channels(rig)))
        raise InputError(f"--can-channel: {rig.name} has no channel {min(unknown)}, only {known}")

    def decode(entry: BusEntry, channel: str) -> _Decoded:
        frames = log.frames[channel]
        if isinstance(entry, OxtsCanEntry):
            return _positions(frames, OxtsCanDecoder(rig, vehicle, entry))
        assert isinstance(entry, CanEntry)
        return _signals(
            frames, CanDecoder(rig, vehicle, entry), _shift(log, frames, name, options) - entry.latency
        )

    found = _matched(log, entries, decode, name, rig, options)
    if not found:
        raise InputError(
            f"{name}: no frame has a signal that the rig maps for {vehicle}; the log has "
            f"{_listed(log)}, and the rig {', '.join(dict.fromkeys(str(entry.channel) for entry in entries))}"
        )
    store = Store()
    for decoded in found:
        _check_order(decoded.trusted, name)
        for channel, info in decoded.info.items():
            store.declare_signal(f"{vehicle}.{channel}", info)
        store.add_samples(vehicle, decoded.samples)
        if decoded.dropped:
            what = "frames" if decoded.info else "bytes of position frames"
            warn(f"{name}: {decoded.dropped} {what} could not be decoded and are left out")
    recording = store.recording()
    if any(decoded.trusted for decoded in found):
        zone = "" if log.zone_known else f", read as {options.can_zone or 'UTC for want of --can-zone'}"
        offset = f", with {options.can_offset:+} s added" if options.can_offset else ""
        recording.notes.append(f"The CAN log's clock is not GPS-disciplined and was trusted{zone}{offset}.")
    return recording


def _entries(rig: Rig, vehicle: str) -> list[BusEntry]:
    entry = rig.file.vehicles.get(vehicle)
    return [bus for bus in (entry.position, *entry.can) if isinstance(bus, BusEntry)] if entry else []


def _channels(rig: Rig) -> set[str]:
    return {str(entry.channel) for vehicle in rig.file.vehicles for entry in _entries(rig, vehicle)}


def _listed(log: CanLog) -> str:
    return (
        f"the channels {', '.join(log.frames)}"
        if len(log.frames) > 1
        else f"the channel {''.join(log.frames)}"
    )


def _matched(
    log: CanLog,
    entries: Sequence[BusEntry],
    decode: Callable[[BusEntry, str], _Decoded],
    name: str,
    rig: Rig,
    options: Options,
) -> list[_Decoded]:
    """A bus takes the log's channel of its name, or else the one other channel that has its messages."""
    names = {str(e.channel): options.can_channels.get(str(e.channel), str(e.channel)) for e in entries}
    free = [channel for channel in log.frames if channel not in names.values()]
    found: list[_Decoded] = []
    guessed: dict[str, str] = {}
    for entry in entries:
        ours = str(entry.channel)
        named = names[ours] in log.frames or ours in options.can_channels
        tried = {c: decode(entry, c) for c in ([names[ours]] if named else free) if c in log.frames}
        fitting = [channel for channel, decoded in tried.items() if decoded.samples]
        if not fitting:
            continue
        hint = f"say which with --can-channel {ours}={fitting[0]}"
        if len(fitting) > 1:
            raise InputError(f"{name}: the channels {', '.join(fitting)} all have messages of {ours}; {hint}")
        if not named and (other := guessed.setdefault(fitting[0], ours)) != ours:
            raise InputError(f"{name}: channel {fitting[0]} could be {other} or {ours} of {rig.name}; {hint}")
        found.append(tried[fitting[0]])
    return found


def _shift(log: CanLog, frames: Sequence[CanFrame], name: str, options: Options) -> float:
    """From the log's stamps to GPS time. A log that counts from its own start keeps doing so."""
    first = frames[0].stamp + options.can_offset if frames else 0.0
    if first < GPS_EPOCH + UNDATED:
        return options.can_offset
    if first > _LATEST:
        raise InputError(f"{name}: the first frame's time, {first:.0f} s, is not a Unix time")
    reading = datetime.fromtimestamp(int(first), UTC).replace(tzinfo=None)
    zone = UTC if log.zone_known else options.can_zone or UTC
    return gps_from_local(reading, zone) - int(first) + options.can_offset


def _signals(frames: Sequence[CanFrame], decoder: CanDecoder, shift: float) -> _Decoded:
    samples: list[Sample] = []
    stamps = []
    for frame in frames:
        if readings := decoder.decode(frame):
            samples += [Reading(channel, stamp + shift, value) for channel, stamp, value in readings]
            stamps.append(frame.stamp)
    info = {signal.channel: signal.info for signal in decoder.signals}
    return _Decoded(samples, info, decoder.dropped, stamps)


def _positions(frames: Sequence[CanFrame], decoder: OxtsCanDecoder) -> _Decoded:
    samples = [sample for frame in frames for sample in decoder.feed(pack_can(frame))]
    return _Decoded([*samples, *decoder.flush()], {}, decoder.dropped, [])


def _check_order(stamps: Sequence[float], name: str) -> None:
    """Sorting would mix what came after a step of the clock into what came before it."""
    back = np.maximum.accumulate(np.array(stamps)) - stamps
    if (back > _DISORDER).any():
        row = int((back > _DISORDER).argmax())
        place = f"{name}: {stamps[row - 1] - stamps[0]:.3f} s in"
        raise InputError(f"{place}, the clock steps back by {back[row]:.3f} s; split the log there")
