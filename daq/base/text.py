"""Text as people save it, and as it is safe to show."""

import codecs
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from daq.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_file(path: Path, limit: int) -> bytes:
    """The whole file, unless it is longer than `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit else file.read(limit + 1)
            if len(data) > limit or path.stat().st_size > limit:
                raise InputError(f"{path}: larger than the limit of {limit // 2**20} MB")
            return data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def named_path(folder: Path, name: str) -> Path:
    """What a rig in that folder means by a name. In `~logs`, the `~` stays unless there is such a user."""
    return folder / os.path.expanduser(name)  # noqa: PTH111  # pathlib raises for an unknown user


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Without the values that no message could show and no file name could hold."""

    def check(value: object, place: str) -> None:
        if isinstance(value, str) and "\0" in value:
            raise InputError(f"{name}: {place}: a text cannot hold the character \\u0000")
        if isinstance(value, int) and value.bit_length() > 64:
            raise InputError(f"{name}: {place}: the number is too large")
        if isinstance(value, dict):
            for key, item in value.items():
                check(item, f"{place}.{key}" if place else key)
        elif isinstance(value, list):
            for number, item in enumerate(value, 1):
                check(item, f"{place}[{number}]")

    try:
        check(tables := tomllib.loads(text), "")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: not valid TOML: {error}{_look_alike(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{name}: not valid TOML: nested too deeply") from None
    except ValueError:  # Python reads no integer of thousands of digits
        line = text.count("\n", 0, max(re.finditer(r"[\d_]+", text), key=lambda m: len(m[0])).start()) + 1
        raise InputError(f"{name}: line {line}: the number is too large") from None
    return tables


def _look_alike(text: str, complaint: str) -> str:
    """Word processors and Chinese keyboards give spaces, quotes and commas that look right."""
    if place := re.search(r"line (\d+), column (\d+)", complaint):
        line, column = int(place[1]), int(place[2])
        character = text.split("\n")[line - 1][column - 1 : column]
        if not character.isascii():
            return f"; there is a {unicodedata.name(character, 'foreign character').lower()} there"
    return ""


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """UTF-8, UTF-16, GBK or Windows-1252, with any line ends."""
    encoding = encoding or guess_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in data[:4096] and not encoding.startswith(("utf-16", "utf-32")):
            raise InputError(f"{name}: not a text file") from None
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}: line {line}: not valid {encoding} text; save it as UTF-8") from None
    except LookupError:
        raise InputError(f"{name}: unknown encoding {encoding!r}") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    if _decodes(data, "utf-8"):
        return "utf-8"
    # Common Chinese characters are pairs of high bytes; a Western accent or a degree sign stands alone.
    runs = re.findall(rb"[\x80-\xff]+", data)
    paired = sum(len(run) for run in runs if len(run) > 1) > sum(len(run) == 1 for run in runs)
    return "gb18030" if paired and _decodes(data, "gb18030") else "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)  # the data may be just a file's head
    except UnicodeDecodeError:
        return False
    return True


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join("?" if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in text)


def safe_name(text: str) -> str:
    """For a file on any system, and for a command line."""
    name = re.sub(r"[^\w.-]+", "_", text).strip(".-")[:60] or "_"
    return f"_{name}" if re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.I) else name


def suggestion(wanted: str, known: Iterable[str]) -> str:
    """`; did you mean ...?`, or nothing if no name is close."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(wanted[:200].lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]}?" if close else ""
