"""What the instruments make of a drive: a trace and its rig."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hunter.drive import Drive
from hunter.motion import Body, Motion
from hunter.recipe import Dice
from hunter.road import LANE, LINE, Road
from hunter.series import KMH, NEVER, STEP, Array, Points, at, derivative, ramp, row, timeline

DEG = math.pi / 180

# RMS by band in Hz, of an OxTS RT3003 in a car on a test track: the straights above 35 km/h in the
# recordings "002 adas line retour" and "007" of NicolasTrM/oxts_ros2_driver. Below 1 Hz the vehicle's own
# motion hides the unit's error, so that band stands for the accuracy that the unit reports.
_SLOW, _BODY, _WHEELS, _ENGINE = (0.01, 0.2), (1.0, 3.0), (3.0, 10.0), (10.0, 50.0)
RT3003 = {
    "x": {_SLOW: 0.005, _BODY: 0.0005},
    "y": {_SLOW: 0.005, _BODY: 0.0005},
    "yaw": {_SLOW: 0.03 * DEG, _BODY: 0.016 * DEG, _WHEELS: 0.002 * DEG},
    "speed": {_SLOW: 0.004, _BODY: 0.02 * KMH, _WHEELS: 0.005 * KMH, _ENGINE: 0.008 * KMH},
    "lateral_speed": {_BODY: 0.004, _WHEELS: 0.0013, _ENGINE: 0.0008},
    "accel": {_BODY: 0.03, _WHEELS: 0.045, _ENGINE: 0.32},
    "lateral_accel": {_BODY: 0.06, _WHEELS: 0.04, _ENGINE: 0.11},
    "yaw_rate": {_BODY: 0.09 * DEG, _WHEELS: 0.05 * DEG, _ENGINE: 0.17 * DEG},
}
AT_REST = 0.15  # the share of the accelerations' vibration that is left with the engine idling
REPORTED = {"locked": 1.0, "rtk": 1.0, "accuracy": 0.009, "speed_accuracy": 0.01}
# Racelogic's example brake stop: differentiated and filtered, its speed has about 0.5 m/s² of noise.
VBOX_SPEED = {_BODY: 0.04 * KMH, _WHEELS: 0.07 * KMH, _ENGINE: 0.05 * KMH}
# Its roof swings back at 2 km/h after a stop at 9 m/s², which this lean gives at 1.5 Hz.
MOST_LEAN = 0.008  # m for each m/s²
STEERING_RATE = {_BODY: 0.5 * DEG, _WHEELS: 0.5 * DEG}  # within the 1 °/s of T/TIAA 6.1.3

_LOOP = 2**15  # samples, after which the noise repeats
_RUN_OUT = 2.0  # s recorded after the drive is decided


@dataclass(frozen=True)
class Trace:
    case: str
    time: Array
    columns: dict[str, Array]  # by VEHICLE.CHANNEL, in SI
    rig: dict[str, Any]  # the tables of its TOML file


@cache
def _band(low: float, high: float) -> Array:
    """A loop of noise with an RMS of 1. The legacy generator's numbers never change between versions."""
    frequency = np.fft.rfftfreq(_LOOP, STEP)
    phase = np.random.RandomState(1).uniform(0, math.tau, len(frequency))
    loop = np.fft.irfft(np.exp(1j * phase) * ((frequency >= low) & (frequency < high)))
    return np.asarray(loop / loop.std())


def _noise(dice: Dice, key: str, bands: dict[tuple[float, float], float], count: int) -> Array:
    rows = np.arange(count) + round(dice.between(f"{key} noise", 0, _LOOP))
    return np.asarray(sum(rms * _band(*band).take(rows, mode="wrap") for band, rms in bands.items()))


def _mount(dice: Dice, name: str, body: Body) -> complex:
    """Where the unit is, from the centre of the front bumper."""
    x = -body.length * dice.between(f"{name} mount x", 0.3, 0.7)
    return complex(round(x, 2), round(body.width * dice.either_way(f"{name} mount y", 0.05, 0.25), 2))


def _rocking(dice: Dice, time: Array, sv: Motion, release: float) -> Array:
    """How far the unit leans forward under braking, and swings once that ends."""
    decel = (at(sv.speed, release - 0.3) - at(sv.speed, release - 0.1)) / 0.2
    lean = decel * MOST_LEAN * dice.between("lean", 0.3, 1)
    phase = math.tau * dice.between("rocking", 1.2, 1.8) * np.maximum(time - release, 0)
    swing = np.exp(-0.2 * phase) * (np.cos(phase) + 0.2 * np.sin(phase))
    return np.asarray(lean * ramp(time, release - 1.5, 1.5) * swing)


def _channels(place: Points, yaw: Array) -> dict[str, Array]:
    forward = np.exp(1j * yaw)
    velocity = np.gradient(place, STEP, edge_order=2)
    own_velocity, own_accel = velocity / forward, np.gradient(velocity, STEP) / forward
    return {
        "x": place.real.copy(),
        "y": place.imag.copy(),
        "yaw": yaw,
        "speed": own_velocity.real,
        "lateral_speed": own_velocity.imag,
        "accel": own_accel.real,
        "lateral_accel": own_accel.imag,
        "yaw_rate": derivative(yaw),
    }


