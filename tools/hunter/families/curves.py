"""The road of a case, or of some other case."""

from hunter.answer import Answer, near
from hunter.recipe import Dice
from hunter.road import Road

RADIUS_TOLERANCE = 0.05  # as a share


def curvature(dice: Dice, answer: Answer, radius: float | None) -> float:
    """To either side. Another radius is at least 10% off, and a straight case may be driven on a curve."""
    side = dice.sign("curve")
    if not dice.has("other-radius"):
        return side / radius / dice.between("radius", 0.98, 1.02) if radius else 0.0
    if radius is None:
        answer.validity["straight road"] = False
        return side / dice.between("radius", 250, 550)
    share = dice.between("radius", 1.1, 1.6) ** dice.sign("radius")
    answer.validity["radius"] = near(share - 1, RADIUS_TOLERANCE)
    return side / radius / share


def ca_bend(dice: Dice, answer: Answer, start: float, radius: float) -> Road:
    """IVISTA CA 4.1.1 c: the curvature grows by 4e-5 1/m with each metre."""
    return Road.bend(start, 1 / radius / 4e-5, 450.0, curvature(dice, answer, radius))
