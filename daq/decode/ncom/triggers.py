"""An RT's trigger input as an on/off signal: a microphone on a chime, or a light sensor on a lamp."""

import math
import struct

from daq.decode.samples import Reading, SignalInfo
from daq.rig.wiring import TriggerEntry

TRIGGER_INFO = SignalInfo(timeout=2.5, resolution=4e-6)  # the status channels come round every 0.5 to 2 s

# A detector has already decided that the chime or lamp is on, however short its own pulse. It is drawn out
# to the longest that the setting `warning_time` can ask, so that the judges do not take it for a blip.
SHORTEST_PULSE = 0.3  # s

_CHANNELS = {1: {"falling": 24, "rising": 43}, 2: {"falling": 79, "rising": 80}}
_EVENT = struct.Struct("<iHbB")  # GPS minute, ms, steps of 4 µs, count


class Trigger:
    """The unit repeats the last edge of each kind, which also shows that the input is still being watched."""

    def __init__(self, name: str, entry: TriggerEntry) -> None:
        self._name, self._hold = name, entry.hold
        self._on_channel = _CHANNELS[entry.line][entry.edge]
        self._edges = dict.fromkeys(_CHANNELS[entry.line].values(), -math.inf)  # the latest, by channel
        (self._off_channel,) = self._edges.keys() - {self._on_channel}
        # An edge is reported late, so the state is known only up to the last report of each kind that counts.
        self._reported = dict.fromkeys([self._on_channel] if entry.hold else self._edges, -math.inf)
        self._started = math.inf
        self._known_until = -math.inf

    def read(self, channel: int, content: bytes, now: float | None) -> list[Reading]:
        """`now` is the time of a regular packet. One that is sent for an event has none to go by."""
        if now is not None:
            self._started = min(self._started, now)
        if channel not in self._reported:
            return []
        times = []
        minute, ms, fine, _ = _EVENT.unpack(content)
        edge = 60 * minute + ms / 1000 + fine * 4e-6
        release = self._off_time()
        # A new time, rather than a new count: a packet that was overtaken by radio has the old count.
        if minute > 0 and edge > self._edges[channel]:
            self._edges[channel] = edge
            times += [edge] if edge > self._started else []
        if now is not None:
            self._reported[channel] = max(self._reported[channel], now)
            before, self._known_until = self._known_until, min(self._reported.values())
            times += [time for time in (release, self._off_time()) if before < time < self._known_until]
            times += [self._known_until] if self._known_until > before else []
        return [Reading(self._name, time, float(self._is_on(time))) for time in sorted(set(times))]

    def _off_time(self) -> float:
        on, off = self._edges[self._on_channel], self._edges[self._off_channel]
        if self._hold:
            off = on + self._hold
        return max(off, on + SHORTEST_PULSE) if off > on else off

    def _is_on(self, time: float) -> bool:
        on = self._edges[self._on_channel]
        return -math.inf < on <= time and not on < self._off_time() <= time
