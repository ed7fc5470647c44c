"""Draw a drive, hold the product's verdict against the right answer, and shrink what is wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from random import Random

from hunter import product
from hunter.drive import Drive
from hunter.families import driven
from hunter.mishaps import ERRORS, FAULTS, HABITS
from hunter.product import Said
from hunter.recipe import Dice, Recipe
from hunter.sensors import Trace, sensed
from hunter.variations import REDRAWN, VARIATIONS

FALSE_PASS = "false pass"
HIDDEN_FAILURE = "hidden failure"
NOT_PASSED = "good drive not passed"
WRONG_FAILURE = "failed without evidence"
BROKEN_INVARIANCE = "broken invariance"
CRASH = "crash"

_FAULT_SHARE, _ERROR_SHARE, _VARIED_SHARE = 0.42, 0.17, 0.2


@dataclass(frozen=True)
class Trial:
    recipe: Recipe
    allowed: frozenset[str]
    truth: str  # what is broken or open, by the true motion
    said: Said
    find: str | None = None
    varied: Said | None = None

    @property
    def good(self) -> bool:
        return self.allowed == {"pass"}

    def __str__(self) -> str:
        lines = [
            f"{self.find or 'right'}: {self.recipe}",
            f"    due: {' or '.join(sorted(self.allowed))} ({self.truth})",
            f"    got: {self.said.result} ({self.said.reason})",
        ]
        if self.varied:
            lines.append(f"    {self.recipe.variation}: {self.varied.result} ({self.varied.reason})")
        return "\n".join(lines)


@cache
def possible(case: str) -> frozenset[str]:
    """The mishaps that a case can have: those about which its plain drive asks."""
    dice = Dice(Recipe(case, 0))
    sensed(dice, driven(dice))
    return frozenset(dice.asked)


def by_scenario(prefix: str = "") -> dict[str, list[str]]:
    scenarios: dict[str, list[str]] = {}
    for case in product.CASE_IDS:
        if case.startswith(prefix):
            scenarios.setdefault(scenario_of(case), []).append(case)
    return scenarios


def scenario_of(case: str) -> str:
    return case.rpartition("/")[0]


def draw(scenarios: Mapping[str, Sequence[str]], seed: int, number: int) -> Recipe:
    """The scenarios take turns."""
    random = Random(f"{seed} {number}")
    case = random.choice(list(scenarios.values())[number % len(scenarios)])
    offered = possible(case)
    mishaps = [name for name, (share, _) in HABITS.items() if name in offered and random.random() < share]
    for names, share in ((FAULTS, _FAULT_SHARE), (ERRORS, _ERROR_SHARE)):
        if random.random() < share:
            mishaps.append(random.choice([name for name in names if name in offered]))
    variation = random.choice(VARIATIONS) if random.random() < _VARIED_SHARE else None
    return Recipe(case, random.randrange(10**6), tuple(mishaps), variation)


def recorded(recipe: Recipe) -> tuple[Drive, Trace]:
    dice = Dice(recipe)
    drive = driven(dice)
    return drive, sensed(dice, drive)


def varied(recipe: Recipe, trace: Trace) -> Trace:
    if recipe.variation == "quiet":
        return recorded(recipe.without("noise"))[1]
    return REDRAWN[recipe.variation](trace, Dice(recipe)) if recipe.variation in REDRAWN else trace


def _verdict(trace: Trace, live: bool = False) -> Said:
    try:
        return product.verdict(trace, live)
    except Exception as error:  # a find like any other
        return Said(CRASH, f"{type(error).__name__}: {error}")


def _allowed(recipe: Recipe, drive: Drive, trace: Trace) -> frozenset[str]:
    allowed = drive.answer.allowed(float(trace.time[-1]))
    if "hole" in recipe.mishaps:
        return allowed | {"incomplete", "invalid"}
    if "no-accelerometer" in recipe.mishaps and drive.answer.criteria.get("no contact") is not False:
        return allowed | {"incomplete"}  # a derived signal may be too noisy for a check
    return allowed


def kind_of_find(allowed: frozenset[str], result: str) -> str | None:
    if result in allowed:
        return None
    if result in (CRASH, "pass"):
        return CRASH if result == CRASH else FALSE_PASS
    if "pass" in allowed:
        return NOT_PASSED
    return WRONG_FAILURE if result == "fail" else HIDDEN_FAILURE


def examine(recipe: Recipe) -> Trial:
    drive, trace = recorded(recipe)
    allowed, said = _allowed(recipe, drive, trace), _verdict(trace)
    trial = Trial(recipe, allowed, drive.answer.reasons(), said, kind_of_find(allowed, said.result))
    if trial.find or not recipe.variation or (recipe.variation == "mirrored" and drive.one_sided):
        return trial
    other = _verdict(varied(recipe, trace), live=recipe.variation == "live")
    same = (other.result, other.score) == (said.result, said.score)
    if recipe.variation in ("quiet", "doubled"):  # these change the samples, and may so tip a close run
        same = other.result == said.result or said.marginal or other.marginal
    find = CRASH if other.result == CRASH else None if same else BROKEN_INVARIANCE
    return replace(trial, find=find, varied=other)


def shrink(trial: Trial) -> Trial:
    """Drop the variation and the mishaps one at a time, for as long as the find stays what it is."""
    recipe = trial.recipe
    simpler = [replace(recipe, variation=None)] if recipe.variation else []
    for candidate in (*simpler, *map(recipe.without, recipe.mishaps)):
        tried = examine(candidate)
        if (tried.find, tried.said.result) == (trial.find, trial.said.result):
            return shrink(tried)
    return trial
