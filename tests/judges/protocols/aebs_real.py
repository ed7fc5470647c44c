"""Real units' noise and real stops, from the recordings in ../shared/data, laid over AEBS runs."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from tests.judges.motion import add
from tests.support.cli import measured
from tests.support.paths import SHARED

_UNITS = {
    "speed": ("km/h", 1 / 3.6),
    "lateral_speed": ("m/s", 1),
    "accel": ("m/s2", 1),
    "yaw_rate": ("deg/s", np.pi / 180),
}


def _above(hertz, values):
    return sosfiltfilt(butter(4, hertz, "highpass", fs=100, output="sos"), values)


@cache
def _rt3003(name):
    columns = measured(SHARED / "data" / "ncom" / f"{name}.ncom")
    return {key: np.asarray(columns[f"sv.{key} [{unit}]"]) * si for key, (unit, si) in _UNITS.items()}


@cache
def _vbox():
    path = SHARED / "data" / "vbo" / "vbox_brake_stop_100hz.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=4) / 3.6


def _stretch(noise, count, seed):
    return noise.take(np.arange(count) + np.random.default_rng(seed).integers(len(noise)), mode="wrap")


def with_rt3003_noise(frames, seed):
    """What a unit shows above 1 Hz, over 35 km/h. A vehicle that stands has a tenth of it."""
    real = _rt3003("loop-b")
    for n, vehicle in enumerate(("sv", "tv1")):
        share = np.clip(np.abs(frames.columns[f"{vehicle}.speed"]) / 5, 0.1, 1)
        for key, values in real.items():
            noise = _stretch(_above(1, values)[real["speed"] > 35 / 3.6], len(frames), [seed, n])
            frames = add(frames, f"{vehicle}.{key}", noise * share)
    return frames


def on_a_vbox(frames, seed):
    """The SV's speed has the noise of the 20 s before Racelogic's stop, and its acceleration is derived."""
    frames = add(frames, "sv.speed", _stretch(_above(1, _vbox())[5700:7700], len(frames), seed))
    accel = np.gradient(frames.columns["sv.speed"], frames.time)
    return replace(frames, columns=frames.columns | {"sv.accel": accel}, derived=frozenset({"sv.accel"}))


def real_stop(name, speed, at, quicker=1.0):
    """The knots of a recording's hardest stop from this speed in km/h, played so many times as fast."""
    real = _vbox() if name == "vbox" else _rt3003(name)["speed"]
    real = real - _above(5, real)
    starts = np.flatnonzero((real[:-1] > speed / 3.6) & (real[1:] <= speed / 3.6))
    start = min(starts, key=lambda row: np.argmax(np.append(real[row:], np.zeros(1)) < 0.2))
    fall = np.diff(real[start : start + np.argmax(real[start:] < 0.2)])
    fall *= speed / 3.6 / -fall.sum()
    step = 0.01 / quicker
    return [(at + n * step, accel) for n, accel in enumerate([0.0, *(fall / step), 0.0])]
