"""A vehicle's CAN bus: from the adapter's clock to the host's, and on to GPS time."""

import math

from daq.acquire.clock import ClockFit
from daq.acquire.feeds.base import Feed
from daq.acquire.sync.store import Store
from daq.base.records import unpack_can
from daq.decode.can.decoder import CanDecoder
from daq.decode.samples import Reading
from daq.rig.can import CanEntry
from daq.rig.model import Rig
from judges.frames import INSTANT

_REFINEMENT = 0.1  # s; a clock that moves by more has stepped


def declare_bus(rig: Rig, vehicle: str, entry: CanEntry, store: Store) -> CanDecoder:
    decoder = CanDecoder(rig, vehicle, entry)
    for signal in decoder.signals:
        store.declare_signal(f"{vehicle}.{signal.channel}", signal.info)
    return decoder


class CanFeed(Feed):
    def __init__(self, rig: Rig, vehicle: str, entry: CanEntry, store: Store, host: ClockFit) -> None:
        super().__init__(vehicle, entry.signals)
        self._host, self._latency = host, entry.latency
        self._decoder = declare_bus(rig, vehicle, entry, store)
        self._latest = dict.fromkeys(entry.signals, -math.inf)
        self.clock = ClockFit()  # sender: the adapter; receiver: the host

    @property
    def dropped(self) -> int:
        return self._decoder.dropped

    @property
    def clock_uncertainty(self) -> float | None:
        return (
            self.clock.uncertainty + self._host.uncertainty if self.clock.ready and self._host.ready else None
        )

    def _samples(self, data: bytes, now: float) -> list[Reading]:
        readings = []
        frames = list(unpack_can(data))
        self.pulse.beat(now, len(frames))
        for frame in frames:
            decoded = self._decoder.decode(frame)
            if decoded or frame is frames[-1]:  # of frames that come together, the last has waited least
                self.clock.observe(frame.stamp, now)
            known, gps = math.nan, math.nan
            for channel, stamp, value in decoded:
                self.signals[channel] = now
                if not self._host.ready:
                    continue
                if stamp != known:
                    known, gps = stamp, self._host.to_sender(self.clock.to_receiver(stamp)) - self._latency
                # A refined clock must not put a sample before the one that preceded it on the bus.
                latest = self._latest[channel]
                time = latest + 3 * INSTANT if 0 <= latest + 2 * INSTANT - gps < _REFINEMENT else gps
                self._latest[channel] = time
                readings.append(Reading(channel, time, value))
        if frames:
            self.pulse.delays.append(now - self.clock.to_receiver(frames[0].stamp))
        return readings
