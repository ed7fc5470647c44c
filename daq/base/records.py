"""What goes into the log and then into the pipeline."""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

COMMAND = "command"  # an operator's, as JSON
TICK = "tick"  # empty; it lets the pipeline notice silence without a clock of its own
CARRY_ON = "carry_on"  # opens a log that follows another: the count of runs and the armed case, as JSON
UNROUTED = "unrouted"  # a datagram for no vehicle, after its sender's address and a space


class Record(NamedTuple):
    source: str  # a source's name, or one of the above
    arrived: int  # ns on the host's monotonic clock
    data: bytes


def unprocessed(record: Record, error: Exception) -> str:
    return f"{record.source} could not be processed: {error!r}"


def process_guarded(
    process: Callable[[Record], None],
    record: Record,
    on_fault: Callable[[str], None],
    *,
    stop_for: tuple[type[Exception], ...] = (),
) -> bool:
    """Process one record, and tell whether that worked.

    One bad record must never end a recording, and a replay has to get past it as the daemon did. So an
    exception only goes to `on_fault`, as a line of text, unless it is of a kind in `stop_for`.
    """
    try:
        process(record)
    except stop_for:
        raise
    except Exception as error:
        on_fault(unprocessed(record, error))
        return False
    return True


class CanFrame(NamedTuple):
    stamp: float  # s on the adapter's clock
    id: int
    flags: int
    data: bytes


EXTENDED, REMOTE, ERROR, FD, BITRATE_SWITCH = 1, 2, 4, 8, 16
_HEAD = struct.Struct("<dIBB")


def pack_can(frame: CanFrame) -> bytes:
    """A CAN record holds one or more of these."""
    return _HEAD.pack(frame.stamp, frame.id, frame.flags, len(frame.data)) + frame.data


def unpack_can(data: bytes) -> Iterator[CanFrame]:
    start = 0
    while start + _HEAD.size <= len(data):
        stamp, id, flags, length = _HEAD.unpack_from(data, start)
        start += _HEAD.size + length
        yield CanFrame(stamp, id, flags, data[start - length : start])
