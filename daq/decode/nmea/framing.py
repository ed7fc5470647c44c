"""Find checksummed NMEA 0183 sentences in a stream of bytes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pynmea2

LONGEST = 1024  # the standard allows 82 characters, which RTK receivers exceed

# A sentence ends at its checksum, so that a datagram without a line end is not held back.
_SENTENCE = re.compile(rb"\$[A-Z][A-Z0-9]{3}[^$*\x00-\x1f\x7f-\xff]{0,%d}\*[0-9A-Fa-f]{2}" % (LONGEST - 8))
_TEXT = 16  # bytes per comma at most; a sentence has about 6 and binary about 256


class Sentence(NamedTuple):
    kind: str  # without the talker; a proprietary one keeps its whole address
    fields: list[str]
    size: int
    after_loss: bool  # the remains of another sentence came just before it


def _parse(text: str) -> tuple[str, list[str]] | None:
    try:
        pynmea2.parse(text, check=True)
    except (pynmea2.SentenceTypeError, LookupError):
        pass  # the checksum held, but the type is unknown to pynmea2 (THS) or a maker's sentence is short
    except pynmea2.ParseError:
        return None
    # The fields stay text: pynmea2's conversions refuse 23:59:60, and let "nan" and bad values through.
    address, *fields = text[1:-3].split(",")
    return address if address.startswith("P") else address[2:], fields


class Framer:
    def __init__(self) -> None:
        self.dropped = 0  # line ends are not counted
        self._rest = b""
        self._skipped = self._commas = 0  # since the last sentence

    def feed(self, data: bytes) -> Iterator[Sentence]:
        data, start = self._rest + data, 0
        for match in _SENTENCE.finditer(data):
            if parsed := _parse(match[0].decode("ascii")):
                self._skip(data[start : match.start()])
                yield Sentence(*parsed, len(match[0]), self._commas * _TEXT > self._skipped)
                start, self._skipped, self._commas = match.end(), 0, 0
        begun = data.rfind(b"$", max(start, len(data) - LONGEST))
        end = len(data) if begun < 0 else begun
        self._skip(data[start:end])
        self._rest = data[end:]

    def flush(self) -> None:
        self._skip(self._rest)
        self._rest = b""

    def _skip(self, data: bytes) -> None:
        size = len(data) - data.count(b"\r") - data.count(b"\n")
        self.dropped += size
        self._skipped += size
        self._commas += data.count(b",")
