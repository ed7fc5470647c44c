"""Read a log, from its start or from any chunk, whether it is closed, torn, damaged or still growing."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from mcap import records as mcap
from mcap.data_stream import ReadDataStream, RecordBuilder
from mcap.opcode import Opcode

from daq.base import progress
from daq.base.errors import InputError, Warn
from daq.base.records import CARRY_ON, Record
from daq.log import chunks, names
from daq.log.chunks import FRAME, Damage, Piece
from daq.log.index import Index, Place, build_index, is_verdict, json_object
from daq.rig.load import parse_rig
from daq.rig.model import Rig
from judges.setup import SV
from judges.verdict import FIRST_RULES, rules_of


class Input(NamedTuple):
    place: Place
    record: Record


class Log:
    """The file as long as it was when it was opened. Raises InputError."""

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path, self._warn = path, warn
        self.problems: list[str] = []  # all that was warned of
        self.metadata: dict[str, str] = {}
        self.head_is_sound = True
        self._attachments: dict[str, bytes | None] = {}  # None for a damaged one
        with self.opened() as file:
            self.size = file.seek(0, io.SEEK_END)
            self.start = self._read_head(file)  # of the chunks
        if "format" not in self.metadata or names.RIG not in self._attachments:
            raise InputError(
                f"{path}: an MCAP file, but not a trackjudge log, or one that lacks its beginning"
            )
        if self.metadata["format"] != str(names.VERSION):
            raise InputError(f"{path}: log format {self.metadata['format']} needs a newer trackjudge")
        self.stream = self.metadata.get("stream", "")
        self.software = self.metadata.get("software", "")
        self.home = self.metadata.get("vehicle", SV)  # another, if a relay recorded it
        run = self.metadata.get(names.ONLY_RUN, "")
        self.only_run = int(run) if run.isdecimal() else None  # in the export of one run

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror or error}") from None

    def _read_head(self, file: BinaryIO) -> int:
        file.seek(0)
        if file.read(len(names.MAGIC)) != names.MAGIC:
            raise InputError(f"{self.path}: not a trackjudge log, or one that lacks its beginning")
        offset = len(names.MAGIC)
        while piece := chunks.record_at(file, offset, self.size):
            stream = ReadDataStream(io.BytesIO(piece.body))
            try:
                if piece.opcode == Opcode.METADATA:
                    if (metadata := mcap.Metadata.read(stream)).name == names.METADATA:
                        self.metadata = metadata.metadata
                    metadata.write(again := RecordBuilder())  # it has no CRC, but its lengths must add up
                    written = again.end()  # type: ignore[no-untyped-call]
                    self.head_is_sound &= written[FRAME.size :] == piece.body
                elif piece.opcode == Opcode.ATTACHMENT:
                    attachment = mcap.Attachment.read(stream)
                    sound = zlib.crc32(piece.body[:-4]).to_bytes(4, "little") == piece.body[-4:]
                    self._attachments[attachment.name] = attachment.data if sound else None
                    self.head_is_sound &= sound
                elif piece.opcode != Opcode.HEADER:
                    break
            except Exception:  # mcap and struct each have their own ways to choke on damage
                break
            offset += FRAME.size + len(piece.body)
        return offset

    def rig(self) -> Rig:
        """The rig that the log was recorded with."""

        def attached(name: str) -> bytes:
            if name not in self._attachments:
                raise InputError(f"{name.removeprefix(names.FILES)} is not in the log")
            if (data := self._attachments[name]) is None:
                raise InputError(f"{self.path}: its copy of {name} is damaged; give the whole rig with --rig")
            return data

        name, source = f"{self.path} (its rig)", attached(names.RIG)
        rig = parse_rig(source, name, self.path.parent, lambda file: attached(names.FILES + file))
        return replace(rig, home=self.home)

    @cached_property
    def index(self) -> Index:
        with self.opened() as file:
            return build_index(file, self.start, self.size, self._sources)

    @cached_property
    def verdicts(self) -> list[dict[str, Any]]:
        """All that it stores, revisions too, in the order in which they were given."""
        return [said.payload for said in self.index.said if said.topic == "verdict"]

    @cached_property
    def rules(self) -> int:
        """The version of the rules that its runs were judged under."""
        named = self.metadata.get(names.RULES, "")
        if named.isdecimal():
            return int(named)
        return max(map(rules_of, self.verdicts), default=FIRST_RULES)

    @cached_property
    def carried(self) -> dict[str, Any]:
        """What the daemon brought along from the log before; empty if this is its first."""
        first = next(self.records(), None)
        return json_object(first.data) if first and first.source == CARRY_ON else {}

    @property
    def earlier_runs(self) -> int:
        runs = self.carried.get("runs")
        return runs if isinstance(runs, int) else 0

    def _sources(self) -> list[str]:
        with suppress(InputError):
            rig = self.rig()
            return [name for name, _, _ in (*rig.positions(), *rig.buses(), *rig.relays())]
        return []

    def records(self) -> Iterator[Record]:
        """What the daemon took in, in the order in which it did."""
        return (item.record for item in self.inputs() if isinstance(item, Input))

    def inputs(self, offset: int = 0) -> Iterator[Input | Damage]:
        """The same from the chunk at `offset` on, with their places and the damage between them."""
        topics = dict(self.index.topics) if offset else {}
        for piece in self.pieces(offset):
            if isinstance(piece, Damage):
                topics |= self.index.topics
                if nameless := len(self.index.nameless):
                    self.report(
                        f"damage has taken the names of {nameless} sources, so their data is left out"
                    )
                yield piece
                continue
            for position, channel, stamp, data in chunks.messages_in(piece.content, topics):
                if (topic := topics.get(channel, "")).startswith(names.INPUT):
                    yield Input((piece.offset, position), Record(topic[len(names.INPUT) :], stamp, data))

    def pieces(self, offset: int = 0) -> Iterator[Piece | Damage]:
        piece = None
        with self.opened() as file:
            for piece in chunks.walk(file, max(offset, self.start), self.size):
                if isinstance(piece, Damage):
                    self.report_damage(piece)
                elif piece.content.endswith(names.LOST):
                    self.report("it was exported from a damaged log, and lacks what that had lost")
                    piece = Damage(piece.offset, piece.offset + 1)
                else:
                    progress.advance(FRAME.size + len(piece.body))
                yield piece
        if piece is None or (isinstance(piece, Piece) and piece.opcode != Opcode.DATA_END):
            self.report(names.NOT_CLOSED)

    def report_damage(self, damage: Damage) -> None:
        before = [stamp for offset, stamp in self.index.signposts if offset < damage.start and stamp]
        when = f", about {max(before[-1] - before[0], 0) / 1e9:.0f} s into it" if before else ""
        rest = "what follows is read" if damage.end < self.size else "nothing after that can be read"
        self.report(f"bytes {damage.start} to {damage.end} of {self.size} are damaged{when}; {rest}")

    def report(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
            self._warn(f"{self.path}: {problem}")


def listed_beside(log: Path) -> list[dict[str, Any]]:
    """The verdicts in the list that the daemon keeps beside a log. Raises OSError."""
    with suppress(FileNotFoundError):
        lines = log.with_suffix(".verdicts.jsonl").read_bytes().splitlines()
        return list(filter(is_verdict, map(json_object, dict.fromkeys(lines))))
    return []
