"""Tell whether two verdicts are of the same run."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.campaign.entries import Judged, Source
from judges.campaign.attempts import gps_span

_HEAD = 256  # bytes of a log; they hold the nanosecond at which it was made


def recording_id(path: Path, *, log: bool) -> str:
    """A log keeps its id while it grows, and when its end is lost. Raises OSError."""
    with path.open("rb") as file:
        digest = hashlib.sha256(file.read(_HEAD)) if log else hashlib.file_digest(file, "sha256")
    return digest.hexdigest()[:16]


def same_record(known: Judged, source: Source, verdict: Mapping[str, Any]) -> bool:
    """For verdicts of one case. A log that is judged as another case has its runs numbered anew."""
    return _numbered_alike(known.source, source) and known.verdict.get("run") == verdict.get("run")


def same_drive(known: Judged, source: Source, verdict: Mapping[str, Any]) -> bool:
    """For verdicts of one case: a log and its export, or a trace and a copy that was saved again."""
    if _numbered_alike(known.source, source):
        return False
    ours, theirs = known.verdict["events"], verdict["events"]
    if not (ours and theirs):
        return False
    if known.source.id == source.id or (gps_span(known.verdict) and gps_span(verdict)):
        starts, ends = (min(ours.values()), min(theirs.values())), (max(ours.values()), max(theirs.values()))
        return bool(starts[0] == starts[1] or max(starts) < min(ends))
    traced = not (known.source.log and source.log)
    return traced and bool(ours == theirs and known.verdict["metrics"] == verdict["metrics"])


def _numbered_alike(one: Source, other: Source) -> bool:
    return (one.id, one.case) == (other.id, other.case)
