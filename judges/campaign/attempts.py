"""What a campaign holds: attempts with their verdicts, and what the engineer entered."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

REHEARSAL = "Rehearsal:"  # how the verdict's note on simulated vehicles begins
REHEARSAL_NOTE = f"{REHEARSAL} the vehicles are simulated."
_GPS_TIME = 1e9  # s, in 2011; a smaller time is a trace's own


@dataclass(frozen=True)
class Attempt:
    number: int
    verdict: Mapping[str, Any]  # as JSON; the revision that stands
    file: str = ""  # the log or trace
    added: str = ""  # UTC, ISO 8601
    void: str | None = None  # the reason
    replaced: Sequence[Mapping[str, Any]] = ()  # its other verdicts, oldest first

    @property
    def case(self) -> str:
        return str(self.verdict["case"])

    @property
    def passed(self) -> bool:
        return bool(self.verdict["result"] == "pass")

    @property
    def score(self) -> float:
        return float(self.verdict["score"] or 0.0)

    @property
    def flaw(self) -> str:
        """Why it cannot count, whatever else was driven."""
        if self.void is not None:
            return f"void: {self.void}"
        if self.verdict["result"] not in ("pass", "fail"):
            return str(self.verdict["result"])
        return "" if self.verdict["conforming"] else "non-conforming"


@dataclass(frozen=True)
class Entered:
    value: float  # points; for the checklist, 1 if the condition is met and else 0
    note: str
    at: str  # UTC, ISO 8601


def is_rehearsal(verdict: Mapping[str, Any]) -> bool:
    return any(note.startswith(REHEARSAL) for note in verdict["notes"])


def gps_span(verdict: Mapping[str, Any]) -> tuple[float, float] | None:
    """From the first event to the last, if they are on the real GPS clock."""
    times = verdict["events"].values()
    if not times or min(times) < _GPS_TIME or is_rehearsal(verdict):
        return None
    return min(times), max(times)


def as_driven(attempts: Iterable[Attempt]) -> list[Attempt]:
    """The order in which logs are added must not decide a case. Runs without GPS time keep their places."""
    listed = [(gps_span(attempt.verdict), attempt) for attempt in attempts]
    timed = iter(sorted(((span, a) for span, a in listed if span), key=lambda pair: pair[0]))
    return [next(timed)[1] if span else attempt for span, attempt in listed]
