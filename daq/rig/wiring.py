"""How a vehicle is wired: its position source, its CAN buses and their signal maps."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.channels import CHANNEL_NAME, MEASURES, POSITION
from daq.rig.address import Address, parse_address
from judges.settings import Model
from judges.setup import Vehicle
from judges.units import UNITS, unit_name


class PositionEntry(Model):
    format: Literal["ncom"]
    url: str
    latency: float = Field(0.0, ge=0, le=1)  # s from a sample's GPS time to its earliest arrival

    @field_validator("url")
    @classmethod
    def _valid_url(cls, url: str) -> str:
        parse_address(url, ("udp", "serial"))
        return url

    @property
    def address(self) -> Address:
        return parse_address(self.url, ("udp", "serial"))


class SignalEntry(Model):
    signal: str  # MESSAGE.SIGNAL, or SIGNAL where only one message has it
    values: list[Any] | None = Field(None, min_length=1)  # on at these numbers or value-table names
    unit: str | None = None  # where the DBC gives none, or a wrong one
    scale: float = 1.0
    timeout: float | None = Field(None, gt=0, le=60)  # s without a frame, after which the value is unknown

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, entry: Any) -> Any:
        return {"signal": entry} if isinstance(entry, str) else entry

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        if unit_name(unit) not in UNITS:
            raise ValueError(f"unknown unit {unit!r}; known are {', '.join(filter(None, UNITS))}")
        return unit_name(unit)


class CanEntry(Model):
    interface: str
    channel: str | int
    bitrate: int | None = Field(None, gt=0)
    options: dict[str, Any] = Field(default_factory=dict)  # passed on to python-can
    dbc: str
    encoding: str | None = None  # of the DBC, where the guess is wrong
    latency: float = Field(0.0, ge=0, le=1)  # s from an event in the car to its frame's earliest arrival
    signals: dict[str, SignalEntry] = Field(default_factory=dict)

    @field_validator("signals")
    @classmethod
    def _signal_names(cls, signals: dict[str, SignalEntry]) -> dict[str, SignalEntry]:
        for name in signals:
            if not re.fullmatch(CHANNEL_NAME, name):
                raise ValueError(f"{name!r} is no channel name: use lower-case letters, digits and _")
            if name in POSITION or name in MEASURES:
                raise ValueError(f"{name} comes from the position source; give this signal another name")
        return signals


class VehicleEntry(Vehicle):
    position: PositionEntry | None = None
    can: list[CanEntry] = Field([], max_length=8)

    @field_validator("can", mode="before")
    @classmethod
    def _one_or_many(cls, buses: Any) -> Any:
        return [buses] if isinstance(buses, dict) else buses

    @model_validator(mode="after")
    def _each_signal_once(self) -> Self:
        names = [name for bus in self.can for name in bus.signals]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{twice[0]} is mapped on two buses")
        return self
