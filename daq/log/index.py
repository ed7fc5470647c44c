"""What a log published, and where in the file each moment is, found without unpacking its raw data."""

import json
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

from mcap.opcode import Opcode

from daq.base.records import CARRY_ON, COMMAND, TICK, pack_can, unpack_can
from daq.log import chunks
from daq.log.chunks import FRAME, Damage
from daq.log.names import INPUT, MAGIC, NEXT_LOG, OUTPUT

Place = tuple[int, int]  # the chunk's offset in the file, and the message's in the chunk
END: Place = (2**63, 0)  # after all that is in the log

SECOND = 10**9
_SPACING = 2 * SECOND  # between signposts
_FOOTER = struct.Struct("<BQQQI8s")
_CHUNK_INDEX = struct.Struct("<QQQQI")
_DATA_END = FRAME.pack(Opcode.DATA_END, 4)
_VERDICT_FIELDS = {"case": str, "result": str, "reason": str, "events": dict, "run": int, "notes": list}


class Said(NamedTuple):
    """An event or a verdict."""

    place: Place
    stamp: int  # the arrival of the record that it followed
    topic: str
    payload: dict[str, Any]


@dataclass
class Index:
    topics: dict[int, str] = field(default_factory=dict)
    signposts: list[tuple[int, int]] = field(default_factory=list)  # a chunk's offset, and its last arrival
    said: list[Said] = field(default_factory=list)
    damage: list[Damage] = field(default_factory=list)  # only what was met on the way
    nameless: dict[int, bytes] = field(default_factory=dict)  # a message of each channel whose name is lost
    closed: bool = False
    next_log: dict[str, Any] = field(default_factory=dict)  # its `file` and `stream`

    def offset_before(self, stamp: int, place: Place) -> int:
        """Of a chunk before `place` that is older than `stamp`; 0 if there is none."""
        earlier = (offset for offset, last in reversed(self.signposts) if offset < place[0] and last < stamp)
        return next(earlier, 0)


def build_index(file: BinaryIO, start: int, size: int, sources: Callable[[], Iterable[str]]) -> Index:
    """`sources` gives the rig's, in case damage has taken the name of one."""
    index, stamp = Index(), 0
    summary = summary_span(file, size)
    for offset, last, channels in (
        _listed(file, *summary, index) if summary else _hopped(file, start, size, index)
    ):
        known = index.topics.keys() | index.nameless.keys()
        if (
            not channels
            or channels - known
            or any(index.topics.get(c, "").startswith(OUTPUT) for c in channels)
        ):
            stamp = _look_into(file, offset, size, stamp, index)
        else:
            stamp = last
        if not index.signposts or abs(stamp - index.signposts[-1][1]) >= _SPACING:
            index.signposts.append((offset, stamp))
    if index.nameless:
        _name_sources(index, sources())
    return index


def summary_span(file: BinaryIO, size: int) -> tuple[int, int] | None:
    """Where the summary of a closed log is, if its CRC holds."""
    end = size - _FOOTER.size
    if end < 0:
        return None
    file.seek(end)
    opcode, _, start, _, crc, magic = _FOOTER.unpack(file.read(_FOOTER.size).ljust(_FOOTER.size))
    if (opcode, magic) != (Opcode.FOOTER, MAGIC) or not len(_DATA_END) + 4 < start <= end:
        return None
    file.seek(start - len(_DATA_END) - 4)
    sound = file.read(len(_DATA_END)) == _DATA_END and crc_of(file, start, size - len(MAGIC) - 4) == crc
    return (start, end) if sound else None


def crc_of(file: BinaryIO, start: int, end: int) -> int:
    file.seek(start)
    crc = 0
    for offset in range(start, end, 2**20):
        crc = zlib.crc32(file.read(min(2**20, end - offset)), crc)
    return crc


