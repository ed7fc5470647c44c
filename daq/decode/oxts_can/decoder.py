"""The CAN output of an OxTS unit. Written from the manuals; it has not met a real bus."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import pairwise
from math import nan

from cantools.database import Database, Message

from daq.base.errors import InputError
from daq.base.gpstime import GPS_EPOCH
from daq.base.records import ERROR, EXTENDED, REMOTE, CanFrame, unpack_can
from daq.decode.can.cycles import Cycles
from daq.decode.can.dbc import find_signal, load_dbc
from daq.decode.can.fields import Field, ShortFrame
from daq.decode.ncom.packets import StatusChannels
from daq.decode.samples import Fix
from daq.rig.can import OXTS_DATE, OXTS_SIGNALS, OxtsCanEntry
from daq.rig.model import Rig
from judges.units import UNITS, unit_name

_EARLIEST, _LATEST = 630_720_000, 3_786_480_000  # s of GPS time: the years 2000 to 2099
_FASTEST, _USUAL = 0.004, 0.010  # s between cycles; a slower unit's bursts are no longer than at 100 Hz
_PAUSE = 0.4  # of a period
_HEADING_LIFE = 0.5  # s
_CATCHING_UP = 0.02  # s gained in half a second; a locking unit gains 1 s in about 10


class _Signal:
    def __init__(self, name: str, entry: OxtsCanEntry, database: Database) -> None:
        self.name = name
        self.message, signal = find_signal(database, entry.names.get(name, name), entry.dbc)
        self._field = Field(self.message, signal)
        usual = UNITS[OXTS_SIGNALS[name]]
        unit = UNITS.get(unit_name(signal.unit or "") or OXTS_SIGNALS[name], usual)
        if usual.si and unit.si != usual.si:
            raise InputError(f"{self._field.name} is in {signal.unit}, so it cannot be {name}")
        self._factor = unit.factor if usual.si else None
        self._no_value = 1 << signal.length - 1 if signal.is_signed and not signal.is_float else None

    def read(self, data: bytes) -> float:
        """In SI; the parts of the date are raw, as DBCs scale them in different ways."""
        bits = self._field.bits(data)
        if bits is None or bits == self._no_value:
            return nan
        value = bits if self._factor is None else self._field.value(bits) * self._factor
        return value if math.isfinite(value) else nan


def _find_signals(entry: OxtsCanEntry, database: Database) -> list[_Signal]:
    present = {signal.name for message in database.messages for signal in message.signals} | set(entry.names)
    # Of each pair the first is preferred, and one is needed.
    for choices in (
        (("MilliTime",), OXTS_DATE),
        (("PosLat",),),
        (("PosLon",),),
        (("AngleHeading",),),
        (("VelForward",), ("VelNorth", "VelEast")),
    ):
        if not any(present.issuperset(names) for names in choices):
            name = choices[0][0]
            others = "".join(f", nor all of {', '.join(names)}" for names in choices[1:])
            raise InputError(
                f"{entry.dbc} has no signal {name}{others}; enable it in the unit and export the DBC again, "
                f'or write names = {{ {name} = "ITS_NAME" }}'
            )
    return [_Signal(name, entry, database) for name in OXTS_SIGNALS if name in present]


def _date_time(values: Mapping[str, float]) -> float:
    """The calendar is on GPS time, so no leap seconds apply."""
    try:
        century, year, month, day, hour, minute, second, hundredths = (int(values[n]) for n in OXTS_DATE)
        moment = datetime(century * 100 + year, month, day, hour, minute, second, hundredths * 10_000, UTC)
    except (KeyError, ValueError, OverflowError):
        return nan
    return moment.timestamp() - GPS_EPOCH


class _Steps:
    """The recent steps of one time message, in ms."""

    def __init__(self) -> None:
        self._times: deque[int] = deque(maxlen=17)
        self.recent: list[int] = []

    def add(self, time: float) -> None:
        if _EARLIEST <= time < _LATEST:
            self._times.append(round(time * 1000))
            self.recent = [later - earlier for earlier, later in pairwise(self._times)]


class _Pace:
    """Whether the unit is in real time. While it is locking, its time runs faster than the adapter's."""

    def __init__(self) -> None:
        self._least: deque[tuple[float, float]] = deque(maxlen=4)  # each quarter second's start, least delay

    def steady(self, time: float, stamp: float) -> bool:
        delay = stamp - time
        if self._least and time < self._least[-1][0]:
            self._least.clear()
        if not self._least or time - self._least[-1][0] >= 0.25:
            self._least.append((time, delay))
        start, least = self._least[-1]
        self._least[-1] = start, min(least, delay)
        return len(self._least) == self._least.maxlen and self._least[0][1] - delay < _CATCHING_UP


