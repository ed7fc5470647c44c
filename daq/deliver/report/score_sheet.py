"""One protocol's part of a campaign report. Those with points follow tables 1 and 2 of IVISTA CA-RP."""

from collections.abc import Iterator, Sequence

from daq.deliver.report.identity import stamp
from daq.deliver.report.model import Cell, Row, Section, figure, spanning
from daq.deliver.report.wording import Wording
from judges.campaign.attempts import Entered
from judges.campaign.model import CaseLine, Points, ProtocolSheet


def protocol_sections(protocol: ProtocolSheet, say: Wording) -> Iterator[Section]:
    name = say.protocol(protocol.protocol)

    def titled(kind: str) -> str:
        return say("colon").join([name, say(kind)])

    about = [say.name("document", protocol.protocol), *[say("in_part")] * (not protocol.whole)]
    if protocol.points:
        head = say.all("item", "scenario", "score", "most", "reachable", "subtotal")
        yield Section("totals", titled("totals"), about, head, list(_totals(protocol, protocol.points, say)))
    else:
        head = say.all("scenario", "cases", "passed", "failed", "still_open")
        yield Section("totals", titled("tally"), about, head, list(_tally(protocol, say)))
    rule = say.clause(say.phrase(protocol.rule))
    lines = [rule, say("star")] if protocol.scenario_points else [rule]
    yield Section("cases", titled("case_results"), lines, *_cases(protocol, say))
    awards = [
        Row.of(
            spanning(Cell(say.phrase(block.title)), index, len(block.awards)),
            say.phrase(award.title),
            say.clause(award.clause),
            figure(award.points.score if award.entered else None, 2),
            figure(award.points.maximum, 2),
            _entered(award.entered, award.earlier, say),
            id=award.id,
        )
        for block in protocol.entered
        for index, award in enumerate(block.awards)
    ]
    head = ["", *say.all("item", "clause", "score", "most", "entry")]
    yield Section("awards", titled("awards"), head=head, rows=awards)
    met = {True: Cell(say("yes"), "held"), False: Cell(say("no"), "broken"), None: Cell(say("open"), "open")}
    items = [
        Row.of(
            say.clause(item.clause),
            say.tables["checklist"].get(item.id, item.text),
            met[item.met],
            _entered(item.entered, item.earlier, say, yes_or_no=True) if item.entered else "",
            style="broken" * (item.met is False),
            id=item.id,
        )
        for item in protocol.checklist
    ]
    yield Section(
        "checklist", titled("checklist"), head=say.all("clause", "condition", "met", "entry"), rows=items
    )


def _points(points: Points | None) -> list[Cell]:
    values = (points.score, points.maximum, points.reachable) if points else (None,) * 3
    return [figure(value, 2) for value in values]


def _totals(protocol: ProtocolSheet, total: Points, say: Wording) -> Iterator[Row]:
    blocks = [
        (block.title, block.points, [(a.title, a.points) for a in block.awards]) for block in protocol.entered
    ]
    if protocol.scenario_points:
        groups = [(group.title, group.points) for group in protocol.groups if group.points]
        blocks.insert(0, (say("scenario_tests"), protocol.scenario_points, groups))
    for title, points, lines in blocks:
        for index, (name, own) in enumerate(lines):
            cells = Cell(say.phrase(title)), figure(points.score, 2)
            first, last = (spanning(cell, index, len(lines)) for cell in cells)
            yield Row.of(first, say.phrase(name), *_points(own), last, id=name)
    yield Row.of(say("total"), "", *_points(total), figure(total.score, 2), style="total", id="total")


def _tally(protocol: ProtocolSheet, say: Wording) -> Iterator[Row]:
    def counts(cases: Sequence[CaseLine]) -> list[Cell]:
        states = [case.state for case in cases]
        passed, failed = states.count("pass"), states.count("fail") + states.count("barred")
        return [figure(count) for count in (len(cases), passed, failed, len(cases) - passed - failed)]

    for group in protocol.groups:
        yield Row.of(say.phrase(group.title), *counts(group.cases), id=group.title)
    every = [case for group in protocol.groups for case in group.cases]
    yield Row.of(say("total"), *counts(every), style="total", id="total")


def _cases(protocol: ProtocolSheet, say: Wording) -> tuple[list[str], list[Row]]:
    if protocol.scenario_points is None:
        plain = [
            Row.of(
                say.case(case.id),
                Cell(case.id.partition("/")[2], "code"),
                Cell(say.clause(case.clause), "tight"),
                *_standing(case, say),
                id=case.id,
            )
            for group in protocol.groups
            for case in group.cases
        ]
        return say.all("case", "id", "clause", "result", "attempts", "remark"), plain
    columns = list(dict.fromkeys(name for g in protocol.groups for c in g.cases for name in c.conditions))
    rows = [
        Row.of(
            spanning(Cell(say.phrase(group.title)), index, len(group.cases)),
            Cell(case.id.partition("/")[2], "code"),
            *(Cell(case.conditions.get(name, ""), "number") for name in columns),
            figure(case.safety, 2),
            figure(case.comfort, 2),
            *_points(case.points)[:2],
            spanning(_points(group.points)[0], index, len(group.cases)),
            *_standing(case, say),
            id=case.id,
        )
        for group in protocol.groups
        for index, case in enumerate(group.cases)
    ]
    points = say.all("safety", "comfort", "score", "most", "scenario_total", "result", "attempts", "remark")
    return [*say.all("scenario", "case"), *map(say.phrase, columns), *points], rows


def _standing(case: CaseLine, say: Wording) -> list[Cell]:
    remarks = [say.clause(say.phrase(case.reason)), *[say("due")] * (case.due and case.state != "open")]
    return [
        Cell(say.name("state", case.state), f"{case.state} tight"),
        Cell(" ".join(f"{number}{'*' * (number == case.scored)}" for number in case.counted)),
        Cell(say.listed(remarks).replace(case.id.rpartition("/")[0], "…")),
    ]


def _entered(
    entered: Entered | None, earlier: Sequence[Entered], say: Wording, yes_or_no: bool = False
) -> Cell:
    if entered is None:
        return Cell(say("not_entered"), "open")
    before = [say("yes" if old.value else "no") if yes_or_no else f"{old.value:g}" for old in earlier]
    text = say("entered_at", time=stamp(entered.at))
    text += say("corrected", earlier=say.listed(before)) if before else ""
    return Cell(say("colon").join(filter(None, (text, entered.note))), "marked" * bool(before))
