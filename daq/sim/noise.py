"""Seeded disturbances."""

import math
from random import Random

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Waves:
    """A sum of sines within a band. Unlike filtered noise it is bounded, whatever the seed."""

    def __init__(self, random: Random, peak: float, band: tuple[float, float], count: int = 3) -> None:
        low, high = band
        self._amplitude = peak / count
        waves = [
            (math.tau * (low + (high - low) * (n + random.random()) / count), random.uniform(0, math.tau))
            for n in range(count)
        ]
        self._omega, self._phase = np.array(waves).T

    def __call__(self, time: Array) -> Array:
        total: Array = np.sin(np.outer(time, self._omega) + self._phase).sum(axis=1)
        return self._amplitude * total


def white(random: Random, sigma: float, count: int) -> Array:
    return np.random.default_rng(random.getrandbits(64)).normal(0, sigma, count)
