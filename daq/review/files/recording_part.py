"""One file's share of a recording, and the vehicle that it is assigned to."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TypeVar

from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError
from judges.frames import Array
from judges.setup import SV

Value = TypeVar("Value")


class Kind(Enum):
    LOG = auto()
    TRACE = auto()
    TABLE = auto()  # read through a column map
    RECORDING = auto()
    CAN = auto()


@dataclass(frozen=True)
class RecordingPart:
    name: str
    kind: Kind
    recording: Recording
    assigned: bool = False

    @property
    def times(self) -> dict[str, Array]:
        """Of the streams that have samples, by `vehicle` (a position) or `vehicle.channel`."""
        streams = {**self.recording.positions, **self.recording.signals}
        return {key: time for key, (time, _) in streams.items() if len(time)}

    @property
    def vehicles(self) -> set[str]:
        return {key.partition(".")[0] for key in self.times}

    @property
    def span(self) -> tuple[float, float]:
        times = self.times.values()
        return min(float(time[0]) for time in times), max(float(time[-1]) for time in times)

    @property
    def stands_alone(self) -> bool:
        """It is a whole test, and not one instrument's recording."""
        scene = self.kind is Kind.TABLE and SV in self.recording.positions and len(self.vehicles) > 1
        return not self.assigned and (self.kind in (Kind.LOG, Kind.TRACE) or scene)


def assigned(part: RecordingPart, vehicle: str) -> RecordingPart:
    """Of a file with several vehicles, only the one of that name. A file's only vehicle takes the name."""
    if vehicle not in part.vehicles and len(part.vehicles) > 1:
        raise InputError(f"{part.name}: it has {', '.join(sorted(part.vehicles))}, but no {vehicle}")
    old = vehicle if vehicle in part.vehicles else min(part.vehicles)

    def renamed(streams: dict[str, Value]) -> dict[str, Value]:
        return {vehicle + key[len(old) :]: v for key, v in streams.items() if key.partition(".")[0] == old}

    whole = part.recording
    own = replace(
        whole,
        positions=renamed(whole.positions),
        signals=renamed(whole.signals),
        info=renamed(whole.info),
        markers=renamed(whole.markers),
        clock_uncertainty=renamed(whole.clock_uncertainty),
    )
    return replace(part, recording=own, assigned=True)
