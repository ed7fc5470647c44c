"""What has to be said of a verdict before anyone signs it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from daq.marks import entered_in
from daq.report.model import Mark
from daq.report.wording import Wording
from judges.campaign.attempts import is_rehearsal

Verdict = Mapping[str, Any]


def marks_of(revisions: Sequence[Verdict], void: str | None, say: Wording) -> Iterator[Mark]:
    """The last of the revisions stands."""
    verdict = revisions[-1]
    if void is not None:
        yield say.mark("void", reason=void)
    if not verdict["conforming"]:
        yield say.mark("non-conforming")
    if is_rehearsal(verdict):
        yield say.mark("rehearsal")
    if verdict.get("custom"):
        yield say.mark("custom")
    if entered := entered_in(verdict):
        yield say.mark("entered", signals=say.listed(entered))
    if verdict.get("revision") or revisions[1:]:
        earlier = say.listed([say.result(old["result"]) for old in revisions[:-1]]) or say("unknown")
        yield say.mark("revised", revision=verdict.get("revision", 0), earlier=earlier)
    if verdict.get("evidence_stored") is False:
        yield say.mark("evidence", "not_stored")
    if verdict.get("marginal"):
        yield say.mark("marginal", checks=say.listed([say.check(id) for id in verdict["marginal"]]))
