"""MCAP's framing. The library's readers stop at the first bad byte; this one finds the next good chunk."""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from mcap.opcode import Opcode
from mcap.records import Chunk
from mcap.stream_reader import get_chunk_data_stream

FRAME = struct.Struct("<BQ")  # of every record: opcode and length
CHUNK = struct.Struct("<QQQII")  # first and last time, unpacked size, CRC, length of the compression's name
MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
RECORD_LIMIT = 64 * 2**20  # a damaged length must not be taken at its word

_SIGNATURE = b"\x04\0\0\0zstd"
_SIGNATURE_AT = FRAME.size + CHUNK.size - 4
_STRIDE = 2**20


class Piece(NamedTuple):
    """A record. `content` is what a chunk holds, if it was unpacked."""

    opcode: int
    offset: int
    body: bytes
    content: bytes = b""


class Damage(NamedTuple):
    """Bytes of the file that cannot be read."""

    start: int
    end: int


def walk(file: BinaryIO, offset: int, size: int, *, unpack: bool = True) -> Iterator[Piece | Damage]:
    """The chunks and their indexes from `offset` on. The last piece of a closed log is its DATA_END."""
    while offset < size:
        if piece := piece_at(file, offset, size, unpack=unpack):
            yield piece
            if piece.opcode == Opcode.DATA_END:
                return
            offset += FRAME.size + len(piece.body)
            continue
        following = next_chunk(file, offset + 1, size)
        if following == size and _is_torn(file, offset, size):
            return
        yield Damage(offset, following)
        offset = following


def record_at(file: BinaryIO, offset: int, size: int) -> Piece | None:
    file.seek(offset)
    if len(frame := file.read(FRAME.size)) < FRAME.size:
        return None
    opcode, length = FRAME.unpack(frame)
    if length > min(RECORD_LIMIT, size - offset - FRAME.size) or len(body := file.read(length)) < length:
        return None
    return Piece(opcode, offset, body)


def piece_at(file: BinaryIO, offset: int, size: int, *, unpack: bool = True) -> Piece | None:
    """None unless a sound record of the data section is there."""
    piece = record_at(file, offset, size)
    if piece is None or _own_length(piece.opcode, piece.body) != len(piece.body):
        return None
    if not (unpack and piece.opcode == Opcode.CHUNK):
        return piece
    first, last, unpacked, crc, named = CHUNK.unpack_from(piece.body)
    if unpacked > RECORD_LIMIT:
        return None
    name, data = piece.body[CHUNK.size : CHUNK.size + named], piece.body[CHUNK.size + named + 8 :]
    try:
        chunk = Chunk(name.decode(), data, last, first, crc, unpacked)
        stream, length = get_chunk_data_stream(chunk, validate_crc=True)
        return piece._replace(content=stream.read(length)) if length == unpacked else None
    except Exception:  # mcap and each decompressor have their own ways to choke on damage
        return None


def _own_length(opcode: int, body: bytes) -> int | None:
    """The length that a record's fields add up to, which bears out the length in its frame."""
    if opcode == Opcode.CHUNK and len(body) >= CHUNK.size:
        start = CHUNK.size + int(CHUNK.unpack_from(body)[-1])
        return start + 8 + int.from_bytes(body[start : start + 8], "little")
    if opcode == Opcode.MESSAGE_INDEX:
        return 6 + int.from_bytes(body[2:6], "little")
    return 4 if opcode == Opcode.DATA_END else None


def next_chunk(file: BinaryIO, offset: int, size: int) -> int:
    """Where the first chunk with a good CRC begins, or else `size`."""
    for start in range(offset + _SIGNATURE_AT, size, _STRIDE):
        file.seek(start)
        data, found = file.read(_STRIDE + len(_SIGNATURE)), -1
        while (found := data.find(_SIGNATURE, found + 1)) >= 0:
            if piece_at(file, start + found - _SIGNATURE_AT, size):
                return start + found - _SIGNATURE_AT
    return size


def _is_torn(file: BinaryIO, offset: int, size: int) -> bool:
    """The file stops within this record. After a power cut, zeros may stand for the rest."""
    file.seek(offset)
    data = file.read(min(size - offset, RECORD_LIMIT)).rstrip(b"\0")
    if len(data) < FRAME.size + CHUNK.size + 12:
        return True
    opcode, length = FRAME.unpack_from(data)
    return bool(FRAME.size + length > len(data) and _own_length(opcode, data[FRAME.size :]) == length)


def messages_in(content: bytes, topics: dict[int, str]) -> Iterator[tuple[int, int, int, bytes]]:
    """Offset, channel, log time and data. The channels that the chunk declares are added to `topics`."""
    start = 0
    while start + FRAME.size + 2 <= len(content):
        opcode, length = FRAME.unpack_from(content, start)
        body, end = start + FRAME.size, start + FRAME.size + length
        if opcode == Opcode.MESSAGE and body + MESSAGE.size <= min(end, len(content)):
            channel, _, stamp, _ = MESSAGE.unpack_from(content, body)
            yield start, channel, stamp, content[body + MESSAGE.size : end]
        elif opcode == Opcode.CHANNEL:
            declare(content[body:end], topics)
        start = end


def declare(channel: bytes, topics: dict[int, str]) -> None:
    length = int.from_bytes(channel[4:8], "little")
    topics[int.from_bytes(channel[:2], "little")] = channel[8 : 8 + length].decode(errors="replace")
