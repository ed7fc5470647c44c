"""The crew's voids and notes. Those on a log's last run may stand in the logs that follow it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from daq.base.errors import InputError
from daq.log.index import END, Said
from daq.log.reader import Log
from daq.review.compare import Verdict, standing, twin


class Remark(NamedTuple):
    void: str | None  # the reason
    notes: list[str]


class Remarks:
    """Of one log's runs."""

    def __init__(self, log: Log) -> None:
        said = log.index.said
        self._stored = standing([item.payload for item in said if item.topic == "verdict"])
        # A new log knows no GPS time until its first position.
        end = max(self._stored[-1]["events"].values(), default=None) if self._stored else None
        self.late = [
            item._replace(payload=item.payload | {"time": item.payload.get("time") or end})
            for item in _from_later_logs(log)
        ]
        self._given = [item.payload for item in (*_remarks(said), *self.late)]

    def on(self, verdict: Verdict) -> Remark:
        """The verdict may be a replay's, which another rig or case has numbered anew."""
        number = (twin(verdict, self._stored) or {}).get("run")
        if number is None and all(stored["run"] != verdict.get("run") for stored in self._stored):
            number = verdict.get("run")  # the log has lost the verdict
        voids, notes = (
            [
                str(given.get("text", ""))
                for given in self._given
                if (given["run"], given["name"]) == (number, name)
            ]
            for name in ("void", "note")
        )
        return Remark(voids[-1] if voids else None, notes)


def log_of_earlier_void(log: Log) -> Log | None:
    """If this log voids a run that was driven before it began, the log of that run."""
    if not any(item.payload["name"] == "void" for item in _on_earlier_runs(log)):
        return None
    found, seen = log, {log.stream}
    while found.earlier_runs >= log.earlier_runs:
        wanted = found.carried.get("previous_log")
        paths = [path for path, (stream, _) in _beside(log) if stream == wanted and stream not in seen]
        if not paths:
            log.report(f"it voids run {log.earlier_runs}, whose log is not in this folder")
            return None
        found = Log(paths[0], lambda _: None)
        seen.add(found.stream)
    return found


def _remarks(said: Iterable[Said]) -> list[Said]:
    return [s for s in said if s.payload.get("kind") == "command" and s.payload["name"] in ("void", "note")]


def _on_earlier_runs(log: Log) -> list[Said]:
    return [item for item in _remarks(log.index.said) if item.payload["run"] <= log.earlier_runs]


def _from_later_logs(log: Log) -> Iterator[Said]:
    """Up to the next run, after which nothing more can be said of this log's."""
    if log.only_run is not None or not log.stream:
        return
    current, seen, last = log, {log.stream}, max(_judged(log), default=0)
    while following := _following(current, seen):
        if current is log:  # a log that has failed lacks its last verdicts
            last = max(last, following.earlier_runs)
        current = following
        seen.add(current.stream)
        for item in _remarks(current.index.said):
            if log.earlier_runs < item.payload["run"] <= last:
                yield item._replace(place=END)
        if _judged(current):
            return
    if last and (named := current.index.next_log):
        log.report(
            f"the recording goes on in {named.get('file')}, which is not in this folder; "
            f"a void or a note on run {last} may be there"
        )


def _judged(log: Log) -> list[int]:
    return [item.payload["run"] for item in log.index.said if item.topic == "verdict"]


def _following(log: Log, seen: set[str]) -> Log | None:
    """Either of the two may have lost the record that names the other."""
    named = log.index.next_log
    for path, (stream, previous) in _beside(log, named.get("file")):
        if stream not in seen and (previous == log.stream or stream == named.get("stream")):
            return Log(path, lambda _: None)
    return None


def _beside(log: Log, first: object = None) -> Iterator[tuple[Path, tuple[str, object]]]:
    """Each whole log in its folder, with its stream and that of the log before."""
    with suppress(OSError):
        for path in sorted(log.path.resolve().parent.glob("*.mcap"), key=lambda p: (p.name != first, p.name)):
            with suppress(OSError, InputError):
                state = path.stat()
                if S_ISREG(state.st_mode) and (streams := _streams(path, state.st_mtime_ns, state.st_size)):
                    yield path, streams


@lru_cache(maxsize=10_000)
def _streams(path: Path, *_state: int) -> tuple[str, object] | None:
    log = Log(path, lambda _: None)
    return (log.stream, log.carried.get("previous_log")) if log.only_run is None else None
