"""The log, and the pipeline that judges what goes into it. Both are renewed together between runs,
so that every log reproduces its verdicts alone.
"""

import asyncio
import gc
import json
import logging
import math
import secrets
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from daq.base.errors import InputError
from daq.base.records import CARRY_ON, Record, process_guarded
from daq.log.names import END_OF_LOG, NEXT_LOG
from daq.log.writer import RETRY, LogWriter
from daq.outputs.topics import TOPICS
from daq.pipeline.pipeline import Pipeline
from daq.pipeline.schedule import Said
from daq.rig.model import Rig
from judges.setup import SV

NOT_STORED = "The evidence for this verdict was not stored"

_SWITCH_INTERVAL = 0.0001  # s that the event loop waits for another thread to let go of the interpreter
_SLOW = 3.0  # m/s; at this speed no run is about to start
_JUST_ENDED = 2.0  # s after a verdict; likewise
_FAULT_SHOWN = 30.0  # s

logger = logging.getLogger(__name__)


class Take(NamedTuple):
    stream: str
    pipeline: Pipeline
    log: LogWriter


class Recorder:
    def __init__(
        self, rig: Rig, publish: Callable[[str, dict[str, Any], bytes], None], on_judged: Callable[[], None]
    ) -> None:
        """`publish` is given each message's topic, payload, and the payload as JSON."""
        self._rig, self._publish = rig, publish
        self._worker = ThreadPoolExecutor(1, "judge")
        self._first = self._pipeline()  # now, so that a wrong signal map is refused before anything is opened
        self.current: Take
        self._on_judged = on_judged
        self._fault, self._fault_at = "", -math.inf
        self._tried = self._last_verdict = -math.inf
        self._unrenewed = ""

    def __enter__(self) -> "Recorder":
        self.current = Take(*self._first, LogWriter(self._rig, self._first[0]))
        del self._first
        sys.setswitchinterval(_SWITCH_INTERVAL)
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.shutdown(cancel_futures=True)
        self.current.log.close()

    @property
    def alarms(self) -> list[str]:
        recent = self._fault if time.monotonic() - self._fault_at < _FAULT_SHOWN else ""
        _, pipeline, log = self.current
        return [log.trouble, log.warning, self._unrenewed, pipeline.judging.fault, recent]

    def take(self, record: Record) -> bool:
        """False if the pipeline failed on it. The recording goes on all the same."""
        self.current.log.record(record)
        return process_guarded(self.current.pipeline.feed, record, self._note_fault)

    def _note_fault(self, fault: str) -> None:
        if fault != self._fault:
            logger.exception("%s", fault)
        self._fault, self._fault_at = fault, time.monotonic()

    def emit(self, topic: str, payload: dict[str, Any]) -> None:
        log = self.current.log
        if topic == "verdict":
            self._last_verdict = time.monotonic()
            if trouble := log.trouble:
                payload = payload | {
                    "evidence_stored": False,
                    "notes": [f"{NOT_STORED}: {trouble}.", *payload["notes"]],
                }
        data = json.dumps(payload, allow_nan=False, separators=(",", ":")).encode()
        self._publish(topic, payload, data)
        if TOPICS[topic].reliable:
            log.output(topic, data)

    def finish(self) -> None:
        self.current.pipeline.close(END_OF_LOG)

    async def keep_renewing(self, on_renewed: Callable[[], None]) -> None:
        """Begin a new log when the old one is long enough, or has failed."""
        while True:
            await asyncio.sleep(0.1)
            if self.current.log.due < 1 or not self._at_a_pause() or time.monotonic() - self._tried < RETRY:
                continue
            self._tried = time.monotonic()
            try:
                fresh = await asyncio.to_thread(self._prepare)
            except InputError as error:
                self._unrenewed = f"no new log: {error}"
                continue
            try:
                while not self._at_a_pause():  # noqa: ASYNC110
                    await asyncio.sleep(0.1)
                fresh = self._swap(fresh)
                on_renewed()
            finally:
                await asyncio.shield(asyncio.to_thread(fresh.log.close))
            del fresh
            gc.collect()  # a pipeline is a cycle, and full collections are rare in a process this steady

    def _pipeline(self) -> tuple[str, Pipeline]:
        stream = secrets.token_hex(6)
        return stream, Pipeline(self._rig, self.emit, stream=stream, submit=self._submit)

    def _prepare(self) -> Take:
        stream, pipeline = self._pipeline()
        return Take(stream, pipeline, LogWriter(self._rig, stream))

    def _submit(self, work: Callable[[], Said]) -> "Future[Said]":
        loop, result = asyncio.get_running_loop(), self._worker.submit(work)
        result.add_done_callback(lambda _: loop.is_closed() or loop.call_soon_threadsafe(self._collect))
        return result

    def _collect(self) -> None:
        self.current.pipeline.judging.collect()
        self._on_judged()

    def _at_a_pause(self) -> bool:
        """A new pipeline takes a second or two to learn the fix and the clocks, so no run should be near."""
        pipeline = self.current.pipeline
        judging, fix = pipeline.judging, pipeline.acquisition.positions[SV].last
        if judging.in_a_run:  # a revision belongs in the log that holds its run
            return False
        calm = judging.case is None or fix is None or abs(fix.speed) < _SLOW
        calm |= time.monotonic() - self._last_verdict < _JUST_ENDED
        return self.current.log.due >= 2 or (calm and not judging.revisions.pending and not judging.sits_out)

    def _swap(self, fresh: Take) -> Take:
        """Gives the old take."""
        self.finish()
        old, self.current, self._unrenewed = self.current, fresh, ""
        judging = old.pipeline.judging
        state = {"runs": judging.runs, "case": judging.case and judging.case.id}
        state["last_case"] = judging.last_case and judging.last_case.id
        # A void may follow its run into the new log, so each log names the other.
        state["previous_log"] = old.stream
        old.log.output(NEXT_LOG, json.dumps({"file": fresh.log.path.name, "stream": fresh.stream}).encode())
        self.take(Record(CARRY_ON, time.monotonic_ns(), json.dumps(state).encode()))
        return old
