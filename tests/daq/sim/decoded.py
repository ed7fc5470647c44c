"""Reads the simulator's bytes with a decoder that shares nothing with it, or with the product."""

import struct
import tempfile
import tomllib
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace

import cantools
import numpy as np
import pyproj
from scipy import signal

from daq import sim
from tests.support.drives import simulated

with tempfile.TemporaryDirectory() as folder:
    path = sim.write_rig(Path(folder), sv_port=3000, tv1_port=3001, can_channel="none", mqtt_port=None)
    RIG = tomllib.loads(path.read_text())
    DBC = cantools.database.load_file(path.with_name("car.dbc"))


@lru_cache(8)
def _recorded(case, fault, seed):
    return list(sim.emissions(simulated(case, fault, seed)))


def emissions(case, fault=None, seed=0):
    return _recorded(case, fault, seed)


def packets(sent, vehicle="sv"):
    return [e.ncom for e in sent if e.vehicle == vehicle and e.ncom and e.ncom[21] == 4]


def s24(stream, offset, unit):
    fields = np.frombuffer(b"".join(p[offset : offset + 9] for p in stream), np.uint8).reshape(-1, 3, 3)
    values = fields @ np.array([1, 2**8, 2**16])
    return ((values + 2**23) % 2**24 - 2**23).T * unit


def level(vector, pitch, roll):
    x, y, z = vector
    k = y * np.sin(roll) + z * np.cos(roll)
    return (
        x * np.cos(pitch) + k * np.sin(pitch),
        y * np.cos(roll) - z * np.sin(roll),
        k * np.cos(pitch) - x * np.sin(pitch),
    )


def motion(sent, vehicle, rig=RIG):
    """The reference point's motion in the track frame, ISO 8855."""
    stream, origin = packets(sent, vehicle), rig["track"]["origin"]
    latitude, longitude, altitude = np.array([struct.unpack_from("<ddf", p, 23) for p in stream]).T
    east, north, _ = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 "
        "+lat_0={latitude} +lon_0={longitude} +h_0={altitude}".format(**origin)
    ).transform(np.degrees(longitude), np.degrees(latitude), altitude)
    turn = np.exp(1j * np.radians(origin["heading"]))
    v_north, v_east, _ = s24(stream, 43, 1e-4)
    heading, pitch, roll = s24(stream, 52, 1e-6)
    forward, right, down = level(s24(stream, 3, 1e-4), pitch, roll)
    m = SimpleNamespace(
        position=(north - 1j * east) * turn,
        velocity=(v_north - 1j * v_east) * turn,
        facing=np.exp(-1j * heading) * turn,
        accel=forward - 1j * right,
        down=down,
        yaw_rate=-level(s24(stream, 12, 1e-5), pitch, roll)[2],
    )
    reference = complex(*rig["vehicles"][vehicle]["reference"].values())
    m.point = lambda x, y=0: m.position + (complex(x, y) - reference) * m.facing
    m.point_velocity = lambda x: m.velocity + 1j * m.yaw_rate * (x - reference) * m.facing
    m.kmh = 3.6 * (m.velocity / m.facing).real
    return m


def seen(case, fault=None, seed=0):
    """The emissions, then each vehicle's motion."""
    sent, rig = emissions(case, fault, seed), tomllib.loads(sim.rig_text(sim.layout(case)))
    return sent, *(motion(sent, name, rig) for name in rig["vehicles"])


def can_signal(sent, name):
    message, field = RIG["vehicles"]["sv"]["can"][0]["signals"][name]["signal"].split(".")
    message = DBC.get_message_by_name(message)
    return [
        message.decode(e.can.data)[field] for e in sent if e.can and e.can.arbitration_id == message.frame_id
    ]


def filtered(values, cutoff):
    return signal.sosfiltfilt(signal.butter(6, cutoff, fs=100, output="sos"), values)


def mean(values, samples):
    return np.convolve(values, np.ones(samples) / samples, "same")


def first(mask):
    return int(np.flatnonzero(mask)[0])
