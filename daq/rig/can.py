"""CAN buses in the rig, and their signal maps."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.base.channels import check_signal_names
from daq.base.text import suggestion
from judges.settings import Model
from judges.units import UNITS, unit_name

# The signals that are read from an OxTS unit, by their usual names, with their usual units.
OXTS_DATE = (
    "TimeCentury", "TimeYear", "TimeMonth", "TimeDay", "TimeHour", "TimeMinute", "TimeSecond", "TimeHSecond",
)  # fmt: skip
OXTS_SIGNALS = dict.fromkeys(OXTS_DATE, "") | {
    "MilliTime": "ms",
    "PosLat": "deg",
    "PosLon": "deg",
    "Altitude": "m",
    "AngleHeading": "deg",
    "VelForward": "m/s",
    "VelLateral": "m/s",
    "VelNorth": "m/s",
    "VelEast": "m/s",
    "AccelForward": "m/s2",
    "AccelLateral": "m/s2",
    "AngRateDown": "deg/s",
}

# Keys that cannot stand in one table, and why.
_CONTRADICTIONS = (
    (("signal",), ("sum", "any"), "a channel has one source"),
    (("sum",), ("any",), "a channel has one source"),
    (("values",), ("bit",), "each is a test of its own"),
    (("values", "bit"), ("above",), "each is a test of its own"),
    (
        ("values", "bit", "above", "any", "hold"),
        ("unit", "scale", "offset", "sign", "sum", "rate"),
        "one is for a switch, the other for a quantity",
    ),
    (
        ("sum", "any"),
        ("values", "bit", "above", "unavailable", "sign"),
        "write it in the part that it belongs to",
    ),
    (("rate",), ("offset",), "an offset has no effect on a rate"),
)


class _Test(Model):
    """One signal of the DBC. A string alone stands for `signal`."""

    signal: str = ""  # MESSAGE.SIGNAL, or SIGNAL where only one message has it
    values: list[Any] | None = Field(None, min_length=1)  # on at these numbers or value-table names
    bit: int | None = Field(None, ge=0, le=63)  # on when this bit of the raw value is set
    above: float | None = Field(None, allow_inf_nan=False)  # on above this scaled number, as for a pedal
    unavailable: list[Any] | None = Field(None, min_length=1)  # raw numbers or value-table names

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) is not False]

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, entry: Any) -> Any:
        return {"signal": entry} if isinstance(entry, str) else entry

    @field_validator("values", "unavailable")
    @classmethod
    def _numbers_or_names(cls, values: list[Any]) -> list[Any]:
        if not all(isinstance(value, int | float | str) for value in values):
            raise ValueError("should hold numbers and names from the DBC's value table")
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for these, those, reason in _CONTRADICTIONS:
            if (one := self.given(*these)) and (other := self.given(*those)):
                raise ValueError(f"{one[0]} and {other[0]} do not go together: {reason}")
        if not (self.signal or self.given("sum", "any")):
            raise ValueError("signal is missing")
        return self


class SignEntry(_Test):
    """A switch that is on while a magnitude is negative."""


class PartEntry(_Test):
    """A channel's only signal, or one of those in its `sum` or `any`."""

    unit: str | None = None  # where the DBC gives none, or a wrong one
    scale: float = 1.0
    offset: float = 0.0  # in the signal's unit, after `scale`
    sign: SignEntry | None = None
    source_address: int | None = Field(None, ge=0, le=253)  # J1939

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        if unit_name(unit) not in UNITS:
            raise ValueError(f"unknown unit {unit!r}; known are {', '.join(filter(None, UNITS))}")
        return unit_name(unit)

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 leaves nothing of the signal")
        return scale


class SignalEntry(PartEntry):
    sum: list[PartEntry] | None = Field(None, min_length=2, max_length=16)
    any: list[PartEntry] | None = Field(None, min_length=2, max_length=16)
    rate: bool = False  # the channel is the rate of change
    hold: float | None = Field(None, gt=0, le=5)  # s that a switch stays on after a pulse
    timeout: float | None = Field(None, gt=0, le=60)  # s without a frame, after which the value is unknown

    @model_validator(mode="after")
    def _parts_of_one_kind(self) -> Self:
        for part in self.sum or ():
            if keys := part.given("values", "bit", "above"):
                raise ValueError(f"sum and {keys[0]} do not go together: for several switches, use any")
        for part in self.any or ():
            if keys := part.given("unit", "scale", "offset", "sign"):
                raise ValueError(f"any and {keys[0]} do not go together: for several quantities, use sum")
        return self


class BusEntry(Model):
    wait: bool = False  # start without the adapter, and open it when it appears
    interface: str
    channel: str | int
    bitrate: int | None = Field(None, gt=0)
    fd: bool = False
    data_bitrate: int | None = Field(None, gt=0)
    options: dict[str, Any] = Field(default_factory=dict)  # passed on to python-can
    dbc: str
    encoding: str | None = None  # of the DBC, where the guess is wrong
    latency: float = Field(0.0, ge=0, le=1)  # s from an event in the car to its frame's earliest arrival

    @model_validator(mode="after")
    def _data_phase_needs_fd(self) -> Self:
        if self.data_bitrate and not self.fd:
            raise ValueError("data_bitrate is for CAN FD; add fd = true")
        return self

    @property
    def arguments(self) -> dict[str, Any]:
        """For python-can's `Bus`."""
        stated = {"bitrate": self.bitrate, "fd": self.fd, "data_bitrate": self.data_bitrate}
        return {key: value for key, value in stated.items() if value} | self.options


class OxtsCanEntry(BusEntry):
    """The CAN output of an OxTS unit, as a position source."""

    format: Literal["oxts-can"]
    names: dict[str, str] = Field(default_factory=dict)  # the usual name, and the one in this DBC
    status_id: int = Field(0x500, ge=0, le=0x1FFFFFFF)  # of status channel 0

    @field_validator("names")
    @classmethod
    def _usual_names(cls, names: dict[str, str]) -> dict[str, str]:
        for name in names:
            if name not in OXTS_SIGNALS:
                hint = suggestion(name, OXTS_SIGNALS) or f"; they are {', '.join(OXTS_SIGNALS)}"
                raise ValueError(f"{name!r} is none of the OxTS signals that are read{hint}")
        return names


class CanEntry(BusEntry):
    j1939: bool | None = None  # None: as the DBC's frame format says
    source_address: int | None = Field(None, ge=0, le=253)
    signals: dict[str, SignalEntry] = Field(default_factory=dict)

    @field_validator("signals")
    @classmethod
    def _signal_names(cls, signals: dict[str, SignalEntry]) -> dict[str, SignalEntry]:
        check_signal_names(signals)
        return signals

    @model_validator(mode="after")
    def _address_needs_j1939(self) -> Self:
        if self.source_address is not None and self.j1939 is False:
            raise ValueError("source_address and j1939 = false do not go together")
        return self
