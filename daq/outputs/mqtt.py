"""Publish to the control room. A broker that is away or slow never holds anything up."""

import asyncio
import hashlib
import json
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.subscribeoptions import SubscribeOptions

from daq.outputs.access import read_access
from daq.outputs.connection import Connection, Line
from daq.outputs.outbox import Letter, Outbox
from daq.outputs.topics import COMMAND_LIMIT, ROOT, TOPICS
from daq.rig.mqtt import MqttEntry
from judges.verdict import SCHEMA

_LONGEST_RETRY = 5.0  # s
_HEAD_START = 1.5  # s for subscribers to find a restarted broker, before it is given what has waited
_IN_FLIGHT = 8  # events and verdicts; more would stand in the way of live frames on a slow link
_OLDEST_FRAME, _MOST_FRAMES = 0.5, 500  # s, and how many wait
_GOODBYE = 3.0  # s


class MqttLink:
    def __init__(
        self,
        entry: MqttEntry,
        on_command: Callable[[bytes], None],
        folder: Path = Path(),
        rig_name: str = "the rig",
    ) -> None:
        """Raises InputError if a file that the entry names, relative to `folder`, is of no use."""
        self._entry, self._on_command = entry, on_command
        self._prefix = f"{ROOT}/{entry.car}/"
        self._offline = json.dumps({"schema": SCHEMA, "car": entry.car, "online": False}).encode()
        self._line = Line(
            read_access(entry, folder, lambda key: f"{rig_name}: mqtt.{key}"),
            self._hear,
            longest_retry=_LONGEST_RETRY,
            will=aiomqtt.Will(self._prefix + "status", self._offline, qos=1, retain=True),
        )
        self._outbox = Outbox()
        self._frames: deque[tuple[float, Letter]] = deque(maxlen=_MOST_FRAMES)
        self._retained: dict[str, bytes] = {}
        self._unsent: set[str] = set()  # of the retained topics
        self._more_kept, self._more_frames, self._more_retained = (asyncio.Event() for _ in range(3))
        self._leaving = asyncio.Event()
        self._frames_dropped = 0
        self._connection: Connection | None = None  # the latest that was ready for frames

    @property
    def connected(self) -> bool:
        return self._line.connected

    @property
    def error(self) -> str:
        return self._line.error

    @property
    def dropped(self) -> int:
        return self._outbox.dropped + self._frames_dropped

    @property
    def alarms(self) -> list[str]:
        lost = "some events or verdicts will not reach the broker; they are in the log"
        return [alarm for alarm in (self.error, self._outbox.error, self._outbox.dropped and lost) if alarm]

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "connected": self.connected,
            "dropped": self.dropped,
            "waiting": len(self._outbox),
            "commands": self._entry.commands,
        }

    def keeping(self, storage: Path) -> AbstractContextManager[None]:
        """Keep what waits on disk too. The file is the car's own, so no other name inherits its verdicts."""
        car = hashlib.sha256(self._entry.car.encode()).hexdigest()[:8]
        return self._outbox.kept_in(storage / f"unsent-{car}.outbox")

    def publish(self, topic: str, payload: bytes) -> None:
        if TOPICS[topic].retained:
            self._retained[topic] = payload
            self._unsent.add(topic)
            self._more_retained.set()
        elif TOPICS[topic].reliable:
            self._outbox.put(topic, payload)
            self._more_kept.set()
        elif self.connected and not self._sent_at_once(topic, payload):
            self._frames_dropped += len(self._frames) == _MOST_FRAMES
            self._frames.append((time.monotonic(), Letter(topic, payload)))
            self._more_frames.set()

    def _sent_at_once(self, topic: str, payload: bytes) -> bool:
        connection = self._connection
        return bool(connection and not self._frames and connection.publish_now(self._prefix + topic, payload))

    async def run(self) -> None:
        await self._line.keep(self._serve)

    async def say_goodbye(self) -> None:
        """Deliver what is waiting, then the status that the last will would have left."""
        self._leaving.set()
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE):
                await self._delivered()
                self.publish("status", self._offline)
                await self._delivered()
                self._line.orderly = self.connected

    async def _delivered(self) -> None:
        while self.connected and (self._outbox or self._unsent):  # noqa: ASYNC110
            await asyncio.sleep(0.01)

    def _hear(self, message: MQTTMessage) -> None:
        # A retained command was meant for some earlier moment, and an empty one is how it gets cleared.
        if self._entry.commands and message.payload and not message.retain:
            self._on_command(bytes(message.payload[: COMMAND_LIMIT + 1]))

    async def _serve(self, connection: Connection) -> None:
        head_start = _HEAD_START if self.error and self._outbox else 0.0
        self._frames.clear()
        if self._entry.commands and connection.modern:
            options = SubscribeOptions(qos=1, retainAsPublished=True)
            await connection.subscribe(self._prefix + "command", options=options)
        elif self._entry.commands:
            await connection.subscribe(self._prefix + "command", qos=1)
        async with asyncio.TaskGroup() as tasks:
            self._connection = connection
            tasks.create_task(_whenever(self._more_frames, self._send_frames, connection))
            self._unsent = set(self._retained)  # a restarted broker may have forgotten them
            await self._send_retained(connection)
            self._line.error = ""
            tasks.create_task(_whenever(self._more_retained, self._send_retained, connection))
            with suppress(TimeoutError):
                async with asyncio.timeout(head_start):
                    await self._leaving.wait()
            tasks.create_task(_whenever(self._more_kept, self._send_kept, connection))

    async def _send_frames(self, connection: Connection) -> None:
        while self._frames:
            made, (topic, payload) = self._frames.popleft()
            if time.monotonic() - made > _OLDEST_FRAME:
                self._frames_dropped += 1
            else:
                await connection.publish(self._prefix + topic, payload)

    async def _send_retained(self, connection: Connection) -> None:
        for topic in sorted(self._unsent):  # the layout comes before the status
            payload = self._retained[topic]
            await connection.publish(self._prefix + topic, payload, qos=1, retain=True)
            if self._retained[topic] is payload:
                self._unsent.discard(topic)

    async def _send_kept(self, connection: Connection) -> None:
        async def send(number: int, letter: Letter) -> None:
            await connection.publish(self._prefix + letter.topic, letter.payload, qos=1)
            self._outbox.remove(number)  # only now that the broker has it

        while batch := self._outbox.oldest(_IN_FLIGHT):
            async with asyncio.TaskGroup() as tasks:  # tasks start in the order in which they were made
                for number, letter in batch:
                    tasks.create_task(send(number, letter))


async def _whenever(
    more: asyncio.Event, send: Callable[[Connection], Awaitable[None]], connection: Connection
) -> None:
    while True:
        more.clear()
        await send(connection)
        await more.wait()
