"""Racelogic's .vbo: sections of text, then rows of numbers separated by spaces."""

import re
from datetime import UTC, datetime

import numpy as np

from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError, Warn
from daq.base.gpstime import GPS_EPOCH, LEAP_SECONDS, leap_seconds, on_the_day_of
from daq.review.files.map_choice import MapChoice
from daq.review.files.mapped import find, places, read_mapped
from daq.review.files.spreadsheet import Spreadsheet, is_cut, report_lines
from daq.review.files.times import from_hhmmss, over_midnight
from daq.review.files.trace import check_time
from daq.rig.columns import ColumnEntry, ColumnMap
from judges.frames import Array
from judges.setup import SV

_SECTION = re.compile(r"^[ \t]*\[([a-z ]+)\][ \t]*$", re.I | re.M)
_NUMBER = r"(?:[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,2})?|nan)"
_ROW = re.compile(rf"(?:\s*+{_NUMBER}(?!\S))++\s*", re.I | re.ASCII)
_CREATED = re.compile(r"File created on (\d\d?)[/.-](\d\d?)[/.-](\d{4})\D+(\d\d?):(\d\d)", re.I)
_LEAP = re.compile(r"GPS Time offset by -(\d\d?) seconds", re.I)
_SPEED = re.compile(r"^[ \t]*velocity[ \t]+(\S+)", re.I | re.M)
_SPEED_UNITS = {"kmh": "km/h", "km/h": "km/h", "kph": "km/h", "knots": "knots", "kts": "knots", "mph": "mph"}
_ALIASES = {"latitude": "lat", "longitude": "long", "lng": "long", "lon": "long", "satellites": "sats"}
_RTK_FIXED = 4  # Solution Type: 0 none, 1 standalone, 2 DGPS, 3 RTK float, 5 position held, 6 IMU coast
_FLAGS = 64  # the brake trigger adds 64 to the number of satellites, and DGPS 128


def looks_like_vbo(text: str) -> bool:
    return bool({"header", "column names"} & {name.lower() for name in _SECTION.findall(text[:65536])})


def read_vbo(text: str, name: str, maps: MapChoice, warn: Warn) -> Recording:
    preamble, sheet = _sheet(text, name, warn)
    sheet, seconds = _usable(sheet, warn)
    time, notes = _gps_time(seconds, preamble)
    check_time(sheet, find(sheet, "time"), time)
    more = maps.pick(sheet, timed=False)
    vehicles = dict(more.vehicles) if more else {}
    vehicles[SV] = _standard_channels(sheet, preamble) | vehicles.get(SV, {})
    recording = read_mapped(sheet, ColumnMap(vehicles=vehicles), warn, time)
    if places(sheet.header, "sats"):
        tracked = sheet.numbers(find(sheet, "sats")) % _FLAGS > 0
        recording.positions[SV].columns.setdefault("locked", tracked.astype(float))
    recording.notes += notes
    return recording


def _standard_channels(sheet: Spreadsheet, preamble: str) -> dict[str, ColumnEntry]:
    """The accelerations are left out: some loggers smooth them, and others give a tilted sensor's."""
    channels = {
        "latitude": ColumnEntry(column="lat", unit="arcmin"),
        "longitude": ColumnEntry(column="long", unit="arcmin", scale=-1),  # west is positive
        "altitude": ColumnEntry(column="height", unit="m"),
        "course": ColumnEntry(column="heading", unit="deg"),
        "rtk": ColumnEntry(column="solution_type", values=[_RTK_FIXED]),
    }
    if places(sheet.header, "velocity"):
        found = _SPEED.search(preamble)
        unit = _SPEED_UNITS.get(found[1].lower()) if found else None
        if unit is None:
            raise InputError(f"{sheet.name}: [header]: there is no line `velocity kmh`, `knots` or `mph`")
        channels["speed"] = ColumnEntry(column="velocity", unit=unit)
    return channels


