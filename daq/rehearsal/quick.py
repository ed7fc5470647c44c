"""Judge a drive from its samples, with no NCOM, CAN or file in between."""

from pathlib import Path
from typing import Any

from daq import sim
from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording, Table
from daq.base.channels import CHANNELS, POSITION
from daq.decode.samples import SignalInfo
from daq.rig.load import parse_rig
from daq.rig.model import Rig
from daq.sim.rig import dbc
from judges.catalogue import find_case
from judges.evaluate import judge
from judges.frames import Frames, Series


def parsed(text: str, folder: Path = Path()) -> Rig:
    """A rig of the simulator's own, which is on no disk."""
    return parse_rig(text.encode(), "the simulator's rig", folder, lambda _: dbc())


def frames(drive: sim.Drive, rig: Rig) -> Frames:
    recording = Recording()
    for key, values in drive.trace().items():
        vehicle, _, channel = key.partition(".")
        if channel in POSITION:
            recording.positions.setdefault(vehicle, Table(drive.time, {})).columns[channel] = values
        else:
            recording.signals[key] = Series(drive.time, values)
            recording.info[key] = SignalInfo(CHANNELS[channel].unit)
    return synchronise(recording, rig)


def verdict(drive: sim.Drive) -> dict[str, Any]:
    """What `judge` says of the drive's trace."""
    rig = parsed(sim.rig_text(drive.layout))
    return judge(find_case(drive.case), frames(drive, rig), rig.setup).as_json()
