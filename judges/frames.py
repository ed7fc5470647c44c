"""What the judges are given: every vehicle's channels on one time base."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# GPS time in a float resolves 0.2 µs, so times closer than this are the same instant.
INSTANT = 1e-6


class Series(NamedTuple):
    """A signal at its own sample times."""

    time: Array
    values: Array


@dataclass(frozen=True)
class Frames:
    """One frame per position sample of the subject vehicle. Values are SI; NaN is a missing sample."""

    time: Array
    columns: dict[str, Array]  # by `vehicle.channel`
    # Resampling hides gaps and blurs edges, so the original timing comes along.
    sample_times: dict[str, Array] = field(default_factory=dict)  # of each vehicle's position stream
    switches: dict[str, Series] = field(default_factory=dict)  # on/off signals as they were sampled
    derived: frozenset[str] = frozenset()  # columns that were computed, not measured
    clock_uncertainty: dict[str, float] = field(default_factory=dict)  # s, by source that has no GPS time
    notes: tuple[str, ...] = ()  # what was assumed in making them
    time_resolution: dict[str, float] = field(
        default_factory=dict
    )  # s, for switches where it is not the period
    # By column, the frames whose value was filled in over missing samples of that channel. Interpolation
    # between consecutive samples of a stream is not that. A column with no such frame has no entry.
    bridged: dict[str, Mask] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time)

    def get(self, name: str) -> Array:
        """A column; all NaN if nothing provides it."""
        column = self.columns.get(name)
        return np.full(len(self), np.nan) if column is None else column

    def between(self, start: float, end: float) -> "Frames":
        rows = span(self.time, start, end)
        return replace(
            self,
            time=self.time[rows],
            columns={name: column[rows] for name, column in self.columns.items()},
            bridged={name: filled[rows] for name, filled in self.bridged.items() if filled[rows].any()},
        )


def span(time: Array, start: float, end: float) -> slice:
    """The samples from `start` to `end`, both included."""
    return slice(int(time.searchsorted(start - INSTANT)), int(time.searchsorted(end + INSTANT)))


def sample_period(time: Array) -> float:
    """The usual step of a stream, which gaps and doubled samples do not disturb."""
    if len(time) < 2:
        return 0.0
    steps = np.sort(time[1:] - time[:-1])  # several times quicker than np.median, which this is
    return round(float(steps[(len(steps) - 1) // 2] + steps[len(steps) // 2]) / 2, 6)
