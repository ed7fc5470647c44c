"""Work out the score sheet."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from judges.campaign import model
from judges.campaign.attempts import REHEARSAL, Attempt, Entered, is_rehearsal
from judges.campaign.programme import Award, Item, Programme, Row, scenario_of
from judges.campaign.scope import PROGRAMMES, limited
from judges.campaign.standing import Standing, standings
from judges.rules.checks import DIGITS
from judges.rules.scenario import Case
from judges.verdict import RULES, rules_of


@dataclass(frozen=True)
class Campaign:
    name: str
    scope: Collection[str]  # ids of the cases and of the points to enter
    vehicle: str = ""
    attempts: Sequence[Attempt] = ()  # by number
    entered: Mapping[str, Sequence[Entered]] = field(default_factory=dict)  # by id, oldest first
    warnings: Sequence[str] = ()  # about the way it was stored


def score_sheet(campaign: Campaign, programmes: Mapping[str, Programme] = PROGRAMMES) -> model.Sheet:
    by_case: dict[str, list[Attempt]] = defaultdict(list)
    for attempt in campaign.attempts:
        by_case[attempt.case].append(attempt)
    chosen = limited(campaign.scope, programmes.values())
    stands = {id: s for programme in chosen for id, s in standings(programme, by_case).items()}
    protocols = [_protocol(p, programmes[p.protocol], stands, campaign.entered) for p in chosen]
    attempts = [_attempt(attempt, stands.get(attempt.case)) for attempt in campaign.attempts]

    states = [standing.state for standing in stands.values()]
    open_cases = [id for id, standing in stands.items() if standing.due or standing.state == "waiting"]
    to_enter = [id for p in chosen for id in _entries(p) if not campaign.entered.get(id)]
    return model.Sheet(
        schema=model.SCHEMA,
        name=campaign.name,
        vehicle=campaign.vehicle,
        complete=not (open_cases or to_enter),
        rehearsal=any(line.rehearsal for line in attempts),
        warnings=[
            *campaign.warnings,
            *_warnings(chosen, protocols, attempts),
            *_without_evidence(campaign.attempts, attempts),
            *_other_rules(campaign.attempts),
        ],
        progress=model.Progress(
            cases=len(stands),
            done=len(stands) - len(open_cases),
            passed=states.count("pass"),
            failed=states.count("fail") + states.count("barred"),
        ),
        points=_total(protocol.points for protocol in protocols),
        due=_due(stands, campaign.attempts),
        open=open_cases + to_enter,
        marginal=[line.number for line in attempts if line.counted and line.marginal],
        protocols=protocols,
        attempts=attempts,
    )


def _entries(programme: Programme) -> list[str]:
    return [award.id for award in programme.awards] + [item.id for item in programme.checklist]


def _due(stands: Mapping[str, Standing], attempts: Sequence[Attempt]) -> list[str]:
    """The case last driven comes first and then its scenario, since the track is laid out for them."""
    ids = list(stands)
    if last := next((attempt.case for attempt in reversed(attempts) if attempt.case in stands), None):
        scenario = last.rpartition("/")[0] + "/"
        start = next(place for place, id in enumerate(ids) if id.startswith(scenario))
        ids = list(dict.fromkeys([last, *ids[start:], *ids[:start]]))
    return [id for id in ids if stands[id].due]


def _warnings(
    chosen: Sequence[Programme], protocols: Sequence[model.ProtocolSheet], lines: Sequence[model.AttemptLine]
) -> Iterator[str]:
    if rehearsed := [line for line in lines if line.rehearsal]:
        counted = sum(line.counted for line in rehearsed)
        yield f"{REHEARSAL} simulated vehicles drove {len(rehearsed)} of the attempts, {counted} counted."
    for programme in chosen:
        ids = {case.id for case in programme.cases}
        for ladder in programme.ladders:
            top = max((place for place, id in enumerate(ladder.cases) if id in ids), default=0)
            if skipped := [id for id in ladder.cases[:top] if id not in ids]:
                yield (
                    f"{ladder.cases[top]} presumes a pass of {', '.join(skipped)} ({ladder.clause}), "
                    "which this campaign leaves out."
                )
    for protocol in protocols:
        for item in protocol.checklist:
            if item.met is False:
                yield f"A test condition is not met: {item.id} ({item.clause})."


def _without_evidence(attempts: Sequence[Attempt], lines: Sequence[model.AttemptLine]) -> Iterator[str]:
    for attempt, line in zip(attempts, lines, strict=True):
        if line.counted and attempt.verdict.get("evidence_stored") is False:
            yield f"Attempt {attempt.number} counts, but the evidence for its verdict was not stored."


def _other_rules(attempts: Sequence[Attempt]) -> Iterator[str]:
    """An attempt that does not count matters too, since other rules may find it valid."""
    versions = Counter(rules_of(attempt.verdict) for attempt in attempts if attempt.void is None)
    for rules, count in sorted(versions.items()):
        if rules < RULES:
            yield (
                f"Attempts judged under earlier rules ({rules}; this version has {RULES}): {count}. "
                "`trackjudge runs --changes` lists what would change."
            )
        elif rules > RULES:
            yield f"Attempts judged under later rules ({rules}; this version has {RULES}): {count}."
    if len(versions) > 1:
        yield f"The campaign mixes verdicts of different rules: {', '.join(map(str, sorted(versions)))}."


def _attempt(attempt: Attempt, standing: Standing | None) -> model.AttemptLine:
    verdict = attempt.verdict
    surplus = standing.surplus.get(attempt.number, "") if standing else "the case is not in this campaign"
    why_not = attempt.flaw or surplus
    return model.AttemptLine(
        number=attempt.number,
        case=attempt.case,
        result=verdict["result"],
        reason=verdict["reason"],
        score=verdict["score"],
        counted=not why_not,
        why_not=why_not,
        marginal=list(verdict["marginal"]),
        rehearsal=is_rehearsal(verdict),
        file=attempt.file,
        run=verdict.get("run"),
        revision=verdict.get("revision", 0),
        added=attempt.added,
        rules=rules_of(verdict),
    )


def _protocol(
    programme: Programme,
    whole: Programme,
    stands: Mapping[str, Standing],
    entered: Mapping[str, Sequence[Entered]],
) -> model.ProtocolSheet:
    titles = {scenario: group.title for group in programme.groups for scenario in group.scenarios}
    cases: dict[str, list[model.CaseLine]] = defaultdict(list)
    for case in programme.cases:
        scenario = scenario_of(case.id)
        line = _case(case, programme.rows.get(case.id), stands[case.id])
        cases[titles.get(scenario, scenario)].append(line)
    awards: dict[str, list[model.AwardLine]] = defaultdict(list)
    for award in programme.awards:
        awards[award.section].append(_award(award, entered.get(award.id, ())))

    groups = [model.GroupBlock(title, _total(c.points for c in of), of) for title, of in cases.items()]
    blocks = [model.AwardBlock(title, _sum([a.points for a in of]), of) for title, of in awards.items()]
    driven, rule = _total(group.points for group in groups), programme.repeats
    return model.ProtocolSheet(
        protocol=programme.protocol,
        title=programme.title,
        rule=f"{rule.needed} of {'at most ' * rule.stop_early}{rule.runs} runs must pass ({rule.clause})",
        whole=(len(programme.cases), len(programme.awards)) == (len(whole.cases), len(whole.awards)),
        points=_total([driven, *(block.points for block in blocks)]),
        scenario_points=driven,
        groups=groups,
        entered=blocks,
        checklist=[_item(item, entered.get(item.id, ())) for item in programme.checklist],
    )


def _case(case: Case, row: Row | None, standing: Standing) -> model.CaseLine:
    points = None if case.points is None else model.Points(standing.score, standing.reachable, case.points)
    safety = _safety(row, standing.scored) if row and points else None
    return model.CaseLine(
        id=case.id,
        title=case.title,
        clause=case.clause,
        conditions=dict(row.conditions) if row else {},
        state=standing.state,
        reason=standing.reason,
        due=standing.due,
        points=points,
        safety=safety,
        comfort=None if safety is None else round(standing.score - safety, DIGITS),
        counted=[attempt.number for attempt in standing.counted],
        scored=standing.scored.number if standing.scored and points else None,
    )


def _safety(row: Row, run: Attempt | None) -> float:
    """Comfort points come only on top of the safety points."""
    if run is None or not run.passed:
        return run.score if run else 0.0
    judged = any(check["kind"] == "comfort" and check["ok"] is not None for check in run.verdict["checks"])
    return min(run.score, row.safety_with_comfort if judged and row.safety_with_comfort else row.safety)


def _award(award: Award, history: Sequence[Entered]) -> model.AwardLine:
    last = history[-1] if history else None
    points = model.Points(last.value if last else 0.0, last.value if last else award.points, award.points)
    return model.AwardLine(award.id, award.title, award.clause, points, last, list(history[:-1]))


def _item(item: Item, history: Sequence[Entered]) -> model.ItemLine:
    last = history[-1] if history else None
    met = bool(last.value) if last else None
    return model.ItemLine(item.id, item.clause, item.text, met, last, list(history[:-1]))


def _total(parts: Iterable[model.Points | None]) -> model.Points | None:
    given = [part for part in parts if part]
    return _sum(given) if given else None


def _sum(parts: Sequence[model.Points]) -> model.Points:
    columns = zip(*((part.score, part.reachable, part.maximum) for part in parts), strict=True)
    return model.Points(*(round(float(sum(column)), DIGITS) for column in columns))
