"""Sort what a log published into its runs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from daq.log.index import Said
from daq.log.names import NOT_CLOSED
from daq.log.reader import Input, Log
from daq.pipeline.schedule import SEARCH_RESUMES
from daq.review.bridge import ARMING
from daq.review.compare import Verdict
from daq.review.log_samples import LogSamples
from daq.rig.model import Rig
from judges.frames import INSTANT

_SETTLING = 2.0  # s after its last event at which a verdict is taken to have been given


@dataclass
class Entry:
    """What was said of one run."""

    verdicts: list[Said] = field(default_factory=list)  # oldest first
    events: list[Said] = field(default_factory=list)
    armed: float = -math.inf  # GPS time of the command or the run before, from which it could begin


def entries(all_said: Iterable[Said]) -> dict[int, Entry]:
    """By number; only the runs that have a verdict."""
    found: dict[int, Entry] = {}
    armed = -math.inf
    for said in all_said:
        payload = said.payload
        entry = found.setdefault(payload["run"], Entry())
        if said.topic == "verdict":
            if not entry.verdicts and not payload.get("revision"):
                began = min(payload["events"].values(), default=math.inf)
                entry.armed = armed if armed <= began else -math.inf  # else GPS time has started over
                armed = payload["events"].get("t_end", -math.inf) + 2 * INSTANT  # as the referee has it
            entry.verdicts.append(said)
        elif payload["kind"] != "refused":
            entry.events.append(said)
            if payload["name"] in (ARMING if payload["kind"] == "command" else (SEARCH_RESUMES,)):
                armed = -math.inf if payload.get("time") is None else payload["time"]
    return {number: entry for number, entry in sorted(found.items()) if entry.verdicts}


def located_entry(log: Log, rig: Rig, verdict: Verdict) -> Entry | None:
    """For a verdict that the log does not store and no replay gives: where the log reaches its time."""
    if not (times := verdict["events"].values()):
        return None
    log_samples, found = LogSamples(rig), None
    for count, item in enumerate(log.inputs()):
        if not isinstance(item, Input):
            continue
        log_samples.take(item.record)
        if log_samples.latest >= max(times) - INSTANT:
            found = Entry([Said(item.place, item.record.arrived, "verdict", dict(verdict))])
        if log_samples.latest >= max(times) + _SETTLING or (found and log_samples.starts_over):
            break
        if count % 10_000 == 0:  # the samples themselves are not wanted
            log_samples.acquisition.store.keep(log_samples.latest - _SETTLING, math.inf)
    return found


def stored_entries(log: Log, late: Iterable[Said]) -> dict[int, Entry]:
    """The runs that were judged live. Warns of what the log lacks, as far as its index shows.

    `late` is what later logs say of them.
    """
    index = log.index
    found = entries([*index.said, *late])
    for damage in index.damage:
        log.report_damage(damage)
    if not index.closed and not any(damage.end == log.size for damage in index.damage):
        log.report(NOT_CLOSED)
    first = max(min((said.payload["run"] for said in index.said), default=1), log.earlier_runs + 1)
    if lost := sorted(set(range(first, min(max(found, default=0), first + 1000))) - found.keys()):
        log.report(f"it lacks the verdict of run {', '.join(map(str, lost))}")
    return found
