"""Tell logs and campaigns from other files by their first bytes, whatever they are named."""

import re
from pathlib import Path
from stat import S_ISREG

from daq.base.errors import InputError
from daq.log.names import MAGIC

_HEAD = 4096  # bytes
# A campaign's first line is a short checksum and a JSON object. The checksum may be damaged.
_CAMPAIGN = re.compile(rb'[^\n{]{0,16}\{[^\n]*"campaign"')


def is_log(path: Path) -> bool:
    try:
        return path.is_file() and _head(path).startswith(MAGIC)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def is_campaign(path: Path) -> bool:
    """Raises OSError if there is no such file."""
    return looks_like_campaign(_head(path))


def looks_like_campaign(data: bytes) -> bool:
    return _CAMPAIGN.match(data[:_HEAD]) is not None


def _head(path: Path) -> bytes:
    """The first bytes of a file. A pipe gives none, since reading them would use them up."""
    if not S_ISREG(path.stat().st_mode):
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD)