def _unit(dice: Dice, drive: Drive, name: str, time: Array) -> dict[str, Array]:
    motion, contact = drive.vehicles[name], drive.answer.contact
    front, yaw = motion.pose(drive.road, slice(len(time)))
    lever = np.full(len(time), _mount(dice, name, motion.body))
    if name == "sv" and drive.braking_ends < NEVER and dice.has("rock"):
        lever += _rocking(dice, time, motion, drive.braking_ends)
    thrown = len(drive.vehicles) > 1 and dice.has("target-thrown") and contact < NEVER
    if thrown and name != "sv":
        closing = abs(at(drive.vehicles["sv"].speed - motion.speed, contact))
        flight = closing * 0.6 * (1 - np.exp(-np.maximum(time - contact - 0.03, 0) / 0.6))
        lever += flight * complex(0.8, dice.either_way("thrown", 0.2, 0.6))
        yaw = yaw + flight * dice.either_way("spun", 0.02, 0.1)
    channels = _channels(front + lever * np.exp(1j * yaw), yaw)
    if thrown and name == "sv":
        channels["accel"][row(time, contact + 0.02) : row(time, contact + 0.08)] -= 25.0
    if dice.has("noise"):
        vibration = np.clip(np.abs(channels["speed"]) / 10, AT_REST, 1)
        noise = {key: _noise(dice, f"{name}.{key}", bands, len(time)) for key, bands in RT3003.items()}
        # The unit knows its velocity over the ground, so an error of its heading shows as a lateral speed.
        noise["lateral_speed"] -= channels["speed"] * noise["yaw"]
        for key, values in noise.items():
            channels[key] = channels[key] + (values * vibration if "accel" in key else values)
    channels["yaw"] = (channels["yaw"] + math.pi) % math.tau - math.pi
    channels |= {channel: np.full(len(time), value) for channel, value in REPORTED.items()}
    if name == "sv" and dice.has("no-accelerometer"):
        del channels["accel"], channels["lateral_accel"]
        channels["speed"] = channels["speed"] + _noise(dice, "vbox", VBOX_SPEED, len(time))
        channels["speed_accuracy"][:] = 0.1 * KMH
    if name != "sv" and dice.has("target-lost"):
        # Its last sample may be the last before the contact, if the SV goes on through where it was.
        sure = drive.answer.criteria.get("no contact") is False and drive.answer.decided - contact < 0.1
        lost = time >= (contact if sure else max(contact, drive.answer.decided)) - STEP / 2
        channels = {channel: np.where(lost, np.nan, values) for channel, values in channels.items()}
    return channels


def _segments(road: Road) -> list[dict[str, Any]]:
    return [
        {"length": length, "radius": [1 / curvature if curvature else math.inf for curvature in ends]}
        for length, *ends in road.segments
    ]


def _rig(dice: Dice, drive: Drive) -> dict[str, Any]:
    vehicles, obstacles = {}, {}
    for name, motion in drive.vehicles.items():
        shape = {key: size for key, size in motion.body._asdict().items() if size and key != "pivot"}
        if name in drive.surveyed:
            (front,), (yaw,) = motion.pose(drive.road, slice(1))
            centre = complex(front - motion.body.length / 2 * np.exp(1j * yaw))
            obstacles[name] = shape | {"x": centre.real, "y": centre.imag, "yaw": math.degrees(yaw)}
        else:
            mount = _mount(dice, name, motion.body)
            vehicles[name] = shape | {"reference": {"x": mount.real, "y": mount.imag}}
    signs = {name: {"x": station, "y": -3.0} for name, station in drive.signs.items()}
    track = {"lane_width": LANE, "line_width": LINE, "segments": _segments(drive.road)}
    return {"track": track | {"obstacles": obstacles, "signs": signs}, "vehicles": vehicles}


def file_end(dice: Dice, drive: Drive) -> float:
    """Half of the cuts fall around the end of the run, where they are the hardest to judge."""
    answer, sv = drive.answer, drive.vehicles["sv"]
    whole = min(answer.decided + _RUN_OUT, (len(sv.station) - 1) * STEP)
    if not dice.has("cut"):
        return whole
    if dice.sign("cut anywhere") > 0:
        return dice.between("cut", 0.5, whole)
    if answer.rests < whole and dice.sign("cut at rest") > 0:
        return answer.rests + STEP
    return min(min(answer.may_end, answer.decided) + dice.between("cut", -1.5, 1.5), whole)


def _with_hole(dice: Dice, time: Array, columns: dict[str, Array]) -> dict[str, Array]:
    """In the last seconds, where the run is decided."""
    key = min(columns, key=lambda key: dice.between(f"hole in {key}", 0, 1))
    start = time[-1] - dice.between("hole time", 2, 10)
    missing = (time > start) & (time < start + dice.between("hole", 0.1, 1.5))
    return columns | {key: np.where(missing, np.nan, columns[key])}


def sensed(dice: Dice, drive: Drive) -> Trace:
    time = timeline(file_end(dice, drive) + STEP)
    # A few samples more, so that the last derivatives are as good as the rest.
    longer = timeline(min(len(time) + 3, len(drive.vehicles["sv"].station)) * STEP)
    columns = {f"sv.{name}": values for name, values in drive.signals.items()}
    for name in drive.vehicles:
        if name not in drive.surveyed:
            columns |= {f"{name}.{key}": values for key, values in _unit(dice, drive, name, longer).items()}
    columns = {key: values[: len(time)] for key, values in columns.items()}
    if "sv.steering_rate" in columns and dice.has("noise"):
        columns["sv.steering_rate"] = columns["sv.steering_rate"] + _noise(
            dice, "steering", STEERING_RATE, len(time)
        )
    if dice.has("hole"):
        columns = _with_hole(dice, time, columns)
    return Trace(dice.recipe.case, time, columns, _rig(dice, drive))
