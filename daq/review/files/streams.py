"""NCOM and NMEA, from a file of their own or from a network capture."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from daq.acquire.sync.recording import Recording, Table
from daq.acquire.sync.store import Store
from daq.base.errors import InputError, Warn
from daq.base.gpstime import UNDATED, on_the_day_of
from daq.decode.ncom import packets as ncom
from daq.decode.ncom.bulk import decode_all
from daq.decode.ncom.triggers import TRIGGER_INFO
from daq.decode.samples import LONG_SILENCE, Fix, PositionDecoder, Sample
from daq.review.files.capture import Datagram
from daq.rig.model import Rig
from daq.rig.wiring import StreamEntry
from judges.setup import SV

_SEARCHED = 65_536  # bytes at the start of a stream
_NO_POSITION = {
    "ncom": "NCOM, but without one timed position: the unit had not finished initialising",
    "nmea": "NMEA, but without one GGA or RMC sentence that has a position fix",
}


class Unit(NamedTuple):
    """One stream in a capture."""

    sender: str
    port: int
    format: str

    def __str__(self) -> str:
        return f"{self.sender} ({self.format.upper()} to port {self.port})"


def stream_format(data: bytes) -> str | None:
    head = data[:_SEARCHED]
    # A structure-B packet has only one checksum, which other data passes by chance.
    starts = (start for start, byte in enumerate(head) if byte == ncom.SYNC)
    if any(ncom.is_packet(head, start) and head[start + 21] != ncom.STRUCTURE_B for start in starts):
        return "ncom"
    if b"$" not in head:
        return None
    from daq.decode.nmea.decoder import looks_like_nmea

    return "nmea" if looks_like_nmea(head) else None


def read_stream(data: bytes, format: str, name: str, vehicle: str, rig: Rig, warn: Warn) -> Recording:
    entry = _entry(rig, vehicle)
    if format != "ncom" or (entry and entry.triggers):
        return _recording({vehicle: _decode([data], format, name, entry, warn)})
    fixes, dropped = decode_all(data)
    _report(bool(fixes.size), dropped, format, name, warn)
    if (np.diff(fixes[0]) <= 0).any():
        fixes = fixes[:, np.unique(fixes[0], return_index=True)[1]]
    return Recording({vehicle: Table(fixes[0], dict(zip(Fix._fields[1:], fixes[1:], strict=True)))})


def read_units(
    datagrams: Iterable[Datagram], name: str, vehicle: str | None, rig: Rig, warn: Warn
) -> Recording:
    """With no `vehicle`, every unit that the rig knows."""
    flows: dict[tuple[str, int], list[Datagram]] = defaultdict(list)
    for datagram in datagrams:
        flows[datagram.sender, datagram.port].append(datagram)
    units = {
        Unit(*key, format): flow
        for key, flow in flows.items()
        if (format := stream_format(b"".join(datagram.payload[:1500] for datagram in flow[:200])))
    }
    if not units:
        raise InputError(f"{name}: a capture, but without NCOM or NMEA over UDP")
    chosen = (
        {vehicle: _pick(list(units), name, vehicle, rig)} if vehicle else _share_out(list(units), name, rig)
    )
    if not vehicle and (spare := [unit for unit in units if unit not in chosen.values()]):
        warn(f"{name}: left out, as no vehicle's position source: {_listed(spare)}")
    decoded = {}
    for owner, unit in chosen.items():
        place = f"{name}: {unit}" if len(units) > 1 else name
        decoded[owner] = _decode(_stretches(units[unit]), unit.format, place, _entry(rig, owner), warn)
    return _recording(decoded)


def _recording(decoded: dict[str, list[Sample]]) -> Recording:
    """NMEA that gets its date late, or never, takes the day of the first sample that has one."""
    times = (sample.time for samples in decoded.values() for sample in samples)
    day, store = next((time for time in times if time >= UNDATED), None), Store()
    for vehicle, samples in decoded.items():
        dated = (
            s._replace(time=on_the_day_of(s.time, day)) if day and s.time < UNDATED else s for s in samples
        )
        store.add_samples(vehicle, dated, TRIGGER_INFO)
    return store.recording()


def _entry(rig: Rig, vehicle: str) -> StreamEntry | None:
    position = rig.file.vehicles[vehicle].position if vehicle in rig.file.vehicles else None
    return position if isinstance(position, StreamEntry) else None


def _port(entry: StreamEntry | None) -> int | None:
    return entry.address.port if entry and entry.address.scheme == "udp" else None


def _listed(units: Iterable[Unit]) -> str:
    return ", ".join(map(str, sorted(units)))


def _share_out(units: list[Unit], name: str, rig: Rig) -> dict[str, Unit]:
    """A target has what comes from its sender or to a port of its own; the subject vehicle has the rest."""
    chosen: dict[str, Unit] = {}
    own = _entry(rig, SV)
    for target in sorted(rig.file.vehicles.keys() - {SV}):
        entry = _entry(rig, target)
        if entry and entry.sender:
            its = [unit for unit in units if unit.sender == entry.sender]
            if own and own.sender == entry.sender:
                its = [unit for unit in its if unit.port == _port(entry)]
        elif own and own.sender and _port(entry) == _port(own):
            its = [unit for unit in units if unit.port == _port(entry) and unit.sender != own.sender]
        else:
            its = [unit for unit in units if unit.port == _port(entry) != _port(own)]
        if its := [unit for unit in its if unit not in chosen.values()]:
            chosen[target] = _pick(its, name, target, rig)
    taken = {(unit.sender, unit.port) for unit in chosen.values()}
    rest = [unit for unit in units if (unit.sender, unit.port) not in taken]
    return chosen | ({SV: _pick(rest, name, SV, rig)} if rest else {})


def _pick(units: list[Unit], name: str, vehicle: str, rig: Rig) -> Unit:
    entry = _entry(rig, vehicle)
    if entry and entry.sender:
        left = [unit for unit in units if unit.sender == entry.sender]
        missing = f"nothing comes from {entry.sender}, the sender of {vehicle}"
    else:
        others = {other.sender for key in rig.file.vehicles if (other := _entry(rig, key))}
        left = [unit for unit in units if unit.sender not in others]
        missing = f"the rig gives every sender to another vehicle than {vehicle}"
    if not left:
        raise InputError(f"{name}: {missing}; the capture has {_listed(units)}")
    left = [unit for unit in left if unit.port == _port(entry)] or left
    if len({unit.sender for unit in left}) == 1:  # an RT can send both formats
        left = [unit for unit in left if unit.format == (entry.format if entry else "ncom")] or left
    if len(left) > 1:
        key = "`sender`" if len({unit.sender for unit in left}) > 1 else "port"
        raise InputError(
            f"{name}: several units send: {_listed(left)}; "
            f"give the {key} of {vehicle} in the rig, under vehicles.{vehicle}.position"
        )
    return left[0]


def _stretches(flow: Sequence[Datagram]) -> list[bytes]:
    stretches: list[list[bytes]] = []
    last = None
    for datagram in flow:
        if last is None or datagram.stamp - last > LONG_SILENCE:
            stretches.append([])
        stretches[-1].append(datagram.payload)
        last = datagram.stamp
    return [b"".join(stretch) for stretch in stretches]


def _decode(
    stretches: list[bytes], format: str, name: str, entry: StreamEntry | None, warn: Warn
) -> list[Sample]:
    decoder: PositionDecoder
    if format == "ncom":
        decoder = ncom.NcomDecoder(entry.triggers if entry else None)
    else:
        from daq.decode.nmea.decoder import NmeaDecoder

        decoder = NmeaDecoder(entry.leap_seconds if entry else None)
    samples: list[Sample] = []
    for data in stretches:
        for start in range(0, len(data), 2**16):
            samples += decoder.feed(data[start : start + 2**16])
        samples += decoder.flush()
    cut = (sum(map(len, stretches)) - decoder.dropped) % ncom.SIZE if format == "ncom" else 0
    _report(any(isinstance(sample, Fix) for sample in samples), decoder.dropped + cut, format, name, warn)
    return samples


def _report(has_position: bool, dropped: int, format: str, name: str, warn: Warn) -> None:
    if not has_position:
        raise InputError(f"{name}: {_NO_POSITION[format]}")
    if dropped:
        warn(f"{name}: {dropped} bytes were skipped, as damaged or not {format.upper()}")
