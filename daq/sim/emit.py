"""A drive as the packets and frames that its instruments send."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np
from can import Message

from daq.sim import canbus, ncom
from daq.sim.run import Drive, simulate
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
    """One run of a case, in time order and fit for a `Wire`. The first sample is at `start`, to 10 ms.

    An unknown case or fault raises ValueError at once, not on the first iteration.
    """
    return emissions(simulate(case, fault, seed=seed, real_time=True), start)


def emissions(driven: Drive, start: float = DEFAULT_START) -> Iterator[Emission]:
    gps_ms = (round(start * 1000 / STEP_MS) + np.arange(len(driven.time))) * STEP_MS
    units = [
        (name, ncom.packets(unit, gps_ms, serial), driven.heard[name].tolist())
        for serial, (name, unit) in enumerate(driven.units.items(), 3001)
    ]
    random = Random(f"{driven.seed}/structure B")
    for step, (ms, payloads) in enumerate(zip(gps_ms.tolist(), canbus.cycles(driven.signals), strict=True)):
        now = ms / 1000
        for place, (frame_id, data) in enumerate(payloads.items(), 1):
            time = now + place * CAN_FRAME_TIME
            yield Emission(time, "sv", can=Message(time, frame_id, is_extended_id=False, data=data))
        for name, packets, heard in units:
            if heard[step]:
                yield Emission(now + NCOM_LATENCY, name, packets[step])
        if ms % 1000 == 500:
            for name, _, heard in units:
                if heard[step]:
                    yield Emission(now + STRUCTURE_B_LATENCY, name, ncom.structure_b(random))