def _listed(file: BinaryIO, offset: int, end: int, index: Index) -> Iterator[tuple[int, int, set[int]]]:
    """Each chunk's offset, last time and channels, from the summary."""
    index.closed = True
    while piece := chunks.record_at(file, offset, end):
        offset += FRAME.size + len(piece.body)
        if piece.opcode == Opcode.CHANNEL:
            chunks.declare(piece.body, index.topics)
        elif piece.opcode == Opcode.CHUNK_INDEX:
            _, last, start, _, length = _CHUNK_INDEX.unpack_from(piece.body)
            entries = piece.body[_CHUNK_INDEX.size : _CHUNK_INDEX.size + length]
            yield start, last, {channel for channel, _ in struct.iter_unpack("<HQ", entries)}


def _hopped(file: BinaryIO, start: int, size: int, index: Index) -> Iterator[tuple[int, int, set[int]]]:
    """The same from the message indexes that follow each chunk. No channels means that they are unknown."""
    chunk: tuple[int, int, set[int]] | None = None
    for piece in chunks.walk(file, start, size, unpack=False):
        if not isinstance(piece, Damage) and piece.opcode == Opcode.MESSAGE_INDEX:
            if chunk:
                chunk[2].add(int.from_bytes(piece.body[:2], "little"))
            continue
        if chunk:
            yield (*chunk[:2], set()) if isinstance(piece, Damage) else chunk
        chunk = None
        if isinstance(piece, Damage):
            index.damage.append(piece)
        elif piece.opcode == Opcode.CHUNK:
            chunk = piece.offset, chunks.CHUNK.unpack_from(piece.body)[1], set()
        else:
            index.closed = True
    if chunk:
        yield *chunk[:2], set()


def _look_into(file: BinaryIO, offset: int, size: int, stamp: int, index: Index) -> int:
    """Gives the last arrival so far."""
    if not (piece := chunks.piece_at(file, offset, size)):
        index.damage.append(Damage(offset, chunks.next_chunk(file, offset + 1, size)))
        return stamp
    for position, channel, time, data in chunks.messages_in(piece.content, index.topics):
        if channel not in index.topics and channel not in index.nameless:
            if topic := _topic_of(data):
                index.topics[channel] = topic
            else:
                index.nameless[channel] = data
        topic = index.topics.get(channel, INPUT)
        if topic.startswith(INPUT):
            stamp = time
        elif topic.startswith(OUTPUT):
            topic, payload = topic.removeprefix(OUTPUT), json_object(data)
            if topic == NEXT_LOG:
                index.next_log = payload
            elif is_verdict(payload) if topic == "verdict" else {"kind", "name", "run"} <= payload.keys():
                index.said.append(Said((offset, position), stamp, topic, payload))
    return stamp


def json_object(data: bytes) -> dict[str, Any]:
    """Empty for anything else."""
    try:
        found = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def is_verdict(payload: dict[str, Any]) -> bool:
    has_fields = all(isinstance(payload.get(key), kind) for key, kind in _VERDICT_FIELDS.items())
    return has_fields and isinstance(payload.get("rules", 0), int)


def _topic_of(data: bytes) -> str:
    """A channel is named only once, in the chunk of its first message. These show what they are."""
    keys = json_object(data).keys()
    for key, topic in (
        (COMMAND, INPUT + COMMAND),
        ("result", OUTPUT + "verdict"),
        ("kind", OUTPUT + "event"),
        ("last_case", INPUT + CARRY_ON),
    ):
        if key in keys:
            return topic
    return "" if data else INPUT + TICK


def _name_sources(index: Index, sources: Iterable[str]) -> None:
    """Only where one channel and one source of a kind are left; a guess could swap two vehicles."""
    free = [source for source in sources if INPUT + source not in index.topics.values()]
    kinds = {channel: _kind_of(data) for channel, data in index.nameless.items()}
    for channel, kind in kinds.items():
        fitting = [source for source in free if kind in source]
        if len(fitting) == 1 and list(kinds.values()).count(kind) == 1:
            index.topics[channel] = INPUT + fitting[0]
            del index.nameless[channel]


def _kind_of(data: bytes) -> str:
    if data.startswith(b"TJR"):
        return data[5:9].rstrip(b"\0").decode("latin-1") + ".relay"
    if b"".join(map(pack_can, unpack_can(data))) == data:
        return ".can"
    return ".position" if data.startswith((b"\xe7", b"$")) else "unknown"
