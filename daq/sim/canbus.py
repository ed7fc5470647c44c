"""The subject vehicle's CAN frames, laid out as in car.dbc, and the signal map that reads them."""

import struct
from collections.abc import Iterator, Mapping

import numpy as np

from daq.sim.noise import Array
from daq.sim.road import LEFT, RIGHT

STEERING, MOTION, ADAS_STATUS, DRIVER_INFO = 0x0C4, 0x1A0, 0x2F1, 0x2F2

_ADAS = ("ldp", "aeb", "elk", "warning_1", "warning_2")  # the switches of ADAS_STATUS from bit 2 up
# The switches of DRIVER_INFO from bit 0 up: the channel, and its name in the DBC.
_INFO = {
    "bsd_left": "BSD_LEFT",
    "bsd_right": "BSD_RIGHT",
    "takeover_warning": "TAKEOVER_CHIME",
    "lane_change_request": "LANE_CHANGE_REQUEST",
    "lane_change_warning": "LANE_CHANGE_CHIME",
    "overspeed_acoustic": "OVERSPEED_CHIME",
    "overspeed_haptic": "OVERSPEED_VIBRATION",
    "overspeed_visual": "OVERSPEED_LAMP",
}
# By channel, its keys in a rig.
SIGNAL_MAP = {
    "ldw": 'signal = "ADAS_STATUS.LDW_WARNING", values = ["Left", "Right"]',
    "ldp": 'signal = "ADAS_STATUS.LDP_ACTIVE"',
    "steering_rate": 'signal = "STEERING.WHEEL_RATE", unit = "deg/s"',
    "elk": 'signal = "ADAS_STATUS.ELK_ACTIVE"',
    "warning_1": 'signal = "ADAS_STATUS.COLLISION_WARNING_1"',
    "warning_2": 'signal = "ADAS_STATUS.COLLISION_WARNING_2"',
    **{channel: f'signal = "DRIVER_INFO.{name}"' for channel, name in _INFO.items()},
    "speed_limit": 'signal = "DRIVER_INFO.SPEED_LIMIT"',
}


def cycles(signals: Mapping[str, Array]) -> Iterator[dict[int, bytes]]:
    """For each 10 ms cycle, the payloads that are due, by identifier."""
    warning = 1 * (signals["ldw"] == LEFT) + 2 * (signals["ldw"] == RIGHT)
    columns = (
        np.clip(np.degrees(signals["steering_angle"]) * 10, -32768, 32767),
        np.clip(np.degrees(signals["steering_rate"]) * 10, -32768, 32767),
        warning + np.sum([signals[channel] * 2**bit for bit, channel in enumerate(_ADAS, 2)], axis=0),
        signals["wheel_speed"] * 360,
        np.sum([signals[channel] * 2**bit for bit, channel in enumerate(_INFO)], axis=0),
        signals["speed_limit"] * 3.6,
    )
    rows = np.rint(np.column_stack(columns)).astype(int).tolist()
    for count, (angle, rate, status, speed, info, limit) in enumerate(rows):
        payloads = {
            STEERING: struct.pack(">hh3xB", angle, rate, count % 16),
            ADAS_STATUS: struct.pack("<B6xB", status, count % 16),
        }
        if count % 2 == 0:
            payloads[MOTION] = struct.pack("<H6x", speed)
        if count % 4 == 0:
            payloads[DRIVER_INFO] = struct.pack("<BB6x", info, limit)
        yield payloads
