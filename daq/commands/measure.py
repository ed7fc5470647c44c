import sys
from pathlib import Path

import click

from daq.commands.common import FILE, warn
from daq.errors import InputError
from daq.files.inputs import is_log, read_recording
from daq.files.trace import write_trace
from daq.rig.load import load_rig
from daq.rig.model import Rig
from daq.sync.frames import synchronise
from daq.sync.recording import Recording
from judges.measures import Scene


@click.command("measure")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option("--rig", "rig_path", type=FILE, help="Gives the outlines and the track, for the measures.")
def command(files: tuple[Path, ...], rig_path: Path | None) -> None:
    """Write synchronised frames as a trace to standard output. A lone recording is `sv`."""
    rig = load_rig(rig_path) if rig_path else None
    if len(files) > 1:
        raise InputError("measure takes one log, trace or NCOM recording at a time")
    recording, rig = _read(files[0], rig)
    frames = synchronise(recording, rig)
    if not len(frames):
        raise InputError(f"{files[0]}: there is no position of sv")
    columns = frames.columns | Scene(frames, rig.setup).columns()
    if rig.setup.track is None:  # x and y would be in a frame that nobody chose
        gnss = [name.partition(".")[0] for name in columns if name.endswith(".latitude")]
        columns = {
            k: v for k, v in columns.items() if k not in {f"{n}.{c}" for n in gnss for c in ("x", "y", "yaw")}
        }
    if frames.derived:
        warn(f"derived, not measured: {', '.join(sorted(frames.derived))}")
    write_trace(frames.time, columns, {name: info.unit for name, info in recording.info.items()}, sys.stdout)


def _read(path: Path, rig: Rig | None) -> tuple[Recording, Rig]:
    if not is_log(path):
        return read_recording(path, warn), rig or Rig()
    from daq import replay  # brings in the CAN libraries, which a trace does without
    from daq.log.reader import Log

    log = Log(path, warn)
    rig = replay.rewired(log, rig)
    return replay.acquired(log, rig).store.recording(), rig
