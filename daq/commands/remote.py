"""Send one command to a running daemon."""

import time
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.rig.load import load_rig

_PATIENCE = 10.0  # s


def connect(rig_path: Path) -> Client:
    try:
        return Client(socket_path(load_rig(rig_path).storage))
    except OSError:
        raise InputError(f"{rig_path}: no daemon of yours is running with this rig") from None


def ask(client: Client, name: str, /, **fields: str | float) -> dict[str, Any]:
    """The event that acknowledges the command. A refusal raises InputError."""
    deadline = time.monotonic() + _PATIENCE
    try:
        client.send(name, **fields)
        while time.monotonic() < deadline:
            for topic, event in client.receive(1.0):
                if topic == "event" and event["name"] == name and event["kind"] == "refused":
                    raise InputError(f"the daemon refused: {event['text']}")
                if topic == "event" and event["name"] == name and event["kind"] == "command":
                    return event
    except ConnectionError:
        pass
    raise InputError("the daemon did not answer")
