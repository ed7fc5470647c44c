"""Tell whether an export is intact, and whether its verdicts reproduce from it."""

import json
from pathlib import Path
from typing import Any

from daq.base.errors import InputError
from daq.deliver.export.folder import FORMAT, MANIFEST, SUMS, files_in, listed_sums, sha256
from daq.log.names import RIG
from daq.log.reader import Log
from daq.review.changes import Change
from daq.review.compare import differences, standing
from daq.review.consistency import contradictions
from daq.review.files.inputs import read_part
from daq.review.files.options import Argument, Options
from daq.review.judge_files import verdicts_of_parts
from daq.review.verify import Finding, verify_log
from daq.rig.load import load_rig
from judges.verdict import RULES, rules_of

TRACE, LOG, VERDICTS = "channels.csv", "log.mcap", "verdicts.jsonl"


def judged_trace(folder: Path, case: str) -> dict[str, Any]:
    rig = load_rig(folder / RIG)
    part = read_part(Argument(folder / TRACE), rig, Options(), lambda _: None)
    return verdicts_of_parts([part], rig, case, lambda _: None)[0]


def verify_export(folder: Path) -> Finding:
    """Raises InputError for what is no export at all."""
    found = Finding()
    try:
        there = files_in(folder) if (folder / SUMS).is_file() or (folder / MANIFEST).is_file() else None
        if there is None:
            raise InputError(f"{folder}: not an export, for it has no {MANIFEST}")
        sums = listed_sums(folder) if SUMS in there else {}
        # Only names that were found in the folder are opened, whatever the list says.
        found.damage += [f"{name} is missing" for name in sorted((sums.keys() | {SUMS, MANIFEST}) - there)]
        for name in sorted(there - {SUMS}) if sums else ():
            if name not in sums:
                found.damage.append(f"{name} is not in {SUMS}")
            elif not (folder / name).is_file() or sha256(folder / name) != sums[name]:
                found.damage.append(f"{name} does not have its SHA-256 sum")
        if not (sums or found.damage):
            found.damage.append(f"{SUMS} is empty")
        if not found.damage:
            _check_parts(folder, sums, found)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        found.damage.append(f"{MANIFEST} or a list of verdicts cannot be read")
    return found


def _check_parts(folder: Path, sums: dict[str, str], found: Finding) -> None:
    manifest = json.loads((folder / MANIFEST).read_bytes())
    if manifest["format"] != FORMAT:
        raise InputError(f"{folder}: export format {manifest['format']} needs a newer trackjudge")
    for part in manifest["parts"]:
        name = part["folder"]
        listed = {f"{name}/{file}": about["sha256"] for file, about in part["files"].items()}
        if wrong := [
            file for file in (f"{name}/{VERDICTS}", *listed) if sums.get(file, "") != listed.get(file)
        ]:
            found.damage.append(f"{MANIFEST} and {SUMS} disagree on {wrong[0]}")
            continue
        own = _check_part(folder / name, part)
        found.verdicts += own.verdicts
        found.rules = sorted({*found.rules, *own.rules})
        for ours, theirs in (
            (found.damage, own.damage),
            (found.deviations, own.deviations),
            (found.remarks, own.remarks),
            (found.changes, own.changes),
        ):
            ours += [f"{name}: {text}" for text in theirs]


def _check_part(folder: Path, part: dict[str, Any]) -> Finding:
    verdicts = [json.loads(line) for line in (folder / VERDICTS).read_bytes().splitlines()]
    has_log, has_trace = LOG in part["files"], TRACE in part["files"] and not part["whole"]
    found = verify_log(folder / LOG) if has_log else Finding()
    if [run["result"] for run in part["runs"]] != [verdict["result"] for verdict in verdicts]:
        found.deviations.append(f"{MANIFEST} and {VERDICTS} give different results")
    if has_log and not (found.damage or found.deviations):
        stored = standing(Log(folder / LOG, lambda _: None).verdicts)
        if len(stored) != len(verdicts) or any(
            rules_of(ours) != rules_of(theirs) or any(differences(ours, theirs, exact=True))
            for ours, theirs in zip(verdicts, stored, strict=True)
        ):
            found.deviations.append(f"{VERDICTS} is not what {LOG} stores")
    if not has_log:
        found.rules = sorted(set(map(rules_of, verdicts)))
        earlier = [verdict for verdict in verdicts if rules_of(verdict) < RULES]
        found.damage += [f"{VERDICTS}: {text}" for verdict in earlier for text in contradictions(verdict)]
    if has_trace:
        _check_trace(folder, verdicts[0], part["trace_result"] if has_log else None, found)
    elif verdicts and not has_log:
        found.remarks.append("its verdicts were not judged again, for want of an MCAP file or a run's trace")
    return found


def _check_trace(folder: Path, stored: dict[str, Any], announced: str | None, found: Finding) -> None:
    """`announced` is what the export said of its trace. It is None if the trace is the only evidence."""
    rules, alone = rules_of(stored), announced is None
    if rules > RULES or (rules < RULES and not alone):
        return
    try:
        today = judged_trace(folder, stored["case"])
    except InputError:
        today = {"result": "unreadable"}
    if rules < RULES and "reason" in today and (change := Change(stored, today)).matters:
        found.changes.append(f"{TRACE}: {change.summary()}")
    elif today["result"] != stored["result"]:
        text = f"{TRACE} is judged {today['result']}, and the stored verdict is {stored['result']}"
        (found.remarks if today["result"] == announced else found.deviations).append(text)
    elif alone:
        found.verdicts += 1
