"""A kinematic bicycle and a target platform, with lagging actuators. ISO 8855 axes."""

import math
from dataclasses import dataclass, field

from daq.sim.road import Place, Pose

STEERING_RATIO = 16.0
STEERING_LAG = 0.1  # s
PEDAL_LAG = 0.15  # s
PLATFORM_LAG = 0.04  # s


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

    @classmethod
    def carried(cls, length: float, width: float) -> "Body":
        """A dummy on a `Platform`, which turns about its centre. So that is where both axles are."""
        return cls(length, width, 0.0, length / 2, width, reference=(-round(0.6 * length, 3), 0.05))


CAR = Body(4.8, 1.9, wheelbase=2.9, front_overhang=0.9, tyre_span=1.8, reference=(-2.5, 0.3))
TARGET = Body(4.0, 1.7, wheelbase=2.5, front_overhang=0.8, tyre_span=1.6, reference=(-2.0, -0.1))
# IVISTA CA table 2; it gives no overhang.
TRICYCLE = Body(2.905, 1.1, wheelbase=1.95, front_overhang=0.35, tyre_span=1.0, reference=(-1.6, 0.0))
LORRY = Body(7.5, 2.4, wheelbase=4.2, front_overhang=1.2, tyre_span=2.3, reference=(-4.0, 0.2))
CONTAINER_TRUCK = Body(12.0, 2.5, wheelbase=7.0, front_overhang=1.4, tyre_span=2.4, reference=(-2.0, 0.0))


@dataclass(slots=True)
class Controls:
    accel: float = 0.0
    steer: float = 0.0  # angle of the front wheels
    yaw_rate: float = 0.0  # of a platform


@dataclass(slots=True)
class Status:
    """What the car's systems say on its bus."""

    ldw: int = 0  # the side being warned of: LEFT, RIGHT or 0
    ldp: bool = False
    aeb: bool = False
    elk: bool = False
    bsd_left: bool = False
    bsd_right: bool = False
    takeover_warning: bool = False
    lane_change_request: bool = False
    lane_change_warning: bool = False
    speed_limit: float = 0.0  # m/s; 0 while none is shown
    overspeed_acoustic: bool = False
    overspeed_haptic: bool = False
    overspeed_visual: bool = False
    warning_1: bool = False
    warning_2: bool = False


@dataclass(slots=True, eq=False)
class Vehicle:
    body: Body
    x: float  # of the rear axle's centre, which never slips sideways
    y: float
    yaw: float
    speed: float = 0.0
    accel: float = 0.0
    steer: float = 0.0
    yaw_rate: float = 0.0
    status: Status = field(default_factory=Status)
    place: Place = field(init=False)  # of the front axle's centre in the lane; the world keeps it
    _drive: float = field(default=0.0, init=False)

    @classmethod
    def placed(cls, body: Body, front: Pose, speed: float = 0.0) -> "Vehicle":
        return cls(body, *front.shifted(-body.nose), speed)

    @property
    def front_axle(self) -> Pose:
        """Its yaw is the direction in which it travels."""
        reach, yaw = self.body.wheelbase, self.yaw
        return Pose(self.x + reach * math.cos(yaw), self.y + reach * math.sin(yaw), yaw + self.steer)

    @property
    def front(self) -> float:
        """The station of the front bumper."""
        return self.place.station + self.body.front_overhang * math.cos(self.yaw - self.place.heading)

    @property
    def rear(self) -> float:
        """The station of the rear bumper."""
        behind = self.body.length - self.body.front_overhang
        return self.place.station - behind * math.cos(self.yaw - self.place.heading)

    def offset(self, forward: float, left: float = 0.0) -> float:
        """How far left of the lane's centre a point of the body is, given from the front axle."""
        _, offset, heading, curvature = self.place
        angle = self.yaw - heading
        return offset + forward * math.sin(angle) + left * math.cos(angle) - curvature * forward**2 / 2

    def corners(self) -> list[Pose]:
        body, pose = self.body, Pose(self.x, self.y, self.yaw)
        ends, sides = (body.nose, body.nose - body.length), (body.width / 2, -body.width / 2)
        return [pose.shifted(forward, left) for forward in ends for left in sides]

    def touches(self, other: "Vehicle") -> bool:
        if math.hypot(self.x - other.x, self.y - other.y) > self.body.length + other.body.length + 2:
            return False
        return not (self._clear_of(other) or other._clear_of(self))

    def _clear_of(self, other: "Vehicle") -> bool:
        """Whether the other lies wholly beyond one of this outline's four sides."""
        body = self.body
        ahead, left = zip(*map(Pose(self.x, self.y, self.yaw).sees, other.corners()), strict=True)
        return bool(
            min(ahead) > body.nose
            or max(ahead) < body.nose - body.length
            or min(left) > body.width / 2
            or max(left) < -body.width / 2
        )

    def step(self, controls: Controls, dt: float) -> None:
        speed, yaw_rate = self.speed, self.yaw_rate
        self._actuate(controls, dt)
        distance, turn = (speed + self.speed) / 2 * dt, (yaw_rate + self.yaw_rate) / 2 * dt
        self.x += distance * math.cos(self.yaw + turn / 2)
        self.y += distance * math.sin(self.yaw + turn / 2)
        self.yaw += turn

    def _actuate(self, controls: Controls, dt: float) -> None:
        self._accelerate(controls.accel, PEDAL_LAG, dt)
        self.steer += (controls.steer - self.steer) * dt / STEERING_LAG
        self.yaw_rate = self.speed * math.tan(self.steer) / self.body.wheelbase

    def _accelerate(self, wanted: float, lag: float, dt: float) -> None:
        self._drive += (wanted - self._drive) * dt / lag
        # Brakes hold a car and never reverse it; the tyres' compliance rounds off the last instant.
        self.accel = max(self._drive, -self.speed / 0.08)
        self.speed += self.accel * dt


class Platform(Vehicle):
    """A robot under a dummy. No steered car could move over at 1 m/s while it does 5 km/h."""

    def _actuate(self, controls: Controls, dt: float) -> None:
        self._accelerate(controls.accel, PLATFORM_LAG, dt)
        self.yaw_rate += (controls.yaw_rate - self.yaw_rate) * dt / PLATFORM_LAG
