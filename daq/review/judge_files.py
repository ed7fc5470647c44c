"""The verdicts of logs, traces and recordings."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from daq.acquire.sync.frames import synchronise
from daq.base.errors import InputError, Warn
from daq.log.reader import Log
from daq.review.changes import paired, under_other_rules
from daq.review.compare import standing, twin
from daq.review.files.find_runs import judge_runs
from daq.review.files.merge import merge
from daq.review.files.recording_part import Kind, RecordingPart
from daq.review.remarks import Remarks
from daq.rig.choice import chosen_case
from daq.rig.model import Rig
from judges.evaluate import judge
from judges.setup import SV
from judges.verdict import RULES, rules_of


def names_of(parts: list[RecordingPart]) -> str:
    return ", ".join(dict.fromkeys(part.name for part in parts))


def verdicts_of_log(path: Path, rig: Rig | None, case_id: str | None, warn: Warn) -> Iterator[dict[str, Any]]:
    return _replayed(Log(path, warn), rig, case_id, warn)


class Judgement(NamedTuple):
    verdicts: list[dict[str, Any]]
    changes: Sequence[str] = ()  # against what is stored
    voids: Mapping[int, str] = {}  # the reasons, by run


def judged_anew(path: Path, rig: Rig | None, case_id: str | None, warn: Warn) -> Judgement:
    """A log's verdicts, and lines on how they differ from the stored ones.

    A pass that was revised is left out, so that nobody takes it for its run's result.
    Under other rules, another rig or another case, each verdict names its stored counterpart as `stored`.
    """
    log = Log(path, warn)
    replayed = [dict(verdict) for verdict in _replayed(log, rig, case_id, warn)]
    stored, standing_today = standing(log.verdicts), standing(replayed)
    latest = {verdict["run"]: verdict["revision"] for verdict in standing_today}
    verdicts = [v for v in replayed if v["result"] != "pass" or v["revision"] == latest[v["run"]]]
    changes = paired(stored, standing_today) if stored else []
    lines = [f"  {change.line()}" for change in changes if change.matters]
    if stored and (rig or case_id or log.rules != RULES):
        rules = f", which were {under_other_rules(log.rules)}" * (log.rules != RULES)
        lines.insert(0, f"{path}: changes against its {len(stored)} stored verdicts{rules}: {len(lines)}")
        counterparts = {change.today["run"]: change.stored for change in changes if change.today}
        for verdict in verdicts:
            if old := counterparts[verdict["run"]] or twin(verdict, stored):
                verdict["stored"] = {key: old.get(key) for key in ("run", "case", "result", "score")}
                verdict["stored"]["rules"] = rules_of(old)
    elif lines:
        lines.insert(0, f"{path}: the replay differs from what is stored")
    remarks = Remarks(log)
    voids = {v["run"]: reason for v in verdicts if (reason := remarks.on(v).void) is not None}
    return Judgement(verdicts, lines, voids)


def _replayed(log: Log, rig: Rig | None, case_id: str | None, warn: Warn) -> Iterator[dict[str, Any]]:
    from daq.review import replay  # brings in the CAN libraries, which a trace does without

    path, verdict = log.path, None
    rig = replay.rewired(log, rig)
    case = None if case_id is None else chosen_case(case_id, rig).id
    for verdict in replay.verdicts(log, rig, case):
        yield verdict
    if verdict is None:
        warn(
            f"{path}: the log holds no run" + ("" if case else "; if no case was armed, name one with --case")
        )


def verdicts_of_parts(
    parts: list[RecordingPart], rig: Rig | None, case_id: str | None, warn: Warn
) -> list[dict[str, Any]]:
    if rig is None or case_id is None:
        raise InputError(
            f"{names_of(parts)}: only a log by itself knows its rig and case; give --rig and --case"
        )
    case = chosen_case(case_id, rig)
    if not any(SV in part.times for part in parts):
        hint = "" if parts[0].stands_alone else "; to merge a trace or a log with this, write sv=FILE"
        raise InputError(f"{names_of(parts)}: there is no position of sv{hint}")
    for actor in case.scenario(rig.setup.settings).actors:
        if actor.name not in rig.setup.vehicles:
            raise InputError(f"{rig.name}: there is no [vehicles.{actor.name}], which {case.id} needs")
    frames = synchronise(merge(parts, rig, warn), rig)
    if parts[0].kind is Kind.TRACE and parts[0].stands_alone:
        return [judge(case, frames, rig.setup).as_json()]
    return [
        verdict.as_json() | {"run": n} for n, verdict in enumerate(judge_runs(case, frames, rig.setup), 1)
    ]
