"""Frames as people read them: with the measures and the filtered channels, in the units of a trace."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from daq.channels import CHANNELS
from daq.rig.model import Rig
from daq.sync.recording import Recording
from judges.filters import lowpass
from judges.frames import Array, Frames
from judges.measures import Scene
from judges.protocols import following
from judges.protocols.ivista_lss import departure
from judges.units import UNITS

FILTERED = "_filtered"
_NOISY = ("accel", "lateral_accel", "yaw_rate", "steering_rate")  # the protocols leave the others raw


@dataclass(frozen=True, eq=False)
class Channels(Mapping[str, Array]):
    """Arrays by `vehicle.channel`, each as long as `time`. NaN is a missing sample."""

    time: Array  # s, as in the verdict
    columns: dict[str, Array]
    units: dict[str, str]  # empty for an on/off signal
    derived: frozenset[str] = frozenset()  # computed for want of a measurement

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def cutoff_for(rig: Rig, case_id: str | None) -> float:
    """Of the protocol's filter, in Hz."""
    case = rig.file.cases.get(case_id or "")
    if case and case.protocol == "its-aebs":
        return case.adjusted(rig.setup).settings.its_aebs.cutoff
    return departure.CUTOFF if case and case.protocol == "ivista-lss" else following.CUTOFF


def with_measures(frames: Frames, rig: Rig) -> dict[str, Array]:
    """In SI."""
    if not len(frames):
        return {}
    columns = frames.columns | Scene(frames, rig.setup).columns()
    if rig.setup.track is None:  # x and y would be in a frame that nobody chose
        for vehicle in [name.partition(".")[0] for name in columns if name.endswith(".latitude")]:
            for part in ("x", "y", "yaw"):
                columns.pop(f"{vehicle}.{part}", None)
    return columns


def channels_of(frames: Frames, recording: Recording, rig: Rig, cutoff: float | None) -> Channels:
    """Without a cutoff there are no filtered channels."""
    columns, units = {}, {}
    for name, values in with_measures(frames, rig).items():
        part = name.partition(".")[2]
        unit = (CHANNELS.get(part) or recording.info[name]).unit
        columns[name], units[name] = values / UNITS[unit].factor, unit
        if cutoff and part in _NOISY:
            columns[name + FILTERED], units[name + FILTERED] = (
                lowpass(frames.time, columns[name], cutoff),
                unit,
            )
    return Channels(frames.time, columns, units, frames.derived)


def rows_of(channels: Channels, rows: slice) -> Channels:
    columns = {name: values[rows] for name, values in channels.items()}
    return Channels(channels.time[rows], columns, channels.units, channels.derived)
