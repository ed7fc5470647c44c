"""What has to be said of a verdict before anyone signs it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from daq.acquire.marks import entered_in
from daq.deliver.report.model import Caveat, decimal
from daq.deliver.report.wording import Wording
from judges.campaign.attempts import is_rehearsal
from judges.verdict import RULES, rules_of

Verdict = Mapping[str, Any]


def outcome_of(verdict: Verdict, say: Wording) -> str:
    result = say.result(verdict["result"])
    return (
        result if verdict["score"] is None else say("scored", result=result, score=decimal(verdict["score"]))
    )


def earlier_outcomes(revisions: Sequence[Verdict], say: Wording) -> str:
    """Of all but the last, each with its rules where those are others."""
    return say.listed(
        [
            outcome_of(old, say)
            if rules_of(old) == rules_of(revisions[-1])
            else say("under_rules", result=outcome_of(old, say), rules=rules_of(old))
            for old in revisions[:-1]
        ]
    )


def marks_of(revisions: Sequence[Verdict], void: str | None, say: Wording) -> Iterator[Caveat]:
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
        earlier = earlier_outcomes(revisions, say) or say("unknown")
        yield say.mark("revised", revision=verdict.get("revision", 0), earlier=earlier)
    if (rules := rules_of(verdict)) != RULES:
        yield say.mark("earlier_rules" if rules < RULES else "later_rules", rules=rules, today=RULES)
    if verdict.get("evidence_stored") is False:
        yield say.mark("evidence", "not_stored")
    if verdict.get("marginal"):
        yield say.mark("marginal", checks=say.listed([say.check(id) for id in verdict["marginal"]]))
