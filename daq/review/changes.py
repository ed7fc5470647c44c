"""What becomes of stored verdicts when their runs are judged again, under other rules or with another rig."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from daq.review.compare import Verdict, overlap
from judges.verdict import RULES, rules_of

_DRIFT = 2.0  # s by which other rules may move the start of a run that has no other event
_STATES = {True: "holds", False: "broken", None: "not made"}


@dataclass(frozen=True)
class Change:
    """One run as it is stored, and as it comes out now. Only one of the two can be None."""

    stored: Verdict | None  # None: the run is found only now
    today: Verdict | None  # None: no run is found there any more

    @property
    def matters(self) -> bool:
        """The result or the score is another."""
        return outcome(self.stored) != outcome(self.today)

    def deciding_checks(self) -> list[dict[str, Any]]:
        """The checks that are broken on one side only, or that can no longer be made."""
        if self.stored is None or self.today is None:
            return []
        before, now = _worst_by_id(self.stored), _worst_by_id(self.today)
        deciding = []
        for id, check in (before | now).items():
            was, is_now = (side[id]["ok"] if id in side else None for side in (before, now))
            lost = self.today["result"] == "incomplete" and was is not None and is_now is None
            if check["kind"] != "advisory" and (lost or (was is False) != (is_now is False)):
                deciding.append({"id": id, "stored": before.get(id), "today": now.get(id)})
        return deciding

    def summary(self) -> str:
        before = outcome(self.stored) or "not stored"
        if self.today is None:
            return f"{before} -> no run is found there"
        return f"{before} -> {outcome(self.today)}: {self.today['reason']}"

    def explanation(self) -> Iterator[str]:
        """A line for the end of the run, if that has moved, and for each deciding check."""
        ends = [verdict["events"].get("t_end") for verdict in (self.stored, self.today) if verdict]
        if len(ends) == 2 and None not in ends and abs(moved := ends[1] - ends[0]) >= 0.05:
            yield f"the run now ends {abs(moved):.1f} s {'later' if moved > 0 else 'earlier'}"
        for check in self.deciding_checks():
            clause = (check["today"] or check["stored"])["clause"]
            before, now = _state(check["stored"]), _state(check["today"])
            yield f"{check['id']} ({clause}): {before} -> {now}"

    def line(self) -> str:
        if self.stored:
            return f"run {self.stored['run']}: {self.summary()}"
        return f"run {(self.today or {})['run']} of the replay: {self.summary()}"


def outcome(verdict: Verdict | None) -> str:
    if verdict is None:
        return ""
    return str(verdict["result"]) + ("" if verdict.get("score") is None else f" {verdict['score']:g}")


def under_other_rules(rules: int) -> str:
    return f"judged under {'earlier' if rules < RULES else 'later'} rules ({rules}; this version has {RULES})"


def is_current(verdict: Verdict) -> bool:
    return rules_of(verdict) == RULES


def paired(stored: Sequence[Verdict], today: Sequence[Verdict]) -> list[Change]:
    """Each run of either list once. Both lists are of one recording, in the order of driving.

    Run numbers shift when a run appears or vanishes, and a rehearsal may repeat GPS times. So the lists
    are aligned as a whole, like two versions of a text: the pairs keep their order, and fit best in sum.
    """
    best = [[0.0] * (len(today) + 1) for _ in range(len(stored) + 1)]  # for the lists from there on
    for i in reversed(range(len(stored))):
        for j in reversed(range(len(today))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], best[i + 1][j + 1] + _fit(stored[i], today[j]))
    changes, i, j = [], 0, 0
    while i < len(stored) and j < len(today):
        fit = _fit(stored[i], today[j])
        if fit and best[i][j] == best[i + 1][j + 1] + fit:
            changes.append(Change(stored[i], today[j]))
            i, j = i + 1, j + 1
        elif best[i][j] == best[i][j + 1] and (
            best[i][j] > best[i + 1][j] or _start(today[j]) < _start(stored[i])
        ):
            changes.append(Change(None, today[j]))
            j += 1
        else:
            changes.append(Change(stored[i], None))
            i += 1
    return changes + [Change(old, None) for old in stored[i:]] + [Change(None, new) for new in today[j:]]


def _start(verdict: Verdict) -> float:
    return float(min(verdict["events"].values(), default=0.0))


def _fit(old: Verdict, new: Verdict) -> float:
    """0 if the verdicts are of different runs. Else more, the closer together the runs start."""
    apart = abs(_start(old) - _start(new))
    close = old["events"] and new["events"] and old["case"] == new["case"] and apart <= _DRIFT
    return 1 + 1 / (1 + apart) if close or overlap(old, new) else 0.0


def _worst_by_id(verdict: Verdict) -> dict[str, dict[str, Any]]:
    """One id may stand for several checks: a broken one comes first, and then one that was not made."""
    worst: dict[str, dict[str, Any]] = {}
    for check in verdict.get("checks", ()):
        same = [worst.get(check["id"], check), check]
        worst[check["id"]] = min(same, key=lambda one: (False, None, True).index(one["ok"]))
    return worst


def _state(check: dict[str, Any] | None) -> str:
    if check is None:
        return "no such check"
    value = "" if check.get("value") is None else f" at {check['value']:g} {check['unit']}".rstrip()
    note = f" ({check['note']})" if check["ok"] is None and check.get("note") else ""
    return _STATES[check["ok"]] + value + note
