"""The verdict: what is published, stored and signed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from judges.rules.checks import DIGITS, Check, Finding

SCHEMA = 1
# The version of the rules. A release raises it if any recording could get another verdict than before,
# even in one figure; otherwise `verify` takes the stored verdicts of the last release for wrong.
RULES = 2
FIRST_RULES = 1  # its verdicts name no version

Result = Literal["pass", "fail", "invalid", "incomplete"]
Kind = Literal["validity", "criterion", "comfort", "advisory"]


@dataclass(frozen=True)
class Outcome:
    """A check and what it found."""

    check: Check
    kind: Kind
    finding: Finding
    uncertainty: float | None = None  # of the measurement, in the finding's unit

    @property
    def marginal(self) -> bool:
        """The measurement cannot tell on which side of the limit the run was."""
        found = self.finding
        if found.ok is None or found.margin is None or found.cut_off or not self.uncertainty:
            return False
        return abs(found.margin) <= self.uncertainty

    def as_json(self) -> dict[str, Any]:
        found = self.finding
        return {
            "id": self.check.id,
            "kind": self.kind,
            "clause": self.check.clause,
            "ok": found.ok,
            "value": found.value,
            "limit": None if found.limit == (None, None) else list(found.limit),
            "unit": found.unit,
            "time": None if found.time is None else round(float(found.time), DIGITS),
            "margin": None if found.margin is None else round(found.margin, DIGITS),
            "uncertainty": self.uncertainty,
            "marginal": self.marginal,
            "note": found.note,
        }

    def explain(self, t0: float | None) -> str:
        """One line for the driver: `sv_speed 73.4 km/h at t0 +4.2 s, limit 71 to 73 (5.3.1 a)`."""
        found, parts = self.finding, [f"{self.check.id}:"]
        if found.note:
            parts.append(found.note)
        if found.ok is False:
            if found.value is not None:
                parts.append(f"{found.value:g} {found.unit}".strip())
            if found.time is not None and t0 is not None:
                parts.append(f"at t0 {found.time - t0:+.1f} s")
            if found.value is not None:
                parts[-1] += f", limit {describe_limit(*found.limit)}"
        return f"{' '.join(parts)} ({self.check.clause})"


def rules_of(verdict: Mapping[str, Any]) -> int:
    """The version of the rules that a stored verdict was judged under."""
    return int(verdict.get("rules", FIRST_RULES))


def describe_limit(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f"at most {high:.4g}"
    return f"at least {low:.4g}" if high is None else f"{low:.4g} to {high:.4g}"


@dataclass(frozen=True)
class Verdict:
    case: str
    result: Result
    reason: str
    score: float | None = None
    conforming: bool = True
    custom: bool = False  # of a lab's own variant
    events: dict[str, float] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    checks: tuple[Outcome, ...] = ()
    clock_uncertainty: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "rules": RULES,
            "case": self.case,
            "result": self.result,
            "reason": self.reason,
            "score": self.score,
            "marginal": [outcome.check.id for outcome in self.checks if outcome.marginal],
            "conforming": self.conforming,
            "custom": self.custom,
            "events": self.events,
            "metrics": self.metrics,
            "checks": [outcome.as_json() for outcome in self.checks],
            "clock_uncertainty": self.clock_uncertainty,
            "notes": list(self.notes),
            "settings": self.settings,
        }
