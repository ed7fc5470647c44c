"""A kinematic bicycle with lagging actuators and a body that rolls and pitches. ISO 8855 axes."""

import math
from dataclasses import dataclass, field

from daq.sim.road import Pose

STEERING_RATIO = 16.0
STEERING_LAG = 0.1  # s
PEDAL_LAG = 0.15  # s
SUSPENSION_LAG = 0.15  # s
ROLL_GRADIENT = 0.008  # rad per m/s²
PITCH_GRADIENT = 0.004  # rad per m/s²


@dataclass(frozen=True)
class Body:
    length: float
    width: float
    wheelbase: float
    front_overhang: float
    tyre_span: float
    reference: tuple[float, float]  # the sensor, forward and left of the front bumper's centre

    @property
    def nose(self) -> float:
        """From the rear axle to the front bumper."""
        return self.wheelbase + self.front_overhang


CAR = Body(4.8, 1.9, wheelbase=2.9, front_overhang=0.9, tyre_span=1.8, reference=(-2.5, 0.3))
TARGET = Body(4.0, 1.7, wheelbase=2.5, front_overhang=0.8, tyre_span=1.6, reference=(-2.0, -0.1))


@dataclass
class Controls:
    accel: float = 0.0
    steer: float = 0.0  # angle of the front wheels


@dataclass
class Vehicle:
    body: Body
    pose: Pose  # of the rear axle's centre, which never slips sideways
    speed: float = 0.0
    accel: float = 0.0
    steer: float = 0.0
    steer_rate: float = 0.0
    yaw_accel: float = 0.0
    roll: float = 0.0
    roll_rate: float = 0.0
    pitch: float = 0.0
    pitch_rate: float = 0.0
    ldw: int = 0  # the side being warned of: LEFT, RIGHT or 0
    ldp: bool = False
    aeb: bool = False
    _drive: float = field(default=0.0, init=False)

    @classmethod
    def placed(cls, body: Body, front: Pose, speed: float = 0.0) -> "Vehicle":
        return cls(body, front.shifted(-body.nose), speed)

    @property
    def front(self) -> Pose:
        return self.pose.shifted(self.body.nose)

    @property
    def rear(self) -> Pose:
        return self.pose.shifted(self.body.nose - self.body.length)

    @property
    def front_axle(self) -> Pose:
        """Its yaw is the direction in which it travels."""
        x, y, yaw = self.pose.shifted(self.body.wheelbase)
        return Pose(x, y, yaw + self.steer)

    @property
    def yaw_rate(self) -> float:
        return self.speed * math.tan(self.steer) / self.body.wheelbase

    def tyres(self, side: int) -> tuple[Pose, Pose]:
        """The outer edges of the front and rear tyres on one side."""
        left = side * self.body.tyre_span / 2
        return self.pose.shifted(self.body.wheelbase, left), self.pose.shifted(0.0, left)

    def step(self, controls: Controls, dt: float) -> None:
        speed, steer, yaw_rate = self.speed, self.steer, self.yaw_rate

        self._drive += (controls.accel - self._drive) * dt / PEDAL_LAG
        # Brakes hold a car and never reverse it; the tyres' compliance rounds off the last instant.
        self.accel = max(self._drive, -speed / 0.08)
        self.speed += self.accel * dt
        self.steer_rate = (controls.steer - steer) / STEERING_LAG
        self.steer += self.steer_rate * dt

        curvature = math.tan((steer + self.steer) / 2) / self.body.wheelbase
        self.pose = self.pose.advanced((speed + self.speed) / 2 * dt, curvature)
        self.yaw_accel = (self.yaw_rate - yaw_rate) / dt

        self.roll_rate = (ROLL_GRADIENT * self.speed * self.yaw_rate - self.roll) / SUSPENSION_LAG
        self.roll += self.roll_rate * dt
        self.pitch_rate = (-PITCH_GRADIENT * self.accel - self.pitch) / SUSPENSION_LAG
        self.pitch += self.pitch_rate * dt
