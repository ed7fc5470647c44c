import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from daq.commands.common import FILE, warn
from daq.errors import InputError
from daq.files.inputs import read_part, rig_of_logs
from daq.files.merge import merge
from daq.files.options import Argument, Options, file_options
from daq.files.trace import write_trace
from daq.rig.load import load_rig
from daq.rig.model import Rig
from daq.sync.frames import synchronise
from daq.sync.recording import Recording
from judges.frames import INSTANT, Array
from judges.measures import Scene


@click.command("measure")
@click.option("--rig", "rig_path", type=FILE, help="Gives the outlines and the track, for the measures.")
@file_options
def command(files: tuple[str, ...], rig_path: Path | None, **more: Any) -> None:
    """Write synchronised frames as a trace to standard output.

    The files are merged on GPS time. A lone recording is `sv`; assign others as in tv1=FILE.
    """
    arguments, options = list(map(Argument.parse, files)), Options.parse(more)
    rig = load_rig(rig_path) if rig_path else rig_of_logs(arguments, warn)
    parts = [read_part(argument, rig, options, warn) for argument in arguments]
    rig = rig or Rig()
    recording = merge(parts, rig, warn)
    time, columns = _frames(recording, rig) if recording.positions else _signals(recording)
    if not len(time):
        raise InputError(f"{', '.join(part.name for part in parts)}: there is no position of sv")
    for note in recording.notes:
        warn(note)
    write_trace(time, columns, {name: info.unit for name, info in recording.info.items()}, sys.stdout)


def _frames(recording: Recording, rig: Rig) -> tuple[Array, dict[str, Array]]:
    frames = synchronise(recording, rig)
    if not len(frames):
        return frames.time, {}
    columns = frames.columns | Scene(frames, rig.setup).columns()
    if rig.setup.track is None:  # x and y would be in a frame that nobody chose
        gnss = [name.partition(".")[0] for name in columns if name.endswith(".latitude")]
        columns = {
            k: v for k, v in columns.items() if k not in {f"{n}.{c}" for n in gnss for c in ("x", "y", "yaw")}
        }
    if frames.derived:
        warn(f"derived, not measured: {', '.join(sorted(frames.derived))}")
    return frames.time, columns


def _signals(recording: Recording) -> tuple[Array, dict[str, Array]]:
    """With no position to set the pace, there is a row for each instant at which any signal has a sample."""
    time = np.sort(np.concatenate([series.time for series in recording.signals.values()]))
    time = time[np.diff(time, prepend=-np.inf) > INSTANT / 2]
    columns = {name: np.full(len(time), np.nan) for name in recording.signals}
    for name, series in recording.signals.items():
        columns[name][time.searchsorted(series.time, side="right") - 1] = series.values
    return time, columns
