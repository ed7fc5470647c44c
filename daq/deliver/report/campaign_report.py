"""The report of a campaign."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from daq.base.errors import InputError
from daq.base.gpstime import utc_text
from daq.base.jobs import Job, each, size_of
from daq.campaign.book import Book
from daq.deliver.report.caveats import earlier_outcomes, marks_of, outcome_of
from daq.deliver.report.identity import digest, identification, signatures, stamp
from daq.deliver.report.model import Caveat, Cell, Chapter, Row, Section, decimal, figure
from daq.deliver.report.score_sheet import protocol_sections
from daq.deliver.report.wording import Wording
from judges.campaign.attempts import Attempt
from judges.campaign.model import AttemptLine, Sheet
from judges.campaign.sheet import score_sheet
from judges.verdict import rules_of

_SHOWN = 20  # attempts that a mark names; the table of attempts has all


class CampaignReport:
    def __init__(self, path: Path, say: Wording) -> None:
        self._book, self._say = Book(path), say
        self._sha256, campaign = digest(path), self._book.campaign()
        self.sheet = score_sheet(campaign)
        self._attempts = {attempt.number: attempt for attempt in campaign.attempts}
        self._lines = {line.number: line for line in self.sheet.attempts}

    def facts(self, number: int) -> dict[str, str]:
        """For the report of one attempt."""
        line, sheet = self._lines[number], self.sheet
        return {"campaign": sheet.name, "vehicle": sheet.vehicle, "counted": self._counts(line)}

    def digests(self) -> dict[int, str]:
        """Of each attempt's file; empty where that is gone, or is another by now."""
        sources = {number: self._book.standing(number).source for number in self._attempts}
        files = list(dict.fromkeys((source.file, source.id, source.log) for source in sources.values()))
        jobs = [Job(partial(self._digest, *file), size_of(self._book.locate(file[0]))) for file in files]
        found = dict(zip(files, each(self._say("hashing"), jobs), strict=True))
        return {number: found[source.file, source.id, source.log] for number, source in sources.items()}

    def part(self, digests: Mapping[int, str], rechecked: Mapping[int, Chapter]) -> Chapter:
        """`rechecked` are the reports of the attempts that were judged again."""
        say, sheet = self._say, self.sheet
        marks = {
            number: self._marks(number, digests[number], rechecked.get(number)) for number in self._attempts
        }
        files = list(dict.fromkeys((attempt.file, digests[n]) for n, attempt in self._attempts.items()))
        numbers = {file: number for number, file in enumerate(files, 1)}
        attempts = [
            self._attempt(line, marks[n], numbers[line.file, digests[n]]) for n, line in self._lines.items()
        ]
        sources = [
            Row.of(figure(number), name, Cell(sha256, "code") if sha256 else Cell(say("gone"), "broken"))
            for (name, sha256), number in numbers.items()
        ]
        head = say.all("attempt", "driven", "case", "result", "score", "counted", "source", "remark", "marks")
        headline, summary = _standing(sheet, say)
        sections = [
            identification(say, self._identity()),
            Section("warnings", say("warnings"), [say.phrase(warning) for warning in sheet.warnings]),
            Section("open", say("still_open"), rows=list(_open(sheet, say))),
            *(section for protocol in sheet.protocols for section in protocol_sections(protocol, say)),
            Section(
                "attempts",
                say("all_attempts"),
                [say("rechecked" if rechecked else "not_rechecked")],
                head,
                attempts,
            ),
            self._revisions(),
            Section("files", say("files"), head=["", *say.all("file", "file_sha256")], rows=sources),
            signatures(say, sheet.name, sheet.vehicle, headline),
        ]
        return Chapter(
            label=f"SHA-256 {self._sha256[:16]}",
            title=say("campaign_title"),
            subtitle=" · ".join(filter(None, (sheet.name, sheet.vehicle))),
            outcome="complete" if sheet.complete else "incomplete",
            headline=headline,
            summary=summary,
            marks=list(self._summed_up(marks)),
            sections=[
                section for section in sections if section.rows or (section.lines and not section.head)
            ],
        )

    def _revisions(self) -> Section:
        say = self._say
        rows = [
            Row.of(
                figure(number),
                Cell(attempt.case, "code"),
                earlier_outcomes([*attempt.replaced, attempt.verdict], say),
                say("under_rules", result=outcome_of(attempt.verdict, say), rules=rules_of(attempt.verdict)),
                id=str(number),
            )
            for number, attempt in self._attempts.items()
            if attempt.replaced
        ]
        return Section(
            "revisions", say("revisions"), head=say.all("attempt", "case", "before", "stands"), rows=rows
        )

    def _digest(self, file: str, id: str, log: bool) -> str:
        path = self._book.locate(file)
        try:
            return digest(path) if path.is_file() and self._book.source(path, log=log).id == id else ""
        except InputError:
            return ""

    def _identity(self) -> dict[str, str]:
        head, say = self._book.head, self._say
        days = sorted(filter(None, map(_driven, self._attempts.values())))
        return {
            "campaign": head.name,
            "vehicle": head.vehicle,
            "driven": say("range", low=days[0], high=days[-1]) if days else "",
            "rules": say.listed(sorted({line.rules for line in self.sheet.attempts})),
            "journal": self._book.path.name,
            "journal_sha256": self._sha256,
            "started": say("made_by", time=stamp(head.at), version=head.software),
        }

    def _marks(self, number: int, sha256: str, rechecked: Chapter | None) -> list[Caveat]:
        attempt, say = self._attempts[number], self._say
        marks = [*marks_of([*attempt.replaced, attempt.verdict], attempt.void, say)]
        marks += [] if sha256 else [say.mark("evidence", "no_data", cause=say("gone"))]
        return list({mark.kind: mark for mark in (*marks, *(rechecked.marks if rechecked else ()))}.values())

    def _summed_up(self, marks: Mapping[int, Sequence[Caveat]]) -> Iterator[Caveat]:
        say, by_kind = self._say, defaultdict[str, list[int]](list)
        if not self.sheet.complete:
            yield say.mark("open", count=len(self.sheet.open))
        protocols = self.sheet.protocols
        if unmet := [item for protocol in protocols for item in protocol.checklist if item.met is False]:
            yield say.mark("unmet", clauses=say.listed([say.clause(item.clause) for item in unmet]))
        for number, own in marks.items():
            for mark in own:
                by_kind[mark.kind].append(number)
        for kind, numbers in by_kind.items():
            shown = say.listed(
                [*numbers[:_SHOWN], *[say("more", count=len(numbers) - _SHOWN)] * (len(numbers) > _SHOWN)]
            )
            counted = sum(self._lines[number].counted for number in numbers)
            yield say.mark(
                kind, "attempts", what=say.name("mark_short", kind), numbers=shown, counted=counted
            )
        if points := sum(block.points.score for protocol in protocols for block in protocol.entered):
            yield say.mark("entered", "entered_points", points=decimal(points))

    def _counts(self, line: AttemptLine) -> str:
        say, void = self._say, self._attempts[line.number].void
        if line.counted:
            return say("yes")
        why = say.clause(say.phrase(line.why_not)) if void is None else say("void_because", reason=void)
        return say("colon").join([say("no"), why])

    def _attempt(self, line: AttemptLine, marks: Sequence[Caveat], file: int) -> Row:
        say, attempt = self._say, self._attempts[line.number]
        plain = line.result == "pass" and all(check["ok"] is not False for check in attempt.verdict["checks"])
        return Row.of(
            figure(line.number),
            Cell(_driven(attempt), "date"),
            Cell(line.case, "code"),
            Cell(say.result(line.result), "void" if attempt.void is not None else f"{line.result} tight"),
            figure(line.score, 2),
            self._counts(line),
            Cell(f"{file}" if line.run is None else f"{file} / {line.run}", "tight"),
            "" if plain and not line.marginal else say.advice(attempt.verdict),
            Cell(say.listed([mark.word for mark in marks]), "marked"),
            style="" if line.counted else "uncounted",
            id=str(line.number),
        )


def _standing(sheet: Sheet, say: Wording) -> tuple[str, list[str]]:
    points, done = sheet.points, sheet.progress
    summary = [say("done", cases=done.cases, done=done.done, passed=done.passed, failed=done.failed)]
    headline = say("complete" if sheet.complete else "not_complete")
    if points:
        score = say("of_points", score=f"{points.score:.2f}", most=decimal(points.maximum))
        headline = f"{score} · {headline}"
        summary += [say("can_reach", points=f"{points.reachable:.2f}")] * (points.reachable > points.score)
    return headline, summary


def _driven(attempt: Attempt) -> str:
    return utc_text(min(attempt.verdict["events"].values(), default=None))


def _open(sheet: Sheet, say: Wording) -> Iterator[Row]:
    """A line for each scenario, and for each list of things to enter."""
    groups: dict[str, list[str]] = defaultdict(list)
    for id in sheet.open:
        group, _, name = id.rpartition("/")
        groups[group].append(name)
    for group, names in groups.items():
        title = say.tables["scenario"].get(group) or say.name("entries", group.rpartition("/")[2])
        yield Row.of(
            say.protocol(group), title, figure(len(names)), Cell(", ".join(names), "small"), id=group
        )
