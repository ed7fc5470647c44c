"""What decoders produce."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple, Protocol

LONG_SILENCE = 15.0  # s before a decoder is flushed; NCOM's time in the minute is ambiguous from 30 s on
MOVING = 0.5  # m/s; slower than this, the direction of travel is noise


class Fix(NamedTuple):
    """One sample of a position source, in SI and ISO 8855 axes. NaN is "not given"."""

    time: float  # s since the GPS epoch
    latitude: float = nan
    longitude: float = nan
    heading: float = nan  # compass: clockwise from true north
    altitude: float = nan
    x: float = nan  # track frame
    y: float = nan
    yaw: float = nan
    speed: float = nan
    lateral_speed: float = nan
    accel: float = nan
    lateral_accel: float = nan
    yaw_rate: float = nan
    locked: float = nan  # 1 when the solution is fit for use and in real time
    rtk: float = nan  # 1 with an RTK integer fix
    accuracy: float = nan  # m, the worse of north and east
    speed_accuracy: float = nan  # m/s, likewise


class Reading(NamedTuple):
    """One sample of a signal."""

    channel: str
    time: float
    value: float


Sample = Fix | Reading


class PositionDecoder(Protocol):
    """One unit's stream. A source that also carries signals gives them as readings on GPS time."""

    dropped: int  # bytes that were no part of a usable message

    def feed(self, data: bytes) -> Sequence[Sample]:
        """The samples that these bytes complete. The stream may be split anywhere."""

    def flush(self) -> Sequence[Sample]:
        """The stream has ended, or was silent for long: give what is held back, and trust nothing earlier."""


MISSED_PERIODS = 3.5  # after so many, a stream's value is unknown


class SignalInfo(NamedTuple):
    unit: str = ""  # that a trace shows; a signal without one holds its value between samples
    timeout: float | None = None  # s; None: from the signal's own period
    may_bunch: bool = False  # stamped on arrival, so a busy host makes gaps where nothing was lost
    resolution: float | None = None  # s to which a change is timed; None: the signal's period
    by_cycle: bool = False  # the timeout is only MISSED_PERIODS cycles, and no leave to pause for so long
