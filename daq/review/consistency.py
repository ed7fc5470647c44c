"""What can be checked of stored verdicts without the rules that they were judged under.

This version cannot repeat the judgement of earlier rules. It can still see that a verdict disagrees with its
own checks, or with the rest of its log. An alteration that keeps all of this consistent goes unnoticed.
"""

from collections.abc import Iterator

from daq.log.reader import Log
from daq.review.compare import Verdict
from judges.catalogue import CASES
from judges.verdict import rules_of


def contradictions(verdict: Verdict) -> list[str]:
    """Within one verdict of earlier rules."""
    try:
        return list(_contradictions(verdict))
    except (LookupError, TypeError, AttributeError):
        return ["it lacks a part of a verdict"]


def _contradictions(verdict: Verdict) -> Iterator[str]:
    if missing := {"conforming", "marginal", "metrics"} - verdict.keys():
        raise LookupError(missing)
    result, score, checks = verdict["result"], verdict["score"], verdict["checks"]
    invalid, failed = (
        [check["id"] for check in checks if check["kind"] == kind and check["ok"] is False]
        for kind in ("validity", "criterion")
    )
    if invalid:
        possible = {"invalid"}
    elif checks and "t_end" in verdict["events"]:
        possible = {"incomplete", "fail" if failed else "pass"}
    else:
        possible = {"incomplete"}
    if result not in possible:
        broken = invalid or failed
        why = f"its check {broken[0]} is broken" if broken else "its checks do not give that"
        yield f"it is stored as {result}, though {why}"
    for check in checks:
        # Only the sample rate is allowed a little slack beyond its limit.
        if check["ok"] and (check["margin"] or 0) < 0 and check["unit"] != "Hz":
            yield f"its check {check['id']} is stored as holding, with a value beyond the limit"
    case = CASES.get(verdict["case"])
    if score is not None and (result not in ("pass", "fail") or (case and score > (case.points or 0))):
        yield f"it is stored with {score} points, which such a run cannot have"


def contradictions_in(log: Log) -> Iterator[str]:
    """Of the verdicts of a log of earlier rules, in themselves and against the log's events."""
    whole = log.only_run is None and not log.index.damage and not log.problems
    armed, numbers, reached = None, set(), 0
    for said in log.index.said:
        payload, run = said.payload, said.payload["run"]
        if said.topic != "verdict":
            # An event names the case that is armed, and a run that follows the last verdict at most by one.
            armed, reached = payload.get("case"), max(reached, run - 1)
            continue
        numbers.add(run)
        found, revision = contradictions(payload), payload.get("revision", 0)
        if whole and not revision and armed not in (None, payload["case"]):
            found.append(f"it is stored as {payload['case']}, though {armed} was armed")
        if whole and payload.get("id") not in (None, f"{log.stream}/v{run}.{revision}"):
            found.append("its id is that of another verdict")
        yield from (f"run {run}: {text}" for text in found)
    first = log.earlier_runs + 1
    expected = range(first, min(max(reached, *numbers, 0), first + 1000) + 1)
    if whole and (lost := [run for run in expected if run not in numbers]):
        yield f"it lacks the verdict of run {', '.join(map(str, lost))}"


def mixed_rules(log: Log) -> Iterator[str]:
    """A daemon has one version of the rules. Only the export of a revised attempt may hold two."""
    named = {rules_of(verdict) for verdict in log.verdicts[-1 if log.only_run is not None else 0 :]}
    if named - {log.rules}:
        versions = " and ".join(map(str, sorted(named | {log.rules})))
        yield f"it names different versions of the rules, {versions}, which no daemon does"
