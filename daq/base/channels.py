"""The channels that have a fixed meaning, with the unit and precision that a trace gives them."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Channel(NamedTuple):
    unit: str
    decimals: int


POSE = {
    "latitude": Channel("deg", 10),
    "longitude": Channel("deg", 10),
    "heading": Channel("deg", 6),
    "altitude": Channel("m", 4),
    "x": Channel("m", 4),
    "y": Channel("m", 4),
    "yaw": Channel("deg", 6),
}
MOTION = {
    "speed": Channel("km/h", 5),
    "lateral_speed": Channel("m/s", 5),
    "accel": Channel("m/s2", 5),
    "lateral_accel": Channel("m/s2", 5),
    "yaw_rate": Channel("deg/s", 5),
}
QUALITY = {"locked": Channel("", 0), "rtk": Channel("", 0), "accuracy": Channel("m", 4)}
# What a position source gives. The speed's accuracy only tells which checks are marginal.
POSITION = POSE | MOTION | QUALITY | {"speed_accuracy": Channel("m/s", 4)}

SWITCH = Channel("", 0)
SIGNALS = {
    "ldw": SWITCH,
    "ldp": SWITCH,
    "elk": SWITCH,
    "bsd_left": SWITCH,
    "bsd_right": SWITCH,
    "takeover_warning": SWITCH,
    "lane_change_request": SWITCH,
    "lane_change_warning": SWITCH,  # audible or haptic
    "lane_change_warning_visual": SWITCH,
    "speed_limit": Channel("km/h", 3),
    "overspeed_acoustic": SWITCH,
    "overspeed_haptic": SWITCH,
    "overspeed_visual": SWITCH,
    "brake_trigger": SWITCH,
    "brake_pedal": SWITCH,  # the driver presses it; not the brake lamp, which the system lights too
    "accelerator_pedal": SWITCH,  # the driver presses it
    "warning_1": SWITCH,
    "warning_2": SWITCH,
    "steering_rate": Channel("deg/s", 4),
    "steering_angle": Channel("deg", 4),
    "wheel_speed": Channel("km/h", 5),
}
STEPPED = frozenset({"speed_limit"})  # these have a unit, yet hold their value between samples
MEASURES = {
    "station": Channel("m", 4),
    "lane_offset": Channel("m", 4),
    "dtle": Channel("m", 4),
    "dtle_left": Channel("m", 4),
    "dtle_right": Channel("m", 4),
    "departure_rate": Channel("m/s", 4),
    "clearance": Channel("m", 4),
    "range": Channel("m", 4),
    "ttc": Channel("s", 4),
    "time_gap": Channel("s", 4),
    "lateral_offset": Channel("m", 4),
}
# Frames make data look better than it was. These say so in a trace.
DERIVED = "_derived"  # after a channel of a position
SAMPLE_AGE, SIMULATED = "sample_age", "simulated"
MARKERS = {name + DERIVED: SWITCH for name in ("heading", "yaw", *MOTION)}
MARKERS |= {SAMPLE_AGE: Channel("s", 6), SIMULATED: SWITCH}
CHANNELS = POSITION | SIGNALS | MEASURES | MARKERS
# Further markers are named VEHICLE.SUBJECT.MARKER, which no signal of a rig can be.
# docs/reference/formats.md lists them.
FILLED, UNKNOWN, AGE, PULSE, RESOLUTION = "filled", "unknown", "age", "pulse", "resolution"
BY_HAND, SURVEYED, CLOCK_UNCERTAINTY = "entered", "surveyed", "clock_uncertainty"
WHOLE_POSITION, MAX_GAP, ABORTED = "position", "rig.max_gap", "run.aborted"
SUBJECT_MARKERS = dict.fromkeys((FILLED, UNKNOWN, BY_HAND, SURVEYED, "aborted"), SWITCH)
SUBJECT_MARKERS |= dict.fromkeys((AGE, PULSE, RESOLUTION, CLOCK_UNCERTAINTY, "max_gap"), Channel("s", 6))

VEHICLE_NAME = r"sv|tv[1-9][0-9]?"
CHANNEL_NAME = r"[a-z][a-z0-9_]{0,39}"


def channel_of(key: str) -> Channel | None:
    """Of a column such as `sv.speed` or `sv.ldw.age`; None for a signal with no fixed meaning."""
    _, *subject, last = key.split(".")
    return (SUBJECT_MARKERS if subject else CHANNELS).get(last)


def check_signal_names(names: Iterable[str]) -> None:
    """Raises ValueError for a name that a rig cannot give to a signal."""
    for name in names:
        if not re.fullmatch(CHANNEL_NAME, name):
            raise ValueError(f"{name!r} is no channel name: use lower-case letters, digits and _")
        if name in POSITION or name in MEASURES or name in MARKERS:
            raise ValueError(f"{name} comes from the position source; give this signal another name")
