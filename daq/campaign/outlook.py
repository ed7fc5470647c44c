"""What today's rules would change in a log or a campaign: as an object for `--json`, and as plain lines."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from daq.base.errors import Warn
from daq.campaign.book import Book
from daq.campaign.upgrade import Upgrade
from daq.log.reader import Log
from daq.review.changes import Change, under_other_rules
from daq.review.compare import Verdict, standing
from daq.review.remarks import Remarks
from daq.review.verify import changes_of, why_not_comparable
from judges.campaign.model import CaseLine, Points, ProtocolSheet, Sheet
from judges.campaign.sheet import score_sheet
from judges.verdict import RULES, rules_of

Outlook = dict[str, Any]  # as in docs/reference/upgrading.md


def of_log(path: Path, warn: Warn) -> Outlook:
    log, runs, unchecked, same = Log(path, warn), [], [], 0
    if log.rules > RULES:
        why = f"it was {under_other_rules(log.rules)}, which needs a newer trackjudge"
        unchecked = [{"number": verdict["run"], "why": why} for verdict in standing(log.verdicts)]
    changes, remarks = changes_of(log) if log.rules <= RULES else [], Remarks(log)
    today = [change.today for change in changes if change.today]
    for change in changes:
        number = change.stored["run"] if change.stored else None
        if not change.matters:
            same += 1
        elif why := why_not_comparable(log, change, today):
            unchecked.append({"number": number, "why": why})
        else:
            runs.append(_run(number, change, remarks.on(change.stored or change.today or {}).void))
    head = {"file": str(path), "kind": "log", "rules": RULES, "stored_rules": [log.rules]}
    return head | {"unchanged": same, "runs": runs, "not_checkable": unchecked}


def of_campaign(book: Book, plan: Upgrade) -> Outlook:
    stored, revised = book.campaign(), book.preview(plan.entries)
    before, after = score_sheet(stored), score_sheet(revised)
    voids = {attempt.number: attempt.void for attempt in (*revised.attempts, *stored.attempts)}
    changed = {number: change for number, change in sorted(plan.changes.items()) if change.matters}
    counted = {line.number: line.counted for line in before.attempts}
    return {
        "file": str(book.path),
        "kind": "campaign",
        "rules": RULES,
        "stored_rules": sorted({rules_of(attempt.verdict) for attempt in stored.attempts}),
        "unchanged": len(counted.keys() - changed.keys() - plan.unchecked.keys()),
        "runs": [_run(number, change, voids[number]) for number, change in changed.items()],
        "not_checkable": [{"number": number, "why": why} for number, why in sorted(plan.unchecked.items())],
        "counting": [
            {"number": line.number, "counted": line.counted, "why_not": line.why_not}
            for line in after.attempts
            if line.counted != counted.get(line.number, False)
        ],
        "cases": [
            {"id": old.id, "stored": _case(old), "today": _case(new)}
            for old, new in zip(_cases(*before.protocols), _cases(*after.protocols), strict=True)
            if _case(old) != _case(new)
        ],
        "protocols": [
            {"id": old.protocol, "stored": _protocol(old), "today": _protocol(new)}
            for old, new in zip(before.protocols, after.protocols, strict=True)
        ],
        "total": {"stored": _total(before), "today": _total(after)},
    }


def _run(number: int | None, change: Change, void: str | None) -> dict[str, Any]:
    def side(verdict: Verdict | None) -> dict[str, Any] | None:
        if verdict is None:
            return None
        told = {key: verdict.get(key) for key in ("run", "result", "score", "reason")}
        times = {
            "start": min(verdict["events"].values(), default=None),
            "end": verdict["events"].get("t_end"),
        }
        return told | times | {"rules": rules_of(verdict)}

    return {
        "number": number,
        "case": (change.stored or change.today or {})["case"],
        "void": void,
        "stored": side(change.stored),
        "today": side(change.today),
        "checks": change.deciding_checks(),
        "summary": change.summary(),
        "why": list(change.explanation()),
    }


def _cases(*protocols: ProtocolSheet) -> list[CaseLine]:
    return [case for protocol in protocols for group in protocol.groups for case in group.cases]


def _score(points: Points | None) -> float | None:
    return points.score if points else None


def _case(case: CaseLine) -> dict[str, Any]:
    return {"state": case.state, "score": _score(case.points), "due": case.due}


def _protocol(protocol: ProtocolSheet) -> dict[str, Any]:
    states = [case.state for case in _cases(protocol)]
    failed = states.count("fail") + states.count("barred")
    return {"passed": states.count("pass"), "failed": failed, "score": _score(protocol.points)}


def _total(sheet: Sheet) -> dict[str, Any]:
    return asdict(sheet.progress) | {"score": _score(sheet.points), "complete": sheet.complete}


def outlook_lines(outlook: Outlook, *, done: bool = False) -> Iterator[str]:
    """`done` says that the campaign has been revised accordingly."""
    word = "run" if outlook["kind"] == "log" else "attempt"
    versions = " and ".join(map(str, outlook["stored_rules"] or [RULES]))
    unchecked = f", not checkable: {len(outlook['not_checkable'])}" * bool(outlook["not_checkable"])
    step = (
        f"from rules {versions} to rules {RULES}"
        if versions != str(RULES)
        else f"already under rules {RULES}"
    )
    yield (
        f"{outlook['file']}: {step}; {word}s that {'have changed' if done else 'would change'}: "
        f"{len(outlook['runs'])}, unchanged: {outlook['unchanged']}{unchecked}"
    )
    for run in outlook["runs"]:
        name = f"{word} {run['number']}" if run["stored"] else f"new {word} {run['number'] or ''}".rstrip()
        yield f"  {name}{' (void)' * (run['void'] is not None)}, {run['case']}: {run['summary']}"
        yield from (f"      {line}" for line in run["why"])
    for item in outlook["not_checkable"]:
        yield f"  {word} {item['number']}: NOT CHECKABLE: {item['why']}"
    for item in outlook.get("counting", ()):
        yield f"  attempt {item['number']} " + (
            "now counts" if item["counted"] else f"no longer counts: {item['why_not']}"
        )
    for case in outlook.get("cases", ()):
        yield f"  case {case['id']}: {_case_text(case['stored'])} -> {_case_text(case['today'])}"
    for protocol in outlook.get("protocols", ()):
        old, new = _tally_text(protocol["stored"]), _tally_text(protocol["today"])
        yield f"  {protocol['id']}: " + (f"{old}, as before" if old == new else f"{old} -> {new}")
    if (total := outlook.get("total")) and total["stored"]["complete"] and not total["today"]["complete"]:
        yield "  the campaign is no longer complete"


def _points_text(score: float | None) -> str:
    return "" if score is None else f", {score:.2f} points"


def _case_text(case: dict[str, Any]) -> str:
    due = ", another run is due" * (case["due"] and case["state"] != "open")
    return f"{case['state']}{_points_text(case['score'])}{due}"


def _tally_text(tally: dict[str, Any]) -> str:
    return f"{tally['passed']} cases passed, {tally['failed']} failed{_points_text(tally['score'])}"
