"""The report of a run, and the list of runs that leads a report of several."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from daq.api import Run
from daq.base.errors import InputError
from daq.base.gpstime import utc_text
from daq.base.jobs import Job, each, size_of
from daq.deliver.report import tables
from daq.deliver.report.caveats import Verdict, marks_of, outcome_of
from daq.deliver.report.evidence import Evidence, disagreement, evidence_of
from daq.deliver.report.identity import identification, signatures
from daq.deliver.report.model import Caveat, Cell, Chapter, Row, Section, decimal, figure
from daq.deliver.report.plan import plan_view
from daq.deliver.report.plots import Plots
from daq.deliver.report.wording import Wording
from daq.review.changes import Change, is_current
from daq.review.consistency import contradictions
from daq.review.opened_log import LoggedRun
from daq.rig.model import Rig
from judges.rules.scenario import Case
from judges.verdict import RULES, rules_of

_SHOWN = 12  # differences
_STATES = {True: "held", False: "broken", None: "not_made"}
_DOUBTS = ("disagrees", "evidence")  # marks with which a result is not confirmed


@dataclass(frozen=True)
class Subject:
    """A run, with what only the caller knows of it."""

    run: Run
    label: str
    sha256: str
    facts: Mapping[str, str] = field(default_factory=dict)
    marks: Sequence[Caveat] = ()


def parts_of(subjects: Sequence[Subject], say: Wording) -> list[Chapter]:
    jobs = [Job(partial(_part, subject, say), _size(subject.run)) for subject in subjects]
    return list(each(say("progress"), jobs))


def overview(subjects: Sequence[Subject], parts: Sequence[Chapter], say: Wording) -> Chapter:
    rows, marks = [], dict[str, list[int]]()
    for subject, part in zip(subjects, parts, strict=True):
        run = subject.run
        rows.append(
            Row.of(
                figure(run.number),
                Cell(utc_text(min(run.verdict["events"].values(), default=None)), "tight"),
                part.title,
                Cell(part.headline, part.outcome),
                part.summary[0],
                Cell(say.listed(list(dict.fromkeys(mark.word for mark in part.marks))), "marked"),
                id=str(run.number),
            )
        )
        for kind in dict.fromkeys(mark.kind for mark in part.marks):
            marks.setdefault(kind, []).append(run.number)
    first, head = subjects[0], say.all("run", "driven", "case", "result", "remark", "marks")
    facts = {"file": first.run.path.name, "file_sha256": first.sha256, **first.facts}
    return Chapter(
        label=f"SHA-256 {first.sha256[:16]}",
        title=say("runs_title"),
        subtitle=first.run.path.name,
        outcome="",
        headline="",
        summary=[],
        marks=[say.mark(kind, "runs", numbers=say.listed(numbers)) for kind, numbers in marks.items()],
        sections=[
            Section("runs", say("runs"), head=head, rows=rows),
            identification(say, facts),
            signatures(say, say("runs_title"), first.run.path.name),
        ],
    )


def _size(run: Run) -> int:
    return run.excerpt.size if isinstance(run, LoggedRun) else size_of(run.path)


def _part(subject: Subject, say: Wording) -> Chapter:
    run, verdict = subject.run, subject.run.verdict
    marks = [*marks_of(run.revisions, run.void, say), *subject.marks]
    evidence, rig, apart, today = None, None, list[str](), list[str]()
    try:
        rig = run.rig
        evidence = evidence_of(run)
    except InputError as error:
        marks.insert(0, say.mark("evidence", "no_data", cause=error))
    case = rig.file.cases.get(run.case) if rig else None
    if run.damaged:
        marks.insert(0, say.mark("evidence", "damaged", stored=outcome_of(run.revisions[-1], say)))
    elif evidence and rules_of(verdict) < RULES:
        first, today = _under_todays_rules(run, say)
        marks[:0] = first
    elif evidence and is_current(verdict) and (apart := disagreement(run, evidence)):
        stored, now = outcome_of(verdict, say), outcome_of(evidence.verdict, say)
        same = stored == now
        marks.insert(0, say.mark("differs") if same else say.mark("disagrees", stored=stored, now=now))
    outcome, headline = verdict["result"], outcome_of(verdict, say)
    if run.void is not None:
        outcome, headline = "void", say("voided", result=headline)
    elif verdict["result"] in ("pass", "fail") and any(mark.kind in _DOUBTS for mark in marks):
        outcome, headline = "doubt", say("unconfirmed", result=headline)
    more = [say("more", count=len(apart) - _SHOWN)] * (len(apart) > _SHOWN)
    sections = [
        identification(say, _facts(subject, rig, case, say)),
        Section("differences", say("differences"), [*map(say.phrase, apart[:_SHOWN]), *more]),
        Section("todays_rules", say("todays_rules"), today),
        *_sections(run, case, evidence, say),
        signatures(say, subject.label, run.case, headline),
    ]
    return Chapter(
        label=f"{subject.label} · SHA-256 {subject.sha256[:16]}",
        title=case.title if case and case.base else say.case(run.case),
        subtitle=f"{subject.label} · {run.case}",
        outcome=outcome,
        headline=headline,
        summary=_summary(verdict, say),
        marks=marks,
        sections=[section for section in sections if section.lines or section.rows or section.charts],
    )


def _under_todays_rules(run: Run, say: Wording) -> tuple[list[Caveat], list[str]]:
    """For a verdict of earlier rules, which no data can confirm: a mark, and the lines that explain it."""
    stored = run.revisions[-1]
    if wrong := contradictions(stored):
        return [say.mark("disagrees", "contradicts")], wrong
    try:
        change = Change(stored, run.judged_today())
    except InputError as error:
        return [], [say("not_compared", cause=error)]
    if not change.matters:
        return [], [say("same_today", today=RULES)]
    now = outcome_of(change.today, say) if change.today else say("no_run")
    lines = [say.advice(change.today)] if change.today and change.today["result"] != "pass" else []
    for check in change.deciding_checks():
        before, after = (
            say(_STATES[c["ok"]] if c else "no_check") for c in (check["stored"], check["today"])
        )
        lines.append(say("check_changed", check=say.check(check["id"]), before=before, after=after))
    return [say.mark("would_change", stored=outcome_of(stored, say), now=now, today=RULES)], lines


def _summary(verdict: Verdict, say: Wording) -> list[str]:
    """The judges' own reason is added where the table of checks does not give it."""
    if verdict["result"] == "incomplete":
        return [say.advice(verdict), say.phrase(verdict["reason"])]
    flawless = verdict["result"] == "pass" and all(check["ok"] is not False for check in verdict["checks"])
    return [say("flawless") if flawless else say.advice(verdict)]


