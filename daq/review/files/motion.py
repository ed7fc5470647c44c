"""Turn what other formats hold in place of our channels into those channels."""

import math

import numpy as np

from daq.acquire.sync.course import lapsing
from daq.rig.columns import INGREDIENTS
from judges.frames import Array


def resolved(time: Array, given: dict[str, Array]) -> tuple[dict[str, Array], bool]:
    """One vehicle's channels, and whether its direction of travel stands in for its heading."""
    have = {name: values for name, values in given.items() if name not in INGREDIENTS}
    course = given.get("course")
    if {"north_accuracy", "east_accuracy"} <= given.keys():
        have.setdefault("accuracy", np.maximum(given["north_accuracy"], given["east_accuracy"]))
    # A compass turns clockwise, and so its second axis is to the right.
    for first, second, angle, left in (
        ("north_speed", "east_speed", "heading", -1),
        ("x_speed", "y_speed", "yaw", 1),
    ):
        if not {first, second} <= given.keys():
            continue
        along, across = given[first], given[second]
        if angle in have:
            cos, sin = np.cos(have[angle]), np.sin(have[angle])
            have.setdefault("speed", along * cos + across * sin)
            have.setdefault("lateral_speed", left * (across * cos - along * sin))
        else:
            have.setdefault("speed", np.hypot(along, across))
            if angle == "heading" and course is None:
                course = np.arctan2(across, along)
    if course is None or "heading" in have or "speed" not in have:
        return have, False
    known = ~np.isnan(have["speed"])
    heading, speed = lapsing(course, have["speed"])
    if np.isnan(heading).all():
        return have, False
    have |= {"heading": heading % math.tau, "speed": speed}
    have.setdefault("lateral_speed", np.where(known, 0.0, np.nan))
    return have, True
