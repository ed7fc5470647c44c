"""Tell systemd how the service is doing. Without systemd this does nothing."""

import os
import socket
from contextlib import suppress


def notify(state: str) -> None:
    """The protocol of sd_notify(3) is this one datagram, such as `READY=1`."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
