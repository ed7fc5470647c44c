"""Feed a log through the same pipeline that judged it live."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from daq.acquisition import Acquisition
from daq.errors import InputError
from daq.log.layout import END_OF_LOG
from daq.log.reader import Log
from daq.pipeline import Pipeline, command_record
from daq.records import COMMAND, Record
from daq.rig.model import Rig
from judges.setup import SV


def verdicts(
    log: Log, rig: Rig, case: str | None = None, marks: Iterable[Mapping[str, Any]] = ()
) -> Iterator[dict[str, Any]]:
    """With `case`, the whole log is judged as that case, whatever was armed.

    `marks` are later observations, as `mark` commands with a `time`. A bad one raises ValueError.
    """
    if log.home != SV:
        raise InputError(
            f"{log.path}: the log of {log.home}'s relay; the runs are in the subject vehicle's log"
        )
    found: list[dict[str, Any]] = []
    pipeline = Pipeline(
        rig,
        lambda topic, payload: found.append(payload) if topic == "verdict" else None,
        live=False,
        stream=log.stream,
    )
    for mark in marks:
        pipeline.acquisition.marks.enter(mark, math.inf)
    for record in _as_case(log.records(), case) if case else log.records():
        pipeline.feed(record)
        yield from found
        found.clear()
    pipeline.close(END_OF_LOG)
    yield from found


def _as_case(records: Iterator[Record], case: str) -> Iterator[Record]:
    for index, record in enumerate(records):
        if index == 0:
            yield command_record(record.arrived, "arm", case=case)
        if record.source != COMMAND or _concerns_the_run(record):
            yield record


def _concerns_the_run(record: Record) -> bool:
    try:
        return json.loads(record.data)["command"] in ("abort", "mark")
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def acquired(log: Log, rig: Rig) -> Acquisition:
    """Every sample in the log."""
    acquisition = Acquisition(rig)
    for record in log.records():
        acquisition.take(record)
    acquisition.flush()
    return acquisition


def rewired(log: Log, rig: Rig | None) -> Rig:
    """The log's own rig, or the given one. A rig without sources takes the log's."""
    if rig is None:
        return log.rig()
    rig = replace(rig, home=log.home)
    if any(rig.positions()):
        return rig
    own = log.rig()
    vehicles = dict(rig.file.vehicles)
    for name in vehicles.keys() & own.file.vehicles.keys():
        wiring = {key: getattr(own.file.vehicles[name], key) for key in ("position", "can", "relay")}
        vehicles[name] = vehicles[name].model_copy(update=wiring)
    return replace(
        rig,
        file=rig.file.model_copy(update={"vehicles": vehicles}),
        attachments={**own.attachments, **rig.attachments},
    )
