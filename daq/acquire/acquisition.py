"""Records in, samples on GPS time out: decode, clock and store."""

import math
from collections.abc import Sequence

from daq.acquire.clock import ClockFit
from daq.acquire.feeds.base import Feed
from daq.acquire.feeds.can import CanFeed
from daq.acquire.feeds.position import PositionFeed, RelayFeed, UnitFeed
from daq.acquire.marks import Marks
from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.geodesy import require_origin
from daq.acquire.sync.recording import Recording
from daq.acquire.sync.store import Store
from daq.base.records import Record
from daq.decode.samples import Sample
from daq.rig.model import Rig
from judges.frames import Frames

_TIME_JUMP, _CONVINCING = 5.0, 5  # s back in GPS time, and samples in a row: a new stream, not late packets


class Acquisition:
    def __init__(self, rig: Rig) -> None:
        self.rig, self.store = rig, Store()
        self.host = ClockFit()  # sender: GPS; receiver: the host
        self.now = 0.0  # s on the host's clock, from the first record
        self.fresh: Sequence[Sample] = ()  # what the last record brought of the vehicle that this rides in
        self._first: int | None = None
        self._from_the_past = 0
        self.marks = Marks(self.store)
        shared = self.store, self.host
        self.feeds: dict[str, Feed] = {
            **{name: UnitFeed(rig, vehicle, entry, *shared) for name, vehicle, entry in rig.positions()},
            **{name: RelayFeed(rig, vehicle, *shared) for name, vehicle, _ in rig.relays()},
            **{name: CanFeed(rig, vehicle, entry, *shared) for name, vehicle, entry in rig.buses()},
        }
        self.positions = {
            feed.vehicle: feed for feed in self.feeds.values() if isinstance(feed, PositionFeed)
        }
        if any(entry.position and entry.position.format != "trace" for entry in rig.file.vehicles.values()):
            require_origin(rig)

    def take(self, record: Record) -> None:
        self._first = record.arrived if self._first is None else self._first
        now = (record.arrived - self._first) / 1e9
        self.now, self.fresh = max(self.now, now), ()
        if feed := self.feeds.get(record.source):
            samples = feed.take(record.data, now)
            self.store.add_samples(feed.vehicle, samples)
            self.fresh = samples if feed.vehicle == self.rig.home else ()

    def flush(self) -> None:
        """No more records will come."""
        for feed in self.feeds.values():
            if isinstance(feed, UnitFeed):
                self.store.add_samples(feed.vehicle, feed.flush())

    def starts_over(self, time: float, latest: float) -> bool:
        """To be asked once for each fresh position, with the latest time before it."""
        self._from_the_past = self._from_the_past + 1 if time < latest - _TIME_JUMP else 0
        return self._from_the_past >= _CONVINCING

    def forget(self) -> None:
        """GPS time has started over, so nothing held so far can be related to what comes."""
        self.store.keep(math.inf, math.inf)
        self.host.ready = False
        self.marks = Marks(self.store)

    def clock_uncertainty(self) -> dict[str, float]:
        return {
            name: value for name, feed in self.feeds.items() if (value := feed.clock_uncertainty) is not None
        }

    def recording(self, since: float = -math.inf, until: float = math.inf) -> Recording:
        recording = self.store.recording(since, until)
        recording.clock_uncertainty = self.clock_uncertainty()
        self.marks.add_to(recording, since, until)
        return recording

    def frames(self, since: float = -math.inf, until: float = math.inf) -> Frames:
        return synchronise(self.recording(since, until), self.rig, since, until)
