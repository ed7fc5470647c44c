"""How a vehicle is wired: its position source, its CAN buses and its relay."""

from ipaddress import ip_address
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.base.channels import check_signal_names
from daq.rig.address import Address, parse_address
from daq.rig.can import CanEntry, OxtsCanEntry
from judges.settings import Model
from judges.setup import Vehicle


class TriggerEntry(Model):
    """An RT's trigger input as an on/off signal."""

    edge: Literal["falling", "rising"]  # that switches it on
    line: Literal[1, 2] = 1
    hold: float | None = Field(None, gt=0, le=60)  # s that it stays on; None: until the opposite edge


class StreamEntry(Model):
    """A position source that is a stream of bytes."""

    format: Literal["ncom", "nmea", "trace"]
    url: str
    sender: str | None = None  # the unit's IP address, where several send to one UDP port
    latency: float = Field(0.0, ge=0, le=1)  # s from a sample's GPS time to its earliest arrival
    triggers: dict[str, TriggerEntry] = Field(default_factory=dict)
    leap_seconds: int | None = Field(None, ge=0, le=99)  # where the built-in table is out of date

    @property
    def address(self) -> Address:
        return parse_address(self.url, ("udp",) if self.format == "trace" else ("udp", "serial", "tcp"))

    @field_validator("sender")
    @classmethod
    def _an_ip_address(cls, sender: str) -> str:
        return str(ip_address(sender.strip()))

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        if self.address.scheme != "udp" and self.sender:
            raise ValueError("sender is for UDP only")
        if self.triggers and self.format != "ncom":
            raise ValueError("triggers are for NCOM only")
        if self.leap_seconds is not None and self.format != "nmea":
            raise ValueError("leap_seconds is for NMEA only")
        check_signal_names(self.triggers)
        return self


PositionEntry = StreamEntry | OxtsCanEntry


class RelayEntry(Model):
    url: str  # where the daemon listens, and so where the relay sends
    key_file: str | None = None  # holds a secret that both ends share

    @field_validator("url")
    @classmethod
    def _valid_url(cls, url: str) -> str:
        host = parse_address(url, ("udp",)).host
        # A name would have to be looked up, which blocks, and on a radio network usually fails.
        if (host.strip("0123456789.") and ":" not in host) or ip_address(host).is_unspecified:
            raise ValueError("give the IP address of the subject vehicle's computer on the radio network")
        return url

    @property
    def address(self) -> Address:
        return parse_address(self.url, ("udp",))


class VehicleEntry(Vehicle):
    position: Annotated[PositionEntry, Field(discriminator="format")] | None = None
    can: list[CanEntry] = Field([], max_length=8)
    relay: RelayEntry | None = None  # its sources are wired to a computer on board

    @field_validator("can", mode="before")
    @classmethod
    def _one_or_many(cls, buses: Any) -> Any:
        return [buses] if isinstance(buses, dict) else buses

    @property
    def signal_names(self) -> list[str]:
        triggers = self.position.triggers if isinstance(self.position, StreamEntry) else {}
        return [*triggers, *(name for bus in self.can for name in bus.signals)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.signal_names
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{twice[0]} is mapped twice")
        if self.relay and not self.position:
            raise ValueError("a relay needs a position source, which gives it GPS time")
        return self
