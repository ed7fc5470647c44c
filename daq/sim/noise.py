"""Seeded disturbances."""

import math
from random import Random


class Waves:
    """A sum of sines within a band. Unlike filtered noise it is bounded, whatever the seed."""

    def __init__(self, random: Random, peak: float, band: tuple[float, float], count: int = 3) -> None:
        low, high = band
        self._amplitude = peak / count
        self._waves = [
            (math.tau * (low + (high - low) * (n + random.random()) / count), random.uniform(0, math.tau))
            for n in range(count)
        ]

    def __call__(self, time: float) -> float:
        return self._amplitude * sum(math.sin(omega * time + phase) for omega, phase in self._waves)
