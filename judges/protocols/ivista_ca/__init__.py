"""IVISTA-SM-ICI.CA-TP-A0-2023 (cruise assist), scored by its rating protocol CA-RP-A0-2023 ("RP")."""

from judges.protocols.ivista_ca.approach import stationary
from judges.protocols.ivista_ca.points import Points
from judges.rules.scenario import Case

# Table 3 and RP table 3: set speed in km/h, and the points for safety, deceleration and its rate of change.
STATIONARY = {
    60: Points(1, with_aeb=0.6, decel_limit=1, jerk_limit=1),
    80: Points(1, with_aeb=0.6, decel_limit=1, jerk_limit=1),
    100: Points(1, with_aeb=0.6, decel_limit=0.5, jerk_limit=0.5),
}

CASES = [
    Case(
        f"ivista-ca/stationary/{speed}",
        f"Stationary target, approached at {speed} km/h",
        "5.2",
        stationary,
        {"speed": speed, "points": points},
        points.total,
        f"Park the target on the centre of a straight lane. Set the ACC to {speed} km/h and be at that speed "
        "before the clearance falls to 200 m. Keep to the lane's centre, with the feet off the pedals.",
    )
    for speed, points in STATIONARY.items()
]
