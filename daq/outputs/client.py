"""The other end of the local socket."""

import json
import select
import socket
from pathlib import Path
from typing import Any


class Client:
    """Raises OSError if no daemon listens."""

    def __init__(self, path: Path) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._rest = b""
        try:
            self._socket.connect(str(path))
        except OSError:
            self._socket.close()
            raise

    def send(self, command: str, **fields: str | float) -> None:
        self._socket.sendall(json.dumps({"command": command, **fields}).encode() + b"\n")

    def receive(self, timeout: float) -> list[tuple[str, dict[str, Any]]]:
        """The topics and payloads that have come. Raises ConnectionError once the daemon is gone."""
        if not select.select([self._socket], [], [], max(timeout, 0))[0]:
            return []
        data = self._socket.recv(2**20)
        if not data:
            raise ConnectionError("the daemon has stopped")
        *lines, self._rest = (self._rest + data).split(b"\n")
        return [(message["topic"], message["payload"]) for message in map(json.loads, lines)]

    def close(self) -> None:
        self._socket.close()
