"""One folder of an export: a run with its margins, or a whole log."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from daq import __version__
from daq.acquire.sync.recording import Recording
from daq.api import OpenLog, Run
from daq.base.errors import InputError, Warn
from daq.base.gpstime import UNDATED
from daq.deliver.export import events, raw, relog, trace
from daq.deliver.export.rig import portable
from daq.deliver.export.spool import Spool, spooled
from daq.deliver.export.stream import stream_channels
from daq.deliver.export.tables import TABLES
from daq.deliver.export.verify import LOG, TRACE, VERDICTS, judged_trace
from daq.log.chunks import Damage
from daq.log.index import END, Said
from daq.log.reader import Input, Log
from daq.review.changes import Change, is_current, under_other_rules
from daq.review.channels import FILTERED, Channels, channels_of, cutoff_for
from daq.review.compare import differences
from daq.review.excerpt import Window, of_run
from daq.review.files.markers import flags
from daq.review.opened_log import LoggedRun
from daq.review.verify import replayed
from daq.rig.model import Rig
from judges.verdict import rules_of

FORMATS = ("raw", "csv", *TABLES, "mcap")


@dataclass(frozen=True)
class Wishes:
    formats: Sequence[str]
    can_format: str
    before: float
    after: float
    warn: Warn


class _Subfolder:
    def __init__(self, folder: Path, source: Path, rig: Rig, log: Log | None, wishes: Wishes) -> None:
        self.folder, self.rig, self.log, self.wishes = folder, rig, log, wishes
        self.files: dict[str, str] = {}  # what each holds
        self.warnings: list[str] = []
        self.rig_files = portable(rig, log)
        self.about: dict[str, Any] = {"source": events.one_line(source.name), "software": __version__}
        self.about |= {"recorded_by": log.software, "car": rig.car, "stream": log.stream} if log else {}
        folder.mkdir()
        for name, data in self.rig_files.items():
            self.add(name, "the rig, or a file that it names").write_bytes(data)

    def add(self, name: str, what: str) -> Path:
        self.files[name] = what
        return self.folder / name

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        self.wishes.warn(f"{self.folder.name}: {text}")

    def tables(self, spool: Spool, cutoff: float, happened: Iterable[events.Event]) -> None:
        listed = sorted(happened, key=lambda event: event.time)
        events.write_events(self.add("events.csv", "events, results and the crew's commands"), listed)
        if not spool.rows:
            if set(self.wishes.formats) - {"raw", "mcap"}:
                self.warn(f"there is no position of {self.rig.home}, so there are no channels")
            return
        self.about |= {
            "time": "s since the GPS epoch, 1980-01-06" if spool.start >= UNDATED else "s, the source's own",
            "filter": f"*{FILTERED}: 6th-order Butterworth at {cutoff:g} Hz, forwards and backwards",
            "derived": sorted(spool.derived),
        }
        for format, (name, write) in TABLES.items():
            if format in self.wishes.formats:
                write(self.add(name, "synchronised channels"), spool, listed, self.about)

    def csv(self, blocks: Iterable[Channels], spool: Spool) -> None:
        with self.add(TRACE, "synchronised channels, as a trace").open("w", encoding="utf-8") as file:
            without = trace.left_out(spool.units, spool.derived, self.rig)
            trace.write_blocks(blocks, file, without, flags((), (), simulated=self.rig.file.rehearsal))

    def raw(
        self, inputs: Iterable[Input | Damage], wanted: Callable[[Input], bool], offset: float | None
    ) -> None:
        self.files |= raw.write_raw(
            self.folder, _sound(inputs), wanted, self.rig, offset, self.wishes.can_format
        )

    def finish(self, runs: Sequence[Run], **more: Any) -> dict[str, Any]:
        """Its entry in the manifest."""
        lines = "".join(json.dumps(run.verdict) + "\n" for run in runs)
        self.add(VERDICTS, "the verdicts that stand").write_text(lines, encoding="utf-8")
        return {
            "folder": self.folder.name,
            **self.about,
            **more,
            "rig": self.rig_files["rig.toml"].decode(),
            "original_rig_sha256": hashlib.sha256(self.rig.source).hexdigest(),
            "settings": self.rig.setup.settings.model_dump(mode="json"),
            "runs": [summary(run) for run in runs],
            "warnings": [*(self.log.problems if self.log else ()), *self.warnings],
            "files": self.files,
        }


def summary(run: Run) -> dict[str, Any]:
    verdict = run.verdict
    return {
        "number": run.number,
        **{key: verdict.get(key) for key in ("case", "result", "score", "reason", "run", "revision")},
        "rules": rules_of(verdict),
        "start": min(verdict["events"].values(), default=None),
        "end": verdict["events"].get("t_end"),
        "void": run.void,
        "notes": run.notes,
        "damaged": run.damaged,
    }


def write_whole(folder: Path, opened: OpenLog, wishes: Wishes) -> dict[str, Any]:
    log, rig, runs = opened.log, opened.rig, opened.runs
    part, said = _Subfolder(folder, opened.path, rig, log, wishes), [*log.index.said, *opened.remarks.late]
    cutoff = min((cutoff_for(rig, run.case) for run in runs), default=cutoff_for(rig, None))
    offset = raw.gps_offset(_sound(log.inputs()), rig)
    if "raw" in wishes.formats:
        part.raw(log.inputs(), lambda _: True, offset)
    happened = [event for run in runs for event in events.of_verdict(run.number, run.verdict)]
    with spooled(stream_channels(log, rig, cutoff) if set(wishes.formats) - {"raw"} else (), folder) as spool:
        part.tables(spool, cutoff, [*happened, *events.of_messages(item.payload for item in said)])
        if "csv" in wishes.formats and spool.rows:
            part.csv(spool, spool)
        if "mcap" in wishes.formats:
            path = part.add(LOG, "the log, with decoded channels")
            relog.write_log(path, log, part.rig_files, log.inputs(), said, spool, offset, None)
    return part.finish(runs, whole=True)


def write_run(folder: Path, run: Run, wishes: Wishes) -> dict[str, Any]:
    excerpt = run.excerpt if isinstance(run, LoggedRun) else None
    part = _Subfolder(folder, run.path, run.rig, excerpt.log if excerpt else None, wishes)
    part.about |= {"case": run.case, "result": run.verdict["result"]}
    window = excerpt.window(wishes.before, wishes.after) if excerpt else None
    recording, since, until = (
        (window.recording, window.since, window.until) if window else run.samples(wishes.before, wishes.after)
    )
    cutoff, traced = cutoff_for(run.rig, run.case), None
    channels = channels_of(recording, run.rig, since, until, cutoff)
    crew = events.of_messages((said.payload for said in excerpt.entry.events), run.number) if excerpt else ()
    with spooled([channels], folder) as spool:
        part.tables(spool, cutoff, [*events.of_verdict(run.number, run.verdict), *crew])
        if "csv" in wishes.formats and spool.rows:
            traced = _write_trace(part, run, channels, recording, spool)
        if isinstance(run, LoggedRun) and window:
            _write_recorded(part, run, window, spool)
        elif "raw" in wishes.formats:
            shutil.copyfile(run.path, part.add("original.csv", "the trace as it was added, byte for byte"))
    if "mcap" in wishes.formats and not excerpt:
        part.warn("the run comes from a trace, so there is no log to write as MCAP")
    return part.finish([run], whole=False, margins=[wishes.before, wishes.after], trace_result=traced)


def _write_trace(part: _Subfolder, run: Run, channels: Channels, recording: Recording, spool: Spool) -> str:
    """What it is judged as. Frames can tip a close run, and then the signals' own edges are added."""
    wanted, whose = run.verdict, "the verdict that stands is"
    for table in (channels, trace.with_edges(channels, recording)):
        part.csv([table], spool)
        try:
            again: Mapping[str, Any] = judged_trace(part.folder, run.case)
        except InputError as error:
            again = {"result": "unreadable", "reason": str(error).removeprefix(f"{part.folder}/")}
        if not is_current(wanted) and _outcome(again) != _outcome(wanted):
            # The trace is judged under today's rules, so it is held against what they make of the run.
            with suppress(InputError):
                if today := run.judged_today():
                    wanted, whose = today, "under today's rules the run is"
        if _outcome(again) == _outcome(wanted):
            break
    else:
        if again["result"] == "pass" != wanted["result"]:
            (part.folder / TRACE).unlink()
            del part.files[TRACE]
            part.warn(
                f"{TRACE} is left out, since by itself it would pass, and the run is {wanted['result']}"
            )
            return "pass"
        part.warn(
            f"by itself, {TRACE} is judged {again['result']} ({again['reason']}); {whose} {wanted['result']}"
        )
    if _outcome(wanted) != _outcome(run.verdict):
        part.warn(
            f"the verdict that stands was {under_other_rules(rules_of(run.verdict))}; "
            f"under today's rules: {Change(run.verdict, wanted).summary()}"
        )
    return str(again["result"])


