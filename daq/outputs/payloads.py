"""What each topic carries. The JSON Schemas are written from these, and the wall reads messages with them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

VEHICLE = r"^(sv|tv[1-9][0-9]?)$"

Phase = Literal["idle", "waiting", "running", "settling"]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
Limit = Annotated[list[float | None], Field(min_length=2, max_length=2, description="Low and high")]
Count = Annotated[int, Field(ge=0, lt=2**53)]
Id = Annotated[str, Field(max_length=128, description="STREAM/NAME. A message that comes twice has one id.")]


class Part(BaseModel):
    """Unknown fields pass, since a version may gain some."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)


class Payload(Part):
    version: Literal[1] = Field(alias="schema")
    replay: bool = Field(False, description="It comes from a log, not from a car")


class Source(Part):
    rate: float = Field(description="Hz")
    age: float | None = Field(description="s since its last sample")
    delay: float | None = Field(None, description="s behind the quickest message")
    fix: str | None = None
    accuracy: float | None = Field(None, description="m")
    dropped: Count = 0
    silent_signals: list[str] = []
    error: str = ""


class Broker(Part):
    connected: bool
    dropped: Count
    waiting: Count = Field(0, description="Events and verdicts that the broker does not have yet")
    commands: bool = Field(False, description="Whether the command topic is obeyed")


class Disk(Part):
    free: Count | None = Field(description="Bytes in the storage folder; null if that is not known")
    error: str = Field(description="Empty while all is well")


class Tally(Part):
    cases: Count
    done: Count
    passed: Count
    failed: Count


class Campaign(Part):
    name: str
    progress: Tally
    score: float | None
    reachable: float | None
    maximum: float | None
    next: str | None
    following: bool
    last_attempt: Count | None
    rehearsal: bool
    warnings: list[str]


class Status(Payload):
    """The state of a daemon. The last will has only schema, car and online."""

    model_config = ConfigDict(
        json_schema_extra={
            "if": {"properties": {"online": {"const": True}}},
            "then": {"required": ["case", "phase", "sources", "alarms"]},
        }
    )

    car: str
    online: bool
    software: str = ""
    case: str | None = None
    phase: Phase = "idle"
    watching: Count | None = Field(None, description="The run that a contact would still revise to fail")
    after_abort: bool = Field(False, description="No run starts until the drive that was aborted is over")
    sources: dict[str, Source] = {}
    log: str = ""
    broker: Broker | None = None
    disk: Disk | None = None
    campaign: Campaign | None = None
    alarms: list[str] = []


class Track(Part):
    lane_width: float = Field(gt=0)
    line_width: float = Field(ge=0)
    centre: list[Pair] = Field(max_length=2000)


class Shape(Part):
    length: float = Field(gt=0)
    width: float = Field(gt=0)
    reference: Pair = Field(description="The measured point, from the centre of the front bumper")


class Layout(Payload):
    """What it takes to draw the scene, in metres in the track frame."""

    track: Track | None
    vehicles: dict[str, Shape]
    signs: dict[str, Pair]
    variants: dict[str, str] = Field(description="The titles of the rig's own cases, by id")


_CHANNELS: dict[str, Any] = {"type": "object", "additionalProperties": {"type": ["number", "null"]}}


class Live(Payload):
    """The newest frame. Each vehicle's channels are SI, but latitude, longitude and heading are degrees."""

    model_config = ConfigDict(extra="allow", json_schema_extra={"patternProperties": {VEHICLE: _CHANNELS}})

    time: float = Field(description="Of the subject vehicle's sample")
    provisional: Literal[True]
    case: str | None
    phase: Phase
    cue: Literal["steer_away"] | None
    sv: dict[str, float | None]


class Check(Part):
    id: str
    kind: Literal["validity", "criterion", "comfort", "advisory"]
    clause: str
    ok: bool | None
    value: float | None
    limit: Limit | None
    unit: str
    time: float | None
    margin: float | None
    uncertainty: float | None
    marginal: bool
    note: str


class Reading(Part):
    value: float | None
    limit: Limit
    ok: bool | None


class Gauge(Check):
    now: Reading | None


class Progress(Payload):
    """The open run so far. It is provisional."""

    case: str | None
    phase: Phase
    awaits: str = Field(description="What starts the run")
    events: dict[str, float]
    checks: list[Gauge]


class Event(Payload):
    """Something that happened, or the answer to a command."""

    id: Id
    kind: Literal["event", "withdrawn", "broken", "cue", "command", "refused", "fault"]
    name: str
    time: float | None
    text: str
    case: str | None
    run: Count
    command_id: str | None = None


class Verdict(Payload):
    """The judgement of a run. That of a trace, which is not published, has no id, run or revision."""

    id: Id
    run: Count
    revision: Count = Field(description="Of one run's verdicts, the highest stands")
    rules: Count = Field(1, description="The version of the rules that it was judged under")
    case: str
    result: Literal["pass", "fail", "invalid", "incomplete"]
    reason: str
    score: float | None
    marginal: list[str]
    conforming: bool
    custom: bool
    events: dict[str, float]
    metrics: dict[str, float]
    checks: list[Check]
    clock_uncertainty: dict[str, float]
    notes: list[str]
    settings: dict[str, Any]
    evidence_stored: bool = Field(True, description="Present only when false: the log had failed or stalled")


PAYLOADS: dict[str, type[Payload]] = {
    "status": Status,
    "layout": Layout,
    "live": Live,
    "progress": Progress,
    "event": Event,
    "verdict": Verdict,
}
