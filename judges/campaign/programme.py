"""What a protocol asks of a whole campaign, as data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from judges.rules.scenario import Case


@dataclass(frozen=True)
class Repeats:
    runs: int  # valid runs of a case, at most
    needed: int  # of which so many must pass
    clause: str
    stop_early: bool = False  # whether a case that is decided does without its other runs


@dataclass(frozen=True)
class Ladder:
    """Each case is driven only once those before it have passed."""

    cases: Sequence[str]
    clause: str


@dataclass(frozen=True)
class Group:
    """A block of the score sheet."""

    title: str
    scenarios: Sequence[str]  # the middle part of a case's id


@dataclass(frozen=True)
class Row:
    """What the protocol's own score sheet says of a case, besides its points."""

    conditions: Mapping[str, str]  # by column heading
    safety: float  # of the points; the rest are for comfort
    safety_with_comfort: float | None = None  # where a second way to pass is also judged for comfort


@dataclass(frozen=True)
class Item:
    """A condition that no sensor gives."""

    id: str
    clause: str
    text: str
    scenarios: Sequence[str] = ()  # that it concerns; none means all
    needs_note: bool = False  # the protocol wants it written down, not just confirmed


@dataclass(frozen=True)
class Award:
    """Points that the engineer enters: all of them or none."""

    id: str
    section: str
    title: str
    clause: str
    points: float


@dataclass(frozen=True, kw_only=True)
class Programme:
    protocol: str
    title: str
    cases: Sequence[Case]  # in the order of driving
    repeats: Repeats
    groups: Sequence[Group] = ()  # a scenario that is in none is a group by itself
    ladders: Sequence[Ladder] = ()
    rows: Mapping[str, Row] = field(default_factory=dict)
    checklist: Sequence[Item] = ()
    awards: Sequence[Award] = ()


def scenario_of(case: str) -> str:
    return case.split("/")[1]
