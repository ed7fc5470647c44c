"""Keep a daemon's campaign from a thread, so that a slow or failing disk never holds up acquisition."""

import json
import logging
import threading
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from daq.base.errors import InputError
from daq.campaign import logs
from daq.campaign.book import Book
from daq.campaign.entries import Source
from judges.campaign.sheet import score_sheet

LOOK_PERIOD = 0.25  # s between looks for what commands have written, and between retries
_PATIENCE = 10.0  # s for the last verdicts when the daemon stops; the next start recovers the rest

logger = logging.getLogger(__name__)


class Keeper:
    def __init__(self, book: Book, beyond_the_rig: Collection[str] = ()) -> None:
        self._book, self._beyond = book, set(beyond_the_rig)
        self._waiting: deque[bytes | tuple[int, str] | Path] = (
            deque()
        )  # about one a run, so it needs no bound
        self._attempts: dict[int, int] = {}  # by run
        self._wake, self._stopping = threading.Event(), False
        self._error, self._unrecovered = "", list[str]()
        self._seen: object = None
        self._source: Source  # the log being written
        self._in_use: ExitStack
        self.summary: dict[str, Any] = {}  # replaced whole, never changed
        self._summarise()

    @property
    def up_to_date(self) -> bool:
        """The summary takes in every verdict so far."""
        return not self._waiting

    @property
    def alarms(self) -> list[str]:
        waiting = f"; verdicts waiting: {len(self._waiting)}" * bool(self._waiting)
        failing = [f"campaign: {error}{waiting}"] if (error := self._error) else []
        return failing + [f"campaign: {text}" for text in self._unrecovered]

    def put(self, verdict: bytes) -> None:
        self._waiting.append(verdict)
        self._wake.set()

    def void(self, run: int, reason: str) -> None:
        self._waiting.append((run, reason))
        self._wake.set()

    def switch_to(self, log: Path) -> None:
        """The daemon has begun a new log."""
        self._waiting.append(log)
        self._wake.set()

    @contextmanager
    def keeping(self, log: Path) -> Iterator[None]:
        """For as long as the daemon records to that log."""
        self._source = self._book.source(log, log=True)
        with ExitStack() as self._in_use:
            self._in_use.enter_context(logs.in_use(log))
            thread = threading.Thread(target=self._work, name="campaign", daemon=True)
            thread.start()
            try:
                yield
            finally:
                self._stopping = True
                self._wake.set()
                thread.join(_PATIENCE)
                if self._waiting:
                    logger.warning("%s: %d verdicts are only in %s", self._book.path, len(self._waiting), log)

    def _work(self) -> None:
        for earlier in self._book.interrupted():
            try:
                self._book.recover(earlier)
            except Exception as error:
                self._unrecovered = [*self._unrecovered, f"runs may be missing: {error}"]
        while True:
            self._wake.clear()
            last = self._stopping
            try:
                self._store(last)
                self._error = ""
            except Exception as error:  # whatever went wrong, the verdicts wait and are tried again
                self._error = str(error) if isinstance(error, InputError) else repr(error)
            if last:
                return
            self._wake.wait(LOOK_PERIOD)

    def _store(self, last: bool) -> None:
        source = self._source
        self._book.refresh()
        if not self._book.is_open(source):
            self._book.set_open(source, True)
        while self._waiting:
            if isinstance(item := self._waiting[0], bytes):
                verdict = json.loads(item)
                self._attempts[verdict["run"]] = self._book.add(source, verdict, live=True)[0]
            elif isinstance(item, Path):
                self._book.set_open(source, False)
                self._in_use.close()
                self._in_use.enter_context(logs.in_use(item))
                source = self._source = self._book.source(item, log=True)
                self._book.set_open(source, True)
            else:
                self._book.set_void(self._attempts[item[0]], True, item[1])
            self._summarise()
            self._waiting.popleft()
        if last:
            self._book.set_open(source, False)
        self._summarise()

    def _summarise(self) -> None:
        if self._seen is self._book.entries[-1]:
            return
        sheet = score_sheet(self._book.campaign())
        self._seen = self._book.entries[-1]
        self.summary = {
            "name": sheet.name,
            "progress": asdict(sheet.progress),
            **(asdict(sheet.points) if sheet.points else dict.fromkeys(("score", "reachable", "maximum"))),
            "next": next((case for case in sheet.due if case not in self._beyond), None),
            "last_attempt": sheet.attempts[-1].number if sheet.attempts else None,
            "rehearsal": sheet.rehearsal,
            "warnings": sheet.warnings,
        }
