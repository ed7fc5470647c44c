"""One run's stretch of a log, with the samples as its verdict saw them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from daq.acquire.clock import WINDOW
from daq.acquire.marks import ENTERED, entered_in
from daq.acquire.sync.recording import Recording, Table
from daq.base.records import CARRY_ON, COMMAND, Record
from daq.decode.trace.header import is_trace_header
from daq.log.chunks import Damage
from daq.log.index import END, SECOND, Place, json_object
from daq.log.reader import Input, Log
from daq.pipeline.pipeline import command_record
from daq.review.bridge import ARMING, NO_EVIDENCE, needs_data_before
from daq.review.log_samples import LogSamples
from daq.review.stored_runs import Entry
from daq.rig.model import Rig
from judges.frames import INSTANT, Array, Series
from judges.referee import LONGEST_RUN, LOOKBACK

WARM_UP = WINDOW + 15  # s for the clock fit's history; NCOM's status channels come round well within it
_SLACK = 10.0  # s by which a verdict may come after the end of its run
_TAIL = 4.0  # s read beyond the margin, for late targets and the filters


@dataclass(frozen=True)
class Window:
    """The samples of a run and its margins. The places are those of the records that brought them."""

    recording: Recording
    since: float
    until: float
    offset: int  # of the chunk from which decoders and clocks are warmed up
    armed_at: float  # the time from which the run was looked for
    armed: Place
    begin: Place
    end: Place  # the first after the margin
    stop: Place  # the first that a replay of the run does without
    damaged: bool  # within what the verdict rests on


@dataclass(frozen=True)
class Excerpt:
    log: Log
    rig: Rig
    entry: Entry
    verdict: Mapping[str, Any]  # that stands
    marks: Sequence[Mapping[str, Any]] = ()  # entered afterwards, as `mark` commands with a `time`

    @property
    def size(self) -> int:
        """Roughly, in bytes of the log."""
        return self.entry.verdicts[-1].place[0] - self._offset(WARM_UP)

    def is_damaged(self) -> bool:
        # A campaign keeps a verdict that its log may since have lost. The entry is then a replay's.
        own, end = self.entry.verdicts[-1].payload, self.verdict["events"].get("t_end")
        if NO_EVIDENCE in own["notes"]:
            return True
        if end is not None and "t_end" not in own["events"]:
            window = self.window(0.0, 0.0)
            return window.damaged or not (window.recording.positions[self.rig.home].time >= end).any()
        for piece in self.log.pieces(self._offset(LOOKBACK)):
            if (piece.start if isinstance(piece, Damage) else piece.offset) > self.entry.verdicts[-1].place[
                0
            ]:
                break
            if isinstance(piece, Damage):
                return self.window(0.0, 0.0).damaged
        return False

    def inputs(self, offset: int) -> Iterator[Input | Damage]:
        """From that chunk on, led by the header that each source of trace rows last sent before it."""
        headers = self._headers(offset)
        for item in self.log.inputs(offset):
            while headers and isinstance(item, Input):
                yield Input((0, 0), headers.pop().record._replace(arrived=item.record.arrived))
            yield item

    def window(self, before: float, after: float) -> Window:
        events, (first, *_), last = self.verdict["events"], self.entry.verdicts, self.entry.verdicts[-1]
        case = self.rig.file.cases.get(self.verdict["case"])
        scenario = case.scenario(self.rig.setup.settings) if case else None
        settle, lookback = (scenario.settle, scenario.lookback) if scenario else (0.0, 0.0)
        start = min(events.values(), default=math.inf)
        end = max(events.values()) if "t_end" in events else None
        thresholds = {"armed": max(self.entry.armed, start - LOOKBACK - lookback), "begin": start - before}

        offset, log_samples = self._offset(WARM_UP + max(before, LOOKBACK + lookback)), LogSamples(self.rig)
        places: dict[str, Place] = {}
        seen, hole, damaged, stop = None, None, False, END
        for item in self.inputs(offset):
            if isinstance(item, Damage):
                hole = log_samples.latest if item.start <= last.place[0] else hole
                continue
            if item.place > first.place and end is None:
                end = log_samples.latest
            if end is not None and log_samples.latest >= end + after - INSTANT:
                places.setdefault("end", item.place)
            if item.place > last.place and end is not None:
                seen, waited = (
                    seen or self._seen(log_samples, start, end + settle),
                    item.record.arrived - last.stamp,
                )
                enough = log_samples.latest > end + after + _TAIL and waited > _TAIL * SECOND
                if enough or log_samples.starts_over or waited > (after + _SLACK) * SECOND:
                    stop = item.place
                    break
            elif log_samples.starts_over:
                places, damaged = {}, False
            log_samples.take(item.record)
            if hole is not None and log_samples.latest != hole:
                hole, damaged = None, needs_data_before(dict(self.verdict), log_samples.latest)
            for name, time in thresholds.items():
                if (
                    name not in places
                    and log_samples.latest >= time - INSTANT
                    and log_samples.latest > -math.inf
                ):
                    places[name] = item.place
        else:
            log_samples.acquisition.flush()
        end = log_samples.latest if end is None else end
        seen = seen or self._seen(log_samples, start, end + settle)
        # An aborted run has its verdict before it has settled.
        settled = min([end + settle, *seen.positions[self.rig.home].time[-1:]])
        recording = _continued(seen, log_samples.acquisition.store.recording(), settled)
        armed, begin = (places.get(name, first.place) for name in thresholds)
        since, until = min(start, end) - before, end + after
        return Window(
            recording,
            since,
            until,
            offset,
            thresholds["armed"],
            armed,
            begin,
            places.get("end", stop),
            stop,
            damaged or hole is not None,
        )

    def _offset(self, lead: float) -> int:
        """Of a chunk at least `lead` s before the run's first event."""
        first, events = self.entry.verdicts[0], self.verdict["events"]
        starts = [said.stamp for said in self.entry.events if said.payload["name"] == "t0"][-1:]
        if "t_end" in events:
            starts.append(first.stamp - round((events["t_end"] - min(events.values())) * SECOND))
        start = min(starts, default=first.stamp - round(LONGEST_RUN * SECOND))
        return self.log.index.offset_before(start - round((lead + _SLACK) * SECOND), first.place)

    def _seen(self, log_samples: LogSamples, start: float, settled: float) -> Recording:
        """What was held when the verdict was given, with the marks that counted for it."""
        acquisition, marked = log_samples.acquisition, Recording()
        recording = acquisition.store.recording()
        recording.clock_uncertainty = dict(self.verdict.get("clock_uncertainty", {}))
        for mark in self.marks:
            acquisition.marks.enter(mark, math.inf)
        acquisition.marks.add_to(
            marked, max(self.entry.armed, start - LOOKBACK), max(settled, log_samples.latest)
        )
        for name in entered_in(self.verdict):
            if name in marked.signals:
                recording.signals[name], recording.info[name] = marked.signals[name], marked.info[name]
                recording.notes.append(name + ENTERED)
        return recording

    def _headers(self, offset: int) -> list[Input]:
        """A header need be sent only once, so the search goes back as far as it must."""
        wanted = {name for name, _, entry in self.rig.positions() if entry.format == "trace"}
        stops = [0, *(start for start, _ in self.log.index.signposts[::30] if start < offset), offset]
        found: dict[str, Input] = {}
        for end, start in pairwise(reversed(stops)):
            if not offset or found.keys() == wanted:
                break
            here = {}
            for item in self.log.inputs(start):
                if isinstance(item, Input) and item.place[0] >= end:
                    break
                if (
                    isinstance(item, Input)
                    and item.record.source in wanted
                    and (line := header_in(item.record.data))
                ):
                    here[item.record.source] = item._replace(record=item.record._replace(data=line))
            found = here | found
        return list(found.values())


