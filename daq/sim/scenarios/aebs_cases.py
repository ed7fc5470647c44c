"""The 585 cases of T/ITS 0155, tables 26 to 48."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from daq.sim.road import LEFT, RIGHT
from daq.sim.scenarios.aebs import CAR, PEDESTRIAN, TWO_WHEELER, Row
from daq.sim.scenarios.aebs_crossing import crossing, occluded, turning
from daq.sim.scenarios.aebs_lane import (
    ahead,
    braking,
    cut_in,
    left_turn,
    oncoming,
    oncoming_cut_in,
    structure,
)
from daq.sim.scenarios.scene import KMH, Scenario

# The least radius by speed; from there they go in steps of 50 m to 550.
CURVES = {10: 50, 40: 100, 60: 150, 80: 250}  # table 2
STRUCTURE_CURVES = CURVES | {80: 150}  # tables 46 to 48

# The target's speed by the lorry's, in km/h.
STANDING = {10: 0, 40: 0, 80: 0}
HALF = {10: 5, 40: 20, 80: 40}
SAME = {10: 10, 40: 40, 80: 80}
HEAD_ON = {10: 10, 40: 10, 80: 10}
RIDING = {10: 5, 40: 10, 80: 15}
WALKING = {10: 5, 40: 5, 60: 5}

CUT_IN = (3.9 + 5, 15.6 + 10, 31.1 + 10)  # m, tables 5 and 12
CAR_HEAD_ON = (12 + 10, 43.6 + 10, 113.1 + 10)  # table 10
TWO_WHEELER_HEAD_ON = (12 + 5, 43.6 + 10, 113.1 + 10)  # table 16


class Table(NamedTuple):
    build: Callable[[Row], Scenario]
    speeds: Mapping[int, int]
    curves: Mapping[int, int] | None = CURVES
    overlaps: tuple[int, ...] = ()  # per cent, on the straight; the first holds in curves too
    sides: tuple[int, ...] = (LEFT, RIGHT)
    cut_in: tuple[float, ...] = (0.0, 0.0, 0.0)  # by speed

    def rows(self) -> Iterator[tuple[str, Row]]:
        for (speed, target_speed), distance in zip(self.speeds.items(), self.cut_in, strict=False):
            row = Row(speed * KMH, target_speed * KMH, sides=self.sides, cut_in=distance)
            for overlap in self.overlaps or (100,):
                if overlap == 100:
                    yield f"{speed}-full" if self.overlaps else f"{speed}", row
                    continue
                for name, side in (("right", RIGHT), ("left", LEFT)):
                    yield f"{speed}-{name}{overlap}", row._replace(overlap=overlap / 100, sides=(side,))
            in_curves = self.overlaps[0] / 100 if self.overlaps else 1.0
            for radius in range(self.curves[speed], 551, 50) if self.curves else ():
                yield f"{speed}-r{radius}", row._replace(radius=radius, overlap=in_curves)


TABLES = {
    "car-slow": Table(partial(ahead, CAR), HALF, overlaps=(100, 50, 75)),
    "car-braking": Table(partial(braking, CAR), SAME),
    "car-cut-in": Table(partial(cut_in, CAR), HALF, cut_in=CUT_IN),
    "car-stationary": Table(partial(ahead, CAR), STANDING, overlaps=(100, 50, 75)),
    "car-crossing": Table(partial(crossing, CAR), SAME, None),
    "car-turning": Table(partial(turning, CAR), {10: 10, 40: 40}, None),
    "car-oncoming": Table(partial(oncoming, CAR), HEAD_ON),
    "car-oncoming-cut-in": Table(partial(oncoming_cut_in, CAR), HEAD_ON, sides=(LEFT,), cut_in=CAR_HEAD_ON),
    "two-wheeler-slow": Table(partial(ahead, TWO_WHEELER), RIDING),
    "two-wheeler-cut-in": Table(partial(cut_in, TWO_WHEELER), RIDING, sides=(RIGHT,), cut_in=CUT_IN),
    "two-wheeler-crossing": Table(partial(crossing, TWO_WHEELER), RIDING, None, sides=(LEFT,)),
    "two-wheeler-turning": Table(partial(turning, TWO_WHEELER), RIDING, None),
    "two-wheeler-oncoming": Table(partial(oncoming, TWO_WHEELER), HEAD_ON),
    "two-wheeler-oncoming-cut-in": Table(
        partial(oncoming_cut_in, TWO_WHEELER), HEAD_ON, sides=(LEFT,), cut_in=TWO_WHEELER_HEAD_ON
    ),
    "two-wheeler-glancing": Table(partial(ahead, TWO_WHEELER), RIDING, overlaps=(10,)),
    "pedestrian-crossing": Table(partial(crossing, PEDESTRIAN), WALKING),
    "pedestrian-occluded": Table(partial(occluded, PEDESTRIAN), WALKING, None, sides=(LEFT,)),
    "pedestrian-walking": Table(partial(ahead, PEDESTRIAN), WALKING),
    "pedestrian-left-turn": Table(partial(left_turn, PEDESTRIAN), {10: 5, 40: 5}, None),
    "pedestrian-glancing": Table(partial(ahead, PEDESTRIAN), WALKING, overlaps=(10,)),
    "wall": Table(partial(structure, 0.5), STANDING, STRUCTURE_CURVES),
    "height-bar": Table(partial(structure, 0.2), STANDING, STRUCTURE_CURVES),
    "barrier": Table(partial(structure, 0.6), STANDING, STRUCTURE_CURVES),
}

# Each is built when it is asked for, which keeps them out of the time that a command takes to start.
BUILDERS = {
    f"its-aebs/{name}/{variant}": partial(table.build, row)
    for name, table in TABLES.items()
    for variant, row in table.rows()
}
