"""The signal map: from CAN frames to the channels that the judges know."""

from collections import defaultdict
from collections.abc import Iterator

from cantools.database import Database, DecodeError, Message, Signal

from daq.channels import SIGNALS, SWITCH
from daq.decode.dbc import find_signal, load_dbc
from daq.decode.samples import Reading
from daq.errors import InputError
from daq.records import ERROR, EXTENDED, REMOTE, CanFrame
from daq.rig.model import Rig
from daq.rig.wiring import CanEntry, SignalEntry
from daq.sync.recording import MISSED_PERIODS, SignalInfo
from daq.text import suggestion
from judges.units import UNITS, unit_name


class MappedSignal:
    def __init__(self, channel: str, entry: SignalEntry, database: Database, dbc: str) -> None:
        self.channel = channel
        self.message, self._signal = find_signal(database, entry.signal, dbc)
        known = SIGNALS.get(channel)
        self._on = None if entry.values is None else {_number(self._signal, value) for value in entry.values}
        self._switch = known == SWITCH or self._on is not None
        unit = "" if self._switch else entry.unit or unit_name(self._signal.unit or "")
        if known and (unit not in UNITS or UNITS[unit].si != UNITS[known.unit].si):
            raise InputError(
                f'{entry.signal} is in {unit or "no unit"}; state its unit, such as unit = "{known.unit}"'
            )
        unit = unit if unit in UNITS else ""
        self._factor = entry.scale * UNITS[unit].factor
        cycle = self.message.cycle_time
        timeout = entry.timeout or (cycle / 1000 * MISSED_PERIODS if cycle else None)
        self.info = SignalInfo(known.unit if known else unit, timeout, may_bunch=True)

    def value(self, decoded: dict[str, float]) -> float | None:
        value = decoded.get(self._signal.name)
        if value is None:  # multiplexed, or cut off by a short frame
            return None
        if self._switch:
            return float(value != 0 if self._on is None else value in self._on)
        return value * self._factor


def _number(signal: Signal, value: object) -> float:
    """A number as it is, or a name from the signal's value table."""
    if isinstance(value, int | float):
        return value
    table = {str(name).strip(): raw for raw, name in (signal.choices or {}).items()}
    if str(value) not in table:
        hint = suggestion(str(value), table) or f"; it has {', '.join(table) or 'no value table'}"
        raise InputError(f"{signal.name} has no value named {value!r}{hint}")
    return float(signal.conversion.raw_to_scaled(table[str(value)], False))  # type: ignore[arg-type]


class CanDecoder:
    """One bus. Only the messages that the map names are decoded."""

    def __init__(self, rig: Rig, vehicle: str, entry: CanEntry) -> None:
        self.dropped = 0  # frames
        self.signals: list[MappedSignal] = []
        database = load_dbc(rig.attachments[entry.dbc], entry.dbc, entry.encoding)
        for channel, signal in entry.signals.items():
            try:
                self.signals.append(MappedSignal(channel, signal, database, entry.dbc))
            except InputError as error:
                raise InputError(f"{rig.name}: vehicles.{vehicle}.can.signals.{channel}: {error}") from None
        self._by_id: dict[tuple[int, bool], list[MappedSignal]] = defaultdict(list)
        for mapped in self.signals:
            self._by_id[mapped.message.frame_id, mapped.message.is_extended_frame].append(mapped)

    def decode(self, frame: CanFrame) -> Iterator[Reading]:
        """Readings on the adapter's clock."""
        wanted = self._by_id.get((frame.id, bool(frame.flags & EXTENDED)))
        if not wanted or frame.flags & (ERROR | REMOTE):
            return
        decoded = self._fields(wanted[0].message, frame.data)
        for mapped in wanted:
            if (value := mapped.value(decoded)) is not None:
                yield Reading(mapped.channel, frame.stamp, value)

    def _fields(self, message: Message, data: bytes) -> dict[str, float]:
        try:
            return message.decode_simple(data, decode_choices=False, allow_truncated=True)  # type: ignore[return-value]
        except (DecodeError, ValueError):
            self.dropped += 1
            return {}
