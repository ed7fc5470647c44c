"""DBC files, and finding signals in them."""

import logging
import re
from functools import lru_cache

import cantools
from cantools.database import Database, Message, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from daq.base.errors import InputError
from daq.base.text import decode_text, printable, suggestion

logging.getLogger("cantools").setLevel(logging.ERROR)  # it remarks on harmless duplicates in real files

_NEEDS_SEMICOLON = re.compile(r"(VAL_|CM_|BA_|SIG_|SG_MUL_VAL_|BO_TX_BU_|EV_)\w*\s")


@lru_cache(maxsize=8)  # a large DBC takes seconds, and each replay of a log asks again
def load_dbc(data: bytes, name: str, encoding: str | None = None) -> Database:
    text = decode_text(data, name, encoding)
    if not text.strip():
        raise InputError(f"{name}: the DBC is empty")
    try:
        database = cantools.database.load_string(text, "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        raise InputError(f"{name}: not a valid DBC: {_cause(str(error.e_dbc), text)}") from None
    assert isinstance(database, Database)
    return database


def _cause(complaint: str, text: str) -> str:
    """The parser stops at the statement after a missing semicolon, which is the wrong line to show."""
    if place := re.search(r"line (\d+), column (\d+)", complaint):
        *before, line = text.split("\n")[: int(place[1])]
        last = "\n".join([*before, line[: int(place[2]) - 1]]).rstrip()
        statement = last[last.rfind("\n") + 1 :].strip()
        between_lines = not line[: int(place[2]) - 1].strip()
        if between_lines and _NEEDS_SEMICOLON.match(statement) and not statement.endswith(";"):
            number = last.count("\n") + 1
            return f"line {number} lacks its closing semicolon: {printable(statement[:60])}"
    return printable(" ".join(complaint.split())[:160])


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
