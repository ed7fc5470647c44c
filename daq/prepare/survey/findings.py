"""What the readers take from the files of a survey."""

from dataclasses import dataclass, field

from judges.frames import Array

CENTRE, LEFT, RIGHT = "centre", "left", "right"
SIGN, OBSTACLE = "sign", "obstacle"


@dataclass(frozen=True)
class Trail:
    """Points in their order along the lane's centre or along one of its lines."""

    file: str
    side: str
    positions: Array  # rows of latitude and longitude, in radians
    places: list[str]  # of each point in the file, for messages
    driven: bool = False

    def where(self, point: int) -> str:
        return f"{self.file}: {self.places[point % len(self.places)]}"


@dataclass(frozen=True)
class Landmark:
    """A sign, or the corners of an obstacle."""

    where: str
    kind: str
    name: str
    positions: Array


@dataclass
class Findings:
    trails: list[Trail] = field(default_factory=list)
    marks: list[Landmark] = field(default_factory=list)
    altitudes: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was used, left out and assumed
    doubts: list[str] = field(default_factory=list)  # why the positions may not be accurate enough
