"""The marker columns, by which a trace of frames is judged no better than the data that it was made of."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from daq.acquire.marks import ENTERED
from daq.acquire.sync.frames import least_gap
from daq.acquire.sync.recording import Recording
from daq.base.channels import (
    AGE,
    BY_HAND,
    CLOCK_UNCERTAINTY,
    DERIVED,
    FILLED,
    MARKERS,
    MAX_GAP,
    POSITION,
    PULSE,
    RESOLUTION,
    SAMPLE_AGE,
    SIMULATED,
    SURVEYED,
    UNKNOWN,
    WHOLE_POSITION,
)
from daq.rig.model import Rig
from judges.campaign.attempts import REHEARSAL_NOTE
from judges.frames import INSTANT, Array, Frames, Series, sample_period
from judges.settings import Settings
from judges.setup import SV

_SLOWER, _FASTER = 1.002, 0.9  # a stream's step, in steps of the frames
_BRIDGEABLE = 2.0  # s; empty cells longer after the last value stay unknown without a marker


def not_measured(names: Collection[str], derived: Collection[str]) -> set[str]:
    """A heading is derived where the yaw is."""
    return {name for name in names if name in derived or name.replace(".heading", ".yaw") in derived}


def flags(names: Collection[str], derived: Collection[str], *, simulated: bool) -> list[str]:
    """The markers that are 1 in every row."""
    return [name + DERIVED for name in not_measured(names, derived)] + [f"{SV}.{SIMULATED}"] * simulated


def sample_ages(frames: Frames, rows: slice = slice(None)) -> dict[str, Array]:
    """The marker of each vehicle whose low rate or gaps are hidden in those rows."""
    ages, time, period = {}, frames.time[rows], sample_period(frames.time)
    for vehicle, own in frames.sample_times.items():
        if len(own) < 2:
            continue
        last = np.clip(own.searchsorted(time + INSTANT) - 1, 0, len(own) - 2)
        age, step = time - own[last], own[last + 1] - own[last]
        placed = ~np.isnan(frames.get(f"{vehicle}.x")[rows])
        between = (age > INSTANT) & (age < step - INSTANT)
        if (placed & between & (step > _SLOWER * period + INSTANT)).any():
            # Where a stream is faster than the frames, a frame is as good as a sample.
            age = np.where(between & (step > _FASTER * period), age, 0.0)
            ages[f"{vehicle}.{SAMPLE_AGE}"] = np.where(placed, age, np.nan)
    return ages


def marker_columns(frames: Frames, rig: Rig, rows: slice = slice(None)) -> dict[str, Array]:
    """All that those rows need but the `flags`."""
    if not len(frames):
        return {}
    constant = {f"{source}.{CLOCK_UNCERTAINTY}": value for source, value in frames.clock_uncertainty.items()}
    constant |= {f"{name}.{BY_HAND}": 1.0 for name in frames.switches if name + ENTERED in frames.notes}
    constant |= {
        f"{name}.{WHOLE_POSITION}.{SURVEYED}": 1.0
        for name in rig.obstacles.keys() - frames.sample_times.keys()
    }
    if frames.bridged and least_gap(rig) > Settings().max_gap:
        constant[f"{SV}.{MAX_GAP}"] = least_gap(rig)
    columns = {key: np.full(len(frames), value) for key, value in constant.items()}
    columns |= dict(_holes(frames)) | dict(_switch_timing(frames))
    needed = {key: values[rows] for key, values in columns.items() if (values[rows] > 0).any()}
    return sample_ages(frames, rows) | needed


def _holes(frames: Frames) -> Iterator[tuple[str, Array]]:
    """Without these, a filled hole would pass for measured, and a short stretch of empty cells be bridged."""
    nowhere = np.zeros(len(frames), dtype=bool)
    for name, values in frames.columns.items():
        vehicle, _, channel = name.partition(".")
        filled, unknown = frames.bridged.get(name, nowhere), np.isnan(values)
        unknown &= frames.time - np.maximum.accumulate(np.where(unknown, -np.inf, frames.time)) < _BRIDGEABLE
        if channel == "x":
            name = f"{vehicle}.{WHOLE_POSITION}"
        elif channel in POSITION:  # a hole in the whole position is marked once
            filled = filled & ~frames.bridged.get(f"{vehicle}.x", nowhere)
            unknown &= ~np.isnan(frames.get(f"{vehicle}.x"))
        yield f"{name}.{FILLED}", np.where(filled, 1.0, np.nan)
        yield f"{name}.{UNKNOWN}", np.where(unknown, 1.0, np.nan)


def _switch_timing(frames: Frames) -> Iterator[tuple[str, Array]]:
    """Frames show a change up to a period late, and make a slow switch look fast."""
    for name, series in frames.switches.items():
        if not len(series.time):
            continue
        age, pulse = _ages(series, frames.time)
        off_the_frames = bool((age > INSTANT).any() and np.diff(series.values).any())
        if off_the_frames or pulse.any():
            known = ~np.isnan(frames.get(name))
            yield f"{name}.{AGE}", np.where(known, np.maximum(age, INSTANT), np.nan)
            yield f"{name}.{PULSE}", np.where(known & (pulse > 0), pulse, np.nan)
        resolution = frames.time_resolution.get(name, sample_period(series.time))
        if off_the_frames or abs(resolution - sample_period(frames.time)) > INSTANT:
            yield f"{name}.{RESOLUTION}", np.full(len(frames), resolution)


def _ages(series: Series, time: Array) -> tuple[Array, Array]:
    """For each frame, the age of the sample that it shows, and of a pulse that it misses.

    Of several samples since the frame before, the one shown is the first with a new state, or else the last.
    """
    last = np.maximum(series.time.searchsorted(time + INSTANT) - 1, 0)
    previous = np.concatenate((last[:1], last[:-1]))
    changes = np.append(np.flatnonzero(np.diff(series.values)) + 1, len(series.time))
    first = np.minimum(changes[changes.searchsorted(previous, side="right")], last + 1)
    changed, differs = first <= last, series.values[last] != series.values[previous]
    since_change = time - series.time[np.minimum(first, last)]
    age = np.where(differs, since_change, time - series.time[last])
    return np.maximum(age, 0.0), np.where(changed & ~differs, since_change, 0.0)


def is_marker(name: str) -> bool:
    return name.count(".") > 1 or name.partition(".")[2] in MARKERS


def honour(recording: Recording, markers: Mapping[str, Array], time: Array | None = None) -> None:
    """Take back from a trace what its markers say was not measured. `time` is that of its rows.

    Markers that speak of frames go with the recording, for daq/acquire/sync/markers.py.
    """
    if time is None:
        time = next((table.time for table in recording.positions.values()), np.empty(0))
    for name, marked in markers.items():
        vehicle, _, channel = name.partition(".")
        subject, _, marker = name.rpartition(".")
        raised = bool((marked > 0).any())
        if channel == SIMULATED:
            recording.notes += [REHEARSAL_NOTE] * (raised and REHEARSAL_NOTE not in recording.notes)
        elif channel == SAMPLE_AGE:
            recording.markers[f"{vehicle}.{WHOLE_POSITION}.{AGE}"] = Series(time, marked)
        elif channel.endswith(DERIVED):
            columns = recording.positions[vehicle].columns if vehicle in recording.positions else {}
            if (channel := channel.removesuffix(DERIVED)) in columns:
                columns[channel] = np.where(marked == 0, columns[channel], np.nan)
        elif raised and marker == SURVEYED:  # whoever judges it takes the obstacle from the rig, and says so
            recording.positions.pop(vehicle, None)
        elif raised and marker == BY_HAND:
            recording.notes.append(subject + ENTERED)
        elif raised and marker == CLOCK_UNCERTAINTY:
            recording.clock_uncertainty[subject] = float(np.nanmax(marked))
        elif raised:
            recording.markers[name] = Series(time, marked)
