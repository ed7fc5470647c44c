"""The entries of a journal. Changing their meaning takes a new VERSION, and a reader for the old one."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, field_validator

from judges.verdict import FIRST_RULES, Result

VERSION = 1


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Source(Part):
    """Where a verdict comes from, and what it takes to judge it again."""

    file: str  # relative to the journal
    id: str  # of the recording; it survives a copy and a new name
    log: bool = True
    case: str | None = None  # given in place of the log's own
    rig: str | None = None  # likewise; relative to the journal
    rig_id: str | None = None  # of what that rig held


class Observation(Part):
    name: str
    value: float | None
    after_t0: float
    time: float


class _Check(Part):
    kind: str
    ok: bool | None


class _Verdict(Part):
    """What the rules read of a verdict."""

    model_config = ConfigDict(strict=True)

    case: str
    result: Result
    reason: str
    score: float | None
    conforming: bool
    marginal: list[str]
    events: dict[str, float]
    metrics: dict[str, float]
    checks: list[_Check]
    notes: list[str]
    run: int = 0
    revision: int = 0
    rules: int = FIRST_RULES


class Stamped(Part):
    seq: int = 0
    at: str = ""


class Head(Stamped):
    kind: Literal["campaign"] = "campaign"
    format: int = VERSION
    software: str
    name: str
    vehicle: str
    scope: list[str]


class Judged(Stamped):
    kind: Literal["verdict"] = "verdict"
    attempt: int
    source: Source
    observations: list[Observation] = []
    verdict: dict[str, Any]

    @field_validator("verdict")
    @classmethod
    def _readable(cls, verdict: dict[str, Any]) -> dict[str, Any]:
        _Verdict.model_validate(verdict)
        return verdict

    @property
    def revision(self) -> int:
        return int(self.verdict.get("revision", 0))


class Voided(Stamped):
    kind: Literal["void", "restore"]
    attempt: int
    reason: str


class Value(Stamped):
    kind: Literal["value"] = "value"
    id: str
    value: float
    note: str


class Recording(Stamped):
    """A daemon has opened a log, or all the verdicts of that log are in the journal."""

    kind: Literal["opened", "closed"]
    source: Source


Entry = Head | Judged | Voided | Value | Recording
ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="kind")])
