"""DBC files, and finding signals in them."""

import logging

import cantools
from cantools.database import Database, Message, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from daq.errors import InputError
from daq.text import decode_text, suggestion

logging.getLogger("cantools").setLevel(logging.ERROR)  # it remarks on harmless duplicates in real files


def load_dbc(data: bytes, name: str, encoding: str | None = None) -> Database:
    try:
        database = cantools.database.load_string(decode_text(data, name, encoding), "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        cause = " ".join(str(error.e_dbc).split())[:160]
        raise InputError(f"{name}: not a valid DBC: {cause}") from None
    assert isinstance(database, Database)
    return database


def find_signal(database: Database, wanted: str, name: str) -> tuple[Message, Signal]:
    """By `MESSAGE.SIGNAL`, or by `SIGNAL` where only one message has it."""
    known = {f"{m.name}.{s.name}": (m, s) for m in database.messages for s in m.signals}
    found = [key for key, (_, signal) in known.items() if wanted in (key, signal.name)]
    if len(found) > 1:
        raise InputError(f"{name} has {wanted} in several messages; write one of {', '.join(found[:5])}")
    if not found:
        names = known if "." in wanted else [signal.name for _, signal in known.values()]
        raise InputError(f"{name} has no signal {wanted}{suggestion(wanted, names)}")
    return known[found[0]]
