"""Tables 26 to 48 of clause 8.2, with what clause 6 adds to them. Speeds are in km/h, and distances in m."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from judges.protocols.its_aebs.crossing import crossing, occluded, turning
from judges.protocols.its_aebs.cut_in import cut_in
from judges.protocols.its_aebs.in_lane import ahead, braking, left_turn, oncoming, structure
from judges.rules.scenario import Scenario

Row = dict[str, Any]

START_DISTANCE = 150  # tables 3 to 25
TIGHTEST = {10: 50, 40: 100, 60: 150, 80: 250}  # table 2: the first radius, by the SV's speed
STRUCTURES = TIGHTEST | {80: 150}  # tables 46 to 48
RADIUS_STEP, WIDEST = 50, 550
OVERLAPS = (-50, -75, 100, 50, 75)  # per cent; negative is to the right
GLANCING = (-10, 10)


@dataclass(frozen=True)
class Table:
    number: int
    clause: str
    scenario: str
    title: str
    declare: Callable[..., Scenario]
    speeds: Mapping[int, int]  # the target's, by the SV's
    common: Row = field(default_factory=dict)
    overlaps: Sequence[int] = ()  # on the straight
    tightest: Mapping[int, int] | None = None  # None: no curves
    in_curves: Row = field(default_factory=dict)
    cut_in_at: Sequence[float] = ()  # for each speed

    def rows(self) -> Iterator[tuple[str, Row]]:
        """The last part of each case's id, and its row, in the table's order."""
        by_speed = {speed: self._row(index, speed) for index, speed in enumerate(self.speeds)}
        for overlap in self.overlaps or (None,):
            for speed, row in by_speed.items():
                if overlap is None:
                    yield f"{speed}", row
                elif overlap == 100:
                    yield f"{speed}-full", row | {"overlap": 100}
                else:
                    side = "right" if overlap < 0 else "left"
                    yield f"{speed}-{side}{abs(overlap)}", row | {"overlap": abs(overlap), "side": side}
        for speed, row in by_speed.items():
            for radius in range(self.tightest[speed], WIDEST + 1, RADIUS_STEP) if self.tightest else ():
                yield f"{speed}-r{radius}", row | self.in_curves | {"radius": radius}

    def _row(self, index: int, speed: int) -> Row:
        row: Row = {"speed": speed}
        if self.speeds[speed]:
            row["target_speed"] = self.speeds[speed]
        if self.cut_in_at:
            row |= {"cut_in_distance": round(self.cut_in_at[index], 1), "cut_in_speed": 1.0}
        return row | self.common | {"start_distance": START_DISTANCE}


CAR, TWO_WHEELER, PEDESTRIAN = ({"target": kind} for kind in ("car", "two-wheeler", "pedestrian"))
_EITHER, _LEFT, _RIGHT = ({"side": side} for side in ("either", "left", "right"))
_SAME, _ONCOMING = {"direction": "same"}, {"direction": "oncoming"} | _LEFT
_GRAZED = {"overlap": 10} | _EITHER

STILL = {10: 0, 40: 0, 80: 0}
HALF = {10: 5, 40: 20, 80: 40}
EQUAL = {10: 10, 40: 40, 80: 80}
HEAD_ON = {10: 10, 40: 10, 80: 10}
RIDING = {10: 5, 40: 10, 80: 15}
WALKING = {10: 5, 40: 5, 60: 5}
CUT_IN = (3.9 + 5, 15.6 + 10, 31.1 + 10)  # tables 5 and 12

# fmt: off
TABLES = (
    Table(26, "6.2.1.1.1", "car-slow", "Slower car", ahead, HALF, CAR, OVERLAPS, TIGHTEST),
    Table(27, "6.2.1.1.2", "car-braking", "Braking car", braking, EQUAL, CAR | {"target_decel": 3},
          tightest=TIGHTEST),
    Table(28, "6.2.1.1.3", "car-cut-in", "Car cutting in", cut_in, HALF, CAR | _SAME | _EITHER,
          tightest=TIGHTEST, cut_in_at=CUT_IN),
    Table(29, "6.2.1.1.4", "car-stationary", "Stationary car", ahead, STILL, CAR, OVERLAPS, TIGHTEST),
    Table(30, "6.2.1.2.1", "car-crossing", "Crossing car", crossing, EQUAL, CAR | _EITHER),
    Table(31, "6.2.1.2.2", "car-turning", "Car turning across", turning, {10: 10, 40: 40}, CAR),
    Table(32, "6.2.1.3.1", "car-oncoming", "Oncoming car", oncoming, HEAD_ON, CAR, tightest=TIGHTEST),
    Table(33, "6.2.1.3.2", "car-oncoming-cut-in", "Oncoming car cutting in", cut_in, HEAD_ON, CAR | _ONCOMING,
          tightest=TIGHTEST, cut_in_at=(12 + 10, 43.6 + 10, 113.1 + 10)),  # table 10
    Table(34, "6.2.2.1.1", "two-wheeler-slow", "Two-wheeler ahead", ahead, RIDING, TWO_WHEELER,
          tightest=TIGHTEST),
    Table(35, "6.2.2.1.2", "two-wheeler-cut-in", "Two-wheeler cutting in", cut_in, RIDING,
          TWO_WHEELER | _SAME | _RIGHT, tightest=TIGHTEST, cut_in_at=CUT_IN),
    Table(36, "6.2.2.2.1", "two-wheeler-crossing", "Crossing two-wheeler", crossing, RIDING,
          TWO_WHEELER | _LEFT),
    Table(37, "6.2.2.2.2", "two-wheeler-turning", "Two-wheeler turning across", turning, RIDING, TWO_WHEELER),
    Table(38, "6.2.2.3.1", "two-wheeler-oncoming", "Oncoming two-wheeler", oncoming, HEAD_ON, TWO_WHEELER,
          tightest=TIGHTEST),
    Table(39, "6.2.2.3.2", "two-wheeler-oncoming-cut-in", "Oncoming two-wheeler cutting in", cut_in, HEAD_ON,
          TWO_WHEELER | _ONCOMING, tightest=TIGHTEST, cut_in_at=(12 + 5, 43.6 + 10, 113.1 + 10)),  # table 16
    # Its first six rows have shifted columns, and follow table 17.
    Table(40, "6.2.2.4", "two-wheeler-glancing", "Two-wheeler to one side", ahead, RIDING, TWO_WHEELER,
          GLANCING, TIGHTEST, _GRAZED),
    Table(41, "6.2.3.1", "pedestrian-crossing", "Crossing pedestrian", crossing, WALKING,
          PEDESTRIAN | _EITHER, tightest=TIGHTEST),
    Table(42, "6.2.3.2", "pedestrian-occluded", "Hidden pedestrian crossing", occluded, WALKING, PEDESTRIAN),
    Table(43, "6.2.3.3", "pedestrian-walking", "Pedestrian ahead", ahead, WALKING, PEDESTRIAN,
          tightest=TIGHTEST),
    Table(44, "6.2.3.4", "pedestrian-left-turn", "Pedestrian beyond a left turn", left_turn, {10: 5, 40: 5},
          PEDESTRIAN),
    Table(45, "6.2.3.5", "pedestrian-glancing", "Pedestrian to one side", ahead, WALKING, PEDESTRIAN,
          GLANCING, TIGHTEST, _GRAZED),
    Table(46, "6.2.4.1", "wall", "Tunnel wall", structure, STILL, tightest=STRUCTURES),
    Table(47, "6.2.4.2", "height-bar", "Height bar", structure, STILL, tightest=STRUCTURES),
    Table(48, "6.2.4.3", "barrier", "Barriers", structure, STILL, tightest=STRUCTURES),
)
# fmt: on
