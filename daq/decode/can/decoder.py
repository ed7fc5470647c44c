"""The signal map: from CAN frames to the channels that the judges know."""

import math
from collections.abc import Sequence
from functools import lru_cache

from cantools.database import Database

from daq.base.channels import SIGNALS, SWITCH
from daq.base.errors import InputError
from daq.base.records import ERROR, EXTENDED, REMOTE, CanFrame
from daq.decode.can.dbc import load_dbc
from daq.decode.can.fields import ShortFrame
from daq.decode.can.join import Either, Sum, Update
from daq.decode.can.mapped_signal import Part
from daq.decode.can.rate import Rate
from daq.decode.samples import Reading, SignalInfo
from daq.rig.can import CanEntry, PartEntry, SignalEntry
from daq.rig.model import Rig
from judges.units import UNITS

_RATE_UNITS = {"rad": "deg/s", "m": "m/s", "m/s": "m/s2", "m/s2": "m/s3"}  # by the SI unit of what changes


class MappedSignal:
    def __init__(self, channel: str, entry: SignalEntry, bus: CanEntry, database: Database) -> None:
        self.channel = channel
        switch = _is_switch(channel, entry)
        entries: Sequence[PartEntry] = entry.sum or entry.any or [entry]
        self.parts = [Part(part, entry, bus, database, switch) for part in entries]
        unit = "" if switch else _unit(channel, self.parts, entry.rate)
        timeouts = [entry.timeout or part.timeout for part in self.parts]
        self._join = Sum(timeouts) if entry.sum else Either(timeouts) if entry.any else None
        self._scale, self._offset = 1.0, 0.0  # a lone part applies its own
        if entry.sum:
            self._scale = entry.scale
            self._offset = entry.offset * UNITS.get(entry.unit or self.parts[0].unit, UNITS[""]).factor
        self._rate = Rate() if entry.rate else None
        self._hold, self._last_on = entry.hold, -math.inf
        timeout = self._join.timeout if self._join else timeouts[0]
        self.info = SignalInfo(unit, timeout, may_bunch=True, by_cycle=entry.timeout is None)

    def take(self, stamp: float, update: Update) -> list[Reading]:
        value = self._join.take(stamp, update) if self._join else update[0][1]
        value = value * self._scale + self._offset
        if not math.isfinite(value):
            return []
        if self._rate:
            return [Reading(self.channel, time, rate) for time, rate in self._rate.take(stamp, value)]
        if self._hold:
            self._last_on = stamp if value else self._last_on
            value = float(0 <= stamp - self._last_on <= self._hold)
        return [Reading(self.channel, stamp, value)]


def _is_switch(channel: str, entry: SignalEntry) -> bool:
    known, switch_keys = SIGNALS.get(channel), entry.given("values", "bit", "above", "any", "hold")
    if known == SWITCH and (keys := entry.given("unit", "scale", "offset", "sign", "sum", "rate")):
        raise InputError(f"{channel} is a switch, and {keys[0]} is for a quantity")
    if known and known != SWITCH and switch_keys:
        raise InputError(f"{channel} is a quantity, and {switch_keys[0]} is for a switch")
    return known == SWITCH or bool(switch_keys)


def _unit(channel: str, parts: Sequence[Part], rate: bool) -> str:
    """The one in which a trace shows the quantity."""

    def kind(unit: str) -> str:
        return UNITS[unit].si if unit in UNITS else unit

    first, known = parts[0], SIGNALS.get(channel)
    stated = f"{first.name} is in {first.unit or 'no unit'}"
    for part in parts:
        if kind(part.unit) != kind(first.unit):
            raise InputError(f"{stated} and {part.name} in {part.unit or 'no unit'}, so they have no sum")
    unit = first.unit if first.unit in UNITS else ""
    rate_unit = _RATE_UNITS.get(kind(unit), "")
    if rate:
        if not rate_unit or (known and kind(rate_unit) != kind(known.unit)):
            raise InputError(
                f'{stated}, and its rate is no {channel}; drop rate, or state a unit such as "deg"'
            )
        unit = rate_unit
    if known and kind(unit) != kind(known.unit):
        if kind(rate_unit) == kind(known.unit):
            raise InputError(f"{stated}; for its rate of change, add rate = true")
        raise InputError(f'{stated}; state its unit, such as unit = "{known.unit}"')
    return known.unit if known else unit


class CanDecoder:
    """One bus. Only the signals that the map names are decoded."""

    def __init__(self, rig: Rig, vehicle: str, entry: CanEntry) -> None:
        self.dropped = 0  # frames that were too short for a mapped signal, or had no time
        self.signals: list[MappedSignal] = []
        place = f"{rig.name}: vehicles.{vehicle}.can"
        database = load_dbc(rig.attachments[entry.dbc], entry.dbc, entry.encoding)
        for channel, signal in entry.signals.items():
            try:
                self.signals.append(MappedSignal(channel, signal, entry, database))
            except InputError as error:
                raise InputError(f"{place}.signals.{channel}: {error}") from None
        parts = [part for mapped in self.signals for part in mapped.parts]
        if entry.source_address is not None and parts and not any(part.j1939 for part in parts):
            raise InputError(f"{place}.source_address: no mapped message is J1939; add j1939 = true")
        self._routes = lru_cache(maxsize=4096)(self._route)
        self._updates = lru_cache(maxsize=1024)(self._read)  # most status frames have few different contents

    def _route(self, id: int, extended: bool) -> list[tuple[MappedSignal, list[int]]]:
        """The channels that a frame feeds, and which of their parts."""
        return [
            (mapped, indices)
            for mapped in self.signals
            if (indices := [i for i, part in enumerate(mapped.parts) if part.match.accepts(id, extended)])
        ]

    def _read(self, id: int, extended: bool, data: bytes) -> tuple[list[tuple[MappedSignal, Update]], bool]:
        """What a frame says, and whether it was too short for some of that."""
        updates, short = list[tuple[MappedSignal, Update]](), False
        for mapped, indices in self._routes(id, extended):
            try:
                update = [(i, value) for i in indices if (value := mapped.parts[i].read(data)) is not None]
            except ShortFrame:
                short = True
                continue
            if update:
                updates.append((mapped, update))
        return updates, short

    def decode(self, frame: CanFrame) -> list[Reading]:
        """Readings on the adapter's clock. Those of a derived rate are older than the frame."""
        stamp, id, flags, data = frame
        extended = bool(flags & EXTENDED)
        if not self._routes(id, extended) or flags & (ERROR | REMOTE):
            return []
        if not math.isfinite(stamp):
            self.dropped += 1
            return []
        updates, short = self._updates(id, extended, bytes(data))
        self.dropped += short
        return [reading for mapped, update in updates for reading in mapped.take(stamp, update)]
