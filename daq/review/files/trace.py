"""The trace: a CSV with `time [s]` and `VEHICLE.CHANNEL [unit]` columns."""

import math
from collections.abc import Mapping
from typing import TextIO

import numpy as np

from daq.acquire.sync.recording import Recording, Table
from daq.base.channels import (
    CHANNELS,
    MEASURES,
    POSITION,
    SWITCH,
    Channel,
    channel_of,
)
from daq.base.errors import InputError, Warn
from daq.decode.samples import SignalInfo
from daq.decode.trace.header import (
    Column,
    impossible,
    trace_columns,
)
from daq.review.files.markers import honour, is_marker
from daq.review.files.spreadsheet import Spreadsheet
from judges.frames import INSTANT, Array, Series
from judges.units import UNITS


def read_trace(sheet: Spreadsheet, warn: Warn) -> Recording:
    columns = trace_columns(sheet.header, f"{sheet.name}: line {sheet.header_line}", warn)
    values = {key: read_column(sheet, key, column) for key, column in columns.items()}
    time = values.pop("time")
    check_time(sheet, columns["time"].place, time)
    markers = {key: values.pop(key) for key in columns if is_marker(key)}
    recording = as_recording(sheet, time, values, {key: column.unit for key, column in columns.items()})
    honour(recording, markers, time)
    return recording


def read_column(sheet: Spreadsheet, key: str, column: Column, offset: float = 0.0) -> Array:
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
    sheet: Spreadsheet, time: Array, values: Mapping[str, Array], units: Mapping[str, str]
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


def check_time(sheet: Spreadsheet, column: int, time: Array) -> None:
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
