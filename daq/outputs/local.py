"""The local socket: one JSON object a line, `{"topic": ..., "payload": ...}` out and commands in."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from daq.outputs.topics import COMMAND_LIMIT, TOPICS

_BEHIND = 64 * 2**10  # bytes unread by a client, beyond which it gets only what is reliable
_HOPELESS = 4 * 2**20  # and beyond which it is cut off


class LocalSocket:
    def __init__(self, on_command: Callable[[bytes], None]) -> None:
        self._on_command = on_command
        self._clients: set[asyncio.StreamWriter] = set()
        self._verdicts: deque[bytes] = deque(maxlen=40)  # with voids and notes, for a client that comes late
        self._retained: dict[str, bytes] = {}
        self.dropped = 0

    def publish(self, topic: str, payload: bytes) -> None:
        line = b'{"topic":"%s","payload":%s}\n' % (topic.encode(), payload)
        if topic == "verdict" or (topic == "event" and json.loads(payload).get("name") in ("void", "note")):
            self._verdicts.append(line)
        elif TOPICS[topic].retained:
            self._retained[topic] = line
        for client in self._clients:
            unread = client.transport.get_write_buffer_size()
            if unread > _HOPELESS:
                client.transport.abort()
            elif unread > _BEHIND and not TOPICS[topic].reliable:
                self.dropped += 1
            elif not client.is_closing():
                client.write(line)

    @asynccontextmanager
    async def serving(self, path: Path) -> AsyncIterator[None]:
        server = await asyncio.start_unix_server(self._serve, path, limit=COMMAND_LIMIT)
        try:
            yield
        finally:
            server.close()
            for client in self._clients:
                client.close()
            await asyncio.sleep(0.05)  # for the last verdict to leave
            path.unlink(missing_ok=True)  # noqa: ASYNC240

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        writer.write(b"".join((*self._retained.values(), *self._verdicts)))
        try:
            with suppress(ConnectionError, ValueError, asyncio.CancelledError):  # ValueError: an endless line
                while line := await reader.readline():
                    self._on_command(line.strip())
        finally:
            self._clients.discard(writer)
            writer.close()
