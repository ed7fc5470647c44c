"""IVISTA-SM-ICI.CA-TP-A0-2023 (cruise assist), scored by its rating protocol CA-RP-A0-2023 ("RP").

Speeds are in km/h. Each table here joins a test table with its rating table.
"""

from judges.protocols.ivista_ca import approach, curve, cut_out, lane_change, signs
from judges.protocols.ivista_ca.points import Points
from judges.rules.scenario import Case

_LOW = Points(1, with_aeb=0.6, decel_limit=1, jerk_limit=1)
_HIGH = Points(1, with_aeb=0.6, decel_limit=0.5, jerk_limit=0.5)

STATIONARY = {60: _LOW, 80: _LOW, 100: _HIGH}  # table 3, RP table 3: by set speed
SLOW = {90: _LOW, 100: _LOW, 110: _HIGH, 120: _HIGH}  # table 4, RP table 4: by set speed
BRAKING = (3, 4)  # table 5: the target's deceleration in m/s²
BRAKING_POINTS = Points(0.5, with_aeb=0.6, decel_limit=0.5, jerk_limit=0.5)  # RP table 5
CUT_OUT_STATIONARY = {40: 2.0, 60: 3.0}  # table 6: the TTC at the cut-out
CUT_OUT_SLOW = {40: (15, 2.0), 60: (10, 3.0)}  # table 8: the tricycle's speed, and that TTC
CUT_OUT_POINTS = Points(0.5, no_aeb=0.5)  # RP tables 6 and 7
CURVE = {100: (250, 2.3), 110: (500, 2.0), 120: (500, 2.0)}  # table 10, RP table 9: radius and lateral limit
CURVE_POINTS = Points(0.5, lateral_limit=0.5)  # RP tables 8 and 9
CURVE_STATIONARY = {60: (250, 2.3), 80: (250, 2.3)}  # table 11, whose "950" is no radius of table 1
CURVE_STATIONARY_POINTS = Points(0.5, lateral_limit=0.5, decel_limit=0.5, jerk_limit=0.5)
FREE_POINTS = Points(0.5, lateral_limit=0.25, lateral_jerk_limit=0.25)  # RP table 10
AVOIDED_POINTS = Points(1, lateral_limit=0.5, lateral_jerk_limit=0.5)

_FEET_OFF = "Keep to the lane's centre, with the feet off the pedals."
_HANDS_OFF = "Leave the steering and the pedals to the system."


def _acc(speed: int) -> str:
    return (
        f"Set the ACC to {speed} km/h and be at that speed before the clearance falls to 200 m. {_FEET_OFF}"
    )


def _cut_out(speed: int, ttc: float, side: str) -> str:
    radius, angle = cut_out.PATHS[speed]
    return (
        f"Follow tv1 with the ACC set to {speed} km/h; both are at that speed before tv1 is 150 m from tv2. "
        f"At a TTC of {ttc:g} s to tv2, tv1 cuts out to {side} on the four clothoids (R2 {radius} m, beta "
        f"{angle:g} degrees), and keeps its speed until the run ends. {_FEET_OFF}"
    )


def _curve(speed: int, radius: int) -> str:
    return (
        f"The rig's track has a straight that leads into a curve of {radius} m, to either side. Be at "
        f"{speed} km/h, with the cruise assist on, 200 m before the curve's transition begins. {_HANDS_OFF}"
    )


_REQUEST = (
    "Drive along a straight with the cruise assist set to 90 km/h. Once t0 shows, after 5 s of steady "
    "driving, ask for a lane change"
)

