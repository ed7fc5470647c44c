"""What a case's id says."""

import re
from dataclasses import dataclass

from hunter.series import KMH

LEFT, RIGHT = 1, -1


@dataclass(frozen=True)
class Case:
    id: str

    @property
    def protocol(self) -> str:
        return self.id.partition("/")[0]

    @property
    def variant(self) -> str:
        return self.id.rpartition("/")[2]

    @property
    def numbers(self) -> list[float]:
        """Those that stand alone between hyphens."""
        return [float(part) for part in self.variant.split("-") if part[0].isdigit()]

    @property
    def kmh(self) -> int:
        return round(self.numbers[0])

    @property
    def speed(self) -> float:
        return self.kmh * KMH

    @property
    def side(self) -> int | None:
        return LEFT if "left" in self.variant else RIGHT if "right" in self.variant else None

    @property
    def overlap(self) -> float | None:
        found = re.search(r"(?:left|right)(\d+)", self.variant)
        return int(found[1]) / 100 if found else None

    @property
    def radius(self) -> float | None:
        found = re.search(r"-r(\d+)", self.variant)
        return float(found[1]) if found else None
