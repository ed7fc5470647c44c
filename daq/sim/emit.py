"""Runs a scene and yields what its instruments send."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from can import Message

from daq.sim import canbus, ncom
from daq.sim.geodesy import ORIGIN
from daq.sim.scenarios import build
from daq.sim.scenarios.scene import Scene
from daq.sim.sensors import InertialUnit, SteeringSensor
from daq.sim.world import STEP_MS

# In May 2026, 4 s before the top of a GPS minute, so that every drive crosses the rollover.
DEFAULT_START = 1_462_600_076.0

# From a sample to its departure, in seconds. All are shorter than a step, which keeps the time order.
CAN_FRAME_TIME = 0.00025  # 125 bits at 500 kbit/s
NCOM_LATENCY = 0.002
STRUCTURE_B_LATENCY = 0.006


@dataclass(frozen=True)
class Emission:
    """One NCOM packet or one CAN frame."""

    time: float  # GPS seconds when it leaves the device
    vehicle: str
    ncom: bytes | None = None
    can: Message | None = None


def drive(
    case: str, fault: str | None = None, *, start: float = DEFAULT_START, seed: int = 0
) -> Iterator[Emission]:
    """One run of a case, in time order and at full speed. The first sample is at `start`, to 10 ms.

    An unknown case or fault raises ValueError at once, not on the first iteration.
    """
    scene = build(case, fault, Random(f"{seed}/scene"))
    return _emissions(scene, round(start * 1000 / STEP_MS) * STEP_MS, Random(f"{seed}/sensors"))


def _emissions(scene: Scene, start_ms: int, random: Random) -> Iterator[Emission]:
    world = scene.world
    units = {name: InertialUnit(ORIGIN, random) for name in world.vehicles}
    steering = SteeringSensor(random)

    while not scene.over(world):
        gps_ms = start_ms + world.steps * STEP_MS
        now = gps_ms / 1000

        frames = canbus.frames(world.vehicles["sv"], steering, world.time, world.steps)
        for place, frame in enumerate(frames, 1):
            frame.timestamp = now + place * CAN_FRAME_TIME
            yield Emission(frame.timestamp, "sv", can=frame)

        heard = [name for name in units if not scene.reception.silent(name, world.time)]
        for serial, (name, unit) in enumerate(units.items(), 3001):
            fixed = scene.reception.rtk_fixed(name, world.time)
            navigation = unit.measure(world.vehicles[name], world.time, rtk_fixed=fixed)
            if name in heard:
                yield Emission(now + NCOM_LATENCY, name, ncom.packet(navigation, gps_ms, world.steps, serial))
        if gps_ms % 1000 == 500:
            for name in heard:
                yield Emission(now + STRUCTURE_B_LATENCY, name, ncom.structure_b(random))

        world.step()
