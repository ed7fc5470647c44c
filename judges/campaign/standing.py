"""The repeat rules and the ladders: where each case stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from judges.campaign.attempts import Attempt, as_driven
from judges.campaign.programme import Programme, Repeats
from judges.rules.scenario import Case

# `waiting`: a case below it on its ladder is open. `barred`: one has failed.
State = Literal["open", "pass", "fail", "waiting", "barred"]


@dataclass(frozen=True)
class Standing:
    state: State
    reason: str
    counted: Sequence[Attempt] = ()
    surplus: Mapping[int, str] = field(default_factory=dict)  # why a sound attempt is not counted
    scored: Attempt | None = None  # the run that gives the points
    reachable: float = 0.0
    due: bool = False  # another run is wanted now

    @property
    def score(self) -> float:
        return self.scored.score if self.scored else 0.0


def standings(programme: Programme, attempts: Mapping[str, Sequence[Attempt]]) -> dict[str, Standing]:
    """`attempts` are by case. A ladder passes over cases that the programme does not have."""
    found = {case.id: _alone(case, programme.repeats, attempts.get(case.id, ())) for case in programme.cases}
    for ladder in programme.ladders:
        failed = awaited = ""
        for id in filter(found.__contains__, ladder.cases):
            own = found[id]
            if failed:
                found[id] = _barred(own, f"{failed} failed ({ladder.clause})")
            elif awaited:
                reason = f"{awaited} has to pass first ({ladder.clause})"
                found[id] = replace(own, state="waiting", reason=reason, scored=None, due=False)
            failed = failed or (id if own.state == "fail" else "")
            awaited = awaited or (id if own.state == "open" else "")
    return found


def _barred(own: Standing, reason: str) -> Standing:
    numbers = [*(attempt.number for attempt in own.counted), *own.surplus]
    return Standing("barred", reason, surplus=dict.fromkeys(numbers, reason))


def _alone(case: Case, rule: Repeats, attempts: Sequence[Attempt]) -> Standing:
    counted: list[Attempt] = []
    surplus = {}
    for attempt in as_driven(attempt for attempt in attempts if not attempt.flaw):
        if len(counted) == rule.runs:
            surplus[attempt.number] = f"the case has its {rule.runs} runs ({rule.clause})"
        elif rule.stop_early and sum(run.passed for run in counted) == rule.needed:
            surplus[attempt.number] = f"the case had already passed ({rule.clause})"
        else:
            counted.append(attempt)

    passes, left = [run for run in counted if run.passed], rule.runs - len(counted)
    tally = f"{len(passes)} of {len(counted)} passed, {rule.needed} needed" if counted else "not driven"
    standing = Standing("open", tally, counted, surplus, reachable=case.points or 0.0, due=True)
    if len(passes) >= rule.needed:
        best, due = max(passes, key=lambda run: run.score), left > 0 and not rule.stop_early
        reachable = standing.reachable if due else best.score
        return replace(standing, state="pass", scored=best, reachable=reachable, due=due)
    if len(passes) + left >= rule.needed:
        return standing

    # Partial points have to be repeated as often as a pass: the case keeps what that many runs reached.
    ranked = sorted(counted, key=lambda run: -run.score)
    kept = ranked[rule.needed - 1] if len(ranked) >= rule.needed else None
    reachable = ranked[rule.needed - 1 - left].score
    due = left > 0 and (not rule.stop_early or reachable > (kept.score if kept else 0.0))
    scored = kept if kept and kept.score else None
    return replace(standing, state="fail", scored=scored, reachable=reachable, due=due)
