"""Read a sheet through a column map."""

from functools import lru_cache, partial

import numpy as np

from daq.acquire.sync.recording import Recording
from daq.base.channels import POSITION, QUALITY, SWITCH
from daq.base.errors import InputError, Warn
from daq.decode.trace.header import Column, split_heading
from daq.review.files.motion import resolved
from daq.review.files.spreadsheet import Spreadsheet
from daq.review.files.times import read_time
from daq.review.files.trace import as_recording, read_column
from daq.rig.columns import FOREIGN_UNITS, MAPPABLE, ColumnEntry, ColumnMap
from judges.frames import Array
from judges.units import UNITS

_split = lru_cache(maxsize=4096)(split_heading)  # every map asks about every heading


def places(header: list[str], column: str) -> list[int]:
    """Case is ignored, and so is the unit unless the map names it."""
    name, unit = _split(column)
    return [
        place
        for place, (its_name, its_unit) in enumerate(map(_split, header))
        if its_name == name and unit in ("", its_unit)
    ]


def find(sheet: Spreadsheet, column: str) -> int:
    first, *more = places(sheet.header, column)
    if more:
        raise InputError(
            f"{sheet.name}: line {sheet.header_line}: there are {1 + len(more)} columns {column}"
        )
    return first


def read_mapped(sheet: Spreadsheet, layout: ColumnMap, warn: Warn, time: Array | None = None) -> Recording:
    """The map must fit the sheet. `time` is for one that has none."""
    if time is None:
        assert layout.time
        time = read_time(sheet, layout.time, partial(find, sheet))
    values: dict[str, Array] = {}
    units, notes = {}, []
    for vehicle, entries in layout.vehicles.items():
        given = {}
        for channel, entry in entries.items():
            if places(sheet.header, entry.column):
                key = f"{vehicle}.{channel}"
                given[channel], units[key] = _read(sheet, key, entry, warn)
        channels, by_course = resolved(time, given)
        if by_course:
            notes.append("The direction of travel is taken for the heading, with no sideslip.")
        if channels.keys() & POSITION.keys() - QUALITY.keys():
            # Without any quality channel a position counts as accurate, so an unknown fix needs an empty one.
            if "rtk" not in channels and ("rtk" in entries or not layout.accurate):
                channels["rtk"] = time * np.nan
                notes.append("No column proves an RTK fix, so no run can give a conforming pass.")
            for channel in entries.keys() & {"locked"} - channels.keys():
                channels[channel] = time * np.nan
        values |= {f"{vehicle}.{channel}": numbers for channel, numbers in channels.items()}
    if not values:
        raise InputError(f"{sheet.name}: line {sheet.header_line}: none of the mapped columns is there")
    recording = as_recording(sheet, time, values, units)
    recording.notes += dict.fromkeys(notes)
    return recording


def _read(sheet: Spreadsheet, key: str, entry: ColumnEntry, warn: Warn) -> tuple[Array, str]:
    """The values in SI, and the unit to show them in."""
    place = find(sheet, entry.column)
    if entry.values:
        return _switch(sheet, place, entry.values), ""
    if entry.above is not None:
        numbers = sheet.numbers(place)
        return np.where(np.isnan(numbers), np.nan, numbers > entry.above), ""
    where = f"{sheet.name}: line {sheet.header_line}, column {sheet.header[place]}"
    written = split_heading(sheet.header[place])[1]
    written = written if written in UNITS or written in FOREIGN_UNITS else ""
    if entry.unit and written not in ("", entry.unit):
        warn(f"{where}: read in {entry.unit}, as the column map says")
    unit, factor = FOREIGN_UNITS.get(entry.unit or written, (entry.unit or written, 1.0))
    known = MAPPABLE.get(key.partition(".")[2])
    if known and UNITS[unit].si != UNITS[known.unit].si:
        wanted = f'state its unit in the column map, such as unit = "{known.unit}"'
        if known == SWITCH:
            wanted = "it is an on/off signal; say where it comes on, such as above = 5"
        cause = f"{key} cannot be in {unit}" if unit else f"{key} has no unit"
        raise InputError(f"{where}: {cause}; {wanted}")
    return read_column(sheet, key, Column(place, unit, entry.scale * factor), entry.offset * factor), unit


def _switch(sheet: Spreadsheet, place: int, on: list[str] | list[float]) -> Array:
    if isinstance(on[0], str):
        words = {str(word).strip().casefold() for word in on}
        return np.array([float(cell.casefold() in words) if cell else np.nan for cell in sheet.cells(place)])
    numbers = sheet.numbers(place)
    return np.where(np.isnan(numbers), np.nan, np.isin(numbers, on))
