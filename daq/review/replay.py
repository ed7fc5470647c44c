"""Feed a log through the same pipeline that judged it live."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from daq.acquire.acquisition import Acquisition
from daq.base.errors import InputError
from daq.base.records import CARRY_ON, COMMAND
from daq.log.chunks import Damage
from daq.log.index import Said, json_object
from daq.log.names import END_OF_LOG
from daq.log.reader import Input, Log
from daq.pipeline.pipeline import BY_CAMPAIGN, Pipeline, command_record
from daq.review.bridge import Bridge
from daq.review.log_samples import LogSamples
from daq.rig.model import Rig
from judges.campaign.attempts import is_rehearsal
from judges.setup import SV


def verdicts(
    log: Log, rig: Rig, case: str | None = None, marks: Iterable[Mapping[str, Any]] = ()
) -> Iterator[dict[str, Any]]:
    """With `case`, the whole log is judged as that case, whatever was armed.

    `marks` are later observations, as `mark` commands with a `time`. A bad one raises ValueError.
    """
    return (item.payload for item in said(log, rig, case, marks) if item.topic == "verdict")


def said(
    log: Log, rig: Rig, case: str | None = None, marks: Iterable[Mapping[str, Any]] = ()
) -> Iterator[Said]:
    """The verdicts and the answers to commands, each at the place of the record that brought it."""
    if log.home != SV:
        raise InputError(
            f"{log.path}: the log of {log.home}'s relay; the runs are in the subject vehicle's log"
        )
    heard: list[tuple[str, dict[str, Any]]] = []
    pipeline = Pipeline(rig, lambda *message: heard.append(message), live=False, stream=log.stream)
    bridge = Bridge(log, pipeline, heard, follows_the_log=case is None)
    for mark in marks:
        pipeline.acquisition.marks.enter(mark, math.inf)
    place, stamp = (0, 0), 0

    def drained() -> Iterator[Said]:
        for topic, payload in bridge.vetted():
            if topic == "event" or (topic == "verdict" and log.only_run in (None, payload["run"])):
                yield Said(place, stamp, topic, payload)

    for item in _as_case(log, case) if case else log.inputs():
        if isinstance(item, Damage):
            bridge.enter(item)
        else:
            place, stamp = item.place, item.record.arrived
            bridge.feed(item)
        if heard:
            yield from drained()
    bridge.finish()
    pipeline.close(END_OF_LOG)
    yield from drained()


def _as_case(log: Log, case: str) -> Iterator[Input | Damage]:
    armed = log.only_run is not None  # the export of a run is armed where that run was
    aborted = False
    for item in log.inputs():
        if isinstance(item, Damage):
            yield item
            continue
        place, record = item
        if not armed:
            armed = True
            yield Input(place, command_record(record.arrived, "arm", case=case))
        if record.source == CARRY_ON:
            state = json_object(record.data) | {"case": case}
            yield Input(place, record._replace(data=json.dumps(state).encode()))
        elif record.source != COMMAND:
            yield item
        elif (name := (command := json_object(record.data)).get(COMMAND)) in ("abort", "mark"):
            aborted |= name == "abort"
            yield item
        elif aborted and name in ("arm", "repeat") and command.get("by") != BY_CAMPAIGN:
            aborted = False  # the crew did not want to wait for the end of that drive
            yield Input(place, command_record(record.arrived, "arm", case=case))


def acquired(log: Log, rig: Rig) -> Acquisition:
    """Every sample in the log."""
    log_samples = LogSamples(rig)
    for record in log.records():
        log_samples.take(record)
        if log_samples.starts_over:
            raise InputError(f"{log.path}: GPS time starts over in it, so it can only be read by itself")
    log_samples.acquisition.flush()
    return log_samples.acquisition


def rewired(log: Log, rig: Rig | None) -> Rig:
    """The log's own rig, or the given one. A rig without sources takes the log's. A rehearsal stays one."""
    if rig is None:
        return log.rig()
    rehearsal = rig.file.rehearsal or _is_rehearsed(log)
    rig = replace(rig, home=log.home, file=rig.file.model_copy(update={"rehearsal": rehearsal}))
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


def _is_rehearsed(log: Log) -> bool:
    try:
        return log.rig().file.rehearsal
    except InputError:  # its copy of the rig is damaged
        return any(is_rehearsal(item.payload) for item in log.index.said if item.topic == "verdict")
