"""The rig's `[columns]`: how to read other people's CSV."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.base.channels import CHANNEL_NAME, CHANNELS, MEASURES, SWITCH, VEHICLE_NAME, Channel
from daq.base.zones import parse_zone
from judges.settings import Model
from judges.units import UNITS, unit_name

# What a file may hold in place of a channel; daq/review/files/motion.py turns them into channels.
INGREDIENTS = {
    "course": Channel("deg", 6),
    **dict.fromkeys(("north_speed", "east_speed", "x_speed", "y_speed"), Channel("m/s", 5)),
    **dict.fromkeys(("north_accuracy", "east_accuracy"), Channel("m", 4)),
}
MAPPABLE = CHANNELS | INGREDIENTS
FOREIGN_UNITS = {"arcmin": ("deg", 1 / 60), "knots": ("km/h", 1.852)}  # as a multiple of one of ours
_PAIRS = (
    ("latitude", "longitude"),
    ("x", "y"),
    ("north_speed", "east_speed"),
    ("x_speed", "y_speed"),
    ("north_accuracy", "east_accuracy"),
)


class _Source(Model):
    column: str = Field(min_length=1, max_length=200)

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, entry: Any) -> Any:
        return {"column": entry} if isinstance(entry, str) else entry


class ColumnEntry(_Source):
    unit: str | None = None  # where the heading gives none
    scale: float = Field(1.0, ge=-1e12, le=1e12)
    offset: float = Field(0.0, ge=-1e12, le=1e12)  # in the unit, added after the scale
    values: list[Any] | None = Field(None, min_length=1)  # on at these numbers or words
    above: float | None = Field(None, ge=-1e12, le=1e12)  # on above this number, as for a pedal's travel
    optional: bool = False  # the map also fits a file without this column

    @property
    def test(self) -> str:
        """The key that makes an on/off signal of the column; empty if there is none."""
        return "values" if self.values else "" if self.above is None else "above"

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        if unit_name(unit) not in UNITS.keys() | FOREIGN_UNITS.keys():
            known = ", ".join(filter(None, [*UNITS, *FOREIGN_UNITS]))
            raise ValueError(f"unknown unit {unit!r}; known are {known}")
        return unit_name(unit)

    @model_validator(mode="after")
    def _a_switch_or_a_quantity(self) -> Self:
        if self.values and self.above is not None:
            raise ValueError("values and above do not go together: each is a test of its own")
        if self.test and self.model_fields_set & {"unit", "scale", "offset"}:
            raise ValueError(f"{self.test} makes an on/off signal, which has no unit, scale or offset")
        if len({isinstance(value, str) for value in self.values or ()}) > 1 or not all(
            isinstance(value, str | int | float) for value in self.values or ()
        ):
            raise ValueError("values holds either numbers or words")
        if not self.scale:
            raise ValueError("the scale cannot be 0")
        return self


class TimeEntry(_Source):
    format: Literal["seconds", "unix", "gps", "time-of-day", "hhmmss", "date-time"] = "seconds"
    unit: Literal["s", "ms"] | None = None
    offset: float = Field(0.0, ge=-1e10, le=1e10)  # s
    week: str | None = None  # the column of the GPS week
    date: str | None = None  # the column of the date, where it has its own
    date_order: Literal["dmy", "mdy"] | None = None  # of dates that do not start with the year
    zone: str | None = None

    @field_validator("zone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        parse_zone(zone)
        return zone

    @model_validator(mode="after")
    def _keys_fit_the_format(self) -> Self:
        for key, formats in {
            "unit": ("seconds", "unix", "gps"),
            "week": ("gps",),
            "date": ("date-time",),
            "date_order": ("date-time",),
            "zone": ("time-of-day", "hhmmss", "date-time"),
        }.items():
            if getattr(self, key) and self.format not in formats:
                raise ValueError(f"{key} goes with the format {' or '.join(formats)}, not {self.format}")
        return self


class ColumnMap(Model):
    time: TimeEntry | None = None  # a map without it adds channels to a .vbo file
    accurate: bool = False  # the positions need no proof of an RTK fix, as a simulator's
    vehicles: dict[str, dict[str, ColumnEntry]] = Field(min_length=1)

    @field_validator("vehicles")
    @classmethod
    def _channels(cls, vehicles: dict[str, dict[str, ColumnEntry]]) -> dict[str, dict[str, ColumnEntry]]:
        for vehicle, entries in vehicles.items():
            if not re.fullmatch(VEHICLE_NAME, vehicle):
                raise ValueError(f"{vehicle!r} is no vehicle name: use sv, tv1, tv2, ...")
            for channel, entry in entries.items():
                if fault := _fault(channel, entry):
                    raise ValueError(f"{vehicle}.{channel}: {fault}")
            for first, second in _PAIRS:
                if (first in entries) != (second in entries):
                    raise ValueError(f"{vehicle} needs both {first} and {second}, or neither")
        return vehicles

    @property
    def required(self) -> list[str]:
        """The columns that a file must have for the map to fit."""
        time = (self.time.column, self.time.week, self.time.date) if self.time else ()
        entries = [entry for channels in self.vehicles.values() for entry in channels.values()]
        return [*filter(None, time), *(entry.column for entry in entries if not entry.optional)]


def _fault(channel: str, entry: ColumnEntry) -> str:
    if not re.fullmatch(CHANNEL_NAME, channel):
        return "no channel name: use lower-case letters, digits and _"
    if channel in MEASURES:
        return "this measure is computed; give the column another name"
    if channel in ("locked", "rtk") and not entry.values:  # every mode but 0 would count as a good fix
        return "say at which of the column's values it holds, such as values = [4]"
    if entry.test and MAPPABLE.get(channel, SWITCH) != SWITCH:
        return f"{entry.test} is for on/off signals"
    return ""


ColumnMaps = dict[str, ColumnMap]
