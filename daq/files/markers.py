"""The marker columns, by which a trace of frames is judged no better than the data that it was made of."""

from collections.abc import Collection, Mapping

import numpy as np

from daq.channels import DERIVED, MARKERS, QUALITY, SAMPLE_AGE, SIMULATED
from daq.sync.derive import unwrapped
from daq.sync.mend import ANGLES
from daq.sync.recording import Recording, Table
from daq.sync.resample import Resampler
from judges.campaign.attempts import REHEARSAL_NOTE
from judges.frames import INSTANT, Array, Frames, sample_period
from judges.setup import SV

_SLOWER, _FASTER = 1.002, 0.9  # a stream's step, in steps of the frames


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


def is_marker(name: str) -> bool:
    return name.partition(".")[2] in MARKERS


def honour(recording: Recording, markers: Mapping[str, Array]) -> None:
    """Take back from a trace's positions what its markers say was not measured."""
    for name, marked in markers.items():
        vehicle, _, channel = name.partition(".")
        if channel == SIMULATED and (marked > 0).any() and REHEARSAL_NOTE not in recording.notes:
            recording.notes.append(REHEARSAL_NOTE)
        elif channel.endswith(DERIVED) and vehicle in recording.positions:
            columns, channel = recording.positions[vehicle].columns, channel.removesuffix(DERIVED)
            if channel in columns:
                columns[channel] = np.where(marked == 0, columns[channel], np.nan)
    for vehicle, table in recording.positions.items():
        if (age := markers.get(f"{vehicle}.{SAMPLE_AGE}")) is not None:
            recording.positions[vehicle] = _as_sampled(table, np.nan_to_num(age))


def _as_sampled(table: Table, age: Array) -> Table:
    time, columns = table
    placed = np.any([~np.isnan(columns[name]) for name in columns.keys() & {"x", "latitude"}], axis=0)
    if not placed.any():
        return table
    own = np.sort((time - age)[placed])
    own = own[np.diff(own, prepend=-np.inf) > 10 * INSTANT]  # a time and an age are each rounded
    own = own[own >= time[placed][0] - INSTANT]
    resampler, sampled = Resampler(time[placed], own, np.inf), {}
    for name, values in columns.items():
        if name in QUALITY:
            sampled[name] = resampler.worse(values[placed], np.maximum if name == "accuracy" else np.minimum)
        else:
            sampled[name] = resampler.linear(unwrapped(values[placed]) if name in ANGLES else values[placed])
    return Table(own, sampled)