def header_in(rows: bytes) -> bytes:
    """The last header among trace rows, if there is one."""
    lines = rows.splitlines(keepends=True) if b"time" in rows.lower() else []
    headers = [line for line in lines if is_trace_header(line.decode("utf-8-sig", "replace").split(","))]
    return headers[-1] if headers else b""


def _continued(seen: Recording, later: Recording, settled: float) -> Recording:
    """What came after the verdict extends the margin, but mends no gap that the verdict saw."""

    def fresh(old: Array, new: Array) -> slice:
        return slice(int(new.searchsorted(max([settled, *old[-1:]]) + INSTANT)), None)

    positions, signals = dict(seen.positions), dict(seen.signals)
    for name, (time, columns) in seen.positions.items():
        more = later.positions[name]
        rows, unknown = fresh(time, more.time), np.full(len(more.time), np.nan)
        joined = {
            key: np.append(values, more.columns.get(key, unknown)[rows]) for key, values in columns.items()
        }
        positions[name] = Table(np.append(time, more.time[rows]), joined)
    for name in seen.signals.keys() & later.signals.keys():
        old, new = seen.signals[name], later.signals[name]
        rows = fresh(old.time, new.time)
        signals[name] = Series(np.append(old.time, new.time[rows]), np.append(old.values, new.values[rows]))
    return replace(seen, positions=positions, signals=signals)


def of_run(excerpt: Excerpt, window: Window) -> Iterator[Input | Damage]:
    """Armed just where the run was. What comes before only warms up the decoders and the clocks."""
    verdict, closed_at = excerpt.verdict, excerpt.entry.verdicts[0].stamp
    armed, holes = False, list[Damage]()
    for item in excerpt.inputs(window.offset):
        if isinstance(item, Damage):
            holes = [item] if window.damaged else []
            continue
        place, record = item
        if place >= window.stop:
            return
        if not armed and place >= window.armed:
            armed, state = True, {"runs": verdict["run"] - 1, "case": verdict["case"], "last_case": None}
            state |= {"since": window.armed_at} if math.isfinite(window.armed_at) else {}
            yield Input(place, Record(CARRY_ON, record.arrived, json.dumps(state).encode()))
            for mark in excerpt.marks:
                given = {key: value for key, value in mark.items() if value is not None}
                yield Input(place, command_record(record.arrived, "mark", **given))
        while armed and holes:
            yield holes.pop()
        if record.source == COMMAND:
            name = json_object(record.data).get(COMMAND)
            if name == "mark" or (armed and name in ARMING and record.arrived >= closed_at):
                yield item
        elif record.source != CARRY_ON:
            yield item
    yield from holes
