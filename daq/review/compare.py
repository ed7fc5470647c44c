"""Tell whether two verdicts are of the same run, and where they differ."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Verdict = Mapping[str, Any]

_EXACT = ("case", "result", "score", "conforming", "settings")
# A part of a log gives the clock fit another history, which moves CAN times by a fraction of a millisecond.
_NEAR, _NEAR_SHARE = 0.002, 0.002


def overlap(one: Verdict, other: Verdict) -> bool:
    ours, theirs = one["events"].values(), other["events"].values()
    if not (ours and theirs):
        return bool(not ours and not theirs and one.get("run") == other.get("run"))
    starts = min(ours), min(theirs)
    return bool(starts[0] == starts[1] or max(starts) < min(max(ours), max(theirs)))


def standing(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """The last revision of each run."""
    return list({verdict["run"]: verdict for verdict in verdicts}.values())


def twin(verdict: Verdict, others: Sequence[Verdict]) -> Verdict | None:
    """Of those at the same time, the one of that number, since a rehearsal may repeat GPS times."""
    twins = [other for other in others if overlap(other, verdict)]
    return min(twins, key=lambda other: other["run"] != verdict.get("run"), default=None)


def changes(stored: Sequence[Verdict], again: Sequence[Verdict]) -> Iterator[str]:
    """A line for each run whose result or score is another now."""
    from daq.review.changes import paired  # which builds on this module

    return (f"  {change.line()}" for change in paired(stored, again) if change.matters)


def differences(stored: Verdict, again: Verdict, *, exact: bool) -> Iterator[str]:
    def differ(one: Any, other: Any, share: float) -> bool:
        if exact or not (isinstance(one, float) and isinstance(other, float)):
            return bool(one != other)
        return not math.isclose(one, other, rel_tol=share, abs_tol=_NEAR)

    for key in _EXACT:
        if stored.get(key) != again.get(key):
            yield f"{key} is stored as {stored.get(key)}, and comes out as {again.get(key)}"
    ours, theirs = _details(stored, exact), _details(again, exact)
    for key in ours | theirs:
        if differ(ours.get(key), theirs.get(key), 0.0 if key.startswith("event") else _NEAR_SHARE):
            yield f"{key} is stored as {ours.get(key)}, and comes out as {theirs.get(key)}"


def _details(verdict: Verdict, exact: bool) -> dict[str, Any]:
    fields = ("ok", "value", "limit", "time", "margin", "marginal") if exact else ("ok", "value")
    details = {f"event {name}": time for name, time in verdict["events"].items()}
    details |= {f"metric {name}": value for name, value in verdict.get("metrics", {}).items()}
    for check in verdict.get("checks", []):
        name = f"check {check['id']}"
        while f"{name} ok" in details:  # one id may stand for several checks
            name += "'"
        details |= {f"{name} {field}": check.get(field) for field in fields}
    return details | ({"reason": verdict["reason"]} if exact else {})
