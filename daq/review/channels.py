"""Frames as people read them: with the measures and the filtered channels, in the units of a trace."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording
from daq.base.channels import CHANNELS
from daq.review.files.markers import marker_columns
from daq.rig.model import Rig
from judges.filters import lowpass
from judges.frames import Array, Frames, span
from judges.measures import Scene
from judges.protocols import following
from judges.protocols.ivista_lss import departure
from judges.units import UNITS

FILTERED = "_filtered"
FILTER_LEAD = 3.0  # s taken beyond either end, so that the filter has settled there
_NOISY = ("accel", "lateral_accel", "yaw_rate", "steering_rate")  # the protocols leave the others raw


@dataclass(frozen=True, eq=False)
class Channels(Mapping[str, Array]):
    """Arrays by `vehicle.channel`, each as long as `time`. NaN is a missing sample."""

    time: Array  # s, as in the verdict
    columns: dict[str, Array]
    units: dict[str, str]  # empty for an on/off signal
    derived: frozenset[str] = frozenset()  # computed for want of a measurement
    sample_ages: dict[str, Array] = field(default_factory=dict)  # and the other markers of a trace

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


def channels_of(recording: Recording, rig: Rig, since: float, until: float, cutoff: float | None) -> Channels:
    """Without a cutoff there are no filtered channels."""
    frames = synchronise(recording, rig, since - FILTER_LEAD, until + FILTER_LEAD)
    rows, columns, units = span(frames.time, since, until), {}, {}
    for name, values in with_measures(frames, rig).items():
        part = name.partition(".")[2]
        unit = (CHANNELS.get(part) or recording.info[name]).unit
        values = values / UNITS[unit].factor
        columns[name], units[name] = values[rows], unit
        if cutoff and part in _NOISY:
            columns[name + FILTERED], units[name + FILTERED] = (
                lowpass(frames.time, values, cutoff)[rows],
                unit,
            )
    return Channels(frames.time[rows], columns, units, frames.derived, marker_columns(frames, rig, rows))
