"""Read a log from front to back, as far as it is whole."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from mcap import records as mcap
from mcap.stream_reader import StreamReader

from daq.errors import InputError
from daq.log import layout
from daq.records import Record
from daq.rig.load import parse_rig
from daq.rig.model import Rig
from judges.setup import SV

_RECORD_LIMIT = 256 * 2**20  # a torn length field must not be taken at its word


class Log:
    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path, self._warn = path, warn
        metadata: dict[str, str] = {}
        self._attachments: dict[str, bytes] = {}
        for entry in self._entries(lambda _: None):
            if isinstance(entry, mcap.Metadata) and entry.name == layout.METADATA:
                metadata = entry.metadata
            elif isinstance(entry, mcap.Attachment):
                self._attachments[entry.name] = entry.data
            elif isinstance(entry, mcap.Message):
                break
        if "format" not in metadata or layout.RIG not in self._attachments:
            raise InputError(
                f"{path}: an MCAP file, but not a trackjudge log, or one that lacks its beginning"
            )
        if metadata["format"] != str(layout.VERSION):
            raise InputError(f"{path}: log format {metadata['format']} needs a newer trackjudge")
        self.stream = metadata.get("stream", "")
        self.software = metadata.get("software", "")
        self.home = metadata.get("vehicle", SV)  # another, if a relay recorded it

    def rig(self) -> Rig:
        """The rig that the log was recorded with."""

        def read(name: str) -> bytes:
            if layout.FILES + name not in self._attachments:
                raise InputError(f"{name} is not in the log")
            return self._attachments[layout.FILES + name]

        rig = parse_rig(self._attachments[layout.RIG], f"{self.path} (its rig)", self.path.parent, read)
        return replace(rig, home=self.home)

    def records(self) -> Iterator[Record]:
        """What the daemon took in, in the order in which it did."""
        sources: dict[int, str] = {}
        for entry in self._entries(self._warn):
            if isinstance(entry, mcap.Message):
                if source := sources.get(entry.channel_id):
                    yield Record(source, entry.log_time, entry.data)
            elif isinstance(entry, mcap.Channel) and entry.topic.startswith(layout.INPUT):
                sources[entry.id] = entry.topic.removeprefix(layout.INPUT)

    def _entries(self, warn: Callable[[str], None]) -> Iterator[mcap.McapRecord]:
        with self.path.open("rb") as file:
            try:
                yield from StreamReader(file, validate_crcs=True, record_size_limit=_RECORD_LIMIT).records
            except Exception:  # mcap, zstandard and struct each have their own ways to choke on damage
                position, size = file.tell(), self.path.stat().st_size
                if position >= size:
                    warn(f"{self.path}: the log was not closed; it is read as far as it goes")
                else:
                    warn(f"{self.path}: damaged before byte {position} of {size}; the rest is not read")
