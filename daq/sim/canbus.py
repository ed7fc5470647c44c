"""The subject vehicle's CAN frames, laid out as in car.dbc."""

import math
import struct

import can

from daq.sim.road import LEFT, RIGHT
from daq.sim.sensors import SteeringSensor
from daq.sim.vehicle import Vehicle

STEERING, MOTION, ADAS_STATUS = 0x0C4, 0x1A0, 0x2F1
_WARNING = {0: 0, LEFT: 1, RIGHT: 2}


def frames(vehicle: Vehicle, sensor: SteeringSensor, time: float, count: int) -> list[can.Message]:
    """The frames due in the `count`th 10 ms cycle."""
    angle, rate = (round(math.degrees(value) * 10) for value in sensor.measure(vehicle, time))
    status = _WARNING[vehicle.ldw] | vehicle.ldp << 2 | vehicle.aeb << 3
    payloads = {
        STEERING: struct.pack(">hh3xB", angle, rate, count % 16),
        ADAS_STATUS: struct.pack("<B6xB", status, count % 16),
    }
    if count % 2 == 0:
        payloads[MOTION] = struct.pack("<H6x", round(vehicle.speed * 360))
    return [
        can.Message(arbitration_id=frame_id, is_extended_id=False, data=data)
        for frame_id, data in payloads.items()
    ]
