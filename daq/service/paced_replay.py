"""Play a log to the display and MQTT, through the pipeline that judged it. Nothing is stored or obeyed."""

import asyncio
import json
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import aiomqtt

from daq import __version__
from daq.base.errors import InputError
from daq.log.chunks import Damage
from daq.log.index import SECOND, Place
from daq.log.names import END_OF_LOG
from daq.log.reader import Input, Log
from daq.outputs.access import Access
from daq.outputs.connection import PATIENCE, Connection, Line
from daq.outputs.local import LocalSocket
from daq.outputs.topics import ROOT, TOPICS
from daq.pipeline.pipeline import Pipeline
from daq.review.bridge import Bridge, Message
from daq.review.excerpt import Excerpt, of_run
from daq.rig.model import Rig
from daq.service.layout import layout
from judges.verdict import SCHEMA

LEAD_IN = 5.0  # s shown before the first event of a single run
_STATUS_PERIOD = 1.0  # s on the host's clock, whatever the speed
_LAYOUT_EVERY = 5  # statuses; it is not retained, so a wall that comes late needs it again
_TURN = 0.01  # s that the pipeline may work before the outputs have theirs
_AHEAD = 200  # messages that may wait for the broker before the play does


def replay_name(car: str) -> str:
    return f"{car[:57]}-replay"


def _encoded(payload: dict[str, Any]) -> bytes:
    return json.dumps(payload, allow_nan=False, separators=(",", ":")).encode()


def _offline(car: str) -> bytes:
    return _encoded({"schema": SCHEMA, "car": car, "online": False, "replay": True})


class Broadcast:
    """Unlike the daemon's link it retains nothing, subscribes to nothing, and keeps nothing on disk."""

    def __init__(self, access: Access, car: str) -> None:
        self._car, self._prefix = car, f"{ROOT}/{car}/"
        will = aiomqtt.Will(self._prefix + "status", _offline(car), qos=1)
        self.line = Line(access, lambda _: None, longest_retry=1.0, will=will)
        self._waiting: deque[tuple[str, bytes]] = deque()
        self._more = asyncio.Event()

    def publish(self, topic: str, data: bytes) -> None:
        if TOPICS[topic].reliable or not self.line.error or self.line.connected:
            self._waiting.append((topic, data))
            self._more.set()

    async def run(self) -> None:
        await self.line.keep(self._serve)

    async def keep_up(self) -> None:
        while self.line.connected and len(self._waiting) > _AHEAD:  # noqa: ASYNC110
            await asyncio.sleep(0.002)

    async def begin(self) -> None:
        """Raises InputError unless the broker takes what has been published so far."""
        while self._waiting and not self.line.error:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        if self.line.error:
            raise InputError(f"cannot publish to {self._prefix}#: {self.line.error}")

    async def say_goodbye(self) -> int:
        """The number of events and verdicts that the broker did not get."""
        self.publish("status", _offline(self._car))
        left, since = len(self._waiting), time.monotonic()
        while self._waiting and time.monotonic() - since < PATIENCE:
            await asyncio.sleep(0.01)
            if len(self._waiting) < left:
                left, since = len(self._waiting), time.monotonic()
        self.line.orderly = not self._waiting
        return sum(TOPICS[topic].reliable for topic, _ in self._waiting)

    async def _serve(self, connection: Connection) -> None:
        while True:
            self._more.clear()
            while self._waiting:
                topic, data = self._waiting[0]
                qos = int(TOPICS[topic].reliable or TOPICS[topic].retained)
                await connection.publish(self._prefix + topic, data, qos=qos)
                self._waiting.popleft()
                self.line.error = ""
            await self._more.wait()


class Stage(LocalSocket):
    """The display's socket. Whatever is sent to it is dropped."""

    def __init__(self) -> None:
        super().__init__(lambda _: None)

    @property
    def watched(self) -> bool:
        return bool(self._clients)


class PacedReplay:
    def __init__(
        self,
        log: Log,
        rig: Rig,
        run: Excerpt | None,
        car: str,
        hear: Callable[[str, dict[str, Any], bytes], None],
        broadcast: Broadcast | None,
    ) -> None:
        """`hear` is given each message's topic, payload, and the payload as JSON."""
        self._rig, self._car, self._hear, self._broadcast = rig, car, hear, broadcast
        self._heard: list[Message] = []
        self._pipeline = Pipeline(rig, lambda *message: self._heard.append(message), stream=log.stream)
        self._bridge = Bridge(log, self._pipeline, self._heard, follows_the_log=True)
        self._only = run.verdict["run"] if run else log.only_run
        self._inputs: Iterator[Input | Damage] = log.inputs()
        self._begin: Place = (0, 0)  # what comes before only warms up the decoders and the clocks
        if run:
            window = run.window(LEAD_IN, 0.0)
            self._inputs, self._begin = of_run(run, window), min(window.begin, window.armed)
        self._state: dict[str, Any] = {}

    async def play(self, speed: float) -> None:
        """`speed` may be infinite. If it is cancelled, the open run gets no verdict."""
        origin: tuple[int, float] | None = None
        turn = time.monotonic()
        for item in self._inputs:
            if isinstance(item, Damage):
                self._bridge.enter(item)
                continue
            now, wait = time.monotonic(), -math.inf
            if shown := item.place >= self._begin:
                origin = origin or (item.record.arrived, now)
                wait = origin[1] + (item.record.arrived - origin[0]) / SECOND / speed - now
            if wait > 0.001 or now - turn > _TURN:
                await asyncio.sleep(max(wait, 0))
                if self._broadcast:
                    await self._broadcast.keep_up()
                turn = time.monotonic()
            self._bridge.feed(item)
            self._pass_on(shown)
        self._bridge.finish()
        self._pipeline.close(END_OF_LOG)
        self._pass_on(True)

    def introduce(self) -> None:
        self._say("layout", layout(self._rig))
        self._status()

    async def keep_time(self) -> None:
        while True:
            for _ in range(_LAYOUT_EVERY):
                await asyncio.sleep(_STATUS_PERIOD)
                self._status()
            self._say("layout", layout(self._rig))

    def _pass_on(self, shown: bool) -> None:
        for topic, payload in self._bridge.vetted() if self._heard else ():
            if shown and (self._only is None or payload.get("run", self._only) == self._only):
                self._say(topic, payload)
        if shown and self._pipeline.state != self._state:
            self._status()

    def _status(self) -> None:
        self._state, pipeline = self._pipeline.state, self._pipeline
        alarms = [pipeline.judging.fault, self._broadcast and self._broadcast.line.error]
        status = {
            "schema": SCHEMA,
            "car": self._car,
            "online": True,
            "software": __version__,
            **self._state,
            "sources": {name: health | {"error": ""} for name, health in pipeline.health().items()},
            "log": "",
            "broker": None,
            "disk": None,
            "campaign": None,
            "alarms": [alarm for alarm in alarms if alarm],
        }
        self._say("status", status)

    def _say(self, topic: str, payload: dict[str, Any]) -> None:
        payload = payload | {"replay": True}
        payload.pop("command_id", None)  # whoever sends that id today must not take this for the answer
        data = _encoded(payload)
        if self._broadcast:
            self._broadcast.publish(topic, data)
        self._hear(topic, payload, data)
