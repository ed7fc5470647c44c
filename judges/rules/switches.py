"""On/off signals as a person takes them in: a blip is no warning, and a warning may flicker or pulse."""

from typing import NamedTuple

import numpy as np

from judges.frames import INSTANT, Array
from judges.rules.events import Event
from judges.rules.run import Run
from judges.rules.signals import Signal, channel

_FLICKER = 0.045  # s; nobody notices that a signal was off, or on, for no longer than this
_SPARSEST = 10  # a short pulse belongs to a rhythm if the pause after it is at most so many times as long


class Spells(NamedTuple):
    """The stretches in which the signal was on. The last may end only because the data does."""

    starts: Array
    ends: Array
    still_on: bool


class Switch:
    """A warning, a request or a pedal, timed by its own samples rather than the frames.

    A pulse counts if it lasts for `shortest` seconds, or if it is one of a rhythm of shorter pulses that add
    up to that. Pulses that count are one spell across pauses of up to `pause` seconds. The two default to
    the settings `warning_time` and `warning_pause`. A spell is dated from its first pulse, and so is known
    a little later.
    """

    def __init__(self, name: str, pause: float | None = None, shortest: float | None = None) -> None:
        self.name, self._pause, self._shortest = name, pause, shortest
        self.raw = channel(name)
        self.on = self.raw.map(self._on_at_frames)

    def spells(self, run: Run) -> Spells:
        return run.once(self._find_spells)

    def onsets(self, run: Run) -> Array:
        """Those within the frames. A signal that is on at its very first sample was not seen to come on."""
        starts = self.spells(run).starts
        return np.asarray(starts[(starts >= run.time[0]) & (starts <= run.now + INSTANT)])

    def comes_on(self, after: Event, when: Signal | None = None) -> Event:
        """The first onset from the event on; with `when`, the first while that holds."""

        def find(run: Run, start: float) -> float | None:
            times = self.onsets(run)
            if when is not None:
                times = times[when(run)[run.time.searchsorted(times - INSTANT)] == 1]
            return next((float(time) for time in times if time >= start - INSTANT), None)

        return after.then(find)

    def is_on(self, after: Event) -> Event:
        """Like `comes_on`, but at once if the signal is on already."""

        def find(run: Run, start: float) -> float | None:
            starts, ends, _ = self.spells(run)
            times = np.maximum(starts[ends > start + INSTANT], start)
            return float(times[0]) if len(times) and times[0] <= run.now + INSTANT else None

        return after.then(find)

    def goes_off(self, after: Event) -> Event:
        """The first end of a spell after the event. It is known once it can no longer be a mere pause."""

        def find(run: Run, start: float) -> float | None:
            _, ends, still_on = self.spells(run)
            ends = ends[:-1] if still_on else ends
            over = ends[(ends > start) & (ends + self._longest_pause(run) <= run.now + INSTANT)]
            return float(over[0]) if len(over) else None

        return after.then(find)

    def _longest_pause(self, run: Run) -> float:
        return run.setup.settings.warning_pause if self._pause is None else self._pause

    def _on_at_frames(self, run: Run, raw: Array) -> Array:
        starts, ends, _ = self.spells(run)
        time = run.time + INSTANT
        return np.asarray((starts.searchsorted(time) > ends.searchsorted(time)) + 0 * raw)

    def _find_spells(self, run: Run) -> Spells:
        time, values = run.frames.switches.get(self.name) or (run.time, self.raw(run))
        time, on = time[~np.isnan(values)], values[~np.isnan(values)] >= 0.5
        if not on.any():
            return Spells(np.empty(0), np.empty(0), False)
        edges = np.diff(on.astype(int), prepend=0, append=0)
        known_until = max(time[-1], run.time[~np.isnan(self.raw(run))].max(initial=-np.inf))
        starts, ends = time[edges[:-1] == 1], np.append(time, known_until + 2 * INSTANT)[edges == -1]

        starts, ends = _joined(starts, ends, _FLICKER)
        noticed = _noticed(starts, ends, self._shortest or run.setup.settings.warning_time)
        still_on = bool(on[-1] and noticed[-1])
        starts, ends = _joined(starts[noticed], ends[noticed], self._longest_pause(run))
        return Spells(np.where(starts == time[0], -np.inf, starts), ends, still_on)


def _joined(starts: Array, ends: Array, longest_pause: float) -> tuple[Array, Array]:
    if not len(starts):
        return starts, ends
    apart = starts[1:] - ends[:-1] > longest_pause + INSTANT
    return starts[np.append(True, apart)], ends[np.append(apart, True)]


def _noticed(starts: Array, ends: Array, least: float) -> np.typing.NDArray[np.bool_]:
    """Which pulses count. A short one before a steady warning is a blip, and does not bring that forward."""
    lengths = ends - starts
    long = lengths >= least - INSTANT
    short = ~long & (lengths > _FLICKER)
    # The pulses of one rhythm may be sampled just shorter and just longer than `least`.
    alike = short[:-1] & (short[1:] | (long[1:] & (lengths[1:] <= 2 * lengths[:-1])))
    in_step = alike & (starts[1:] - ends[:-1] <= _SPARSEST * lengths[:-1])
    rhythm = np.cumsum(np.append(True, ~in_step))  # one number for all the pulses of a rhythm
    return np.asarray(long | (short & (np.bincount(rhythm, lengths)[rhythm] >= least - INSTANT)))
