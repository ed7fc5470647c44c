"""Check the parts of a log that no CRC covers against those that one does."""

import struct
from collections.abc import Iterator

from mcap.opcode import Opcode

from daq.base.errors import InputError
from daq.log import chunks, names
from daq.log.chunks import FRAME, Damage, Piece
from daq.log.index import crc_of, summary_span
from daq.log.reader import Log
from judges.verdict import RULES

_METADATA = {"format", "software", "vehicle", "stream", names.ONLY_RUN, names.RULES}


def flaws(log: Log) -> Iterator[str]:
    """Beyond the damage that the log reports itself, as it is read."""
    yield from _head(log)
    expected: dict[int, bytes] = {}
    end, whole = None, True
    for piece in log.pieces():
        if isinstance(piece, Damage):
            expected, whole = {}, False
        elif piece.opcode == Opcode.MESSAGE_INDEX:
            channel = int.from_bytes(piece.body[:2], "little")
            if expected.pop(channel, b"") != piece.body[6:] or not piece.body[6:]:
                yield f"the message index at byte {piece.offset} does not match its chunk"
        elif piece.opcode == Opcode.CHUNK:
            expected, times = _indexes(piece)
            if chunks.CHUNK.unpack_from(piece.body)[:2] != times:
                yield f"the times of the chunk at byte {piece.offset} are not those of its messages"
        else:
            end = piece
    if end and whole:
        with log.opened() as file:
            crc = int.from_bytes(end.body, "little")  # zero where the writer gave none
            if crc and crc != crc_of(file, 0, end.offset):
                yield "the checksum over all its data does not hold"
            if not summary_span(file, log.size):
                yield "the summary at its end is damaged or cut off"


def _head(log: Log) -> Iterator[str]:
    library = f"trackjudge {log.software}".encode()
    header = struct.pack("<II", 0, len(library)) + library
    with log.opened() as file:
        start = file.read(len(names.MAGIC) + FRAME.size + len(header))
    if start != names.MAGIC + FRAME.pack(Opcode.HEADER, len(header)) + header:
        yield "its header and its metadata name different software"
    later = log.rules > RULES  # so its metadata and its rig may have keys that this version does not know
    strange = log.metadata.keys() - _METADATA or not log.metadata.get(names.RULES, "1").isdecimal()
    if (strange and not later) or not log.head_is_sound:
        yield "its metadata or an attachment is damaged"
    try:
        if not later and log.home not in log.rig().file.vehicles:
            yield "its metadata names a vehicle that its rig lacks"
    except InputError as error:
        yield str(error).removeprefix(f"{log.path}: ")


def _indexes(chunk: Piece) -> tuple[dict[int, bytes], tuple[int, int]]:
    entries: dict[int, list[bytes]] = {}
    stamps = []
    for position, channel, stamp, _ in chunks.messages_in(chunk.content, {}):
        entries.setdefault(channel, []).append(struct.pack("<QQ", stamp, position))
        stamps.append(stamp)
    joined = {channel: b"".join(listed) for channel, listed in entries.items()}
    return joined, (min(stamps, default=0), max(stamps, default=0))
