"""A throw-away MQTT broker on loopback, for the demo: Mosquitto if it is installed, else amqtt."""

import asyncio
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daq.base.children import terminating

_MQTT_311, _WRONG_VERSION = 4, b"\x20\x02\x00\x01"  # its protocol level, and the CONNACK for any other


def find_mosquitto() -> str | None:
    """Debian puts it in /usr/sbin, which is not on a user's PATH."""
    return shutil.which(
        "mosquitto", path=os.pathsep.join((os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"))
    )


def free_ports(count: int, kind: socket.SocketKind) -> list[int]:
    probes = [socket.socket(type=kind) for _ in range(count)]
    for probe in probes:
        probe.bind(("127.0.0.1", 0))
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports


@contextmanager
def local_broker(port: int, mosquitto: str | None) -> Iterator[None]:
    """It may take a moment to listen; the daemon tries again by itself."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "mosquitto.conf")
        config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n")
        command = (
            [mosquitto, "-c", str(config)] if mosquitto else [sys.executable, "-P", "-m", __name__, str(port)]
        )
        # In a process group of its own, so that Ctrl-C lets the daemon say goodbye first.
        with terminating(subprocess.Popen(command, stderr=subprocess.DEVNULL, process_group=0)):
            yield


async def _embedded(port: int) -> None:
    from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
    from amqtt.broker import Broker

    class Resumed(StreamReaderAdapter):  # type: ignore[misc]
        head = b""  # what has been read already

        async def read(self, n: int = -1) -> bytes:
            data, self.head = self.head[:n], self.head[n:]
            return data if len(data) == n else data + bytes(await super().read(n - len(data)))

    async def admit(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str) -> None:
        """amqtt misreads an MQTT 5 client's first packet and waits for more, where it should refuse it."""
        resumed = Resumed(reader)
        resumed.head = await reader.readuntil(b"MQTT") + await reader.readexactly(1)
        if resumed.head[-1] == _MQTT_311:
            await broker.external_connected(resumed, StreamWriterAdapter(writer), listener_name)
        else:
            writer.write(_WRONG_VERSION)
            writer.close()

    listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    broker = Broker({"listeners": listeners, "plugins": plugins})
    broker.stream_connected = admit
    await broker.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        asyncio.run(_embedded(int(sys.argv[1])))
