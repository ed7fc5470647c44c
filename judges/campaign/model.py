"""The score sheet as plain data. `dataclasses.asdict` gives its JSON."""

from dataclasses import dataclass

from judges.campaign.attempts import Entered
from judges.campaign.standing import State
from judges.verdict import RULES

SCHEMA = 1


@dataclass(frozen=True)
class Points:
    score: float  # earned and safe
    reachable: float  # the most that the score can still become
    maximum: float


@dataclass(frozen=True)
class AttemptLine:
    number: int
    case: str
    result: str
    reason: str
    score: float | None
    counted: bool
    why_not: str
    marginal: list[str]  # ids of checks
    rehearsal: bool
    file: str
    run: int | None
    revision: int
    added: str
    rules: int = RULES  # the version that its verdict was judged under


@dataclass(frozen=True)
class CaseLine:
    id: str
    title: str
    clause: str
    conditions: dict[str, str]  # by column heading
    state: State
    reason: str
    due: bool  # another run is wanted now
    points: Points | None  # None where the protocol gives none; so are the next two
    safety: float | None
    comfort: float | None
    counted: list[int]  # attempts, as driven
    scored: int | None  # the attempt that gives the points


@dataclass(frozen=True)
class GroupBlock:
    title: str
    points: Points | None
    cases: list[CaseLine]


@dataclass(frozen=True)
class AwardLine:
    id: str
    title: str
    clause: str
    points: Points
    entered: Entered | None
    earlier: list[Entered]  # corrected since; oldest first


@dataclass(frozen=True)
class AwardBlock:
    title: str
    points: Points
    awards: list[AwardLine]


@dataclass(frozen=True)
class ItemLine:
    id: str
    clause: str
    text: str
    met: bool | None
    entered: Entered | None
    earlier: list[Entered]


@dataclass(frozen=True)
class ProtocolSheet:
    protocol: str
    title: str
    rule: str
    whole: bool  # False if the campaign leaves a part of the protocol out
    points: Points | None
    scenario_points: Points | None  # without the entered ones
    groups: list[GroupBlock]
    entered: list[AwardBlock]
    checklist: list[ItemLine]


@dataclass(frozen=True)
class Progress:
    cases: int
    done: int  # need no more runs
    passed: int
    failed: int  # or barred


@dataclass(frozen=True)
class Sheet:
    schema: int
    name: str
    vehicle: str
    complete: bool  # nothing is open
    rehearsal: bool  # it holds runs of simulated vehicles
    warnings: list[str]  # what whoever signs it has to know
    progress: Progress
    points: Points | None
    due: list[str]  # the cases that can be driven now; the first is the proposal
    open: list[str]  # ids of the cases, points and checklist items that are not settled
    marginal: list[int]  # counted attempts
    protocols: list[ProtocolSheet]
    attempts: list[AttemptLine]
