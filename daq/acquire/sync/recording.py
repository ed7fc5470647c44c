"""Samples on GPS time, each stream still at its own pace."""

from dataclasses import dataclass, field
from typing import NamedTuple

from daq.decode.samples import SignalInfo
from judges.frames import Array, Series


class Table(NamedTuple):
    """A position stream: rising times, and SI values by channel."""

    time: Array
    columns: dict[str, Array]


@dataclass
class Recording:
    positions: dict[str, Table] = field(default_factory=dict)  # by vehicle
    signals: dict[str, Series] = field(default_factory=dict)  # by `vehicle.channel`
    info: dict[str, SignalInfo] = field(default_factory=dict)  # likewise
    clock_uncertainty: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was assumed; they go into the verdict
    markers: dict[str, Series] = field(default_factory=dict)  # of a trace, by `vehicle.subject.marker`