def _sheet(text: str, name: str, warn: Warn) -> tuple[str, Spreadsheet]:
    """What stands above the rows, and the rows that are whole."""
    sections: dict[str, re.Match[str]] = {}
    for found in _SECTION.finditer(text):
        if "data" in sections:
            place = text.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{name}: line {place}: a section after [data]; give each recording its own file"
            )
        sections[found[1].lower()] = found
    for section in ("column names", "data"):
        if section not in sections:
            raise InputError(f"{name}: a .vbo file without a [{section}] section")
    names, data = sections["column names"].end(), sections["data"].end()
    words = text[names:data].partition("\n[")[0].replace("\0", " ").split()
    header = [_ALIASES.get(word.lower(), word) for word in words]
    sheet = Spreadsheet(name, header, text.count("\n", 0, names) + 2, [], [])
    for column in ("time", "lat", "long"):
        if not places(header, column):
            raise InputError(f"{name}: line {sheet.header_line}: there is no column {column}")
    first, lines, damaged = text.count("\n", 0, data) + 1, text[data:].split("\n"), []
    for index, line in enumerate(lines):
        if not (row := line.split()):
            continue
        cut = index == len(lines) - 1 and not line.endswith(" ") and is_cut(row, len(header), sheet.rows)
        if len(row) == len(header) and not cut and _ROW.fullmatch(line):
            sheet.rows.append(row)
            sheet.lines.append(first + index)
        else:
            damaged.append(first + index)
    if not sheet.rows:
        raise InputError(
            f"{name}: line {first}: no row under [data] has {len(header)} numbers, one for each column"
        )
    report_lines(name, damaged, "damaged or cut off", warn)
    return text[:data], sheet


def _usable(sheet: Spreadsheet, warn: Warn) -> tuple[Spreadsheet, Array]:
    """The rows that have a fix and a time of their own, and their seconds from the first midnight."""
    seconds = from_hhmmss(sheet.numbers(find(sheet, "time")))
    unfixed = (sheet.numbers(find(sheet, "lat")) == 0) & (sheet.numbers(find(sheet, "long")) == 0)
    keep = np.ones(len(seconds), dtype=bool)
    for wrong, why in (
        (unfixed, "no position fix"),
        (np.isnan(seconds), "the time is not HHMMSS.SS"),
        (np.diff(seconds, prepend=np.nan) == 0, "the time repeats"),
    ):
        if not (keep & ~wrong).any():
            raise InputError(f"{sheet.name}: from line {sheet.lines[0]} on: {why}")
        report_lines(sheet.name, [sheet.lines[row] for row in np.flatnonzero(keep & wrong)], why, warn)
        keep &= ~wrong
    rows = np.flatnonzero(keep)
    sheet.rows, sheet.lines = [sheet.rows[row] for row in rows], [sheet.lines[row] for row in rows]
    return sheet, over_midnight(seconds[keep])


def _gps_time(seconds: Array, preamble: str) -> tuple[Array, list[str]]:
    created, stated = _created(preamble), _LEAP.search(preamble)
    actual = LEAP_SECONDS if created is None else leap_seconds(created)
    # The logger has GPS time and subtracts what it was told to, which may be out of date.
    leap = int(stated[1]) if stated else actual
    notes = [f"The logger took {leap} s for GPS minus UTC, not {actual} s; its own figure is used."]
    if created is not None:  # the header's clock may be local, so it only picks the day
        seconds = seconds + round(on_the_day_of(seconds[0], created) - seconds[0]) - GPS_EPOCH
    return seconds + leap, notes if leap != actual else []


def _created(preamble: str) -> float | None:
    """Unix time."""
    if not (found := _CREATED.search(preamble)):
        return None
    day, month, year, hour, minute = map(int, found.groups())
    try:
        return (
            datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() if 1990 <= year < 2200 else None
        )
    except ValueError:
        return None
