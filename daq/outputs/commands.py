"""Commands from the control room: what they look like, and the gate that they pass."""

import json
from collections import deque
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from daq.outputs.topics import COMMAND_LIMIT
from judges.settings import Model

_REMEMBERED = 1000  # ids

Id = Annotated[str, Field(min_length=1, max_length=64)]
Words = Annotated[str, Field(min_length=1, max_length=500)]


class _Command(Model):
    version: Literal[1] = Field(1, alias="schema")
    id: Id | int | None = Field(None, description="Comes back as command_id. A repeat is ignored.")


class Plain(_Command):
    command: Literal["abort", "disarm", "repeat", "follow"]


class Arm(_Command):
    command: Literal["arm"]
    case: Words


class Void(_Command):
    command: Literal["void"]
    reason: Words


class Note(_Command):
    command: Literal["note"]
    text: Words


class Mark(_Command):
    command: Literal["mark"]
    name: Id = Field(description="A signal, such as ldw or tv1.brake")
    value: float | None = Field(None, description="In the unit of a trace; without it, on for a second")
    ago: float | None = Field(None, ge=0, description="s")
    time: float | None = Field(None, description="GPS time, instead of ago")


COMMAND: TypeAdapter[Any] = TypeAdapter(
    Annotated[Plain | Arm | Void | Note | Mark, Field(discriminator="command")]
)


def heading(data: bytes) -> tuple[str, dict[str, str]]:
    """The name of a command, be it ever so wrong, and the `command_id` of the event that answers it."""
    try:
        command = json.loads(data)
    except (ValueError, RecursionError):
        command = None
    command = command if isinstance(command, dict) else {}
    answer = {} if command.get("id") is None else {"command_id": str(command["id"])[:64]}
    return str(command.get("command"))[:40], answer


class Gate:
    def __init__(self, obey: Callable[[bytes], None], refuse: Callable[[bytes, str], None]) -> None:
        self._obey, self._refuse = obey, refuse
        self._seen: deque[dict[str, str]] = deque(maxlen=_REMEMBERED)

    def hear(self, data: bytes) -> None:
        _, answer = heading(data)
        if answer in self._seen:
            return
        if answer:
            self._seen.append(answer)
        if fault := _fault(data):
            self._refuse(data, fault)
        else:
            self._obey(data)


def _fault(data: bytes) -> str:
    if len(data) > COMMAND_LIMIT:
        return f"a command has at most {COMMAND_LIMIT} bytes"
    try:
        COMMAND.validate_json(data)
    except ValidationError as error:
        first = error.errors()[0]
        if len(first["loc"]) > 1:
            return f"{str(first['loc'][1])[:40]}: {first['msg']}"
        names = "arm, abort, disarm, repeat, void, mark, note, follow"
        return f'expected a JSON object whose "command" is one of {names}'
    return ""
