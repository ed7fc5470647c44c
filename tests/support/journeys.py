"""Closed-form motion as the NCOM packets of two units, for drives that go on after a run has ended."""

from dataclasses import replace
from functools import cache

import numpy as np

from daq import sim
from daq.base.records import Record
from daq.pipeline.pipeline import command_record
from daq.rehearsal.quick import parsed
from daq.sim import ncom
from daq.sim.sensors import GRAVITY, Navigation
from tests.judges.motion import along, braking, parked, record, stop_at, travel
from tests.support.drives import host_ns, simulated

CASE, SPEED = "ivista-ca/stationary/60", 60 / 3.6
START = sim.DEFAULT_START
REAR = 200 + 2 * SPEED  # of the target, so that t0 is at 2 s
SHORT_BY = 2.0  # m
_TO_THE_STOP, _, STOPS_AT = stop_at(REAR - SHORT_BY, SPEED, 2.5)


@cache
def vehicles():
    """Those of `sim_rig`."""
    return parsed(sim.rig_text(simulated(CASE).layout)).setup.vehicles


def scene(duration, station, target=None):
    """The SV on the lane's centre, and by default a target that stands with its rear at REAR."""
    target = target or parked(REAR + vehicles()["tv1"].length)
    return record(duration, vehicles=vehicles(), sv=along(station), tv1=target)


def rolling(at, speed=1.0):
    """The distance that a car covers which stands until `at`, and gains `speed` in a second."""
    return travel(0, [(at, speed), (at + 1, speed)])


def stop(stands=3.0):
    return scene(STOPS_AT + stands, _TO_THE_STOP)


def contact_time(stands):
    """Half a metre in the first second, and 1 m/s from there."""
    return STOPS_AT + stands + 1 + (SHORT_BY - 0.5)


def stop_and_roll(stands=3.0, beyond=2.0):
    roll = rolling(STOPS_AT + stands)
    return scene(contact_time(stands) + beyond, lambda t: _TO_THE_STOP(t) + roll(t))


def following(duration, *brakings, speed=70 / 3.6, gap=40.0):
    """Both vehicles alike. Each braking is its time and the speed lost, which they gain again after 2 s."""
    knots = []
    for at, loses in brakings:
        down = braking(at, loses, 3.0, 0.3, 0.3)
        knots += down + [(time, -accel) for time, accel in braking(down[-1][0] + 2, loses, 2.0, 0.3, 0.3)]
    lead = along(travel(speed, knots, gap + vehicles()["tv1"].length))
    return scene(duration, travel(speed, knots), lead)


def _unit(frames, name):
    own = {key.partition(".")[2]: values for key, values in frames.columns.items() if key.startswith(name)}
    zero = np.zeros(len(frames))
    return Navigation(
        **{key: own[key] for key in ("x", "y", "yaw", "speed", "lateral_speed")},
        **dict.fromkeys(("z", "pitch", "roll"), zero),
        acceleration=(own["accel"], own["lateral_accel"], zero + GRAVITY),
        angular_rate=(zero, zero, own["yaw_rate"]),
        rtk=zero == 0,
    )


def sent(frames, start=0.0):
    """The daemon's records of these frames, from so many seconds into the day."""
    frames = replace(frames, time=frames.time + start + START)
    gps_ms = np.rint(frames.time * 100).astype(np.int64) * 10
    names = [name for name in ("sv", "tv1") if f"{name}.x" in frames.columns]
    packets = [ncom.packets(_unit(frames, name), gps_ms, serial) for serial, name in enumerate(names, 3001)]
    return [
        Record(f"{name}.position", host_ns(ms / 1000 + 0.002), packet)
        for ms, *each in zip(gps_ms.tolist(), *packets, strict=True)
        for name, packet in zip(names, each, strict=True)
    ]


def commanded(records, *commands, case=CASE):
    """Armed for the case, and with each command at its second of the day: (seconds, name, fields)."""
    given = [
        command_record(host_ns(START + seconds), name, **fields)
        for seconds, name, fields in [(-0.1, "arm", {"case": case}), *commands]
    ]
    return sorted([*records, *given], key=lambda record: record.arrived)
