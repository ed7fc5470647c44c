"""Tell whether two verdicts are of the same run."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.campaign.entries import Judged, Source
from daq.review.compare import overlap
from daq.rig.model import Rig
from judges.campaign.attempts import gps_span
from judges.verdict import rules_of

_HEAD = 256  # bytes of a log; they hold the nanosecond at which it was made


def recording_id(path: Path, *, log: bool) -> str:
    """A log keeps its id while it grows, and when its end is lost. Raises OSError."""
    with path.open("rb") as file:
        digest = hashlib.sha256(file.read(_HEAD)) if log else hashlib.file_digest(file, "sha256")
    return digest.hexdigest()[:16]


def rig_id(rig: Rig) -> str:
    """Of all that a verdict can depend on; comments and layout may change."""
    content = rig.file.model_dump(exclude={"mqtt", "storage"}, exclude_defaults=True)
    digest = hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode())
    for database in rig.file.databases():
        digest.update(rig.attachments[database])
    return digest.hexdigest()[:16]


def numbering(source: Source) -> tuple[str, str | None, str | None]:
    """Besides the rules, what the numbers of a recording's runs depend on."""
    return source.id, source.case, source.rig_id if source.log else None


def same_record(known: Judged, source: Source, verdict: Mapping[str, Any]) -> bool:
    """For verdicts of one case. Other rules, or another case or rig, number a log's runs anew."""
    return _numbered_alike(known, source, verdict) and known.verdict.get("run") == verdict.get("run")


def same_drive(known: Judged, source: Source, verdict: Mapping[str, Any]) -> bool:
    """For verdicts of one case: a log and its export, or a trace and a copy that was saved again."""
    if _numbered_alike(known, source, verdict):
        return False
    if known.source.id == source.id or (gps_span(known.verdict) and gps_span(verdict)):
        return overlap(known.verdict, verdict)
    if known.source.log and source.log:
        return False
    ours, theirs = known.verdict["metrics"], verdict["metrics"]
    if rules_of(known.verdict) != rules_of(verdict):  # which may move the events, and add metrics
        shared = ours.keys() & theirs.keys()
        return bool(shared) and all(ours[name] == theirs[name] for name in shared)
    return bool(verdict["events"] and known.verdict["events"] == verdict["events"] and ours == theirs)


def _numbered_alike(known: Judged, source: Source, verdict: Mapping[str, Any]) -> bool:
    same_rules = rules_of(known.verdict) == rules_of(verdict) or "run" not in verdict
    return same_rules and numbering(known.source) == numbering(source)