class OxtsCanDecoder:
    """One unit's frames. `feed` takes whole CAN records."""

    def __init__(self, rig: Rig, vehicle: str, entry: OxtsCanEntry) -> None:
        database = load_dbc(rig.attachments[entry.dbc], entry.dbc, entry.encoding)
        place = f"{rig.name}: vehicles.{vehicle}.position"
        try:
            signals = _find_signals(entry, database)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        self._signals: dict[tuple[int, bool], list[_Signal]] = defaultdict(list)
        for signal in signals:
            self._signals[_key(signal.message)].append(signal)
        extended = entry.status_id > 0x7FF or all(extended for _, extended in self._signals)
        self._channels = {(entry.status_id + channel, extended): channel for channel in (0, 3)}
        for key in self._channels.keys() & self._signals.keys():
            name = self._signals[key][0].message.name
            raise InputError(f"{place}.status_id: {key[0]:#x} is {name} in {entry.dbc}, not a status channel")
        self.dropped = 0
        self._start()

    def _start(self) -> None:
        self._cycles = Cycles(len(self._signals), _PAUSE * _FASTEST)
        self._status, self._pace = StatusChannels(), _Pace()
        self._milli, self._date = _Steps(), _Steps()
        self._stamp = self._heading_at = self._milli_at = -math.inf

    def feed(self, data: bytes) -> list[Fix]:
        fixes = []
        for frame in unpack_can(data):
            key = frame.id, bool(frame.flags & EXTENDED)
            if frame.flags & (ERROR | REMOTE) or not (key in self._signals or key in self._channels):
                continue
            if not abs(frame.stamp) < 1e12:
                self.dropped += len(frame.data)
                continue
            if frame.stamp < self._stamp - _USUAL:  # the adapter's clock has stepped, so ages mean nothing
                fixes += self.flush()
            self._stamp = frame.stamp
            if key in self._signals:
                fixes += self._fixes(self._cycles.take(frame))
            elif len(frame.data) == 8:
                self._status.read(self._channels[key], frame.data, round(frame.stamp * 1000))
            else:
                self.dropped += len(frame.data)
        return fixes

    def flush(self) -> list[Fix]:
        fixes = self._fixes(self._cycles.close())
        self._start()
        return fixes

    def _fixes(self, cycles: list[list[CanFrame]]) -> list[Fix]:
        self.dropped, self._cycles.dropped = self.dropped + self._cycles.dropped, 0
        fixes = []
        for frames in cycles:
            values: dict[str, float] = {}
            used = 0
            for frame in frames:
                signals = self._signals[frame.id, bool(frame.flags & EXTENDED)]
                try:
                    values |= {signal.name: signal.read(frame.data) for signal in signals}
                    used += len(frame.data)
                except ShortFrame:
                    self.dropped += len(frame.data)
            if fix := self._fix(values, frames[0].stamp):
                fixes.append(fix)
            else:
                self.dropped += used
        return fixes

    def _time(self, values: Mapping[str, float], stamp: float) -> float:
        milli, date = values.get("MilliTime", nan), _date_time(values)
        self._milli.add(milli)
        self._date.add(date)
        steps = self._milli.recent or self._date.recent
        if len(steps) >= 8:
            period = math.gcd(*steps) / 1000 if all(steps) else _FASTEST  # lost cycles make multiples
            self._cycles.pause = _PAUSE * min(max(period, _FASTEST), _USUAL)
        if not math.isnan(milli):
            self._milli_at = stamp
            return milli
        # DateTime resolves 10 ms. From a faster unit it repeats, and is then up to 8 ms wrong.
        exact = len(self._date.recent) >= 3 and all(self._date.recent)
        return date if exact and stamp - self._milli_at > 1 else nan

    def _fix(self, given: Mapping[str, float], stamp: float) -> Fix | None:
        time, values = self._time(given, stamp), dict.fromkeys(OXTS_SIGNALS, nan) | dict(given)
        latitude, longitude, heading = values["PosLat"], values["PosLon"], values["AngleHeading"]
        placed = abs(latitude) <= math.pi / 2 and abs(longitude) <= math.pi and (latitude or longitude)
        if not (placed and _EARLIEST <= time < _LATEST):
            return None
        heading = heading % math.tau if -math.pi <= heading <= math.tau else nan
        if "AngleHeading" in given:
            self._heading_at = -math.inf if math.isnan(heading) else stamp
        north, east, sin, cos = values["VelNorth"], values["VelEast"], math.sin(heading), math.cos(heading)
        forward, right = values["VelForward"], values["VelLateral"]
        rtk, accuracy = self._status.quality(round(stamp * 1000))
        # The unit's y is right and its z down, so those change sign.
        return Fix(
            round(time, 3),
            latitude,
            longitude,
            heading,
            values["Altitude"],
            speed=north * cos + east * sin if math.isnan(forward) else forward,
            lateral_speed=north * sin - east * cos if math.isnan(right) else -right,
            accel=values["AccelForward"],
            lateral_accel=-values["AccelLateral"],
            yaw_rate=-values["AngRateDown"],
            # The navigation status is not on the bus. A heading shows that the unit has initialised.
            locked=float(self._pace.steady(time, stamp) and stamp - self._heading_at <= _HEADING_LIFE),
            rtk=rtk,
            accuracy=accuracy,
        )


def _key(message: Message) -> tuple[int, bool]:
    return message.frame_id, message.is_extended_frame