CASES = [
    *(
        Case(
            f"ivista-ca/stationary/{speed}",
            f"Stationary target, approached at {speed} km/h",
            "5.2",
            approach.stationary,
            {"speed": speed, "points": points},
            points.total,
            f"Park the target on the centre of a straight lane. {_acc(speed)}",
        )
        for speed, points in STATIONARY.items()
    ),
    *(
        Case(
            f"ivista-ca/slow/{speed}",
            f"Target at 30 km/h, approached at {speed} km/h",
            "5.3",
            approach.slow,
            {"speed": speed, "points": points},
            points.total,
            f"The target drives at 30 km/h on the centre of a straight lane. {_acc(speed)} Both drive on "
            "until the SV follows steadily.",
        )
        for speed, points in SLOW.items()
    ),
    *(
        Case(
            f"ivista-ca/braking/{decel}",
            f"Target brakes from 70 km/h at {decel} m/s2",
            "5.4",
            approach.braking,
            {"decel": decel, "points": BRAKING_POINTS},
            BRAKING_POINTS.total,
            "The target drives at 70 km/h on the centre of a straight lane. Follow it with the ACC set to "
            f"120 km/h. After at least 2 s of steady following, the target reaches {decel} m/s2 within 1 s "
            f"and holds that to a stop. {_FEET_OFF}",
        )
        for decel in BRAKING
    ),
    *(
        Case(
            f"ivista-ca/cut-out-stationary/{speed}",
            f"Cut-out at {speed} km/h, revealing a standing car",
            "5.5.1",
            cut_out.standing_car,
            {"speed": speed, "ttc": ttc, "points": CUT_OUT_POINTS},
            CUT_OUT_POINTS.total,
            f"Park tv2 on the centre of a straight lane. {_cut_out(speed, ttc, 'either side')}",
        )
        for speed, ttc in CUT_OUT_STATIONARY.items()
    ),
    *(
        Case(
            f"ivista-ca/cut-out-slow/{speed}",
            f"Cut-out at {speed} km/h, revealing a tricycle at {tv2_speed} km/h",
            "5.5.2",
            cut_out.tricycle,
            {"speed": speed, "tv2_speed": tv2_speed, "ttc": ttc, "points": CUT_OUT_POINTS},
            CUT_OUT_POINTS.total,
            f"The tricycle, tv2, drives at {tv2_speed} km/h along a straight lane, with its left side on the "
            f"lane's centre. {_cut_out(speed, ttc, 'the left')}",
        )
        for speed, (tv2_speed, ttc) in CUT_OUT_SLOW.items()
    ),
    *(
        Case(
            f"ivista-ca/curve/{speed}",
            f"Empty curve of {radius} m, approached at {speed} km/h",
            "5.6.1",
            curve.empty,
            {"speed": speed, "radius": radius, "limit": limit, "points": CURVE_POINTS},
            CURVE_POINTS.total,
            f"{_curve(speed, radius)} Stay in the curve for 5 s, and take over if a tyre crosses a line.",
        )
        for speed, (radius, limit) in CURVE.items()
    ),
    *(
        Case(
            f"ivista-ca/curve-stationary/{speed}",
            f"Standing car in a curve of {radius} m, approached at {speed} km/h",
            "5.6.2",
            curve.with_car,
            {"speed": speed, "radius": radius, "limit": limit, "points": CURVE_STATIONARY_POINTS},
            CURVE_STATIONARY_POINTS.total,
            "Park the target on the lane's centre, with its rear 100 m along the lane from where the curve's "
            f"transition begins. {_curve(speed, radius)}",
        )
        for speed, (radius, limit) in CURVE_STATIONARY.items()
    ),
    Case(
        "ivista-ca/lane-change/free",
        "Lane change at 90 km/h, with the next lane free",
        "5.7.1",
        lane_change.free,
        {"points": FREE_POINTS},
        FREE_POINTS.total,
        f"{_REQUEST} to either side, as the car's manual says. {_HANDS_OFF} If the car stays in its lane, "
        "drive on like that for 10 s.",
    ),
    Case(
        "ivista-ca/lane-change/occupied",
        "Lane change at 90 km/h, with a car in the blind spot",
        "5.7.2",
        lane_change.occupied,
        {"points": AVOIDED_POINTS},
        lane_change.SUPPRESSED,
        "The target keeps 90 km/h on the centre of the next lane, on either side, with its front about level "
        f"with the SV's rear. {_REQUEST} towards the target. {_HANDS_OFF} Take over if a tyre crosses the "
        "line beside the target. Withdraw a request that is still on after 10 s: the run goes on until then.",
    ),
    Case(
        "ivista-ca/speed-signs/90",
        "Speed limit signs of 80 and 100 km/h, passed at 90 km/h",
        "5.8",
        signs.speed_signs,
        {"speed": 90},
        sum(signs.POINTS.values()),
        "Put a plain 80 sign beside a straight and an LED 100 sign 200 m after it, and give both in the "
        "rig's [track.signs]. Switch on sign recognition and the overspeed warning, but no automatic change "
        "of the set speed. Have no 80 on the display 200 m before the first sign. Be steady at 90 km/h 2 s "
        "before that sign, keep the set speed past the second, and drive on for 3 s.",
    ),
]
