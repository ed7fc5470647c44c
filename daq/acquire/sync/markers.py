"""Give back to frames what the marker columns of a trace say about the data that it was made of."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from daq.acquire.sync.resample import held
from daq.base.channels import (
    ABORTED,
    AGE,
    FILLED,
    MAX_GAP,
    POSITION,
    PULSE,
    RESOLUTION,
    UNKNOWN,
    WHOLE_POSITION,
)
from judges.frames import INSTANT, Array, Frames, Series

_SAME_SAMPLE = 10 * INSTANT  # a time and an age are each rounded


def as_marked(frames: Frames, markers: Mapping[str, Series], least_gap: float) -> Frames:
    """The markers are keyed `VEHICLE.SUBJECT.MARKER`. An empty cell of one says nothing."""
    if not markers or not len(frames):
        return frames
    columns, bridged, switches = dict(frames.columns), dict(frames.bridged), dict(frames.switches)
    sample_times, resolution = dict(frames.sample_times), dict(frames.time_resolution)
    looser_rig = any(key.endswith(MAX_GAP) and _most(series) > least_gap for key, series in markers.items())
    for key, series in markers.items():
        name, _, marker = key.rpartition(".")
        vehicle, _, subject = name.partition(".")
        names = [f"{vehicle}.{part}" for part in POSITION] if subject == WHOLE_POSITION else [name]
        raised = held(*series, frames.time, np.inf) > 0
        if key.endswith(ABORTED):  # every scenario needs the speed, so a run through here lacks its evidence
            names, marker = [f"{vehicle}.speed"], UNKNOWN
        for each in columns.keys() & names:
            if marker == UNKNOWN or (marker == FILLED and looser_rig):  # this rig might not have bridged it
                columns[each] = np.where(raised, np.nan, columns[each])
            elif marker == FILLED:
                bridged[each] = raised | bridged.get(each, False)
        if marker == AGE and subject == WHOLE_POSITION and len(sample_times.get(vehicle, ())):
            own = np.sort(sample_times[vehicle] - _at(series, sample_times[vehicle]))
            sample_times[vehicle] = own[np.diff(own, prepend=-np.inf) > _SAME_SAMPLE]
        elif marker == AGE and name in switches:
            switches[name] = _as_sampled(switches[name], series, markers.get(f"{name}.{PULSE}"))
        elif marker == RESOLUTION and name in switches and _most(series):
            resolution[name] = max(_most(series), resolution.get(name, 0.0))
    bridged = {name: rows & ~np.isnan(columns[name]) for name, rows in bridged.items()}
    return replace(
        frames,
        columns=columns,
        bridged={name: rows for name, rows in bridged.items() if rows.any()},
        switches=switches,
        sample_times=sample_times,
        time_resolution=resolution,
    )


def _most(marker: Series) -> float:
    return float(np.nan_to_num(marker.values).max(initial=0))


def _at(marker: Series, time: Array) -> Array:
    return np.nan_to_num(held(*marker, time, 0.0))


def _as_sampled(rows: Series, ages: Series, pulses: Series | None) -> Series:
    """A switch at its own sample times, from its state in each row."""
    time, values = rows.time - _at(ages, rows.time), rows.values
    if pulses is not None:
        age = _at(pulses, rows.time)
        places = np.flatnonzero(age > 0)
        time = np.insert(time, places, (rows.time - age)[places])
        values = np.insert(values, places, values[places] == 0)
    time = np.maximum.accumulate(time)
    new = (np.diff(time, prepend=-np.inf) > _SAME_SAMPLE) | (np.diff(values, prepend=np.nan) != 0)
    return Series(time[new], values[new])
