"""One signal of the DBC, as the signal map reads it: a switch or a quantity, or no value."""

import math

from cantools.database import Database

from daq.base.errors import InputError
from daq.decode.can.dbc import find_signal
from daq.decode.can.fields import Field
from daq.decode.can.j1939 import by_id, by_pgn, highest_valid
from daq.decode.samples import MISSED_PERIODS
from daq.rig.can import CanEntry, PartEntry, SignEntry
from judges.units import UNITS, unit_name


class _Reader:
    def __init__(self, entry: PartEntry | SignEntry, bus: CanEntry, database: Database, switch: bool) -> None:
        self.message, signal = find_signal(database, entry.signal, bus.dbc)
        self.field = field = Field(self.message, signal)
        declared = self.message.protocol == "j1939" if bus.j1939 is None else bus.j1939
        self.j1939 = declared and self.message.is_extended_frame
        self._switch, self._bit, self._above = switch, entry.bit, entry.above
        self._highest = highest_valid(signal) if self.j1939 else math.inf
        self._on: set[int] = set()
        self._unavailable: set[int] = set()
        for value in entry.values or ():
            self._on |= field.bits_of_name(value) if isinstance(value, str) else {field.bits_of_value(value)}
        for raw in entry.unavailable or ():
            self._unavailable |= field.bits_of_name(raw) if isinstance(raw, str) else {field.bits_of_raw(raw)}
        if both := self._on & self._unavailable:
            raise InputError(f"the raw value {min(both)} of {field.name} is in both values and unavailable")
        if entry.bit is not None and entry.bit >= signal.length:
            raise InputError(f"{field.name} has bits 0 to {signal.length - 1}, and no bit {entry.bit}")

    def read(self, data: bytes) -> float | None:
        """None when the frame does not carry the signal, and NaN when it says that there is no value."""
        bits = self.field.bits(data)
        if bits is None:
            return None
        if bits in self._on:  # some J1939 parameters give a meaning to the codes that others reserve
            return 1.0
        value = self.field.value(bits)
        if bits > self._highest or bits in self._unavailable or not math.isfinite(value):
            return math.nan
        if not self._switch:
            return value
        if self._bit is not None:
            return float(bits >> self._bit & 1)
        if self._above is not None:
            return float(value > self._above)
        return 0.0 if self._on else float(value != 0)


class Part:
    def __init__(
        self, entry: PartEntry, whole: PartEntry, bus: CanEntry, database: Database, switch: bool
    ) -> None:
        """`whole` is the channel's entry, whose unit and source address hold for all of its parts."""
        self._reader = reader = _Reader(entry, bus, database, switch)
        self._sign = _Reader(entry.sign, bus, database, True) if entry.sign else None
        message, self.name, self.j1939 = reader.message, reader.field.name, reader.j1939
        if self._sign and self._sign.message is not message:
            raise InputError(f"the sign of {self.name} has to be in the same message")

        address = whole.source_address if entry.source_address is None else entry.source_address
        if self.j1939:
            self.match = by_pgn(message, database, bus.source_address if address is None else address)
        elif address is None:
            self.match = by_id(message)
        else:
            raise InputError(f"source_address is for J1939, and {message.name} is no J1939 message")

        self.unit = "" if switch else entry.unit or whole.unit or unit_name(reader.field.signal.unit or "")
        factor = UNITS[self.unit].factor if self.unit in UNITS else 1.0
        self._scale, self._offset = entry.scale * factor, entry.offset * factor
        # The cycle time is the message's; a multiplexed value comes only in some of its frames.
        multiplexed = reader.field.selector or (self._sign and self._sign.field.selector)
        cycle = 0 if multiplexed else message.cycle_time or 0
        self.timeout = cycle / 1000 * MISSED_PERIODS if cycle > 0 else None

    def read(self, data: bytes) -> float | None:
        """In SI. None when the frame does not carry the signal, and NaN when it has no value."""
        value = self._reader.read(data)
        negative = self._sign.read(data) if self._sign else 0.0
        if value is None or negative is None:
            return None
        return value * (1 - 2 * negative) * self._scale + self._offset
