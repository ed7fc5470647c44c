"""The outcome of a model check."""

from dataclasses import asdict, dataclass, field
from typing import Any

from judges.verdict import SCHEMA, Result


@dataclass(frozen=True)
class Comparison:
    """One quantity, as measured on the real thing and in the simulation."""

    of: str  # the pair, picture or heading
    quantity: str
    unit: str
    real: float
    simulated: float
    error: float  # in `unit`, or in per cent of the real value
    error_unit: str
    limit: float
    ok: bool


@dataclass(frozen=True)
class ModelReport:
    model: str
    clause: str
    comparisons: list[Comparison]
    invalid: list[str] = field(default_factory=list)  # made otherwise than the appendix says
    missing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def result(self) -> Result:
        if self.invalid or self.missing:
            return "invalid" if self.invalid else "incomplete"
        return "pass" if all(comparison.ok for comparison in self.comparisons) else "fail"

    @property
    def reason(self) -> str:
        broken = [
            f"{c.quantity} of {c.of} is off by {c.error:g} {c.error_unit}"
            for c in self.comparisons
            if not c.ok
        ]
        causes = self.invalid or self.missing or broken
        more = f"; and {len(causes) - 2} more" if len(causes) > 2 else ""
        return "; ".join(causes[:2]) + more or "every comparison holds"

    def as_json(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "result": self.result, "reason": self.reason, **asdict(self)}
