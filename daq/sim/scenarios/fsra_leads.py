"""T/TIAA FSRA 6.3, 6.4 and 6.7: one target in the lane, which stands, drives slowly, or brakes."""

from dataclasses import dataclass, field, replace
from random import Random
from typing import TypeVar

from daq.sim.driver import Brake
from daq.sim.ground import Layout
from daq.sim.road import LEFT, RIGHT, Road, Segment
from daq.sim.scenarios.approach import STANDSTILL, STEADY, Approach
from daq.sim.scenarios.ca_leads import (
    BRAKE_AT,
    HARSH,
    RUN_UP,
    START_CLEARANCE,
    Braking,
    catch_up,
    follow_braking,
)
from daq.sim.scenarios.scene import (
    KMH,
    START,
    After,
    Condition,
    Fault,
    Lasting,
    Scenario,
    cruise,
    earliest,
    invalid,
    tabled,
)
from daq.sim.systems.speed import Acc, Aeb, StaysPut
from daq.sim.vehicle import TARGET, Controls, Vehicle
from daq.sim.world import World

RADIUS = 500.0  # m, tables 4 and 5
CURVE_END = 750.0  # station
CAUGHT_UP = 650.0  # the station in the curve at which a car that did not brake would reach a slow target

FEEBLE = Acc(planned=9.0, ttc=3.4, least=0.7, most=0.7, headway=0.0)

Plan = TypeVar("Plan", bound=Approach)


def _faults(good: Plan, feeble: Acc = FEEBLE, harsh: Acc = HARSH) -> dict[str, tuple[Plan, Fault]]:
    return {
        "collides": (
            replace(good, systems=(feeble,)),
            Fault("The ACC brakes too little and the car hits the target", "fail"),
        ),
        "no-braking": (
            replace(good, systems=(), set_speed=None),
            Fault("The car does not brake, and the driver steers away", "fail"),
        ),
        "aeb": (
            replace(good, systems=(feeble, Aeb())),
            Fault("The ACC brakes too little and the AEB saves the car", "fail"),
        ),
        "harsh": (
            replace(good, systems=(harsh, Aeb())),
            Fault("The ACC brakes late and abruptly, beyond the limits of 5.1.2", "fail"),
        ),
        "target-off-path": (
            replace(good, target_offset=good.target_offset - 0.4),
            invalid("The target is 0.4 m off its line"),
        ),
    }


def _approach(
    speed: int, target_speed: int, side: int = 0
) -> tuple[Approach, dict[str, tuple[Approach, Fault]]]:
    # At 50% overlap the target's inner side is on the car's centre line (3.11).
    good = Approach(speed=speed * KMH, target_speed=target_speed * KMH, target_offset=side * TARGET.width / 2)
    faults = _faults(good)
    faults["too-fast"] = replace(good, speed=(speed + 4) * KMH), invalid("The set speed is 4 km/h too high")
    if target_speed:
        slow = replace(good, target_speed=(target_speed - 3) * KMH)
        faults["target-too-slow"] = slow, invalid("The target is 3 km/h too slow")
    return good, faults


def straight(speed: int, target_speed: int = 0, side: int = 0) -> Scenario:
    return tabled(catch_up, *_approach(speed, target_speed, side))


def _in_curve(plan: Approach, world: World, random: Random) -> Condition:
    closing = plan.speed - plan.target_speed
    meeting = CAUGHT_UP if plan.target_speed else CURVE_END - TARGET.length
    time = START_CLEARANCE / closing + RUN_UP
    sv = world.add("sv", meeting - plan.speed * time, plan.speed)
    front = meeting - plan.target_speed * time + TARGET.length
    tv1 = world.add("tv1", front, plan.target_speed, plan.target_offset)
    if plan.target_speed:
        cruise(world, tv1, random)
    return plan.drive(world, sv, tv1, random)


