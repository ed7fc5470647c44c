"""The trace: a CSV with `time [s]` and `VEHICLE.CHANNEL [unit]` columns."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TextIO

import numpy as np

from daq.acquire.sync.recording import Recording, SignalInfo, Table
from daq.base.channels import (
    CHANNEL_NAME,
    CHANNELS,
    MEASURES,
    POSITION,
    SAMPLE_AGE,
    SUBJECT_MARKERS,
    SWITCH,
    VEHICLE_NAME,
    Channel,
    channel_of,
)
from daq.base.errors import InputError
from daq.review.files.markers import honour, is_marker
from daq.review.files.spreadsheet import Sheet
from judges.frames import INSTANT, Array, Series
from judges.units import UNITS, unit_name

_HEADING = re.compile(r"([^\[(]*?)\s*(?:[\[(](.*)[\])])?")
_COLUMN = re.compile(rf"({VEHICLE_NAME})\.({CHANNEL_NAME})")
_SUBJECT_MARKER = re.compile(rf"({VEHICLE_NAME})\.{CHANNEL_NAME}\.({'|'.join(SUBJECT_MARKERS)})")
_LIMITS = {"latitude": math.pi / 2, "longitude": math.tau}
LARGEST = 1e10  # beyond any time, distance or speed, and safe to square


class Column(NamedTuple):
    """Where a channel is in a sheet, and what its numbers mean."""

    place: int
    unit: str
    scale: float = 1.0


def split_heading(heading: str) -> tuple[str, str]:
    """`SV.Speed [km/h]` as name and unit."""
    found = _HEADING.fullmatch(unicodedata.normalize("NFKC", heading).strip())
    return (re.sub(r"[ -]+", "_", found[1].lower()), unit_name(found[2] or "")) if found else (heading, "")


def is_trace_header(cells: list[str]) -> bool:
    names = [split_heading(cell)[0] for cell in cells]
    return ("time" in names) + sum(map(bool, map(_COLUMN.fullmatch, names))) > 1


def read_trace(sheet: Sheet, warn: Callable[[str], None]) -> Recording:
    columns = trace_columns(sheet.header, f"{sheet.name}: line {sheet.header_line}", warn)
    values = {key: read_column(sheet, key, column) for key, column in columns.items()}
    time = values.pop("time")
    check_time(sheet, columns["time"].place, time)
    markers = {key: values.pop(key) for key in columns if is_marker(key)}
    recording = as_recording(sheet, time, values, {key: column.unit for key, column in columns.items()})
    honour(recording, markers, time)
    return recording


def trace_columns(header: list[str], place: str, warn: Callable[[str], None]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for index, heading in enumerate(header):
        key, unit = split_heading(heading)
        if key != "time" and not (_COLUMN.fullmatch(key) or _SUBJECT_MARKER.fullmatch(key)):
            if heading:
                warn(f"{place}: column {heading[:60]!r} is not VEHICLE.CHANNEL and is left out")
        elif key in columns:
            raise InputError(f"{place}: there are two columns {key}")
        elif key.partition(".")[2] not in MEASURES:  # those are computed anew
            unit = "" if unit in ("-", "1", "bool") else unit
            try:
                columns[key] = Column(index, checked_unit(key, unit or ("s" if key == "time" else "")))
            except ValueError as error:
                raise InputError(f"{place}, column {heading}: {error}") from None
    if "time" not in columns:
        raise InputError(f"{place}: there is no column `time [s]`")
    return columns


def checked_unit(key: str, unit: str) -> str:
    """Raises ValueError if the channel cannot have this unit."""
    known = Channel("s", 3) if key == "time" else channel_of(key)
    if known is None:
        return unit if unit in UNITS else ""
    fitting = [name for name, other in UNITS.items() if other.si == UNITS[known.unit].si]
    if unit not in fitting:
        raise ValueError(
            f"the unit must be {' or '.join(fitting)}" if known.unit else "an on/off signal has no unit"
        )
    return unit


def impossible(channel: str, values: Array | float) -> tuple[Any, str]:
    """Which of these SI values the channel cannot have, and why. A missing one is possible."""
    size: Any = abs(values)
    if channel in ("locked", "rtk"):  # a receiver's mode number would otherwise count as a good fix
        return (size > 0) & (values != 1), "is neither 0 nor 1"
    wild = size > _LIMITS.get(channel, LARGEST)
    if channel.endswith("accuracy") or channel == SAMPLE_AGE or "." in channel:
        wild = wild | (values < 0)
    return wild, "is out of range"


def read_column(sheet: Sheet, key: str, column: Column, offset: float = 0.0) -> Array:
    """In SI. The offset is in the column's unit."""
    channel = key.partition(".")[2]
    with np.errstate(over="ignore"):
        values = (sheet.numbers(column.place) * column.scale + offset) * UNITS[column.unit].factor
    wild, cause = impossible(channel, values)
    if wild.any():
        row = int(wild.argmax())
        raise sheet.error(row, column.place, f"{sheet.rows[row][column.place].strip()[:40]} {cause}")
    return values


