"""Samples on GPS time, each stream still at its own pace."""

from dataclasses import dataclass, field
from typing import NamedTuple

from judges.frames import Array, Series

MISSED_PERIODS = 3.5  # after so many, a stream's value is unknown


class Table(NamedTuple):
    """A position stream: rising times, and SI values by channel."""

    time: Array
    columns: dict[str, Array]


class SignalInfo(NamedTuple):
    unit: str = ""  # that a trace shows; a signal without one holds its value between samples
    timeout: float | None = None  # s; None: from the signal's own period
    may_bunch: bool = False  # stamped on arrival, so a busy host makes gaps where nothing was lost
    resolution: float | None = None  # s to which a change is timed; None: the signal's period
    by_cycle: bool = False  # the timeout is only MISSED_PERIODS cycles, and no leave to pause for so long


@dataclass
class Recording:
    positions: dict[str, Table] = field(default_factory=dict)  # by vehicle
    signals: dict[str, Series] = field(default_factory=dict)  # by `vehicle.channel`
    info: dict[str, SignalInfo] = field(default_factory=dict)  # likewise
    clock_uncertainty: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was assumed; they go into the verdict
    markers: dict[str, Series] = field(default_factory=dict)  # of a trace, by `vehicle.subject.marker`
