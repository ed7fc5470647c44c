"""The hunter's only door to trackjudge: a trace goes in, and a verdict comes out."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording, Table
from daq.base.channels import CHANNELS, POSITION
from daq.decode.samples import SignalInfo
from daq.review.files.find_runs import judge_runs
from daq.review.files.trace import write_trace
from daq.rig.model import Rig, RigFile
from hunter.sensors import Trace
from judges.catalogue import CASES
from judges.evaluate import judge
from judges.frames import Series

CASE_IDS = tuple(CASES)


class Said(NamedTuple):
    result: str
    reason: str
    score: float | None = None
    marginal: bool = False


def _recording(trace: Trace) -> Recording:
    """As the reader of a trace file makes it."""
    recording = Recording()
    for key, values in trace.columns.items():
        vehicle, _, channel = key.partition(".")
        if channel in POSITION:
            recording.positions.setdefault(vehicle, Table(trace.time, {})).columns[channel] = values
        else:
            known = ~np.isnan(values)
            recording.signals[key] = Series(trace.time[known], values[known])
            recording.info[key] = SignalInfo(CHANNELS[channel].unit if channel in CHANNELS else "")
    return recording


def verdict(trace: Trace, live: bool = False) -> Said:
    """In one pass, or the first run's standing verdict when the referee is fed step by step."""
    rig = Rig(file=RigFile.model_validate(trace.rig))
    case, frames = CASES[trace.case], synchronise(_recording(trace), rig)
    said = judge_runs(case, frames, rig.setup)[0] if live else judge(case, frames, rig.setup)
    return Said(said.result, said.reason, said.score, bool(said.as_json()["marginal"]))


def write(trace: Trace, folder: Path) -> str:
    """Returns the command that judges the files."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "trace.csv").open("w", encoding="utf-8") as out:
        write_trace(trace.time, trace.columns, {}, out)
    (folder / "rig.toml").write_text(tomli_w.dumps(trace.rig), encoding="utf-8")
    return f"trackjudge judge {folder / 'trace.csv'} --rig {folder / 'rig.toml'} --case {trace.case}"
