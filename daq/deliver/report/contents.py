"""From a log, a trace or a campaign to the parts of its report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from daq.api import Campaign, OpenLog, Run
from daq.base.errors import InputError, Warn
from daq.deliver.report.campaign_report import CampaignReport
from daq.deliver.report.caveats import Verdict
from daq.deliver.report.identity import digest
from daq.deliver.report.model import Chapter
from daq.deliver.report.run_report import Subject, overview, parts_of
from daq.deliver.report.wording import Wording
from daq.review.changes import is_current
from daq.review.compare import standing, twin
from daq.review.opened_log import TracedRun
from judges.verdict import rules_of


def of_log(log: OpenLog, numbers: Sequence[range], say: Wording, *, afresh: bool = False) -> list[Chapter]:
    """`afresh` says that the log was opened with another rig or case."""
    runs = {run.number: run for run in log.runs}
    if not runs:
        raise InputError(
            f"{log.path}: it holds no judged run; --case judges it anew, also a run that was cut off"
        )
    sha256, size = digest(log.path), log.path.stat().st_size
    facts = {"state": say("growing")} if size != log.log.size or not log.log.index.closed else {}
    subjects = [
        Subject(runs[number], say("run_number", number=number), sha256, facts)
        for number in _chosen(list(runs), numbers, log.path, "run")
    ]
    return _with_overview([_beside_the_stored(s, log, say) for s in subjects] if afresh else subjects, say)


def of_trace(
    path: Path, rig: Path, verdicts: Sequence[Verdict], numbers: Sequence[range], say: Wording, warn: Warn
) -> list[Chapter]:
    if not verdicts:
        raise InputError(f"{path}: it holds no run of that case")
    sha256, subjects = digest(path), []
    for number in _chosen(range(1, len(verdicts) + 1), numbers, path, "run"):
        revisions = [verdicts[number - 1]]
        run = TracedRun(
            number=number, path=path, revisions=revisions, void=None, notes=[], rig_path=rig, warn=warn
        )
        subjects.append(Subject(run, say("run_number", number=number), sha256))
    return _with_overview(subjects, say)


def of_campaign(
    campaign: Campaign, numbers: Sequence[range], say: Wording, warn: Warn, *, with_runs: bool
) -> list[Chapter]:
    """With `numbers` and without `with_runs`, only those attempts and no score sheet."""
    report = CampaignReport(campaign.path, say)
    chosen = (
        _chosen(list(campaign.attempts), numbers, campaign.path, "attempt") if numbers or with_runs else []
    )
    digests = report.digests()
    subjects = [
        Subject(_attempt(campaign, n, warn), say("attempt_number", number=n), digests[n], report.facts(n))
        for n in chosen
    ]
    parts = parts_of(subjects, say) if subjects else []
    if numbers and not with_runs:
        return parts
    return [report.part(digests, dict(zip(chosen, parts, strict=True))), *parts]


def _chosen(known: Sequence[int], numbers: Sequence[range], path: Path, what: str) -> list[int]:
    for wanted in numbers:
        if not any(number in wanted for number in known):
            raise InputError(f"{path}: there is no {what} {wanted.start}; `trackjudge runs` lists them")
    return [number for number in known if not numbers or any(number in wanted for wanted in numbers)]


def _with_overview(subjects: Sequence[Subject], say: Wording) -> list[Chapter]:
    parts = parts_of(subjects, say)
    return [overview(subjects, parts, say), *parts] if parts[1:] else parts


def _beside_the_stored(subject: Subject, log: OpenLog, say: Wording) -> Subject:
    run, said = subject.run, log.log.index.said
    old = twin(run.verdict, standing([item.payload for item in said if item.topic == "verdict"]))
    if old is None:
        return replace(subject, marks=[say.mark("anew", stored=say("nothing"))])
    stored = f"{say('run_number', number=old['run'])}, {old['case']}, {say.result(old['result'])}"
    if not is_current(old):
        stored = say("under_rules", result=stored, rules=rules_of(old))
    return replace(subject, marks=[say.mark("anew", stored=stored)])


@dataclass(eq=False, kw_only=True)
class Gone(Run):
    """An attempt of which only the journal's side is left."""

    why: str

    @property
    def rig(self) -> NoReturn:
        raise InputError(self.why)

    def samples(self, before: float, after: float) -> NoReturn:
        raise InputError(self.why)

    def judged_today(self) -> NoReturn:
        raise InputError(self.why)


def _attempt(campaign: Campaign, number: int, warn: Warn) -> Run:
    try:
        return campaign.run(number)
    except InputError as error:
        warn(str(error))
        stored = campaign.attempts[number]
        revisions = [*stored.replaced, stored.verdict]
        return Gone(
            number=number,
            path=Path(stored.file),
            revisions=revisions,
            void=stored.void,
            notes=[],
            why=str(error),
        )
