"""What one NMEA sentence says. The checksum is weak, so every field that is used is checked too."""

import datetime
import math
import re
from collections.abc import Callable
from math import nan
from typing import NamedTuple

SECOND = 1_000_000  # times are whole µs, so that sentences with different decimals can meet

_KNOT, _KMH = 1852 / 3600, 1 / 3.6
_FASTEST = 515.0  # m/s, the export limit of civil receivers

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")
_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d|(?<=2359)60)(\.\d+)?")
_LATITUDE, _LONGITUDE = (re.compile(rf"(\d{{{digits}}})([0-5]\d\.\d+)") for digits in (2, 3))

# Whether the position is measured: dead reckoning, manual input and simulation are not.
# Quality 9 is SBAS at NovAtel and others; RMC has no mode before NMEA 2.3.
_QUALITIES = dict.fromkeys("123459", True) | dict.fromkeys("678", False)
_MODES = dict.fromkeys(["", *"ADFPR"], True) | dict.fromkeys("EMSN", False)


class Report(NamedTuple):
    kind: str
    time: int | None = None  # UTC, since midnight
    date: datetime.date | None = None
    position: tuple[float, float] | None = None
    altitude: float = nan
    locked: bool = False
    rtk: bool = False
    speed: float = nan  # over ground
    course: float = nan
    heading: float = nan
    accuracy: float = nan


def read(kind: str, fields: list[str]) -> Report | None:
    """None for a sentence that is of no use here; ValueError for one that makes no sense."""
    reader = _READERS.get(kind)
    return reader(fields) if reader else None


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("not what this sentence can hold")


def _match(pattern: re.Pattern[str], text: str) -> re.Match[str]:
    if match := pattern.fullmatch(text):
        return match
    raise ValueError(f"malformed field {text!r}")


def _number(text: str, low: float, high: float) -> float:
    if not text:
        return nan
    value = float(_match(_NUMBER, text)[0])
    _require(low <= value <= high)
    return value


def _compass(text: str) -> float:
    return math.radians(_number(text, 0, 360) % 360)


def _speed(text: str, unit: float) -> float:
    return _number(text, 0, _FASTEST / unit) * unit


def _time(text: str) -> int | None:
    if not text:
        return None
    hour, minute, second, fraction = _match(_TIME, text).groups("0")
    return (int(hour) * 3600 + int(minute) * 60 + int(second)) * SECOND + round(float(fraction) * SECOND)


def _date(day: str, month: str, year: str) -> datetime.date | None:
    if not day + month + year:
        return None
    _require((day + month + year).isdigit())
    number = 1980 + (int(year) - 80) % 100 if len(year) == 2 else int(year)
    _require(1980 <= number < 2200)
    # A receiver that has no date yet counts from the GPS epoch.
    date = datetime.date(number, int(month), int(day))
    return date if number > 1983 else None


def _position(fields: list[str]) -> tuple[float, float] | None:
    def angle(pattern: re.Pattern[str], text: str, side: str, sides: tuple[str, str], limit: int) -> float:
        degrees, minutes = _match(pattern, text).groups()
        value = int(degrees) + float(minutes) / 60
        _require(value <= limit and side in sides)
        return math.radians(value if side == sides[0] else -value)

    latitude, north, longitude, east = fields
    if not (latitude + longitude).strip("0."):  # empty, or the zeros that stand for it
        return None
    return angle(_LATITUDE, latitude, north, ("N", "S"), 90), angle(
        _LONGITUDE, longitude, east, ("E", "W"), 180
    )


def _gga(fields: list[str]) -> Report:
    _require(12 <= len(fields) <= 15)
    time, quality = _time(fields[0]), fields[5]
    if quality in ("", "0"):
        return Report("GGA", time)
    _require(quality in _QUALITIES and time is not None and fields[9] in ("M", ""))
    return Report(
        "GGA",
        time,
        position=_position(fields[1:5]),
        altitude=_number(fields[8], -1e4, 1e5),
        locked=_QUALITIES[quality],
        rtk=quality == "4",
    )


def _rmc(fields: list[str]) -> Report:
    _require(11 <= len(fields) <= 13)
    time, status, mode = _time(fields[0]), fields[1], "".join(fields[11:12])
    _require(status in ("A", "V") and mode in _MODES)
    if status == "V" or mode == "N":  # then the date may be a default too
        return Report("RMC", time)
    _require(time is not None and len(fields[8]) in (0, 6))
    return Report(
        "RMC",
        time,
        _date(fields[8][:2], fields[8][2:4], fields[8][4:]),
        _position(fields[2:6]),
        locked=_MODES[mode],
        rtk=mode == "R",
        speed=_speed(fields[6], _KNOT),
        course=_compass(fields[7]),
    )


def _vtg(fields: list[str]) -> Report:
    mode = "".join(fields[8:])
    _require(len(fields) in (8, 9) and fields[1] in ("T", "") and mode in _MODES)
    if not _MODES[mode]:
        return Report("VTG")
    speed = _speed(fields[6], _KMH) if fields[6] else _speed(fields[4], _KNOT)
    return Report("VTG", speed=speed, course=_compass(fields[0]))


def _hdt(fields: list[str]) -> Report:
    _require(len(fields) == 2 and (fields[1] == "T" or fields == ["", ""]))
    return Report("HDT", heading=_compass(fields[0]))


def _ths(fields: list[str]) -> Report:
    _require(len(fields) == 2)
    return Report("THS", heading=_compass(fields[0]) if fields[1] == "A" else nan)


def _gst(fields: list[str]) -> Report:
    _require(len(fields) == 8)
    north, east = (_number(text, 0, 1e8) for text in fields[5:7])
    # No estimate is sent as empty fields or as zeros.
    return Report("GST", _time(fields[0]), accuracy=max(north, east) if north + east > 0 else nan)


def _zda(fields: list[str]) -> Report:
    _require(4 <= len(fields) <= 6)
    return Report("ZDA", _time(fields[0]), _date(*fields[1:4]))


def _pashr(fields: list[str]) -> Report | None:
    if not fields or fields[0][:1].isalpha():  # Ashtech's POS, SAT and so on
        return None
    _require(8 <= len(fields) <= 11 and (fields[2] == "T" or not fields[1]))
    return Report("PASHR", _time(fields[0]), heading=_compass(fields[1]))


_READERS: dict[str, Callable[[list[str]], Report | None]] = {
    "GGA": _gga,
    "RMC": _rmc,
    "VTG": _vtg,
    "HDT": _hdt,
    "THS": _ths,
    "GST": _gst,
    "ZDA": _zda,
    "PASHR": _pashr,
}
