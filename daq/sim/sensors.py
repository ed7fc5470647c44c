"""What the instruments on a vehicle measure, errors included. Each works on a whole drive at once."""

import math
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.sim.noise import Array, Waves, white
from daq.sim.vehicle import STEERING_RATIO, Body
from daq.sim.world import STEP

GRAVITY = 9.793  # m/s², at 30° of latitude
VIBRATION = (19.0, 37.0)  # Hz: well above the protocols' 6 and 10 Hz filters, and below Nyquist
SUSPENSION_LAG = 0.15  # s
ROLL_GRADIENT = 0.008  # rad per m/s²
PITCH_GRADIENT = 0.004  # rad per m/s²

# What a unit reports, in m and m/s.
FIXED_ACCURACY, FLOAT_ACCURACY, SPEED_ACCURACY = 0.011, 0.24, 0.009


class Motion(NamedTuple):
    """A vehicle's true state at each step; the fields are the `Vehicle`'s."""

    x: Array
    y: Array
    yaw: Array
    speed: Array
    accel: Array
    steer: Array
    yaw_rate: Array

    @property
    def time(self) -> Array:
        return np.arange(len(self.x), dtype=float) * STEP

    @property
    def shaking(self) -> Array:
        return np.minimum(1.0, self.speed / 15)


@dataclass(frozen=True)
class Navigation:
    """An inertial and GNSS unit's solutions: in the track frame, and in level ISO 8855 axes."""

    x: Array
    y: Array
    z: Array
    yaw: Array
    pitch: Array
    roll: Array
    speed: Array
    lateral_speed: Array
    acceleration: tuple[Array, Array, Array]  # includes gravity
    angular_rate: tuple[Array, Array, Array]
    rtk: NDArray[np.bool_]


def _rate(values: Array) -> Array:
    return np.diff(values, prepend=values[0]) / STEP


def _sprung(lean: Array) -> Array:
    share = STEP / SUSPENSION_LAG
    return np.array(list(accumulate(lean.tolist(), lambda was, now: was + (now - was) * share)))


def navigate(body: Body, motion: Motion, rtk: NDArray[np.bool_], random: Random) -> Navigation:
    """An RT3000 at the body's reference point, at the height of the roll and pitch axes."""
    time, yaw, rate = motion.time, motion.yaw, motion.yaw_rate
    ahead, left, rate_change = body.nose + body.reference[0], body.reference[1], _rate(rate)

    def noise(sigma: float) -> Array:
        return white(random, sigma, len(time))

    def wander() -> Array:
        return np.where(rtk, 1.0, 8.0) * Waves(random, 0.008, (0.03, 0.3))(time) + noise(0.002)

    def shake(peak: float) -> Array:
        return motion.shaking * Waves(random, peak, VIBRATION)(time) + noise(0.04)

    # The constants are the way the loaded car sits on its springs.
    roll = math.radians(random.uniform(0.4, 0.9)) + _sprung(ROLL_GRADIENT * motion.speed * rate)
    pitch = -math.radians(random.uniform(0.3, 0.7)) + _sprung(-PITCH_GRADIENT * motion.accel)
    angle, turning = math.radians(0.005), math.radians(0.04)
    return Navigation(
        x=motion.x + ahead * np.cos(yaw) - left * np.sin(yaw) + wander(),
        y=motion.y + ahead * np.sin(yaw) + left * np.cos(yaw) + wander(),
        z=noise(0.004),
        yaw=yaw + noise(angle),
        pitch=pitch + noise(angle),
        roll=roll + noise(angle),
        speed=motion.speed - rate * left + noise(0.003),
        lateral_speed=rate * ahead + noise(0.003),
        acceleration=(
            motion.accel - rate_change * left - rate**2 * ahead + shake(1.5),
            motion.speed * rate + rate_change * ahead - rate**2 * left + shake(1.0),
            GRAVITY + shake(2.0),
        ),
        angular_rate=(_rate(roll) + noise(turning), _rate(pitch) + noise(turning), rate + noise(turning)),
        rtk=rtk,
    )


def chassis(motion: Motion, random: Random, real_time: bool) -> dict[str, Array]:
    """What the car's own sensors give. Steering is that of the wheel, positive to the left."""
    # 27°/s breaks the 15°/s of LSS 5.2 e unless the signal is filtered as 4.4.2 asks. But frames sent in real
    # time are stamped on arrival, and a busy computer would smear that vibration into the filter's pass band.
    peak = math.radians(3 if real_time else 27)
    error = motion.shaking * Waves(random, peak, VIBRATION)(motion.time)
    error += white(random, math.radians(0.5), len(error))
    angle = motion.steer * STEERING_RATIO
    return {"steering_angle": angle, "steering_rate": _rate(angle) + error, "wheel_speed": motion.speed}
