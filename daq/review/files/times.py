"""A sheet's time column, in whichever form it has, as GPS time."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from daq.base.errors import InputError
from daq.base.gpstime import DAY, GPS_EPOCH, LEAP_SECONDS, UNDATED, gps_from_unix
from daq.base.zones import GPS, parse_zone
from daq.decode.trace.header import LARGEST, split_heading
from daq.review.files.spreadsheet import Spreadsheet
from daq.review.files.trace import check_time
from daq.rig.columns import TimeEntry
from judges.frames import Array

_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*([AP]M)?\s*(Z|UTC|[+-][\d:]+)?", re.ASCII | re.I)
_DATE = re.compile(r"(\d{4}|\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)", re.ASCII)


def read_time(sheet: Spreadsheet, entry: TimeEntry, find: Callable[[str], int]) -> Array:
    """`find` gives the place of a column. A time of day counts from the GPS midnight before the first row."""
    place = find(entry.column)
    if entry.format == "date-time":
        time = _dated(sheet, entry, place, find(entry.date) if entry.date else None)
    elif entry.format in ("time-of-day", "hhmmss"):
        time = _undated(sheet, entry, place)
    else:
        time = _counted(sheet, entry, place, find(entry.week) if entry.week else None)
    check_time(sheet, place, time)
    return time + entry.offset


def from_hhmmss(packed: Array) -> Array:
    """Seconds of the day; NaN where the digits are no time."""
    hours, minutes, seconds = packed // 10_000, packed // 100 % 100, packed % 100
    valid = (packed >= 0) & (hours < 24) & (minutes < 60) & (seconds < 60)
    return np.where(valid, np.round(hours * 3600 + minutes * 60 + seconds, 6), np.nan)


def over_midnight(seconds: Array) -> Array:
    return np.asarray(seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[:1]) < -DAY / 2))


def _refuse(sheet: Spreadsheet, place: int, wrong: NDArray[np.bool_], what: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise sheet.error(row, place, f"{sheet.cells(place)[row][:40]!r} is not {what}")


def _counted(sheet: Spreadsheet, entry: TimeEntry, place: int, week: int | None) -> Array:
    unit = entry.unit or split_heading(sheet.header[place])[1]
    if not entry.unit and unit.lower() in ("us", "μs", "ns", "min", "h"):
        raise InputError(f"{sheet.name}: column {sheet.header[place]}: the time must be in s or ms")
    time = sheet.numbers(place) / (1000 if unit == "ms" else 1)
    _refuse(sheet, place, np.abs(time) > LARGEST, 'a time in seconds; for milliseconds, state unit = "ms"')
    if entry.format == "unix":
        _refuse(sheet, place, time < GPS_EPOCH + UNDATED, "a Unix time")
        return np.array([gps_from_unix(unix) for unix in time.tolist()])
    if week is not None:
        weeks = sheet.numbers(week)
        _refuse(sheet, week, ~np.isin(weeks, np.arange(1024, 10_000)), "a full GPS week number")
        _refuse(sheet, place, (time < 0) | (time > 7 * DAY), "a time of the week")
        return time + weeks * 7 * DAY
    return time


def _zone(sheet: Spreadsheet, entry: TimeEntry, place: int) -> tzinfo:
    try:
        return parse_zone(entry.zone or split_heading(sheet.header[place])[1])
    except ValueError:
        raise InputError(
            f"{sheet.name}: column {sheet.header[place]}: the time zone is not known; "
            'state it in the column map, such as zone = "UTC" or "+08:00"'
        ) from None


def _clock(cell: str) -> tuple[float, str | None]:
    """Seconds of the day, and the zone if one follows. Raises ValueError."""
    found = _CLOCK.fullmatch(cell)
    if found:
        hours, minutes, seconds = int(found[1]), int(found[2]), float(found[3].replace(",", "."))
        hours = hours % 12 + 12 * (found[4].upper() == "PM") if found[4] and hours <= 12 else hours
        if hours < 24 and minutes < 60 and seconds < 60:
            return hours * 3600 + minutes * 60 + seconds, found[5]
    raise ValueError(f"{cell[:40]!r} is not a time of day such as 16:28:41.23")


def _undated(sheet: Spreadsheet, entry: TimeEntry, place: int) -> Array:
    zone, cells = _zone(sheet, entry, place), sheet.cells(place)
    ahead = zone.utcoffset(None)
    if ahead is None:
        raise InputError(f"{sheet.name}: without a date, the zone {zone} is ambiguous; write it as +08:00")
    if entry.format == "hhmmss":
        seconds = from_hhmmss(sheet.numbers(place))
    elif cells and ":" in cells[0]:
        seconds = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                since_midnight, own_zone = _clock(cell)
                own = parse_zone(own_zone).utcoffset(None) if own_zone else ahead
            except ValueError as error:
                raise sheet.error(row, place, str(error)) from None
            seconds[row] = since_midnight + (ahead - (own or timedelta())).total_seconds()
    else:
        seconds = sheet.numbers(place)
        _refuse(sheet, place, (seconds < 0) | (seconds > 2 * DAY), "a time of day")
    _refuse(sheet, place, np.isnan(seconds), "a time of day")
    time = over_midnight(seconds) - ahead.total_seconds() + (0 if zone is GPS else LEAP_SECONDS)
    return time - time[:1] // DAY * DAY


def _day(cell: str, order: str | None) -> datetime:
    """Raises ValueError."""
    found = _DATE.fullmatch(cell)
    if not found:
        raise ValueError(f"{cell[:40]!r} is not a date such as 2021-11-18 or 18/11/2021")
    order = "ymd" if len(found[1]) == 4 else order
    if order is None:
        raise ValueError(f'{cell!r} can be read in two ways; state date_order = "dmy" or "mdy"')
    part = dict(zip(order, map(int, found.groups()), strict=True))
    year = part["y"] + 2000 * (part["y"] < 100)
    try:
        if 1990 <= year < 2200:
            return datetime(year, part["m"], part["d"])
    except ValueError:
        pass
    raise ValueError(f"{cell!r} is not a date in the order {order}")


def _dated(sheet: Spreadsheet, entry: TimeEntry, place: int, date: int | None) -> Array:
    time, usual = np.empty(len(sheet.rows)), None
    dates = None if date is None else sheet.cells(date)
    for row, cell in enumerate(sheet.cells(place)):
        day, *rest = (dates[row], cell) if dates else re.split(r"[T ]+", cell, maxsplit=1)
        try:
            midnight = _day(day, entry.date_order)
        except ValueError as error:
            raise sheet.error(row, place if date is None else date, str(error)) from None
        try:
            seconds, own_zone = _clock("".join(rest))
            zone = parse_zone(own_zone) if own_zone else (usual := usual or _zone(sheet, entry, place))
        except ValueError as error:
            raise sheet.error(row, place, str(error)) from None
        time[row] = gps_from_local(midnight + timedelta(seconds=seconds), zone)
    return time


def gps_from_local(reading: datetime, zone: tzinfo) -> float:
    """From what a clock in that zone showed."""
    if zone is GPS:
        return reading.replace(tzinfo=UTC).timestamp() - GPS_EPOCH
    return gps_from_unix(reading.replace(tzinfo=zone).timestamp())
