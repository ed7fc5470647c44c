"""The daemon: sources into the log and the pipeline, and its messages to the outputs."""

import asyncio
import fcntl
import gc
import math
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Any

from daq import __version__
from daq.acquire.sources.base import Source, supervise
from daq.acquire.sources.registry import opened
from daq.base.errors import InputError
from daq.base.records import COMMAND, TICK, Record
from daq.base.systemd import notify
from daq.campaign.keeper import Keeper
from daq.log.writer import LogWriter
from daq.outputs.commands import Gate, heading
from daq.outputs.local import LocalSocket
from daq.outputs.local_path import refuse_beside_a_daemon, socket_path
from daq.outputs.mqtt import MqttLink
from daq.pipeline.pipeline import BY_CAMPAIGN, Emit, Pipeline, command_record
from daq.rig.model import Rig
from daq.service.disk import DiskWatch
from daq.service.layout import layout
from daq.service.recorder import Recorder
from judges.setup import SV
from judges.verdict import SCHEMA

TICK_PERIOD = 0.25  # s
STATUS_PERIOD = 1.0


class Daemon:
    def __init__(self, rig: Rig, echo: Emit, campaign: Keeper | None = None) -> None:
        """`echo` hears every message too."""
        if rig.file.vehicles[SV].position is None:
            raise InputError(
                f"{rig.name}: vehicles.sv.position is missing; it says where the position comes from"
            )
        self._rig, self._echo, self._campaign = rig, echo, campaign
        self._following = False  # the campaign's proposals, rather than the operator
        self._steering = False  # the command now being obeyed is our own
        self._summary: dict[str, Any] | None = None
        self._recorder = Recorder(rig, self._publish, self._notice_changes)
        self._local = LocalSocket(self._command)
        gate = Gate(self._command, lambda data, why: self._answer(data, "refused", why))
        self._mqtt = MqttLink(rig.file.mqtt, gate.hear, rig.folder, rig.name) if rig.file.mqtt else None
        self._answers = 0
        self._disk = DiskWatch(rig.storage)
        self._sources: list[Source] = []
        self._state: dict[str, Any] = {}
        self._stopping = asyncio.Event()

    @property
    def log(self) -> LogWriter:
        return self._recorder.current.log

    @property
    def _pipeline(self) -> Pipeline:
        return self._recorder.current.pipeline

    def run(self, case: str | None, on_ready: Callable[[], object] = lambda: None) -> None:
        """Until SIGINT or SIGTERM. `on_ready` is called once the local socket is there."""
        refuse_beside_a_daemon(self._rig.name, self._rig.storage)
        with (
            opened(self._rig) as self._sources,
            _sole_use(self._rig),
            self._recorder,
            self._campaign.keeping(self.log.path) if self._campaign else nullcontext(),
            self._mqtt.keeping(self._rig.storage) if self._mqtt else nullcontext(),
            self._disk.watching(),
        ):
            gc.freeze()  # a full collection over the imported libraries would stall the loop
            asyncio.run(self._serve(case, on_ready))

    async def _serve(self, case: str | None, on_ready: Callable[[], object]) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)
        # Losing the terminal must not lose the recording.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        async with self._local.serving(socket_path(self._rig.storage)), asyncio.TaskGroup() as tasks:
            self._recorder.emit("layout", layout(self._rig))
            self._following = not case
            if case:
                self._take(command_record(time.monotonic_ns(), "arm", case=case))
            self._follow()
            jobs = [supervise(source, self._take) for source in self._sources]
            jobs += [self._keep_time(), self._recorder.keep_renewing(self._renewed)]
            running = [tasks.create_task(job) for job in jobs + ([self._mqtt.run()] if self._mqtt else [])]
            on_ready()
            notify("READY=1")
            await self._stopping.wait()
            notify("STOPPING=1")
            self._recorder.finish()
            if self._mqtt:
                await self._mqtt.say_goodbye()
            for task in running:
                task.cancel()

    def _take(self, record: Record) -> None:
        if self._stopping.is_set():
            return
        if self._recorder.take(record) and record.source == TICK:
            notify("WATCHDOG=1")  # only a pipeline that gets through its records keeps the service alive
        self._notice_changes()

    def _notice_changes(self) -> None:
        if self._pipeline.state != self._state and not self._stopping.is_set():
            self._publish_status()

    def _renewed(self) -> None:
        if self._campaign:
            self._campaign.switch_to(self.log.path)
        self._publish_status()

    def _command(self, data: bytes) -> None:
        if self._stopping.is_set():
            self._answer(data, "refused", "the daemon is stopping")
        elif heading(data)[0] != "follow":
            self._take(Record(COMMAND, time.monotonic_ns(), data))
        elif self._campaign:  # what it leads to is logged, as `arm` or `disarm`
            self._following = True
            self._answer(data, "command")
            self._follow()
            self._publish_status()
        else:
            self._answer(data, "refused", "the daemon was started without a campaign")

    def _answer(self, data: bytes, kind: str, text: str = "") -> None:
        """Acknowledge a command that does not reach the pipeline."""
        self._answers += 1
        judging, (name, answer) = self._pipeline.judging, heading(data)
        event = {
            "schema": SCHEMA,
            "id": f"{self._recorder.current.stream}/c{self._answers}",
            "case": self._pipeline.state["case"],
            "run": judging.runs + 1,
            "kind": kind,
            "name": name,
            "time": judging.latest if math.isfinite(judging.latest) else None,
            "text": text,
        }
        self._recorder.emit("event", event | answer)

    def _follow(self) -> None:
        """Arm the campaign's proposal, but never in a run. It goes through the log, for the replay's sake."""
        campaign, state = self._campaign, self._pipeline.state
        if not (campaign and self._following and campaign.up_to_date) or self._stopping.is_set():
            return
        case, now = campaign.summary["next"], time.monotonic_ns()
        if case != state["case"] and state["phase"] in ("idle", "waiting"):
            self._steering = True
            arm = command_record(now, "arm", case=case, by=BY_CAMPAIGN)
            self._take(arm if case else command_record(now, "disarm"))
            self._steering = False

    async def _keep_time(self) -> None:
        while not self._stopping.is_set():
            self._publish_status()
            for _ in range(round(STATUS_PERIOD / TICK_PERIOD)):
                await asyncio.sleep(TICK_PERIOD)
                self._take(_tick())
                self._follow()
                if self._campaign and self._campaign.summary != self._summary:
                    self._publish_status()

    def _publish(self, topic: str, payload: dict[str, Any], data: bytes) -> None:
        if self._mqtt:
            self._mqtt.publish(topic, data)
        self._local.publish(topic, data)
        if self._campaign and topic == "verdict":
            self._campaign.put(data)
        if topic == "event" and payload["kind"] == "command":
            if payload["name"] in ("arm", "disarm", "repeat"):
                self._following = self._steering
            elif payload["name"] == "void" and self._campaign:
                self._campaign.void(payload["run"], payload["text"])
        self._echo(topic, payload)

    def _publish_status(self) -> None:
        self._state, mqtt, log = self._pipeline.state, self._mqtt, self.log
        self._summary = self._campaign.summary if self._campaign else None
        errors = {name: source.error for source in self._sources for name in source.names}
        disk = self._disk.summary
        alarms = [
            *self._recorder.alarms,
            disk["error"],
            *(source.error or source.warning for source in self._sources),
            *(mqtt.alarms if mqtt else ()),
            *(self._campaign.alarms if self._campaign else ()),
        ]
        status = {
            "schema": SCHEMA,
            "car": self._rig.car,
            "online": True,
            "software": __version__,
            **self._state,
            "sources": {
                name: health | {"error": errors.get(name, "")}
                for name, health in self._pipeline.health().items()
            },
            "log": str(log.path),
            "broker": mqtt and mqtt.summary,
            "disk": disk | {"error": log.trouble or disk["error"]},
            "campaign": self._summary and self._summary | {"following": self._following},
            "alarms": [alarm for alarm in alarms if alarm],
        }
        self._recorder.emit("status", status)


def _tick() -> Record:
    return Record(TICK, time.monotonic_ns(), b"")


@contextmanager
def _sole_use(rig: Rig) -> Iterator[None]:
    """One daemon to a storage folder, whoever runs it. The lock dies with the process."""
    with ExitStack() as stack:
        try:
            rig.storage.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, folder := os.open(rig.storage, os.O_RDONLY))
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{rig.name}: storage.folder: another daemon is recording to {rig.storage}"
            ) from None
        except OSError as error:
            raise InputError(
                f"{rig.name}: storage.folder: cannot use {rig.storage}: {error.strerror}"
            ) from None
        yield
