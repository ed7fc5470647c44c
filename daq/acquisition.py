"""Records in, samples on GPS time out: decode, clock and store."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

from daq.clock import ClockFit
from daq.decode.can_signals import CanDecoder
from daq.decode.ncom import NcomDecoder
from daq.decode.samples import Fix
from daq.records import Record, unpack_can
from daq.rig.model import Rig
from daq.rig.wiring import CanEntry, PositionEntry
from daq.sync.frames import synchronise
from daq.sync.geodesy import Projection, require_origin
from daq.sync.store import Store
from judges.frames import INSTANT, Frames
from judges.setup import SV

_LONG_SILENCE = 15.0  # s; NCOM's time within the minute is ambiguous from 30 s on
_REFINEMENT = 0.1  # s; a clock that moves by more has stepped


class Pulse:
    """How lively a source is."""

    def __init__(self) -> None:
        self.heard = -math.inf
        self.count = 0
        self._rate = 0.0
        self._mark = (-math.inf, 0)

    def beat(self, now: float, count: int = 1) -> None:
        then, before = self._mark
        if now - then >= 1:
            self._rate, self._mark = (self.count - before) / (now - then), (now, self.count)
        self.heard = now
        self.count += count

    def report(self, now: float) -> dict[str, Any]:
        age = max(now - self.heard, 0.0)
        return {
            "rate": round(self._rate, 1) if age < 2 else 0.0,
            "age": round(age, 2) if self.count else None,
        }


class Feed(Protocol):
    """One source's way into the store."""

    def take(self, data: bytes, now: float) -> None: ...

    def health(self, now: float) -> dict[str, Any]: ...


class Acquisition:
    """Times called `now` are seconds on the host's clock, from the first record."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.store = rig, Store()
        self.host = ClockFit()  # sender: GPS; receiver: the host
        self.now = 0.0
        self.fresh: list[Fix] = []  # the subject vehicle's samples in the last record
        self._first: int | None = None
        self._projection: Projection | None = None
        self.positions = {
            vehicle: PositionFeed(self, vehicle, entry) for _, vehicle, entry in rig.positions()
        }
        self._buses = {name: CanFeed(self, vehicle, entry) for name, vehicle, entry in rig.buses()}
        self.feeds: dict[str, Feed] = {name: self.positions[vehicle] for name, vehicle, _ in rig.positions()}
        self.feeds |= self._buses
        if self.positions:
            require_origin(rig)

    def take(self, record: Record) -> None:
        self._first = record.arrived if self._first is None else self._first
        now = (record.arrived - self._first) / 1e9
        self.now, self.fresh = max(self.now, now), []
        if feed := self.feeds.get(record.source):
            feed.take(record.data, now)

    def forget(self) -> None:
        """GPS time has started over, so nothing held so far can be related to what comes."""
        self.store.keep(math.inf, math.inf)
        self.host.ready = False

    def placed(self, fix: Fix) -> Fix:
        """With its position in the track frame."""
        if math.isnan(fix.latitude):
            return fix
        self._projection = self._projection or Projection.of(self.rig, fix.latitude, fix.longitude)
        x, y, yaw = self._projection.to_track(fix.latitude, fix.longitude, fix.heading)
        return Fix(*fix[:5], x, y, float(yaw), *fix[8:])

    def frames(self, since: float = -math.inf, until: float = math.inf) -> Frames:
        recording = self.store.recording(since, until)
        recording.clock_uncertainty = dict(self._clock_uncertainty())
        return synchronise(recording, self.rig, since, until)

    def _clock_uncertainty(self) -> Iterator[tuple[str, float]]:
        for name, bus in self._buses.items():
            if bus.clock.ready and self.host.ready:
                yield name, bus.clock.uncertainty + self.host.uncertainty


class PositionFeed:
    def __init__(self, owner: Acquisition, vehicle: str, entry: PositionEntry) -> None:
        self._owner, self._vehicle, self._latency = owner, vehicle, entry.latency
        self._decoder = NcomDecoder()
        self.stream = owner.store.declare_position(vehicle)
        self.pulse = Pulse()
        self._last_bytes = math.inf
        self._last: Fix | None = None

    def take(self, data: bytes, now: float) -> None:
        if now - self._last_bytes > _LONG_SILENCE:
            self._decoder.interrupt()
        self._last_bytes = now
        for fix in self._decoder.feed(data):
            newest = fix.time > self.stream.latest
            self.stream.add(self._owner.placed(fix))
            self.pulse.beat(now)
            self._last = fix
            if self._vehicle == SV:
                self._owner.fresh.append(fix)
                if newest and fix.locked != 0:  # a unit that is still locking sends late
                    self._owner.host.observe(fix.time, now - self._latency)

    def health(self, now: float) -> dict[str, Any]:
        report = self.pulse.report(now) | {"dropped": self._decoder.dropped, "fix": None, "accuracy": None}
        if fix := self._last:
            solution = "unknown" if math.isnan(fix.rtk) else "RTK" if fix.rtk else "no RTK"
            report["fix"] = "not locked" if fix.locked == 0 else solution
            report["accuracy"] = None if math.isnan(fix.accuracy) else round(fix.accuracy, 3)
        return report


class CanFeed:
    def __init__(self, owner: Acquisition, vehicle: str, entry: CanEntry) -> None:
        self._host, self._latency = owner.host, entry.latency
        self._decoder = CanDecoder(owner.rig, vehicle, entry)
        self._streams = {
            signal.channel: owner.store.declare_signal(f"{vehicle}.{signal.channel}", signal.info)
            for signal in self._decoder.signals
        }
        self._seen: dict[str, float] = {}
        self.clock = ClockFit()  # sender: the adapter; receiver: the host
        self.pulse = Pulse()

    def take(self, data: bytes, now: float) -> None:
        frames = list(unpack_can(data))
        self.pulse.beat(now, len(frames))
        for frame in frames:
            self.clock.observe(frame.stamp, now)
        for frame in frames:
            for channel, stamp, value in self._decoder.decode(frame):
                self._seen[channel] = now
                if self._host.ready:
                    time = self._host.to_sender(min(self.clock.to_receiver(stamp), now)) - self._latency
                    stream = self._streams[channel]
                    # A refined clock must not put a sample before the one that preceded it on the bus.
                    overtaken = 0 <= stream.latest + INSTANT - time < _REFINEMENT
                    stream.add((stream.latest + 3 * INSTANT if overtaken else time, value))

    def health(self, now: float) -> dict[str, Any]:
        silent = [name for name in self._streams if now - self._seen.get(name, -math.inf) > 3]
        return self.pulse.report(now) | {"dropped": self._decoder.dropped, "silent_signals": silent}