def _facts(subject: Subject, rig: Rig | None, case: Case | None, say: Wording) -> dict[str, str]:
    run, times = subject.run, subject.run.verdict["events"].values()
    start, end = utc_text(min(times, default=None)), utc_text(max(times, default=None))
    facts = {
        "protocol": say("under", protocol=say.name("document", case.protocol), clause=say.clause(case.clause))
        if case
        else "",
        "variant_of": case.base or "" if case else "",
        "most_points": decimal(case.points) if case and case.points else "",
        "driven": start and say("range", low=start, high=end[11:] if end[:10] == start[:10] else end),
        **subject.facts,
        "file": run.path.name,
        "file_sha256": subject.sha256,
        "verdict_id": str(run.verdict.get("id", "")).strip("/"),
        "rules": str(rules_of(run.verdict)),
    }
    if rig:
        shapes, track = rig.setup.vehicles.items(), rig.setup.track
        own = isinstance(run, LoggedRun) and rig.name.startswith(f"{run.path} (")
        sizes = [f"{name} {shape.length:g} × {shape.width:g} m" for name, shape in shapes]
        lane = [say("lane", width=f"{track.lane_width:.3g}")] if track else []
        facts["rig"] = say("colon").join([say("own_rig") if own else rig.name, say.listed(sizes + lane)])
        facts["rig_sha256"] = hashlib.sha256(rig.source).hexdigest()
        named = [f"{name} {hashlib.sha256(data).hexdigest()[:16]}…" for name, data in rig.attachments.items()]
        facts["rig_files_sha256"] = say.listed(named)
    if isinstance(run, LoggedRun):
        facts["recorded_by"] = f"trackjudge {run.excerpt.log.software}"
    return facts


def _sections(run: Run, case: Case | None, evidence: Evidence | None, say: Wording) -> Iterator[Section]:
    verdict, events = run.verdict, tables.in_order(run.verdict)
    quality = {check.id for check in evidence.scenario.quality} if evidence else set()
    declared = [outcome.check for outcome in evidence.outcomes] if evidence else []
    strict = {check.id for check in declared if check.tolerance and check.tolerance.exclusive}
    yield tables.checks(
        "checks", verdict, {check["id"] for check in verdict["checks"]} - quality, strict, say
    )
    yield tables.events(verdict, say)
    yield tables.metrics(verdict, say)
    if evidence:
        plots = Plots(evidence, events, say)
        for kind, charts in (
            ("plan", list(plan_view(evidence, events, say))),
            ("motion", list(plots.motion())),
            ("tolerances", list(plots.checks())),
            ("envelopes", list(plots.envelopes())),
        ):
            key = say.listed([f"{number} {say.event(name)}" for number, name in enumerate(events, 1)])
            if charts:
                yield Section(kind, say(kind), [say(f"{kind}_text", events=key)], charts=charts)
    data = tables.checks("quality", verdict, quality, strict, say)
    data.lines.extend(tables.clocks(verdict, say))
    if isinstance(run, LoggedRun):
        data.lines.extend(say("log_problem", problem=say.phrase(p)) for p in run.excerpt.log.problems)
    yield data
    yield Section("notes", say("notes"), [say.phrase(note) for note in verdict["notes"]])
    yield Section("crew_notes", say("crew_notes"), list(run.notes))
    if verdict.get("settings"):
        yield tables.readings(verdict, case.protocol if case else run.case.partition("/")[0], say)
