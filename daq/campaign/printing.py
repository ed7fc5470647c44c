"""The score sheet and the journal's history as plain lines."""

from collections.abc import Iterator, Sequence

from daq.campaign.entries import Entry, Head, Judged, Observation, Recording, Value, Voided
from daq.screens.lines import aligned
from judges.campaign.attempts import Entered
from judges.campaign.model import AttemptLine, CaseLine, Points, ProtocolSheet, Sheet
from judges.verdict import RULES, rules_of

_SHOWN = 12  # open ids; the tables above them show the rest


def sheet_lines(sheet: Sheet) -> Iterator[str]:
    title = ", ".join(filter(None, (sheet.name, sheet.vehicle)))
    yield f"{title}: {'complete' if sheet.complete else 'NOT COMPLETE'}"
    yield from (f"WARNING: {warning}" for warning in sheet.warnings)
    for protocol in sheet.protocols:
        yield from ("", protocol.title + ", in part" * (not protocol.whole), protocol.rule)
        for table in (_overview(protocol), _cases(protocol), _awards(protocol), _checklist(protocol)):
            if len(table) > 1:
                yield from ("", *(f"  {line}" for line in aligned(table)))
    yield ""
    yield progress_line(sheet)
    for line in sheet.attempts:
        if line.number in sheet.marginal:
            yield f"Marginal and counted: attempt {line.number}, {line.case}: {', '.join(line.marginal)}"
    if sheet.open:
        more = f" and {len(sheet.open) - _SHOWN} more" * (len(sheet.open) > _SHOWN)
        yield f"Open: {', '.join(sheet.open[:_SHOWN])}{more}"
    if sheet.due:
        yield f"Next: {sheet.due[0]}"


def progress_line(sheet: Sheet) -> str:
    done, points = sheet.progress, sheet.points
    line = f"{done.done} of {done.cases} cases done; {done.passed} passed, {done.failed} failed"
    if points is None:
        return line
    return f"{line}; {points.score:.2f} of {points.maximum:g} points, {points.reachable:.2f} reachable"


def _points(points: Points | None) -> list[str]:
    return [f"{points.score:.2f}", f"{points.maximum:.2f}", f"{points.reachable:.2f}"] if points else [""] * 3


def _overview(protocol: ProtocolSheet) -> list[list[str]]:
    """As RP table 1."""
    if protocol.points is None:
        return []
    rows = [["item", "score", "of", "reachable"]]
    if protocol.scenario_points:
        rows.append(["Scenarios", *_points(protocol.scenario_points)])
        rows += [[f"  {group.title}", *_points(group.points)] for group in protocol.groups]
    rows += [[block.title, *_points(block.points)] for block in protocol.entered]
    return [*rows, ["Total", *_points(protocol.points)]]


def _cases(protocol: ProtocolSheet) -> list[list[str]]:
    """As RP table 2."""
    columns = list(dict.fromkeys(name for g in protocol.groups for c in g.cases for name in c.conditions))
    scored = protocol.scenario_points is not None

    def row(case: CaseLine) -> list[str]:
        parts = ["" if part is None else f"{part:.2f}" for part in (case.safety, case.comfort)]
        runs = " ".join(f"{number}{'*' * (number == case.scored)}" for number in case.counted)
        state = case.state.upper() if case.state in ("pass", "fail") else case.state
        reason = case.reason + ", another run is due" * (case.due and case.state != "open")
        conditions = [case.conditions.get(name, "") for name in columns]
        points = [*parts, *_points(case.points)[:2]] * scored
        return [f"  {case.id.partition('/')[2]}", *conditions, state, *points, runs, reason]

    rows = [["case", *columns, "result", *["safety", "comfort", "score", "of"] * scored, "attempts", ""]]
    for group in protocol.groups:
        total = ["", "", *_points(group.points)[:2]] * scored
        rows += [[group.title, *[""] * len(columns), "", *total, "", ""], *map(row, group.cases)]
    return rows


def _entered(entered: Entered | None, earlier: Sequence[Entered]) -> str:
    if entered is None:
        return "not entered"
    return (
        f"entered {entered.at}"
        + ", as a correction" * bool(earlier)
        + f": {entered.note}" * bool(entered.note)
    )


def _awards(protocol: ProtocolSheet) -> list[list[str]]:
    return [["entered points", "score", "of", "clause", ""]] + [
        [a.id.partition("/")[2], *_points(a.points)[:2], a.clause, _entered(a.entered, a.earlier)]
        for block in protocol.entered
        for a in block.awards
    ]


def _checklist(protocol: ProtocolSheet) -> list[list[str]]:
    met = {True: "yes", False: "NO", None: "open"}
    return [["checklist", "clause", "met", ""]] + [
        [
            item.id.rpartition("/")[2],
            item.clause,
            met[item.met],
            _entered(item.entered, item.earlier) if item.entered else item.text,
        ]
        for item in protocol.checklist
    ]


def attempt_lines(attempts: Sequence[AttemptLine]) -> list[str]:
    rows = [["attempt", "case", "result", "score", "counted", "from", ""]]
    for line in attempts:
        remarks = [
            f"revision {line.revision}" * bool(line.revision),
            f"rules {line.rules}" * (line.rules != RULES),
            "rehearsal" * line.rehearsal,
            "marginal" * bool(line.marginal),
        ]
        rows.append(
            [
                str(line.number),
                line.case,
                line.result,
                "" if line.score is None else f"{line.score:g}",
                "yes" if line.counted else f"no, {line.why_not}",
                line.file + f" run {line.run}" * (line.run is not None),
                ", ".join(filter(None, remarks)),
            ]
        )
    return aligned(rows)


def _observed(mark: Observation) -> str:
    value = "on" if mark.value is None else f"{mark.value:g}"
    return f"{mark.name} {value} at t0 + {mark.after_t0:g} s"


def history_line(entry: Entry) -> str:
    match entry:
        case Head():
            text = f"campaign {entry.name} started"
        case Judged():
            seen = "".join(f", {_observed(mark)}" for mark in entry.observations)
            revision = f", revision {entry.revision}" * bool(entry.revision)
            revision += f", rules {rules_of(entry.verdict)}" * (rules_of(entry.verdict) != RULES)
            text = (
                f"attempt {entry.attempt}: {entry.verdict['case']} {entry.verdict['result']}{revision}{seen}"
            )
        case Voided():
            text = (
                f"attempt {entry.attempt} {'voided' if entry.kind == 'void' else 'restored'}: {entry.reason}"
            )
        case Value():
            text = f"{entry.id} = {entry.value:g}" + f": {entry.note}" * bool(entry.note)
        case Recording():
            text = f"{entry.source.file} {entry.kind}"
    return f"{entry.at}  {text}"
