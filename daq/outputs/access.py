"""What it takes to be let in by a broker. The files are read here, once, and by nothing else."""

import os
import ssl
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from daq.base.errors import InputError
from daq.base.text import decode_text, named_path, read_file
from daq.rig.address import Address
from daq.rig.mqtt import BrokerEntry

_FILE_LIMIT = 2**20
_LONGEST_PASSWORD = 65535  # bytes that MQTT has room for


@dataclass(frozen=True)
class Access:
    address: Address
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None


def read_access(entry: BrokerEntry, folder: Path, place: Callable[[str], str]) -> Access:
    """`place` tells where the user gave a key of the entry, for the message of an InputError."""
    files = _Files(entry, folder, place)
    tls = files.tls() if entry.address.scheme == "mqtts" else None
    return Access(entry.address, entry.user, files.password(), tls)


@dataclass(frozen=True)
class _Files:
    entry: BrokerEntry
    folder: Path
    place: Callable[[str], str]

    def password(self) -> str | None:
        if self.entry.password_file:
            password = self._text("password_file").strip()
            if not _is_password(password):
                self._refuse("password_file", "must hold the password, on one line, and nothing else")
            return password
        if self.entry.password_env:
            password = os.environ.get(self.entry.password_env, "")
            if not _is_password(password):  # the name is not repeated, in case it is the password itself
                raise InputError(
                    f"{self.place('password_env')}: the environment variable that it names holds no password"
                )
            return password
        return None

    def tls(self) -> ssl.SSLContext:
        # A file that was saved again may have a byte-order mark, which OpenSSL does not expect.
        authorities = self._text("ca_file").encode("ascii", "ignore").decode() if self.entry.ca_file else None
        try:
            # An empty text would stand for the system's authorities.
            context = ssl.create_default_context(cadata="\n" if authorities == "" else authorities)
        except ssl.SSLError:
            self._refuse("ca_file", "holds no certificate in PEM form")
        if self.entry.cert_file:
            key = "key_file" if self.entry.key_file else "cert_file"
            if "CERTIFICATE-----" not in self._text("cert_file"):
                self._refuse("cert_file", "holds no certificate in PEM form")
            if "PRIVATE KEY-----" not in self._text(key):
                self._refuse(key, "holds no private key in PEM form")
            try:
                context.load_cert_chain(
                    self._path("cert_file"),
                    self._path(key),
                    lambda: self._refuse(key, "the key is encrypted; save it without a pass phrase"),
                )
            except OSError:
                self._refuse(key, "the key and the certificate are not plain PEM, or do not belong together")
        return context

    def _path(self, key: str) -> Path:
        name: str = getattr(self.entry, key)
        return named_path(self.folder, name)

    def _text(self, key: str) -> str:
        path = self._path(key)
        try:
            return decode_text(read_file(path, _FILE_LIMIT), str(path))
        except InputError as error:
            raise InputError(f"{self.place(key)}: {error}") from None

    def _refuse(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self.place(key)}: {self._path(key)}: {cause}") from None


def _is_password(text: str) -> bool:
    try:
        return 0 < len(text.encode()) <= _LONGEST_PASSWORD and "\n" not in text
    except UnicodeError:
        return False
