"""The logs that a daemon records into a campaign, and what is left of them after a power cut."""

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from mcap import records as mcap
from mcap.stream_reader import StreamReader, breakup_chunk, get_chunk_data_stream

from daq.log.layout import OUTPUT

_TOPIC = OUTPUT + "verdict"
_RECORD_LIMIT = 256 * 2**20


@contextmanager
def in_use(log: Path) -> Iterator[None]:
    """The lock goes with the process, which tells a running daemon from one that died."""
    with log.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def is_in_use(log: Path) -> bool:
    try:
        with log.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def published(log: Path) -> list[dict[str, Any]]:
    """The verdicts that reached the log or the list beside it; either may have lost its end."""
    with log.open("rb") as file:
        texts = list(_in_log(file))
    with suppress(FileNotFoundError):
        texts += log.with_suffix(".verdicts.jsonl").read_bytes().splitlines()
    verdicts = []
    for text in dict.fromkeys(texts):
        with suppress(ValueError):
            verdicts.append(json.loads(text))
    return [verdict for verdict in verdicts if isinstance(verdict, dict) and "result" in verdict]


def _in_log(file: BinaryIO) -> Iterator[bytes]:
    """Only the few chunks that mention a verdict are taken apart, since the daemon is recording meanwhile."""
    channel = None
    try:
        for chunk in StreamReader(file, emit_chunks=True, record_size_limit=_RECORD_LIMIT).records:
            if not isinstance(chunk, mcap.Chunk):
                continue
            stream, size = get_chunk_data_stream(chunk, validate_crc=True)
            for record in breakup_chunk(chunk) if b'"revision":' in stream.read(size) else ():
                if isinstance(record, mcap.Channel) and record.topic == _TOPIC:
                    channel = record.id
                elif isinstance(record, mcap.Message) and record.channel_id == channel:
                    yield record.data
    except OSError:
        raise
    except Exception:  # the torn end; mcap, zstandard and struct each have their own way to say so
        return
