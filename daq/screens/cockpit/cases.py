"""What the display wants to know of the cases: their titles, what each needs, and a search."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from daq.base.channels import SIGNALS, STEPPED
from daq.screens.cockpit.state import State
from daq.words import LANGUAGES, Words, words
from judges.catalogue import CASES
from judges.settings import Settings

MARKABLE = tuple(name for name, channel in SIGNALS.items() if not channel.unit or name in STEPPED)


class Needs(NamedTuple):
    vehicles: frozenset[str]
    signals: frozenset[str]  # of the subject vehicle, without which no run can pass
    optional: frozenset[str]
    from_the_start: frozenset[str]  # the checks that hold from t0 on


@cache
def needs(id: str | None) -> Needs | None:
    """None for a lab's own variant, which only its rig knows."""
    if id not in CASES:
        return None
    scenario = CASES[id].scenario(Settings())

    def signals(channels: frozenset[str]) -> frozenset[str]:
        return frozenset(name for name in SIGNALS if f"sv.{name}" in channels)

    return Needs(
        frozenset(actor.name for actor in scenario.actors),
        signals(scenario.needs),
        signals(scenario.optional),
        frozenset(c.id for c in scenario.validity if c.window and c.window.start is scenario.start),
    )


def own_variants(state: State) -> Mapping[str, str]:
    variants: Mapping[str, str] = state.latest("layout", 0.0).get("variants", {})
    return variants


def title(id: str, state: State, say: Words) -> str:
    return own_variants(state).get(id) or say.case(id)


def set_up(id: str) -> str:
    return CASES[id].set_up if id in CASES else ""


@cache
def _catalogue() -> dict[str, str]:
    return {id: " ".join([id, *(words(each).case(id) for each in LANGUAGES)]).lower() for id in CASES}


def find(query: str, variants: Mapping[str, str]) -> list[str]:
    """The cases whose id or title, in any language, has every word. Whole parts of an id count most."""
    wanted = query.lower().split()
    texts = {id: f"{id} {text}".lower() for id, text in variants.items()} | _catalogue()

    def looseness(id: str) -> int:
        return sum((word not in (id, *id.split("/"))) + (word not in id) for word in wanted)

    return sorted((id for id, text in texts.items() if all(word in text for word in wanted)), key=looseness)


def markable(query: str, case: str | None, measured: Mapping[str, object]) -> list[str]:
    """The signals that the rig does not measure, first those that the case reads."""
    need = needs(case)
    read = (need.signals, need.optional) if need else ()
    texts = {name: " ".join([name, *(words(each).channel(name) for each in LANGUAGES)]) for name in MARKABLE}
    found = [name for name in MARKABLE if name not in measured and query.lower() in texts[name].lower()]
    return sorted(found, key=lambda name: (name != query, *(name not in group for group in read)))