def _outcome(verdict: Mapping[str, Any]) -> tuple[str, float | None]:
    return verdict["result"], verdict.get("score")


def _write_recorded(part: _Subfolder, run: LoggedRun, window: Window, spool: Spool) -> None:
    excerpt, entry = run.excerpt, run.excerpt.entry
    offset = raw.gps_offset(_sound(of_run(excerpt, window)), run.rig)

    def wanted(item: Input) -> bool:
        filled_in = item.record.source.endswith(".relay") and item.place < entry.verdicts[-1].place
        return item.place >= window.begin and (item.place < window.end or filled_in)

    if "raw" in part.wishes.formats:
        part.raw(of_run(excerpt, window), wanted, offset)
    if "mcap" not in part.wishes.formats:
        return
    standing, number = entry.verdicts[-1]._replace(payload=dict(excerpt.verdict)), excerpt.verdict["run"]
    said = [item for item in entry.events if item.payload["name"] != "void"] + [
        *entry.verdicts[:-1],
        standing,
    ]
    if run.void is not None:  # a campaign's word on that counts, if the run comes from one
        said.append(Said(END, 0, "event", {"kind": "command", "name": "void", "text": run.void}))
    said = sorted(
        (item._replace(payload=item.payload | {"run": number}) for item in said), key=lambda s: s.place
    )
    path = part.add(LOG, "the run as a log of its own, with decoded channels")

    def reproduces(start: Window) -> bool:
        inputs = of_run(excerpt, start)
        relog.write_log(path, excerpt.log, part.rig_files, inputs, said, spool, offset, number)
        if not is_current(run.verdict):
            return True  # no replay can tell
        again = replayed(Log(path, lambda _: None))
        return bool(again) and not any(differences(run.verdict, again[-1], exact=False))

    # With all the history that the daemon had, the clocks are the same to the last digit.
    if not (reproduces(window) or run.damaged or (window.offset and reproduces(replace(window, offset=0)))):
        part.warn(f"{LOG} does not reproduce the stored verdict; `trackjudge verify` says where")


def _sound(inputs: Iterable[Input | Damage]) -> Iterator[Input]:
    return (item for item in inputs if isinstance(item, Input))
