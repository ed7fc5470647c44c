"""What a viewer needs to draw the scene: the lane and the shapes of the vehicles."""

from typing import Any

import numpy as np

from daq.rig.model import Rig
from judges.verdict import SCHEMA

_SPACING = 4.0  # m between the points of the centre line, on all but very long tracks
_MOST_POINTS = 2000


def layout(rig: Rig) -> dict[str, Any]:
    setup, track = rig.setup, None
    if setup.track:
        line = setup.track.line
        count = min(int(setup.track.length / _SPACING) + 2, _MOST_POINTS)
        rows = np.linspace(0, len(line.x) - 1, count).round().astype(int)
        centre = np.column_stack((line.x[rows], line.y[rows])).round(2).tolist()
        track = {"lane_width": setup.track.lane_width, "line_width": setup.track.line_width, "centre": centre}
    vehicles = {
        name: {
            "length": shape.length,
            "width": shape.width,
            "reference": [shape.reference.x, shape.reference.y],
        }
        for name, shape in setup.vehicles.items()
    }
    signs = {name: list(place) for name, place in setup.signs.items()}
    variants = {id: case.title for id, case in rig.file.cases.items() if case.base}
    return {"schema": SCHEMA, "track": track, "vehicles": vehicles, "signs": signs, "variants": variants}
