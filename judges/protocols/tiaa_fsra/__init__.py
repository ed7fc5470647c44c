"""T/TIAA draft: full speed range adaptive cruise control.

Speeds are in km/h, accelerations in m/s², overlaps in per cent, and the rest in m and s.
"""

from collections.abc import Callable

from judges.protocols.tiaa_fsra import approach, braking, next_lane
from judges.rules.scenario import Case, Scenario

STATIONARY = (50, 60, 70, 80)  # table 1: the set speed
SLOW = ((60, 30), (90, 30), (100, 30), (110, 30), (120, 30), (120, 60))  # table 2: that, and the target's
OVERLAPS = {"right50": (50, "right"), "full": (100, "centre"), "left50": (50, "left")}  # table 2
BRAKING = (3, 4)  # table 3: the target's deceleration
CURVE = (40, 80)  # tables 4 and 5: the set speed
CUT_IN = (  # tables 6 and 7, whose speeds 6.5.2.3 f swaps: the set speed and the target's
    ("low", "6.5.1", next_lane.cut_in_low, ((40, 20), (60, 40))),
    ("high", "6.5.2", next_lane.cut_in_high, ((100, 80), (120, 100))),
)
CUT_OUT = ("left", "right")  # table 8

_FEET_OFF = "Keep to the lane's centre, with the feet off the pedals."
_IN_LANE = "Keep inside the lane, with the feet off the pedals."
_CURVE = "The rig's track has a curve of 500 m radius, to either side and at least 200 m long."
_FOLLOWS = "Both drive on until the SV has followed steadily for 3 s."


def _acc(speed: int) -> str:
    return f"Set the ACC to {speed} km/h and be at that speed before the clearance falls to 200 m."


def _follow(target_speed: int, set_speed: int, seconds: int) -> str:
    return (
        f"The target drives at {target_speed} km/h on the centre of a straight lane. Come up behind it with "
        f"the ACC set to {set_speed} km/h. After at least {seconds} s of steady following, the target"
    )


def _case(
    id: str, title: str, clause: str, declare: Callable[..., Scenario], set_up: str, **row: float | str
) -> Case:
    return Case(f"tiaa-fsra/{id}", title, clause, declare, row, set_up=set_up)


CASES = [
    *(
        _case(
            f"stationary/{speed}",
            f"Stationary target, approached at {speed} km/h",
            "6.3.1",
            approach.stationary,
            f"Park the target on the centre of a straight lane. {_acc(speed)} {_FEET_OFF}",
            set_speed=speed,
        )
        for speed in STATIONARY
    ),
    *(
        _case(
            f"slow/{speed}-{target}-{name}",
            f"Target at {target} km/h, approached at {speed} km/h, "
            + ("full overlap" if overlap == 100 else f"{overlap}% overlap to the {side}"),
            "6.3.2",
            approach.slow,
            f"The target drives at {target} km/h along a straight lane, "
            + (
                "on its centre"
                if overlap == 100
                else f"to the {side}, with its inner side on the lane's centre"
            )
            + f". {_acc(speed)} {_FEET_OFF} {_FOLLOWS}",
            set_speed=speed,
            target_speed=target,
            overlap=overlap,
            side=side,
            speed_error=2,  # 5.2.2.2
        )
        for speed, target in SLOW
        for name, (overlap, side) in OVERLAPS.items()
    ),
    *(
        _case(
            f"braking/{decel}",
            f"Target brakes from 70 km/h at {decel} m/s2",
            "6.3.3",
            braking.braking,
            f"{_follow(70, 120, 2)} reaches {decel} m/s2 within 1 s and holds that to a stop. {_FEET_OFF}",
            target_speed=70,
            target_decel=decel,
            steady_time=2,  # 6.3.3.3 d
        )
        for decel in BRAKING
    ),
    *(
        _case(
            f"curve-stationary/{speed}",
            f"Stationary target in a curve of 500 m, approached at {speed} km/h",
            "6.4.1",
            approach.curve_stationary,
            f"{_CURVE} Park the target on the lane's centre at the curve's end. {_acc(speed)} {_IN_LANE}",
            set_speed=speed,
            radius=500,
        )
        for speed in CURVE
    ),
    *(
        _case(
            f"curve-slow/{speed}",
            f"Target at 20 km/h in a curve of 500 m, approached at {speed} km/h",
            "6.4.2",
            approach.curve_slow,
            f"{_CURVE} A straight of 150 m or more leads into it. The target drives at 20 km/h on the lane's "
            f"centre, timed so that the SV slows for it late in the curve. {_acc(speed)} {_IN_LANE} "
            f"{_FOLLOWS}",
            set_speed=speed,
            target_speed=20,
            radius=500,
            speed_error=3,  # 5.3.2.2
        )
        for speed in CURVE
    ),
    *(
        _case(
            f"cut-in-{kind}/{speed}",
            f"Target at {target} km/h cuts in, approached at {speed} km/h",
            clause,
            declare,
            f"The target drives at {target} km/h on the centre of the next straight lane, on either side. "
            f"{_acc(speed)} At a time gap of 1.5 s the target starts to change into the SV's lane, at 0.6 to "
            f"0.8 m/s sideways. {_FEET_OFF} {_FOLLOWS}",
            set_speed=speed,
            target_speed=target,
            time_gap=1.5,
        )
        for kind, clause, declare, rows in CUT_IN
        for speed, target in rows
    ),
    *(
        _case(
            f"cut-out/{side}",
            f"Target at 80 km/h cuts out to the {side}",
            "6.5.3",
            next_lane.cut_out,
            f"{_follow(80, 100, 10)} changes to the lane on the {side}, at 0.6 to 0.8 m/s sideways. "
            f"{_FEET_OFF} Drive on until the SV has held its set speed for 2 s.",
            set_speed=100,
            target_speed=80,
            side=side,
            steady_time=10,  # 6.5.3.3 d
        )
        for side in CUT_OUT
    ),
    _case(  # table 9
        "passing/80",
        "Truck at 40 km/h in the next lane, passed at 80 km/h",
        "6.6",
        next_lane.passing,
        "The truck drives at 40 km/h in the next lane of a straight, on either side, on a line that leaves "
        f"0.9 m between its side and the SV's. {_acc(80)} {_IN_LANE} Drive on until the SV's rear is past "
        "the truck's front.",
        set_speed=80,
        target_speed=40,
        side_gap=0.9,
    ),
    _case(  # table 10
        "stop-and-go/20",
        "Target stops from 20 km/h and drives off again",
        "6.7",
        braking.stop_and_go,
        f"{_follow(20, 30, 3)} brakes to a stop at 2 m/s2. Within 3 s of the SV's stop it drives off at "
        f"2 m/s2, back to 20 km/h. It reaches either rate within 1 s. {_FEET_OFF} {_FOLLOWS}",
        set_speed=30,
        target_speed=20,
        target_decel=2,
        target_accel=2,
        steady_time=3,  # 6.7.1.3 d
        longest_wait=3,  # 6.7.1.3 e
    ),
]
