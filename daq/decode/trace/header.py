"""The rules for a trace's columns: their names, their units, and the values that they can hold."""

import math
import re
import unicodedata
from typing import Any, NamedTuple

from daq.base.channels import (
    CHANNEL_NAME,
    MEASURES,
    SAMPLE_AGE,
    SUBJECT_MARKERS,
    VEHICLE_NAME,
    Channel,
    channel_of,
)
from daq.base.errors import InputError, Warn
from judges.frames import Array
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


def trace_columns(header: list[str], place: str, warn: Warn) -> dict[str, Column]:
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
