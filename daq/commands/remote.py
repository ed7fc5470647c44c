"""Send one command to a running daemon."""

import json
import secrets
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from daq.base.errors import InputError
from daq.base.text import printable
from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.outputs.topics import COMMAND_LIMIT
from daq.rig.load import load_rig

_PATIENCE = 10.0  # s

rig_option = click.option(
    "--rig",
    "rig_path",
    type=click.Path(path_type=Path, readable=False),
    required=True,
    help="The rig that the daemon runs with.",
)


def connect(rig_path: Path) -> Client:
    try:
        return Client(socket_path(load_rig(rig_path).storage))
    except OSError:
        raise InputError(f"{rig_path}: no daemon of yours is running with this rig") from None


def ask(client: Client, name: str, /, **fields: str | float) -> dict[str, Any]:
    """The event that acknowledges this very command, whoever else sends one. A refusal raises InputError."""
    id, deadline = secrets.token_hex(8), time.monotonic() + _PATIENCE
    if len(json.dumps({"command": name, "id": id, **fields})) >= COMMAND_LIMIT:
        raise InputError(f"{name}: too long; a command has less than {COMMAND_LIMIT} bytes")
    try:
        client.send(name, id=id, **fields)
        while time.monotonic() < deadline:
            for topic, event in client.receive(1.0):
                if topic == "event" and event.get("command_id") == id:
                    if event["kind"] == "refused":
                        raise InputError(f"the daemon refused: {event['text']}")
                    return event
    except ConnectionError:
        pass
    raise InputError("the daemon did not answer")


def order(rig_path: Path, name: str, answer: str, /, **fields: str | float) -> None:
    """Send the command, and print `answer` with the fields of its acknowledgement."""
    with closing(connect(rig_path)) as client:
        click.echo(printable(answer.format(**ask(client, name, **fields))))
