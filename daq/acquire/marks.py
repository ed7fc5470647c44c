"""Timed observations: what the car shows but does not put on CAN, entered by the engineer."""

import math
import re
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from daq.acquire.sync.recording import Recording
from daq.acquire.sync.store import Store
from daq.base.channels import CHANNEL_NAME, SIGNALS, STEPPED, SWITCH, VEHICLE_NAME, check_signal_names
from daq.decode.samples import SignalInfo
from judges.frames import Series
from judges.units import UNITS

PULSE = 1.0  # s that a mark without a value is on
REACTION = 0.3  # s; how well a person times what they see
_LONGEST_AGO = 60.0  # s
# A verdict's notes, each after a channel. Stored verdicts are read by these words, so they must not change.
ENTERED = " was entered by the engineer, not measured."
IGNORED = " is measured, so what was entered for it is ignored."


def entered_in(verdict: Mapping[str, Any]) -> list[str]:
    """The channels that it took from marks."""
    return [note.removesuffix(ENTERED) for note in verdict["notes"] if note.endswith(ENTERED)]


class Mark(NamedTuple):
    channel: str
    time: float
    value: float | None  # in the unit of a trace; it holds until the next mark

    @property
    def shown(self) -> str:
        return "on" if self.value is None else f"{self.value:g}"


class Marks:
    """A marked channel exists only in the run that its marks fall in, and is zero until the first."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._marks: deque[Mark] = deque(maxlen=10_000)

    def enter(self, command: Mapping[str, Any], now: float) -> Mark:
        """Raises ValueError."""
        name = str(command.get("name"))[:60]
        channel = name if "." in name else f"sv.{name}"
        if not re.fullmatch(rf"({VEHICLE_NAME})\.{CHANNEL_NAME}", channel):
            raise ValueError(f"{name!r} is no signal's name")
        check_signal_names([channel.partition(".")[2]])
        if channel in self._store.signals:
            raise ValueError(f"{channel} is measured, so it cannot be entered")
        part = channel.partition(".")[2]
        if part in SIGNALS and SIGNALS[part].unit and part not in STEPPED:
            raise ValueError(f"{channel} changes all the time, so it has to be measured")
        value, ago, time = (_number(command, key) for key in ("value", "ago", "time"))
        if not 0 <= (ago or 0) <= _LONGEST_AGO:
            raise ValueError(f"ago is between 0 and {_LONGEST_AGO:g} s")
        time = now - (ago or 0) if time is None else time
        if not -math.inf < time < math.inf:
            raise ValueError("there is no GPS time yet")
        if value is None and part in STEPPED:
            raise ValueError(f"{channel} needs a value")
        self._marks.append(Mark(channel, time, value))
        return self._marks[-1]

    def add_to(self, recording: Recording, since: float, until: float) -> None:
        marks = sorted(
            (mark for mark in self._marks if since <= mark.time <= until), key=lambda mark: mark.time
        )
        for channel in dict.fromkeys(mark.channel for mark in marks):
            if channel in self._store.signals:  # a header of trace rows may name it after the mark
                recording.notes.append(channel + IGNORED)
                continue
            known = SIGNALS.get(channel.partition(".")[2])
            steps = {0.0: 0.0}
            for _, time, value in (mark for mark in marks if mark.channel == channel):
                steps = {then: level for then, level in steps.items() if then < time}
                if value is None:
                    steps |= {time: 1.0, time + PULSE: 0.0}
                else:
                    steps[time] = (
                        float(value != 0)
                        if known == SWITCH
                        else value * UNITS[known.unit if known else ""].factor
                    )
            recording.signals[channel] = Series(np.array(list(steps)), np.array(list(steps.values())))
            recording.info[channel] = SignalInfo(known.unit if known else "", math.inf, resolution=REACTION)
            recording.notes.append(channel + ENTERED)


def _number(command: Mapping[str, Any], key: str) -> float | None:
    value = command.get(key)
    if value is not None and not (isinstance(value, int | float) and abs(value) < 1e10):
        raise ValueError(f"{key} must be a number")
    return None if value is None else float(value)
