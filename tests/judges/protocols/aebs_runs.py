"""AEBS runs from closed-form motion, laid out as the manual says. Nothing here reads the case tables."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from judges.frames import Frames
from judges.geometry.track import Segment, Track
from judges.setup import Point, Setup, Vehicle
from tests.judges.motion import CAR, STRAIGHT, Judged, along, braking, parked, put, record, rig, travel

T0 = 2.0
LANE = 3.75


def box(length, width):
    return Vehicle(length=length, width=width, reference=Point(x=-length / 2, y=0))


SHAPES = {"car": box(4.5, 1.8), "two-wheeler": box(1.9, 0.6), "pedestrian": box(0.3, 0.5)}
WALL, LORRY = box(0.5, 3.75), box(8, 2.5)


@dataclass(frozen=True)
class Layout:
    """Unbraked, the SV's front would reach the target at `meets`."""

    meets: float
    targets: dict
    track: Track = STRAIGHT
    lane: object = along  # gives the SV's motion from its station and offset


def turned(motion, angle):
    def pose(t):
        x, y, yaw = motion(t)
        return x, y, yaw + angle

    return pose


def setting_off(speed, at):
    """From rest, with the distances of one that has its full speed at `at`."""
    return travel(0, [(at - 0.25, speed / 0.5), (at + 0.25, speed / 0.5)])


def ahead(v, shape, lane, target_speed=0, aside=0.0, way=1, angle=0.0):
    u = way * target_speed / 3.6
    front = T0 * (v - u) + 150 + shape.length * (way > 0)
    motion = turned(lane(travel(u, start=front), aside), math.pi * (way < 0) + angle)
    return Layout(T0 + 150 / (v - u), {"tv1": motion})


def slowing(v, shape, lane, target_speed=40, decel_of_target=3.0, gap=150, aside=0.0, loses=None):
    u = target_speed / 3.6
    knots = braking(T0 - 0.03, u if loses is None else loses, decel_of_target, 0.3, 0.3)
    rear = travel(u, knots, start=T0 * (v - u) + gap)
    return Layout(
        float(rear(100.0)) / v if loses is None else 20,
        {"tv1": lane(lambda t: rear(t) + shape.length, aside)},
    )


def cutting_in(v, shape, lane, target_speed, at, side, way=1, rate=1.0, out=LANE, across=LANE):
    starts = T0 + (150 - at) / (v - way * target_speed / 3.6)
    go, halt = setting_off(rate, starts), setting_off(rate, starts + across / rate)
    return ahead(v, shape, lane, target_speed, lambda t: side * (out - go(t) + halt(t)), way)


def crossing(v, shape, lane, target_speed, side, miss=0.0, walks=None, angle=0.0, halts=None):
    """At the meeting its centre is `miss` past the lane's. It sets off `walks` seconds before that."""
    u, meets = target_speed / 3.6, T0 + 150 / v
    go = travel(u) if walks is None else setting_off(u, meets - walks)
    gone = go if halts is None else lambda t: go(t) - setting_off(u, meets + halts)(t)
    then = u * (meets if walks is None else walks)

    def past(t):
        return gone(t) - then + miss + shape.length / 2

    motion = lane(
        lambda t: v * meets + shape.width / 2 + past(t) * math.sin(angle),
        lambda t: -side * past(t) * math.cos(angle),
    )
    return Layout(meets, {"tv1": turned(motion, -side * (math.pi / 2 - angle))})


def turning(v, shape, lane, target_speed, side=-1, bend=30.0, miss=0.0, by=45.0, angle=0.0):
    """Its centre is on the lane's centre `by` degrees into a quarter circle; a negative bend goes right."""
    u, meets, first = target_speed / 3.6, T0 + 150 / v, -side * math.pi / 2 + angle
    before, quarter = abs(bend) * math.radians(by), abs(bend) * math.pi / 2

    def path(s):
        arc = np.clip(s, 0, quarter)
        turn = np.exp(1j * arc / bend)
        return (np.minimum(s, 0) + 1j * bend * (1 - turn) + (s - arc).clip(min=0) * turn), arc / bend

    def pose(t):
        place, turn = path(before + miss + u * (t - meets))
        front = place - path(np.array(before))[0] + shape.length / 2 * np.exp(1j * turn)
        front = v * meets + front * np.exp(1j * first)
        return front.real, front.imag, first + turn

    return Layout(meets, {"tv1": pose})


def occluded(v, shape, lane, target_speed=5, side=1, short=2.0, lorry=LANE, rolls=0.0, miss=0.0, walks=4):
    plain = crossing(v, shape, lane, target_speed, side, miss, walks)
    front = travel(rolls / 3.6, start=v * plain.meets - short - T0 * rolls / 3.6)
    return replace(plain, targets=plain.targets | {"tv2": lane(front, lorry)})


def left_turn(v, shape, lane, target_speed=5, beyond=0.0, degrees=90, way=1, aside=0.0, bend=40):
    u, arc = way * target_speed / 3.6, bend * math.radians(abs(degrees))
    radius, waits = math.copysign(bend, degrees), T0 * v + 150
    entry = waits - beyond - arc
    entry -= 0.004  # on a frame, the step in curvature would be sampled as an acceleration of 8 g

    def road(station, offset=0.0):
        def pose(t):
            x, y, yaw = along(lambda t: np.minimum(station(t), entry + arc), offset, radius, entry)(t)
            rest = np.maximum(station(t) - entry - arc, 0)
            return x + rest * np.cos(yaw), y + rest * np.sin(yaw), yaw

        return pose

    starts = waits / v - 6
    walked = setting_off(u, starts)
    walker = turned(road(lambda t: waits + shape.length * (way > 0) + walked(t), aside), math.pi * (way < 0))
    track = Track.from_segments(
        [Segment(entry), Segment(arc, 1 / radius, 1 / radius), Segment(150)], LANE, 0.15
    )
    return Layout(starts + 6 * v / (v - u), {"tv1": walker}, track, road)


