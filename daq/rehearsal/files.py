"""A drive as a log or as a trace. Nothing is left half written, and nothing is replaced unasked."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from daq import sim
from daq.acquire.sources.can_bus import as_frame
from daq.base.records import Record, pack_can
from daq.base.safe_write import drafts
from daq.log.names import END_OF_LOG
from daq.log.writer import LogWriter
from daq.outputs.topics import TOPICS
from daq.pipeline.pipeline import Pipeline, command_record
from daq.rehearsal.quick import parsed
from daq.review.files.trace import write_trace

FIRST_PORT = 3000  # OxTS's; nothing is sent to it, but a rig has to name some port


def as_records(emissions: Iterable[sim.Emission], offset: float) -> Iterator[Record]:
    """As a daemon would take them in, if its host's clock were `offset` s ahead of GPS time."""
    for emission in emissions:
        arrived = round((emission.time + offset) * 1e9)
        if emission.can is not None:
            yield Record(f"{emission.vehicle}.can0", arrived, pack_can(as_frame(emission.can, arrived / 1e9)))
        elif emission.ncom is not None:
            yield Record(f"{emission.vehicle}.position", arrived, emission.ncom)


def save_log(drive: sim.Drive, path: Path, start: float, force: bool) -> list[dict[str, Any]]:
    """The log of a daemon that was armed for the case, and its verdicts. `start` is in GPS time."""
    ports = {name: port for port, name in enumerate(drive.layout.bodies, FIRST_PORT)}
    verdicts: list[dict[str, Any]] = []

    def publish(topic: str, payload: dict[str, Any]) -> None:
        if TOPICS[topic].reliable:
            log.output(topic, json.dumps(payload, allow_nan=False).encode())
        if topic == "verdict":
            verdicts.append(payload)

    with drafts(path.parent, [path.name], force) as scratch:
        rig = parsed(sim.rig_text(drive.layout, ports, "simulated"), scratch / f"{path.stem[:40]}.parts")
        pipeline, now = Pipeline(rig, publish, live=False), time.monotonic()
        arming = command_record(round((now - 0.1) * 1e9), "arm", case=drive.case)
        with closing(LogWriter(rig)) as log:
            for record in (arming, *as_records(sim.emissions(drive, start), now - start)):
                log.record(record)
                pipeline.feed(record)
            pipeline.close(END_OF_LOG)
        if log.error:
            raise OSError(log.error.rpartition(": ")[2])
        log.path.rename(scratch / path.name)
    return verdicts


def save_trace(drive: sim.Drive, path: Path, force: bool) -> Path:
    """Returns the path of its rig, which is beside it."""
    rig = path.with_suffix(".toml")
    with drafts(path.parent, [path.name, rig.name], force) as scratch:
        (scratch / rig.name).write_text(sim.rig_text(drive.layout), encoding="utf-8")
        with (scratch / path.name).open("w", encoding="utf-8") as file:
            write_trace(drive.time, drive.trace(), {}, file)
    return rig
