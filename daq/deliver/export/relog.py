"""A log of its own for one run or a whole log, with the channels decoded for general MCAP viewers."""

import json
import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from mcap.writer import Writer

from daq.base.gpstime import UNDATED, unix_time
from daq.base.records import CARRY_ON, COMMAND, UNROUTED
from daq.log import names
from daq.log.chunks import Damage
from daq.log.index import SECOND, Said, json_object
from daq.log.reader import Input, Log
from daq.review.channels import Channels
from judges.verdict import rules_of

# All that count.
_COMMAND_KEYS = ("command", "id", "case", "by", "name", "value", "ago", "time", "text", "reason")
_CHUNK = 64 * 2**10  # bytes; what one bad byte costs


def write_log(
    path: Path,
    log: Log,
    rig_files: Mapping[str, bytes],
    inputs: Iterable[Input | Damage],
    said: Sequence[Said],
    channels: Iterable[Channels],
    offset: float | None,
    only_run: int | None,
) -> None:
    """`offset` is GPS time less log time. Log times are moved by a constant, to read as UTC."""
    with path.open("wb") as file:
        writer = Writer(file, chunk_size=_CHUNK, enable_data_crcs=True)
        writer.start(library=f"trackjudge {log.software}")
        about = log.metadata | ({} if only_run is None else {names.ONLY_RUN: str(only_run)})
        versions = [rules_of(item.payload) for item in said if item.topic == "verdict"]
        if only_run is not None and versions[-1] != log.rules:  # a campaign has revised the run
            about[names.RULES] = str(versions[-1])
        writer.add_metadata(names.METADATA, about)
        for name, data in rig_files.items():
            toml = name == names.RIG
            kind = "application/toml" if toml else "application/octet-stream"
            writer.add_attachment(0, 0, name if toml else names.FILES + name, kind, data)
        shift = _copy(writer, inputs, deque(said), offset)
        _decoded(writer, channels, shift - round((offset or 0.0) * SECOND))
        writer.finish()  # type: ignore[no-untyped-call]


def _copy(writer: Writer, inputs: Iterable[Input | Damage], said: deque[Said], offset: float | None) -> int:
    """Gives the ns that were added to the log times."""
    ids: dict[str, int] = {}
    shift, stamp = None, 0

    def put(topic: str, data: bytes, is_json: bool = True) -> None:
        if topic not in ids:
            schema = _schema(writer, topic, {}) if is_json else 0
            ids[topic] = writer.register_channel(topic, "json" if is_json else "raw", schema)
        writer.add_message(ids[topic], stamp, data, stamp)

    for item in inputs:
        if isinstance(item, Damage):
            writer.flush()  # type: ignore[no-untyped-call]
            put("lost", names.LOST, False)
            writer.flush()  # type: ignore[no-untyped-call]
            continue
        while said and said[0].place < item.place:
            put(names.OUTPUT + said[0].topic, json.dumps(said.popleft().payload).encode())
        source, arrived, data = item.record
        if shift is None:
            gps_time = 0.0 if offset is None else arrived / SECOND + offset
            shift = round(unix_time(gps_time) * SECOND) - arrived if gps_time >= UNDATED else 0
        stamp = arrived + shift
        if source == COMMAND:  # a sender may have added anything
            command = json_object(data)
            data = json.dumps({key: command[key] for key in _COMMAND_KEYS if key in command}).encode()
        if source != UNROUTED:  # other people's traffic
            put(names.INPUT + source, data, source in (COMMAND, CARRY_ON))
    for rest in said:
        put(names.OUTPUT + rest.topic, json.dumps(rest.payload).encode())
    writer.flush()  # type: ignore[no-untyped-call]
    return shift or 0


def _decoded(writer: Writer, blocks: Iterable[Channels], zero: int) -> None:
    """A topic for each vehicle. `zero` is the log time of the channels' time zero."""
    ids: dict[str, int] = {}
    for block in blocks:
        vehicles: dict[str, dict[str, list[float]]] = {}
        for name, values in block.items():
            vehicle, _, part = name.partition(".")
            vehicles.setdefault(vehicle, {"time": block.time.tolist()})[part] = values.tolist()
        for vehicle in [vehicle for vehicle in vehicles if vehicle not in ids]:
            units = {part: block.units.get(f"{vehicle}.{part}", "s") for part in vehicles[vehicle]}
            topic = names.DECODED + vehicle
            ids[vehicle] = writer.register_channel(topic, "json", _schema(writer, topic, units))
        for row, time in enumerate(block.time.tolist()):
            stamp = max(zero + round(time * SECOND), 0)
            for vehicle, columns in vehicles.items():
                known = {part: values[row] for part, values in columns.items() if math.isfinite(values[row])}
                writer.add_message(
                    ids[vehicle], stamp, json.dumps(known, separators=(",", ":")).encode(), stamp
                )


def _schema(writer: Writer, topic: str, units: Mapping[str, str]) -> int:
    """A missing sample is left out, since viewers take a field's type from a single word."""
    numbers = {name: {"type": "number", "description": unit} for name, unit in units.items()}
    texts = {name: {"type": "string"} for name in ("command", "kind", "name", "text", "result", "reason")}
    schema = {"type": "object", "properties": numbers or texts}
    name = f"trackjudge.{topic.replace('/', '.')}"
    return int(writer.register_schema(name, "jsonschema", json.dumps(schema).encode()))
