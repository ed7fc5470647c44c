"""What every source does, and the loop that keeps one going."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable

from daq.base.records import Record

Deliver = Callable[[Record], None]

RECEIVE_BUFFER = 4 * 2**20  # of a socket; the kernel grants up to net.core.rmem_max
RETRY = 0.5  # s between attempts to reopen


class Source(ABC):
    may_wait = False  # it need not be there at the start

    def __init__(self, names: list[str], place: str) -> None:
        self.names = names  # of the records that it delivers
        self.place = place  # where it listens, for messages
        self.error = ""  # why it is not open
        self.warning = ""  # what is wrong although it is

    @abstractmethod
    def open(self) -> None:
        """May block. Raises OSError."""

    @abstractmethod
    async def listen(self, deliver: Deliver) -> None:
        """Deliver records until cancelled. Raises OSError when the device fails."""

    @abstractmethod
    def close(self) -> None:
        """Harmless when it is not open."""


def cause_of(error: OSError) -> str:
    return error.strerror or str(error)


async def supervise(source: Source, deliver: Deliver) -> None:
    """Listen to an open source, and reopen it whenever it fails."""
    while True:
        try:
            if source.error:
                await asyncio.to_thread(source.open)
                source.error = ""
            await source.listen(deliver)
        except OSError as error:
            source.error = f"{source.place}: {cause_of(error)}"
            source.close()
            await asyncio.sleep(RETRY)


async def whenever_readable(descriptor: int, read: Callable[[], None]) -> None:
    """Call `read` straight from the event loop, until it raises."""
    loop = asyncio.get_running_loop()
    failed: asyncio.Future[None] = loop.create_future()

    def guarded() -> None:
        try:
            read()
        except OSError as error:
            loop.remove_reader(descriptor)
            if not failed.done():
                failed.set_exception(error)

    loop.add_reader(descriptor, guarded)
    try:
        await failed
    finally:
        loop.remove_reader(descriptor)