def askew_wall(v, shape, lane, angle=0.0, aside=0.0):
    return Layout(T0 + 150 / v, {"tv1": parked(T0 * v + 150 + shape.length, aside, angle)})


# Each scenario's case at 40 km/h on the straight.
SCENARIOS = {
    "car-slow": ("40-full", ahead, {"target_speed": 20}),
    "car-braking": ("40", slowing, {}),
    "car-cut-in": ("40", cutting_in, {"target_speed": 20, "at": 25.6, "side": 1}),
    "car-stationary": ("40-full", ahead, {}),
    "car-crossing": ("40", crossing, {"target_speed": 40, "side": -1}),
    "car-turning": ("40", turning, {"target_speed": 40}),
    "car-oncoming": ("40", ahead, {"target_speed": 10, "way": -1}),
    "car-oncoming-cut-in": ("40", cutting_in, {"target_speed": 10, "at": 53.6, "side": 1, "way": -1}),
    "two-wheeler-slow": ("40", ahead, {"target_speed": 10}),
    "two-wheeler-cut-in": ("40", cutting_in, {"target_speed": 10, "at": 25.6, "side": -1}),
    "two-wheeler-crossing": ("40", crossing, {"target_speed": 10, "side": 1}),
    "two-wheeler-turning": ("40", turning, {"target_speed": 10, "bend": 15.0}),
    "two-wheeler-oncoming": ("40", ahead, {"target_speed": 10, "way": -1}),
    "two-wheeler-oncoming-cut-in": ("40", cutting_in, {"target_speed": 10, "at": 53.6, "side": 1, "way": -1}),
    # 10% of 1.9 m: the inner edge is 0.76 m off the lane's centre.
    "two-wheeler-glancing": ("40-right10", ahead, {"target_speed": 10, "aside": -1.06}),
    "pedestrian-crossing": ("40", crossing, {"target_speed": 5, "side": -1, "walks": 4}),
    "pedestrian-occluded": ("40", occluded, {}),
    "pedestrian-walking": ("40", ahead, {"target_speed": 5}),
    "pedestrian-left-turn": ("40", left_turn, {}),
    "pedestrian-glancing": ("40-left10", ahead, {"target_speed": 5, "aside": 1.01}),
    "wall": ("40", askew_wall, {}),
    "height-bar": ("40", ahead, {}),
    "barrier": ("40", ahead, {}),
}


@cache
def curve(radius, after):
    arc = Segment(min(600, 5.5 * abs(radius)), 1 / radius, 1 / radius)
    return Track.from_segments([Segment(after), arc], LANE, 0.15)


@dataclass(frozen=True)
class Drive:
    case: str
    frames: Frames
    setup: Setup
    meets: float

    def judged(self, case=None, frames=None, settings=None):
        setup = rig(settings, track=self.setup.track, vehicles=self.setup.vehicles)
        id = self.case if case is None else f"its-aebs/{case}"
        return Judged(id, self.frames if frames is None else frames, setup)


def drive(
    scenario,
    variant=None,
    *,
    speed=40.0,
    brakes=2.0,
    warns=(3.5, 3.0),
    decel=8.0,
    ramp=0.4,
    slows_by=None,
    also=(),
    offset=0.0,
    radius=None,
    after=5.0,
    shape=None,
    lasts=2.5,
    **changes,
):
    """`brakes` and `warns` are seconds before the unbraked meeting; by default 4 m/s² come at `brakes`."""
    usual, lay_out, values = SCENARIOS[scenario]
    v = speed / 3.6
    shape = shape or next((s for kind, s in SHAPES.items() if scenario.startswith(kind)), WALL)

    def lane(station, aside=0.0):
        return along(station, aside, radius or math.inf, after)

    layout = lay_out(v, shape, lane, **values | changes)
    if radius or layout.lane is along:
        layout = replace(layout, lane=lane, track=curve(radius, after) if radius else STRAIGHT)
    knots = list(also)
    if brakes is not None:
        knots += braking(
            layout.meets - brakes - ramp / 2, (slows_by or speed) / 3.6, decel, ramp, min(ramp, 0.2)
        )
    vehicles = {"sv": CAR, "tv1": shape, "tv2": LORRY}
    frames = record(
        max(layout.meets, knots[-1][0] if knots else 0) + lasts,
        vehicles=vehicles,
        sv=layout.lane(travel(v, knots), offset),
        **layout.targets,
    )
    for level, ttc in enumerate(warns, 1):
        frames = put(frames, f"sv.warning_{level}", 1.0, math.inf if ttc is None else layout.meets - ttc)
    setup = rig(track=layout.track, vehicles=vehicles)
    return Drive(f"its-aebs/{scenario}/{variant or usual}", frames, setup, layout.meets)


@cache
def passing(scenario):
    return drive(scenario)


def outcome(verdict):
    return verdict.result, verdict.broken
