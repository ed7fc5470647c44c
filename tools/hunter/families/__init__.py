"""How each scenario is driven, and the right answer to the drive."""

from collections.abc import Callable

from hunter.drive import Drive
from hunter.families import aebs_layouts, clear_lane, cruise_layouts, lss
from hunter.families.case import Case
from hunter.recipe import Dice

SCENARIOS: dict[str, Callable[[Dice, Case], Drive]] = {
    **lss.SCENARIOS,
    **cruise_layouts.SCENARIOS,
    **clear_lane.SCENARIOS,
    **aebs_layouts.SCENARIOS,
}


def driven(dice: Dice) -> Drive:
    case = dice.recipe.case
    return SCENARIOS[case.rpartition("/")[0]](dice, Case(case))
