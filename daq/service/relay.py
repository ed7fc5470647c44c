"""The relay process: record the target's own sources, put them on GPS time, and forward them."""

import asyncio
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from daq.acquire.acquisition import Acquisition
from daq.acquire.relay.datagrams import read_key
from daq.acquire.relay.sender import Sender
from daq.acquire.sources.base import Source, cause_of, supervise
from daq.acquire.sources.registry import opened
from daq.base.errors import InputError
from daq.base.records import TICK, Record, process_guarded
from daq.base.systemd import notify
from daq.log.writer import RETRY, LogWriter
from daq.rig.model import Rig

_HEARTBEAT = 0.25  # s
_MOVING = 0.3  # m/s; a pedestrian does more


class Relay:
    def __init__(self, rig: Rig, on_status: Callable[[dict[str, Any]], None]) -> None:
        """`rig.home` is the target."""
        entry = rig.file.vehicles[rig.home].relay
        assert entry is not None
        self._rig, self._address, self._on_status = rig, entry.address, on_status
        self._acquisition = Acquisition(rig)
        self._sender = Sender(rig.home, read_key(rig, rig.home), self._send)
        self._link = socket.socket(
            socket.AF_INET6 if ":" in entry.address.host else socket.AF_INET, socket.SOCK_DGRAM
        )
        self._link.setblocking(False)
        self._link_error = self._fault = ""
        self._log: LogWriter

    def run(self) -> None:
        """Until SIGINT or SIGTERM."""
        with self._link, opened(self._rig) as sources:
            self._log = LogWriter(self._rig)
            try:
                asyncio.run(self._serve(sources))
            finally:
                self._log.close()

    def _take(self, record: Record) -> None:
        self._log.record(record)
        process_guarded(self._forward, record, self._note_fault)

    def _forward(self, record: Record) -> None:
        self._acquisition.take(record)
        self._sender.add(self._acquisition.fresh)

    def _note_fault(self, fault: str) -> None:
        self._fault = fault

    async def _serve(self, sources: list[Source]) -> None:
        loop, stopping = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stopping.set)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        loop.add_reader(self._link, self._hear)
        async with asyncio.TaskGroup() as tasks:
            jobs = [supervise(source, self._take) for source in sources]
            jobs += [self._keep_time(sources), self._keep_renewing()]
            running = [tasks.create_task(job) for job in jobs]
            notify("READY=1")
            await stopping.wait()
            notify("STOPPING=1")
            for task in running:
                task.cancel()

    async def _keep_renewing(self) -> None:
        """A relay knows of no runs, so it begins a new log when the target is slow, or at twice the limit."""
        position = self._acquisition.positions[self._rig.home]
        while True:
            await asyncio.sleep(RETRY)
            moving = position.last is not None and abs(position.last.speed) >= _MOVING
            if self._log.due >= (2 if moving else 1):
                with suppress(InputError):  # the old log's trouble is the alarm
                    fresh = await asyncio.to_thread(LogWriter, self._rig)
                    old, self._log = self._log, fresh
                    await asyncio.shield(asyncio.to_thread(old.close))

    async def _keep_time(self, sources: list[Source]) -> None:
        acquisition = self._acquisition
        position = acquisition.positions[self._rig.home]
        while True:
            log = self._log
            log.record(tick := Record(TICK, time.monotonic_ns(), b""))
            acquisition.take(tick)
            notify("WATCHDOG=1")
            self._sender.clock_uncertainty = max(acquisition.clock_uncertainty().values(), default=0.0)
            self._sender.flush()
            acquisition.store.keep(position.last_time, position.last_time)
            silent = acquisition.now - position.pulse.heard > 2 and f"no position of {self._rig.home}"
            alarms = [
                silent,
                log.trouble,
                self._fault,
                self._link_error,
                *(source.error or source.warning for source in sources),
            ]
            self._on_status({"log": str(log.path), "alarms": [alarm for alarm in alarms if alarm]})
            await asyncio.sleep(_HEARTBEAT)

    def _send(self, data: bytes) -> None:
        """A radio that is down is no reason to stop: the daemon asks for what it missed."""
        try:
            self._link.sendto(data, (self._address.host, self._address.port))
            self._link_error = ""
        except OSError as error:
            self._link_error = f"cannot send to {self._address}: {cause_of(error)}"

    def _hear(self) -> None:
        with suppress(OSError):
            self._sender.answer(self._link.recv(65535))
