"""Rehearsal rigs: write one, and make sure of one before anything is sent."""

import math
import shlex
import socket
from pathlib import Path
from typing import Any

from daq import sim
from daq.base.errors import InputError
from daq.base.safe_write import drafts
from daq.outputs.local_path import socket_path
from daq.rehearsal.broker import free_ports
from daq.rehearsal.quick import parsed
from daq.rig.model import Rig
from daq.rig.wiring import StreamEntry
from daq.sim.rig import DBC, dbc
from judges.setup import SV, Vehicle

RIG = "rig.toml"


def can_link(storage: Path) -> Path:
    """Beside the daemon's socket, in a folder that only this user can write to."""
    return socket_path(storage).with_suffix(".can")


def write(folder: Path, layout: sim.Layout, force: bool = False, mqtt_port: int | None = None) -> Path:
    ports = dict(zip(layout.bodies, free_ports(len(layout.bodies), socket.SOCK_DGRAM), strict=True))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    text = sim.rig_text(layout, ports, str(can_link(folder / "logs")), wait=True, mqtt_port=mqtt_port)
    with drafts(folder, [RIG, DBC], force) as scratch:
        (scratch / RIG).write_text(text, encoding="utf-8")
        (scratch / DBC).write_bytes(dbc())
    return folder / RIG


def ports_for(rig: Rig, case: str) -> dict[str, int]:
    """The loopback port of each vehicle of the case. A rig that is not safe and fit to drive is refused."""
    writing = f"trackjudge simulate {case} --write-rig"
    if not rig.file.rehearsal:
        raise InputError(
            f"{rig.name}: not a rehearsal rig, so simulated runs would count as real; "
            f"write one into a new folder with `{writing} FOLDER`"
        )
    layout = sim.layout(case)
    try:
        _check_layout(rig, parsed(sim.rig_text(layout)), case)
        _check_bus(rig)
        return {name: _port(rig, name) for name in layout.bodies}
    except ValueError as error:
        raise InputError(
            f"{rig.name}: {error}; run `{writing} {shlex.quote(str(rig.folder))} --force` "
            "and start the daemon again"
        ) from None


def _check_layout(rig: Rig, wanted: Rig, case: str) -> None:
    if rig.file.track is None or wanted.file.track is None:
        raise ValueError("there is no [track]")
    track = rig.file.track.model_dump()
    for key, value in wanted.file.track.model_dump().items():
        # Signs that the case does not need are in nobody's way.
        found = {name: track[key].get(name) for name in value} if key == "signs" else track[key]
        if not _alike(found, value):
            raise ValueError(f"track.{key} does not fit {case}")
    for name, vehicle in wanted.file.vehicles.items():
        if name not in rig.file.vehicles:
            raise ValueError(f"there is no [vehicles.{name}], which {case} needs")
        shape = rig.file.vehicles[name].model_dump()
        for key, value in vehicle.model_dump(include=set(Vehicle.model_fields)).items():
            if shape[key] is not None and not _alike(shape[key], value):
                raise ValueError(f"vehicles.{name}.{key} does not fit {case}")


def _alike(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_alike(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_alike, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, abs_tol=1e-8)
    return bool(one == other)


def _check_bus(rig: Rig) -> None:
    """A rig may do without the bus, to rehearse marks; it may not have any other."""
    own = "slcan", str(can_link(rig.storage)), True
    for name, vehicle in rig.file.vehicles.items():
        for index, bus in enumerate(vehicle.can):
            if (name, index) != (SV, 0) or (bus.interface, bus.channel, bus.wait) != own:
                raise ValueError(
                    f"vehicles.{name}.can[{index + 1}] is not the simulator's adapter for this folder "
                    f"(slcan on {own[1]}, with wait = true)"
                )


def _port(rig: Rig, name: str) -> int:
    vehicle = rig.file.vehicles[name]
    entry = vehicle.position
    if isinstance(entry, StreamEntry) and entry.format == "ncom" and not vehicle.relay:
        address = entry.address
        if (address.scheme, address.host, entry.sender or address.host) == ("udp", "127.0.0.1", "127.0.0.1"):
            return address.port
    raise ValueError(
        f"vehicles.{name}.position is not NCOM on udp://127.0.0.1, the only place that is sent to"
    )
