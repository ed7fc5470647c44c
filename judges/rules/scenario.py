"""A scenario's declaration, and a case: one row of a protocol's table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from judges.frames import Frames
from judges.rules.actors import Actor
from judges.rules.checks import Check, Finding, Limits
from judges.rules.events import Event, first_of
from judges.rules.metrics import Metric
from judges.rules.run import Run
from judges.settings import Settings
from judges.setup import Setup

Scoring = Callable[[Mapping[str, Finding], bool], float]  # from the checks by id, and whether the run passed


@dataclass(frozen=True)
class SteerAway:
    """The driver is told to steer away when the TTC to the target is down to this, with no braking."""

    target: str
    ttc: float


@dataclass(frozen=True, kw_only=True)
class Scenario:
    actors: Sequence[Actor]
    start: Event  # t0
    awaits: str  # what `start` waits for, in the driver's words
    end: Event
    events: Mapping[str, Event] = field(default_factory=dict)  # those between, by name
    late_events: frozenset[str] = frozenset()  # reported even when they come just after the end
    quality: Sequence[Check]  # broken: invalid, except on a development rig
    validity: Sequence[Check]  # broken: invalid
    criteria: Sequence[Check]  # broken: fail
    comfort: Sequence[Check] = ()  # broken: fewer points
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    cue: SteerAway | None = None
    score: Scoring | None = None
    settle: float  # s of data that the filters and means need on either side of the run
    lookback: float = 0.0  # s before t0 that it reads, or by which t0 lies in the past when first known
    notes: Sequence[str] = ()
    optional: frozenset[str] = frozenset()  # channels that it reads, but can do without
    watched: bool = True  # a contact that its criteria forbid still fails the run when it comes after the end

    def read(self, frames: Frames, setup: Setup, *, final: bool) -> Run:
        """Begin a reading of these rules. `final` says that no more frames will come."""
        return Run(frames, setup, self.end, final=final, impact=self._impact)

    @cached_property
    def _impact(self) -> Event:
        return first_of(*(check.keeps_clear.impact for check in self.criteria if check.keeps_clear))

    @property
    def needs(self) -> frozenset[str]:
        """The channels without which no run can pass."""
        checks = (*self.quality, *self.validity, *self.criteria, *self.comfort)
        return frozenset(name for check in checks for name in check.needs) - self.optional


@dataclass(frozen=True)
class Case:
    id: str
    title: str
    clause: str
    declare: Callable[..., Scenario]  # called with the settings and the row
    row: Mapping[str, Any]  # in the protocol's own units
    points: float | None = None
    set_up: str = ""  # how the crew lays it out and drives it
    # A lab's variant of the case `base`, with its own settings and limits.
    base: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    limits: Mapping[str, Limits] = field(default_factory=dict)

    @property
    def protocol(self) -> str:
        return (self.base or self.id).partition("/")[0]

    def adjusted(self, setup: Setup) -> Setup:
        if self.base is None:
            return setup
        return replace(
            setup, settings=setup.settings.changed(self.protocol, self.settings), limits=self.limits
        )

    def scenario(self, settings: Settings) -> Scenario:
        return self.declare(settings.changed(self.protocol, self.settings), **self.row)
