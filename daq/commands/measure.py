import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import gettempdir
from typing import Any

import click
import numpy as np

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError
from daq.base.jobs import Job, each, size_of
from daq.commands.common import FILE, warn
from daq.deliver.export.spool import spooled
from daq.deliver.export.trace import write_blocks
from daq.log.reader import Log
from daq.review.channels import with_measures
from daq.review.files.inputs import read_part, rig_of_logs
from daq.review.files.kinds import is_log
from daq.review.files.markers import flags, marker_columns
from daq.review.files.merge import merge
from daq.review.files.options import Argument, Options, file_options
from daq.review.files.trace import write_trace
from daq.rig.load import load_rig
from daq.rig.model import Rig
from judges.campaign.attempts import REHEARSAL_NOTE
from judges.frames import INSTANT, Array


@click.command("measure")
@click.option("--rig", "rig_path", type=FILE, help="Gives the outlines and the track, for the measures.")
@file_options
def command(files: tuple[str, ...], rig_path: Path | None, **more: Any) -> None:
    """Write synchronised frames as a trace to standard output.

    The files are merged on GPS time. A lone recording is `sv`; assign others as in tv1=FILE.
    """
    arguments, options = list(map(Argument.parse, files)), Options.parse(more)
    rig = load_rig(rig_path) if rig_path else rig_of_logs(arguments, warn)
    if len(arguments) == 1 and not arguments[0].vehicle and is_log(path := arguments[0].path):
        return next(each("measuring", [Job(partial(_stream, path, rig), size_of(path))]))
    parts = [read_part(argument, rig, options, warn) for argument in arguments]
    rig = rig or Rig()
    recording = merge(parts, rig, warn)
    time, columns = _frames(recording, rig) if recording.positions else _signals(recording)
    if not len(time):
        raise InputError(f"{', '.join(part.name for part in parts)}: there is no position of sv")
    for note in recording.notes:
        warn(note)
    write_trace(time, columns, {name: info.unit for name, info in recording.info.items()}, sys.stdout)
    return None


def _stream(path: Path, rig: Rig | None) -> None:
    from daq.deliver.export.stream import stream_channels
    from daq.review import replay  # brings in the CAN libraries, which other files do without

    log = Log(path, warn)
    rig = replay.rewired(log, rig)
    with ExitStack() as stack:
        try:
            spool = stack.enter_context(spooled(stream_channels(log, rig, None)))
        except OSError as error:
            raise InputError(
                f"{gettempdir()}: no room for scratch data: {error.strerror}; set TMPDIR"
            ) from None
        if not spool.rows:
            raise InputError(f"{path}: there is no position of {rig.home}")
        _warn_of(spool.derived)
        write_blocks(spool, sys.stdout, flags=flags(spool.units, spool.derived, simulated=rig.file.rehearsal))


def _warn_of(derived: frozenset[str]) -> None:
    if derived:
        warn(f"derived, not measured: {', '.join(sorted(derived))}")


def _frames(recording: Recording, rig: Rig) -> tuple[Array, dict[str, Array]]:
    frames = synchronise(recording, rig)
    _warn_of(frames.derived)
    columns = with_measures(frames, rig)
    raised = flags(columns, frames.derived, simulated=REHEARSAL_NOTE in frames.notes)
    return frames.time, columns | marker_columns(frames, rig) | dict.fromkeys(raised, np.ones(len(frames)))


def _signals(recording: Recording) -> tuple[Array, dict[str, Array]]:
    """With no position to set the pace, there is a row for each instant at which any signal has a sample."""
    time = np.sort(np.concatenate([series.time for series in recording.signals.values()]))
    time = time[np.diff(time, prepend=-np.inf) > INSTANT / 2]
    columns = {name: np.full(len(time), np.nan) for name in recording.signals}
    for name, series in recording.signals.items():
        columns[name][time.searchsorted(series.time, side="right") - 1] = series.values
    return time, columns
