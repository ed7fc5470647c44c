"""Publish to the control room. A broker that is away or slow never holds anything up."""

import asyncio
import json
import logging
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import aiomqtt

from daq.outputs.topics import COMMAND_LIMIT, TOPICS
from daq.rig.model import MqttEntry
from judges.verdict import SCHEMA

logging.getLogger("mqtt").setLevel(logging.CRITICAL)  # `error` tells the user instead

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 5.0  # s


class Outbox:
    """A bounded queue that drops its oldest."""

    def __init__(self, limit: int) -> None:
        self.items: deque[tuple[str, bytes]] = deque(maxlen=limit)
        self.filled = asyncio.Event()
        self.dropped = 0

    def put(self, topic: str, payload: bytes) -> None:
        self.dropped += len(self.items) == self.items.maxlen
        self.items.append((topic, payload))
        self.filled.set()


class MqttLink:
    def __init__(self, entry: MqttEntry, on_command: Callable[[bytes], None]) -> None:
        self._entry, self._on_command = entry, on_command
        self._prefix = f"trackjudge/{entry.car}/"
        self._offline = json.dumps({"schema": SCHEMA, "car": entry.car, "online": False}).encode()
        self._reliable, self._passing, self._retained = Outbox(10_000), Outbox(500), Outbox(2)
        self.connected = False
        self.error = ""

    @property
    def dropped(self) -> int:
        return self._reliable.dropped + self._passing.dropped

    def publish(self, topic: str, payload: bytes) -> None:
        if TOPICS[topic].retained:
            self._retained.put(topic, payload)
        elif TOPICS[topic].reliable:
            self._reliable.put(topic, payload)
        elif self.connected:
            self._passing.put(topic, payload)

    async def run(self) -> None:
        pause = _FIRST_RETRY
        while True:
            try:
                async with self._client() as client:
                    self.connected, self.error, pause = True, "", _FIRST_RETRY
                    await self._serve(client)
            except* (aiomqtt.MqttError, OSError, UnicodeError) as errors:
                self.error = f"{self._entry.address}: {errors.exceptions[0]}"
            finally:
                self.connected = False
                self._passing.items.clear()
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_RETRY)

    async def say_goodbye(self) -> None:
        """Deliver what is waiting, then the status that the last will would have left."""
        with suppress(TimeoutError):
            async with asyncio.timeout(3):
                await self._emptied(self._reliable)
                await self._emptied(self._retained)
                self._retained.put("status", self._offline)
                await self._emptied(self._retained)

    async def _emptied(self, outbox: Outbox) -> None:
        while self.connected and outbox.items:  # noqa: ASYNC110
            await asyncio.sleep(0.01)

    def _client(self) -> aiomqtt.Client:
        """A new one for each attempt: a client that has failed does not always recover."""
        address = self._entry.address
        return aiomqtt.Client(
            address.host,
            address.port,
            keepalive=5,
            timeout=5,
            will=aiomqtt.Will(self._prefix + "status", self._offline, qos=1, retain=True),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            max_queued_incoming_messages=100,
        )

    async def _serve(self, client: aiomqtt.Client) -> None:
        if self._entry.commands:
            await client.subscribe(self._prefix + "command", qos=1)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client, self._retained, qos=1, retain=True))
            tasks.create_task(self._send(client, self._reliable, qos=1))
            tasks.create_task(self._send(client, self._passing, qos=0))
            async for message in client.messages:  # raises when the connection is lost
                # A retained command was meant for some earlier moment.
                if self._entry.commands and not message.retain:
                    self._on_command(bytes(message.payload)[:COMMAND_LIMIT])

    async def _send(self, client: aiomqtt.Client, outbox: Outbox, qos: int, retain: bool = False) -> None:
        while True:
            while outbox.items:
                item = outbox.items[0]  # it stays until the broker has it
                await client.publish(self._prefix + item[0], item[1], qos=qos, retain=retain)
                if outbox.items and outbox.items[0] is item:
                    outbox.items.popleft()
            outbox.filled.clear()
            await outbox.filled.wait()
