"""A vehicle's position, from a unit that is wired to this computer or through a relay."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from daq.acquire.clock import ClockFit
from daq.acquire.feeds.base import Feed
from daq.acquire.feeds.can import declare_bus
from daq.acquire.relay import datagrams
from daq.acquire.sync.store import Store
from daq.base.gpstime import UNDATED, on_the_day_of
from daq.decode.ncom.triggers import TRIGGER_INFO
from daq.decode.registry import position_decoder
from daq.decode.samples import LONG_SILENCE, Fix, Reading, Sample
from daq.decode.trace.rows import TraceRowDecoder
from daq.rig.model import Rig
from daq.rig.wiring import PositionEntry, StreamEntry


class PositionFeed(Feed):
    def __init__(self, vehicle: str, signals: Iterable[str], store: Store, host: ClockFit) -> None:
        super().__init__(vehicle, signals)
        self._host = host
        self.stream = store.declare_position(vehicle)
        self.last: Fix | None = None

    @property
    def last_time(self) -> float:
        return self.last.time if self.last else -math.inf

    def _heard(self, fix: Fix, now: float) -> None:
        self.pulse.beat(now)
        self.last = fix
        if (
            self._host.ready and fix.time > self.stream.latest
        ):  # one that is filled in says nothing of the link
            self.pulse.delays.append(now - self._host.to_receiver(fix.time))

    def _dated(self, samples: Sequence[Sample], now: float) -> Sequence[Sample]:
        """NMEA without a date takes the day of the subject vehicle."""
        if not (samples and samples[0].time < UNDATED and self._host.ready):
            return samples
        today = self._host.to_sender(now)
        return [sample._replace(time=on_the_day_of(sample.time, today)) for sample in samples]

    def health(self, now: float) -> dict[str, Any]:
        report = super().health(now) | {"fix": None, "accuracy": None}
        if (fix := self.last) and not math.isnan(fix.locked):
            solution = "unknown" if math.isnan(fix.rtk) else "RTK" if fix.rtk else "no RTK"
            report["fix"] = solution if fix.locked else "not locked"
            report["accuracy"] = None if math.isnan(fix.accuracy) else round(fix.accuracy, 3)
        return report


def _declare_triggers(vehicle: str, entry: PositionEntry | None, store: Store) -> list[str]:
    names = list(entry.triggers) if isinstance(entry, StreamEntry) else []
    for name in names:
        store.declare_signal(f"{vehicle}.{name}", TRIGGER_INFO)
    return names


class UnitFeed(PositionFeed):
    def __init__(self, rig: Rig, vehicle: str, entry: PositionEntry, store: Store, host: ClockFit) -> None:
        super().__init__(vehicle, _declare_triggers(vehicle, entry, store), store, host)
        self._entry, self._store, self._sets_clock = entry, store, vehicle == rig.home
        self._decoder = position_decoder(rig, vehicle, entry)
        self._last_bytes = math.inf

    @property
    def dropped(self) -> int:
        return self._decoder.dropped

    def health(self, now: float) -> dict[str, Any]:
        rows = self._decoder if isinstance(self._decoder, TraceRowDecoder) else None
        return super().health(now) | ({"problem": rows.problem} if rows and self.received else {})

    def flush(self) -> Sequence[Sample]:
        return self._decoder.flush()

    def _samples(self, data: bytes, now: float) -> Sequence[Sample]:
        if now - self._last_bytes > LONG_SILENCE:
            self._decoder.flush()
        self._last_bytes = now
        samples = self._decoder.feed(data)
        if isinstance(self._decoder, TraceRowDecoder):
            for name, info in self._decoder.signals.items():
                self._store.declare_signal(f"{self.vehicle}.{name}", info)
        elif not self._sets_clock:
            samples = self._dated(samples, now)
        fixes = [sample for sample in samples if isinstance(sample, Fix)]
        # Of samples that come together only the last is prompt, and a unit that is still locking sends late.
        if self._sets_clock and fixes and fixes[-1].time > self.stream.latest and fixes[-1].locked != 0:
            self._host.observe(fixes[-1].time, now - self._entry.latency)
        for fix in fixes:
            self._heard(fix, now)
        return samples


class RelayFeed(PositionFeed):
    def __init__(self, rig: Rig, vehicle: str, store: Store, host: ClockFit) -> None:
        entry = rig.file.vehicles[vehicle]
        super().__init__(vehicle, entry.signal_names, store, host)
        _declare_triggers(vehicle, entry.position, store)
        for bus in entry.can:
            declare_bus(rig, vehicle, bus, store)
        self._dropped = 0
        self._uncertainty = 0.0

    @property
    def dropped(self) -> int:
        return self._dropped

    @property
    def clock_uncertainty(self) -> float | None:
        return self._uncertainty if 0 < self._uncertainty < math.inf else None

    def _samples(self, data: bytes, now: float) -> Sequence[Sample]:
        datagram = datagrams.parse(data)
        content = datagram and datagrams.unpack_samples(datagram.body)
        if not content:
            self._dropped += len(data)
            return []
        samples, self._uncertainty = content
        dated = self._dated(
            [s for s in samples if not isinstance(s, Reading) or s.channel in self.signals], now
        )
        for sample in dated:
            if isinstance(sample, Fix):
                self._heard(sample, now)
        return dated
