"""The rig as a whole."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from daq.channels import VEHICLE_NAME
from daq.rig.address import Address, parse_address
from daq.rig.track import Origin, TrackEntry
from daq.rig.wiring import CanEntry, PositionEntry, VehicleEntry
from judges.settings import Model, Settings
from judges.setup import SV, Setup


class MqttEntry(Model):
    url: str
    car: str = Field("car1", min_length=1, max_length=64)
    live_rate: float = Field(20.0, gt=0, le=1000)  # Hz
    commands: bool = False  # obey the `command` topic

    @field_validator("url")
    @classmethod
    def _valid_url(cls, url: str) -> str:
        parse_address(url, ("mqtt",))
        return url

    @field_validator("car")
    @classmethod
    def _one_topic_level(cls, car: str) -> str:
        if set(car) & set("/+#") or not car.isprintable():
            raise ValueError(
                "the name is one level of a topic, so it cannot hold /, +, # or a control character"
            )
        return car

    @property
    def address(self) -> Address:
        return parse_address(self.url, ("mqtt",))


class StorageEntry(Model):
    folder: str = Field("logs", min_length=1)


class RigFile(Model):
    development: bool = False
    track: TrackEntry | None = None
    vehicles: dict[str, VehicleEntry]
    settings: Settings = Field(default_factory=Settings)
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

    @cached_property
    def setup(self) -> Setup:
        file = self.file
        return Setup(
            file.vehicles, file.track.build() if file.track else None, file.settings, file.development
        )

    @property
    def origin(self) -> Origin | None:
        return self.file.track.origin if self.file.track else None

    @property
    def storage(self) -> Path:
        return self.folder / Path(self.file.storage.folder).expanduser()

    @property
    def car(self) -> str:
        return self.file.mqtt.car if self.file.mqtt else "car1"

    def positions(self) -> Iterator[tuple[str, str, PositionEntry]]:
        """Source name, vehicle and entry."""
        for vehicle, entry in self.file.vehicles.items():
            if entry.position:
                yield f"{vehicle}.position", vehicle, entry.position

    def buses(self) -> Iterator[tuple[str, str, CanEntry]]:
        """Source name, vehicle and entry."""
        for vehicle, entry in self.file.vehicles.items():
            for index, bus in enumerate(entry.can):
                yield f"{vehicle}.can{index}", vehicle, bus
