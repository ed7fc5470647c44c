"""Channels as a trace."""

import io
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TextIO

import numpy as np

from daq.acquire.sync.recording import Recording
from daq.base.channels import POSITION
from daq.review.channels import Channels
from daq.review.files.markers import not_measured
from daq.review.files.trace import write_trace
from daq.rig.model import Rig
from judges.frames import INSTANT, Array
from judges.units import UNITS


def write_blocks(
    blocks: Iterable[Channels], out: TextIO, without: Collection[str] = (), flags: Collection[str] = ()
) -> None:
    """The blocks must have the same columns. `flags` are added, as 1 in every row."""
    for index, block in enumerate(blocks):
        text, units = io.StringIO(), block.units
        columns = {k: v * UNITS[units[k]].factor for k, v in block.items() if k not in without}
        columns |= block.sample_ages | dict.fromkeys(flags, np.ones(len(block.time)))
        write_trace(block.time, columns, units, text)
        out.write(text.getvalue().partition("\n")[2] if index else text.getvalue())


def left_out(names: Collection[str], derived: Collection[str], rig: Rig) -> set[str]:
    """In a trace these would pass for measurements. Whoever judges it makes them again, and says so."""
    poses = {f"{obstacle}.{part}" for obstacle in rig.obstacles for part in POSITION}
    return not_measured(names, derived) | poses


def with_edges(channels: Channels, recording: Recording) -> Channels:
    """With a row of its own for each change of an on/off signal, which a frame shows up to a period late."""
    edges: dict[str, tuple[Array, Array]] = {}
    for name, (time, values) in recording.signals.items():
        if channels.units.get(name) == "":
            rows = np.flatnonzero(np.diff(values) != 0) + 1
            rows = rows[(time[rows] > channels.time[0]) & (time[rows] < channels.time[-1])]
            edges[name] = time[rows], values[rows]
    extra = np.unique(np.concatenate([np.empty(0), *(time for time, _ in edges.values())]))
    extra = extra[np.diff(extra, prepend=-np.inf) > 3 * INSTANT]
    extra = extra[
        channels.time.searchsorted(extra - 3 * INSTANT) == channels.time.searchsorted(extra + 3 * INSTANT)
    ]
    places = channels.time.searchsorted(extra)
    columns = {name: np.insert(v, places, _at(extra, edges, name)) for name, v in channels.items()}
    ages = {name: np.insert(age, places, np.nan) for name, age in channels.sample_ages.items()}
    return replace(channels, time=np.insert(channels.time, places, extra), columns=columns, sample_ages=ages)


def _at(times: Array, edges: Mapping[str, tuple[Array, Array]], name: str) -> Array:
    own = dict(zip(*edges[name], strict=True)) if name in edges else {}
    return np.array([own.get(time, np.nan) for time in times])
