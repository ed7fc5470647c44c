"""The ways in which a stop, or steady following, turns out not to be the end."""

from hunter.recipe import Dice
from hunter.series import KMH, NEVER, Array, ramp


def creep(dice: Dice) -> float:
    """The closing speed that the SV never loses."""
    return dice.between("creep", 0.9, 1.8) * KMH if dice.has("creeps-in") else 0.0


def rolling_on(dice: Dice, time: Array, speed: Array, end: float, follows: bool) -> tuple[Array, float]:
    """The SV's speed after its braking has ended, and when it has made its last move."""
    if dice.has("rolls-in"):
        pause = dice.between("pause", 0.1, 6 if follows else 4)
        return speed + dice.between("roll", 1.5, 4) * KMH * ramp(time, end + pause, 1.5), NEVER
    return speed, NEVER if dice.has("creeps-in") else end
