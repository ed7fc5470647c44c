"""The rig as a whole."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from daq.base.channels import VEHICLE_NAME
from daq.base.text import named_path
from daq.rig.can import BusEntry, CanEntry
from daq.rig.columns import ColumnMaps
from daq.rig.mqtt import MqttEntry
from daq.rig.track import Obstacle, Origin, TrackEntry
from daq.rig.variants import Variants
from daq.rig.wiring import PositionEntry, RelayEntry, StreamEntry, VehicleEntry
from judges.catalogue import CASES
from judges.rules.scenario import Case
from judges.settings import Model, Settings
from judges.setup import SV, Setup


class StorageEntry(Model):
    folder: str = Field("logs", min_length=1)
    # A new log is begun after so long or so much, at the next pause between runs.
    rotate_minutes: float = Field(60.0, gt=0, le=240)
    rotate_mb: float = Field(1000.0, gt=0, le=4000)


class RigFile(Model):
    development: bool = False
    rehearsal: bool = False  # every verdict then says that the vehicles are simulated
    track: TrackEntry | None = None
    vehicles: dict[str, VehicleEntry]
    settings: Settings = Field(default_factory=Settings)
    variants: Variants = Field(default_factory=dict)
    columns: ColumnMaps = Field(default_factory=dict)
    mqtt: MqttEntry | None = None
    storage: StorageEntry = Field(default_factory=StorageEntry)

    @field_validator("vehicles")
    @classmethod
    def _vehicle_names(cls, vehicles: dict[str, VehicleEntry]) -> dict[str, VehicleEntry]:
        for name in vehicles:
            if not re.fullmatch(VEHICLE_NAME, name):
                raise ValueError(f"{name!r} is no vehicle name: use sv, tv1, tv2, ...")
        if SV not in vehicles:
            raise ValueError("there is no [vehicles.sv]")
        return vehicles

    @model_validator(mode="after")
    def _obstacles_are_targets(self) -> Self:
        for name in self.track.obstacles if self.track else ():
            if name == SV or name in self.vehicles or not re.fullmatch(VEHICLE_NAME, name):
                raise ValueError(f"track.obstacles.{name}: use a free name of tv1, tv2, ...")
        return self

    @model_validator(mode="after")
    def _units_told_apart(self) -> Self:
        """Only trace rows, which name their vehicles, and relays can share a port without a sender."""
        taken: dict[tuple[object, ...], tuple[str, str]] = {}
        for name, vehicle in self.vehicles.items():
            if isinstance(entry := vehicle.position, StreamEntry):
                key = (entry.address, entry.sender, vehicle.relay and name)
                other, format = taken.setdefault(key, (name, entry.format))
                if other != name and not format == entry.format == "trace":
                    hint = "; give each its `sender` address" if entry.address.scheme == "udp" else ""
                    raise ValueError(
                        f"{other} and {name} both take their position from {entry.address}{hint}"
                    )
        if self.vehicles[SV].relay:
            raise ValueError("vehicles.sv.relay: the daemon itself rides in the subject vehicle")
        return self

    @model_validator(mode="after")
    def _variants_work(self) -> Self:
        self.cases  # noqa: B018
        return self

    @cached_property
    def cases(self) -> Mapping[str, Case]:
        """The catalogue, and the lab's own variants."""
        own = {}
        for id, entry in self.variants.items():
            try:
                own[id] = entry.build(id)
            except ValueError as error:
                raise ValueError(f'variants."{id}": {error}') from None
        return CASES | own

    def databases(self) -> list[str]:
        """The DBC files that it names."""
        entries = [e for vehicle in self.vehicles.values() for e in (vehicle.position, *vehicle.can)]
        return [entry.dbc for entry in entries if isinstance(entry, BusEntry)]

    @model_validator(mode="after")
    def _lane_measures_possible(self) -> Self:
        for key in ("wheelbase", "front_overhang", "tyre_span"):
            if self.track and getattr(self.vehicles[SV], key) is None:
                raise ValueError(f"vehicles.sv.{key} is missing; the lane measures need it")
        return self


@dataclass(frozen=True)
class Rig:
    """A checked rig, with the bytes that it came from, so that a log can carry them."""

    name: str = "(no rig)"  # for messages
    folder: Path = Path()
    file: RigFile = field(default_factory=lambda: RigFile.model_construct(vehicles={}))
    source: bytes = b""
    attachments: Mapping[str, bytes] = field(default_factory=dict)  # the files that it names
    home: str = SV  # the vehicle that this computer rides in

    @cached_property
    def setup(self) -> Setup:
        file, track = self.file, self.file.track
        shapes = {**file.vehicles, **{name: obstacle.shape for name, obstacle in self.obstacles.items()}}
        signs = {name: (spot.x, spot.y) for name, spot in track.signs.items()} if track else {}
        return Setup(shapes, track.build() if track else None, file.settings, file.development, signs)

    @property
    def obstacles(self) -> dict[str, Obstacle]:
        return self.file.track.obstacles if self.file.track else {}

    @property
    def origin(self) -> Origin | None:
        return self.file.track.origin if self.file.track else None

    @property
    def storage(self) -> Path:
        return named_path(self.folder, self.file.storage.folder)

    @property
    def car(self) -> str:
        return self.file.mqtt.car if self.file.mqtt else "car1"

    def wired(self) -> Iterator[tuple[str, VehicleEntry]]:
        """The vehicles whose sources this computer reads itself."""
        for name, entry in self.file.vehicles.items():
            if self.home == (name if entry.relay else SV):
                yield name, entry

    def positions(self) -> Iterator[tuple[str, str, PositionEntry]]:
        """Source name, vehicle and entry."""
        for vehicle, entry in self.wired():
            if entry.position:
                yield f"{vehicle}.position", vehicle, entry.position

    def buses(self) -> Iterator[tuple[str, str, CanEntry]]:
        """Source name, vehicle and entry."""
        for vehicle, entry in self.wired():
            for index, bus in enumerate(entry.can):
                yield f"{vehicle}.can{index}", vehicle, bus

    def relays(self) -> Iterator[tuple[str, str, RelayEntry]]:
        """Source name, vehicle and entry."""
        for vehicle, entry in self.file.vehicles.items():
            if entry.relay and self.home == SV:
                yield f"{vehicle}.relay", vehicle, entry.relay
