"""Units. Everything inside is SI; these convert at the edges."""

import math
from typing import NamedTuple


class Unit(NamedTuple):
    si: str
    factor: float  # one of this unit, in SI


UNITS: dict[str, Unit] = {
    "": Unit("", 1.0),
    "s": Unit("s", 1.0),
    "ms": Unit("s", 1e-3),
    "Hz": Unit("Hz", 1.0),
    "m": Unit("m", 1.0),
    "cm": Unit("m", 1e-2),
    "mm": Unit("m", 1e-3),
    "km": Unit("m", 1e3),
    "ft": Unit("m", 0.3048),
    "1/m": Unit("1/m", 1.0),
    "1/km": Unit("1/m", 1e-3),
    "m/s": Unit("m/s", 1.0),
    "km/h": Unit("m/s", 1 / 3.6),
    "mph": Unit("m/s", 0.44704),
    "m/s2": Unit("m/s2", 1.0),
    "g": Unit("m/s2", 9.80665),
    "m/s3": Unit("m/s3", 1.0),
    "rad": Unit("rad", 1.0),
    "deg": Unit("rad", math.pi / 180),
    "rad/s": Unit("rad/s", 1.0),
    "deg/s": Unit("rad/s", math.pi / 180),
}

_SPELLINGS = {"°": "deg", "²": "2", "³": "3", "^": "", " ": "", "kph": "km/h", "kmh": "km/h", "sec": "s"}


def unit_name(text: str) -> str:
    """The usual spelling of a unit as people write it: `m/s²`, `°/s`, `KPH`."""
    name = text.lower()
    for written, usual in _SPELLINGS.items():
        name = name.replace(written, usual)
    return name if name in UNITS else text.strip()


def kmh(value: float) -> float:
    return value / 3.6


def deg(value: float) -> float:
    return math.radians(value)
