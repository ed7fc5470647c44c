"""The rig's `[mqtt]` table. It only names the files with secrets, since a rig is copied into every log."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from daq.rig.address import Address, parse_address
from judges.settings import Model

_SCHEMES = ("mqtt", "mqtts")


class BrokerEntry(Model):
    """How to reach a broker, for a car and for the wall alike."""

    url: str
    user: str | None = Field(None, min_length=1, max_length=256)
    password_file: str | None = Field(None, min_length=1)
    password_env: str | None = Field(None, min_length=1)
    ca_file: str | None = Field(None, min_length=1)  # without it, the system's authorities are trusted
    cert_file: str | None = Field(None, min_length=1)
    key_file: str | None = Field(None, min_length=1)  # unless the key is in cert_file

    @field_validator("url")
    @classmethod
    def _valid_url(cls, url: str) -> str:
        parse_address(url, _SCHEMES)
        return url

    @field_validator("user", "password_file", "password_env", "ca_file", "cert_file", "key_file")
    @classmethod
    def _plain_text(cls, text: str | None) -> str | None:
        if text and "\0" in text:
            raise ValueError("cannot hold a null character")
        return text

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if self.password_file and self.password_env:
            raise ValueError("give password_file or password_env, not both")
        if (self.password_file or self.password_env) and not self.user:
            raise ValueError("a password needs a user")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs a cert_file")
        if (self.ca_file or self.cert_file) and self.address.scheme != "mqtts":
            raise ValueError("certificates need an address that begins with mqtts://")
        return self

    @property
    def address(self) -> Address:
        return parse_address(self.url, _SCHEMES)


class MqttEntry(BrokerEntry):
    car: str = Field("car1", min_length=1, max_length=64)
    live_rate: float = Field(20.0, gt=0, le=1000)  # Hz
    commands: bool = False  # obey the `command` topic

    @field_validator("car")
    @classmethod
    def _one_topic_level(cls, car: str) -> str:
        if set(car) & set("/+#") or not car.isprintable():
            raise ValueError(
                "the name is one level of a topic, so it cannot hold /, +, # or a control character"
            )
        return car
