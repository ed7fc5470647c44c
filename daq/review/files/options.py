"""What the command line of `judge` and `measure` says about their files."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import tzinfo
from os.path import lexists
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import click

from daq.base.channels import VEHICLE_NAME
from daq.base.errors import InputError
from daq.base.text import named_path
from daq.base.zones import parse_zone

Command = TypeVar("Command", bound=Callable[..., None])


class Argument(NamedTuple):
    path: Path
    vehicle: str | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """`FILE` or `VEHICLE=FILE`. The name of a file that exists is never split."""
        vehicle, _, rest = text.partition("=")
        if lexists(text) or "=" not in text:
            return cls(Path(text))
        if not re.fullmatch(VEHICLE_NAME, vehicle.lower()):
            if lexists(rest):
                raise InputError(f"{text}: {vehicle!r} is no vehicle name: use sv, tv1, tv2, ...")
            return cls(Path(text))
        if not rest:
            raise InputError(f"{text}: the file must follow the = without a space")
        return cls(named_path(Path(), rest) if rest.startswith("~/") else Path(rest), vehicle.lower())


@dataclass(frozen=True)
class Options:
    columns: tuple[str, ...] = ()
    can_offset: float = 0.0
    can_zone: tzinfo | None = None
    can_channels: dict[str, str] = field(default_factory=dict)  # the log's name, by the rig's

    @classmethod
    def parse(cls, given: dict[str, Any]) -> Self:
        """From the values of `file_options`."""
        if not (math.isfinite(given["can_offset"]) and abs(given["can_offset"]) < 1e10):
            raise InputError(f"--can-offset: {given['can_offset']:g} is out of range")
        try:
            zone = None if given["can_zone"] is None else parse_zone(given["can_zone"])
        except ValueError as error:
            raise InputError(f"--can-zone: {error}") from None
        channels = {}
        for pair in given["can_channel"]:
            ours, _, theirs = pair.partition("=")
            if not (ours and theirs):
                raise InputError(f"--can-channel: {pair!r} is not of the form RIG=LOG, such as can0=2")
            channels[ours] = theirs
        return cls(given["columns"], given["can_offset"], zone, channels)


def file_options(command: Command) -> Command:
    for option in (
        click.option(
            "--can-channel",
            metavar="RIG=LOG",
            multiple=True,
            help="A CAN log's name for a channel of the rig.",
        ),
        click.option("--can-zone", metavar="ZONE", help="The time zone of ASC and BLF logs, such as +08:00."),
        click.option("--can-offset", metavar="SECONDS", default=0.0, help="Added to the times of CAN logs."),
        click.option("--columns", metavar="NAME", multiple=True, help="The column map for a CSV file."),
        click.argument("files", metavar="[VEHICLE=]FILE...", nargs=-1, required=True),
    ):
        command = option(command)
    return command