def as_recording(
    sheet: Sheet, time: Array, values: Mapping[str, Array], units: Mapping[str, str]
) -> Recording:
    """`units` gives those of the signals."""
    recording = Recording()
    for key, numbers in values.items():
        vehicle, _, channel = key.partition(".")
        if CHANNELS.get(channel) == SWITCH:
            numbers = np.abs(np.sign(numbers))
        if channel in POSITION:
            recording.positions.setdefault(vehicle, Table(time, {})).columns[channel] = numbers
        else:
            known = ~np.isnan(numbers)
            recording.signals[key] = Series(time[known], numbers[known])
            recording.info[key] = SignalInfo(units[key])
    for vehicle, table in recording.positions.items():
        if not ({"x", "y"} <= table.columns.keys() or {"latitude", "longitude"} <= table.columns.keys()):
            raise InputError(
                f"{sheet.name}: line {sheet.header_line}: {vehicle} has no position; it needs the columns "
                f"{vehicle}.x and {vehicle}.y, or {vehicle}.latitude and {vehicle}.longitude"
            )
    return recording


def check_time(sheet: Sheet, column: int, time: Array) -> None:
    if not sheet.rows:
        raise InputError(f"{sheet.name}: there are no rows under the header")
    if np.isnan(time).any():
        raise sheet.error(int(np.isnan(time).argmax()), column, "the time is missing")
    stuck = np.diff(time) <= INSTANT
    if stuck.any():
        row = int(stuck.argmax()) + 1
        before, now = sheet.rows[row - 1][column], sheet.rows[row][column]
        raise sheet.error(row, column, f"the time must rise, but {now} follows {before}")


def write_trace(time: Array, columns: Mapping[str, Array], units: Mapping[str, str], out: TextIO) -> None:
    """`units` gives those of the signals that have no fixed one."""
    order = {name: place for place, name in enumerate(CHANNELS)}

    def place(key: str) -> tuple[str, bool, str, int]:
        vehicle, _, channel = key.partition(".")
        return key if "." in channel else "", channel in MEASURES, vehicle, order.get(channel, len(order))

    whole_ms = np.abs(time - np.round(time, 3)).max(initial=0) < INSTANT
    shown = [("time", time, Channel("s", 3 if whole_ms else 6))]
    for key in sorted(columns, key=place):
        shown.append((key, columns[key], channel_of(key) or Channel(units.get(key, ""), 5)))
    out.write(",".join(f"{key} [{form.unit}]" if form.unit else key for key, _, form in shown) + "\n")
    for start in range(0, len(time), 5000):
        cells = [_cells(values[start : start + 5000], form) for _, values, form in shown]
        out.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _cells(values: Array, form: Channel) -> list[str]:
    spec = f"z.{form.decimals}f" if form.unit else "zg"
    return [format(v, spec) if math.isfinite(v) else "" for v in (values / UNITS[form.unit].factor).tolist()]
