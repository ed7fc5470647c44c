"""What the instruments on a vehicle measure, errors included."""

import math
from dataclasses import dataclass
from random import Random

from daq.sim.geodesy import Origin
from daq.sim.noise import Waves
from daq.sim.vehicle import STEERING_RATIO, Vehicle

GRAVITY = 9.793  # m/s², at 30° of latitude
VIBRATION = (19.0, 37.0)  # Hz: well above the protocols' 6 and 10 Hz filters, and below Nyquist

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Navigation:
    """One inertial and GNSS solution, in OxTS's axes: x forward, y right, z down."""

    acceleration: Vector  # includes gravity
    angular_rate: Vector
    latitude: float  # rad
    longitude: float  # rad
    altitude: float
    velocity: Vector  # north, east, down
    attitude: Vector  # heading, pitch, roll
    rtk_fixed: bool


def _shaking(vehicle: Vehicle) -> float:
    return min(1.0, vehicle.speed / 15)


def _to_body(level: Vector, pitch: float, roll: float) -> Vector:
    forward, right, down = level
    normal = forward * math.sin(pitch) + down * math.cos(pitch)
    return (
        forward * math.cos(pitch) - down * math.sin(pitch),
        right * math.cos(roll) + normal * math.sin(roll),
        normal * math.cos(roll) - right * math.sin(roll),
    )


class InertialUnit:
    """An RT3000 at the body's reference point, at the height of the roll and pitch axes."""

    def __init__(self, origin: Origin, random: Random) -> None:
        self._origin = origin
        self._random = random
        # The way the loaded car sits on its springs.
        self._roll = math.radians(random.uniform(0.4, 0.9))
        self._pitch = math.radians(random.uniform(0.3, 0.7))
        self._wander = [Waves(random, 0.008, (0.03, 0.3)) for _ in range(2)]
        self._vibration = [Waves(random, peak, VIBRATION) for peak in (1.5, 1.0, 2.0)]

    def measure(self, vehicle: Vehicle, time: float, *, rtk_fixed: bool = True) -> Navigation:
        ahead, left = vehicle.body.nose + vehicle.body.reference[0], vehicle.body.reference[1]
        x, y, yaw = vehicle.pose.shifted(ahead, left)
        rate, rate_change = vehicle.yaw_rate, vehicle.yaw_accel

        wander = 1.0 if rtk_fixed else 8.0
        x += wander * self._wander[0](time) + self._random.gauss(0, 0.002)
        y += wander * self._wander[1](time) + self._random.gauss(0, 0.002)
        latitude, longitude, track_heading = self._origin.place(x, y)
        heading = track_heading - yaw
        pitch, roll = self._pitch - vehicle.pitch, self._roll + vehicle.roll

        forward, right = vehicle.speed - rate * left, -rate * ahead
        north = forward * math.cos(heading) - right * math.sin(heading)
        east = forward * math.sin(heading) + right * math.cos(heading)

        shake = [_shaking(vehicle) * waves(time) for waves in self._vibration]
        force = (
            vehicle.accel - rate_change * left - rate**2 * ahead + shake[0],
            -(vehicle.speed * rate + rate_change * ahead - rate**2 * left) + shake[1],
            -GRAVITY + shake[2],
        )
        turning = (
            vehicle.roll_rate * math.cos(pitch),
            -vehicle.pitch_rate,
            -rate - vehicle.roll_rate * math.sin(pitch),
        )
        return Navigation(
            acceleration=self._noisy(_to_body(force, pitch, roll), 0.04),
            angular_rate=self._noisy(_to_body(turning, pitch, roll), math.radians(0.04)),
            latitude=latitude,
            longitude=longitude,
            altitude=self._origin.altitude + self._random.gauss(0, 0.004),
            velocity=self._noisy((north, east, 0.0), 0.003),
            attitude=self._noisy((heading, pitch, roll), math.radians(0.005)),
            rtk_fixed=rtk_fixed,
        )

    def _noisy(self, vector: Vector, sigma: float) -> Vector:
        x, y, z = (value + self._random.gauss(0, sigma) for value in vector)
        return x, y, z


class SteeringSensor:
    def __init__(self, random: Random) -> None:
        self._random = random
        # Enough to break the 15°/s of LSS 5.2 e unless the signal is filtered as 4.4.2 asks.
        self._vibration = Waves(random, math.radians(27), VIBRATION)

    def measure(self, vehicle: Vehicle, time: float) -> tuple[float, float]:
        """The steering wheel's angle and rate, positive to the left."""
        error = _shaking(vehicle) * self._vibration(time) + self._random.gauss(0, math.radians(0.5))
        return vehicle.steer * STEERING_RATIO, vehicle.steer_rate * STEERING_RATIO + error