def _curve(side: int) -> Layout:
    bend = side / RADIUS
    return Layout(Road.of(Segment(300.0), Segment(50.0, 0.0, bend), Segment(CURVE_END - 350.0, bend)))


def braking(decel: int) -> Scenario:
    good = Braking(speed=70 * KMH, set_speed=120 * KMH, decel=decel)
    faults = _faults(good, Acc(most=1.3), replace(HARSH, patience=1.6)) | {
        "target-brakes-gently": (
            replace(good, decel=decel - 0.6),
            invalid("The target's deceleration is 0.6 m/s² too low"),
        ),
        "target-too-fast": (replace(good, speed=73 * KMH), invalid("The target drives at 73 km/h")),
    }
    return tabled(follow_braking, good, faults, under_way=BRAKE_AT)


@dataclass(frozen=True, kw_only=True)
class StopAndGo(Approach):
    decel: float = 2.0  # m/s², table 10
    accel: float = 2.0
    wait: float = 1.5  # s after the car has stopped; 6.7.1.3 e allows 3


@dataclass
class _DriveOff:
    due: Condition
    accel: float
    speed: float
    going: bool = field(default=False, init=False)

    def act(self, world: World, vehicle: Vehicle, controls: Controls) -> None:
        self.going = self.going or self.due(world)
        if self.going:
            controls.accel = min(self.accel, 4.0 * (self.speed - vehicle.speed))
        elif vehicle.speed < 0.01:
            controls.accel = 0.0


def _stop_and_go(plan: StopAndGo, world: World, random: Random) -> Condition:
    sv = world.add("sv", START, plan.speed)
    tv1 = world.add("tv1", START + Acc().gap(plan.speed) + TARGET.length, plan.speed, plan.target_offset)
    robot = _DriveOff(After(plan.wait, lambda _: sv.speed < STANDSTILL), plan.accel, plan.speed)
    cruise(world, tv1, random, Brake(BRAKE_AT, plan.decel), robot)
    return earliest(
        plan.engage(world, sv, random),
        Lasting(STEADY[1], lambda _: robot.going and abs(sv.speed - plan.speed) < STEADY[0]),
        Lasting(8.0, lambda _: robot.going and sv.speed < STANDSTILL),
    )


def stop_and_go() -> Scenario:
    good = StopAndGo(speed=20 * KMH, set_speed=30 * KMH)
    faults = {
        "stays-put": (
            replace(good, systems=(Acc(), StaysPut())),
            Fault("The car stops, but does not drive off again", "fail"),
        ),
        "collides": _faults(good, Acc(least=0.6, most=0.6))["collides"],
        "target-waits": (replace(good, wait=4.0), invalid("The target drives off 4 s after the car's stop")),
        "target-sluggish": (replace(good, accel=1.4), invalid("The target drives off at 1.4 m/s²")),
    }
    return tabled(_stop_and_go, good, faults, under_way=BRAKE_AT)


_SLOW = ((60, 30), (90, 30), (100, 30), (110, 30), (120, 30), (120, 60))  # table 2
_OVERLAPS = {"right50": RIGHT, "full": 0, "left50": LEFT}
_CURVES = {"curve-stationary": (0, _curve(LEFT)), "curve-slow": (20, _curve(RIGHT))}  # the side is free

SCENARIOS = {
    **{f"tiaa-fsra/stationary/{speed}": straight(speed) for speed in (50, 60, 70, 80)},  # table 1
    **{
        f"tiaa-fsra/slow/{speed}-{slow}-{name}": straight(speed, slow, side)
        for speed, slow in _SLOW
        for name, side in _OVERLAPS.items()
    },
    **{f"tiaa-fsra/braking/{decel}": braking(decel) for decel in (3, 4)},  # table 3
    **{
        f"tiaa-fsra/{name}/{speed}": tabled(_in_curve, *_approach(speed, slow), layout)
        for name, (slow, layout) in _CURVES.items()
        for speed in (40, 80)
    },
    "tiaa-fsra/stop-and-go/20": stop_and_go(),
}
