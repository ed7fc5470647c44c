"""What a log's verdicts rest on besides its samples: the clocks, the crew's marks, and runs cut short."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from daq.acquire.marks import ENTERED, entered_in
from daq.acquire.sync.recording import Recording
from daq.base.channels import ABORTED, UNKNOWN
from daq.base.records import Record
from daq.log.reader import Log
from daq.review.channels import Channels
from daq.review.log_samples import LogSamples
from judges.frames import Series
from judges.setup import SV

_CLOCKS_SETTLE = 7.0  # s from the start of a log; no run ends sooner
_AROUND_A_CUT = (0.1, 2.0)  # s before and after the moment at which a run was cut short


class Circumstances:
    """Follows the reading of a log, so that the log's trace can be judged no more leniently than the log."""

    def __init__(self, log: Log, log_samples: LogSamples) -> None:
        self._log_samples, self._acquisition = log_samples, log_samples.acquisition
        self._coming = deque(
            said for said in log.index.said if said.topic == "verdict" and not said.payload.get("revision")
        )
        self._has_verdicts = bool(self._coming)
        self._runs: list[tuple[float, list[str]]] = []  # when each was judged, and its entered channels
        self._cuts: list[float] = []
        self._clocks: dict[str, float] = {}  # the worst since the last block
        self._next_look = _CLOCKS_SETTLE

    def follow(self, record: Record) -> None:
        """To be called after `log_samples` has taken the record."""
        judged = bool(self._coming) and record.arrived >= self._coming[0].stamp
        if judged:
            verdict = self._coming.popleft().payload
            self._runs.append((self._log_samples.latest, entered_in(verdict)))
            if verdict["result"] == "incomplete" and "t_end" not in verdict["events"]:
                self._cuts.append(self._log_samples.latest)
        if judged or self._acquisition.now >= self._next_look:
            self._look_at_the_clocks()

    def _look_at_the_clocks(self) -> None:
        self._next_look = self._acquisition.now + 0.25
        for source, value in self._acquisition.clock_uncertainty().items():
            self._clocks[source] = max(value, self._clocks.get(source, 0.0))

    def add_to(self, recording: Recording) -> None:
        """A marked channel is unknown outside the runs that were judged with it."""
        self._look_at_the_clocks()
        recording.clock_uncertainty, self._clocks = self._clocks, {}
        self._acquisition.marks.add_to(recording, -math.inf, math.inf)
        if not self._has_verdicts:
            return
        entered = [channels for _, channels in self._runs]
        entered.append(entered_in(self._coming[0].payload) if self._coming else [])
        starts = np.array([0.0, *(time + _AROUND_A_CUT[0] for time, _ in self._runs)])
        for name in recording.signals:
            if name + ENTERED in recording.notes:
                unknown = np.array([name not in channels for channels in entered], dtype=float)
                recording.markers[f"{name}.{UNKNOWN}"] = Series(starts, unknown)

    def marked(self, channels: Channels) -> Channels:
        """With a marker where a run was cut short, since the data that follows would complete it."""
        (before, after), time = _AROUND_A_CUT, channels.time
        near = [(time >= cut - before) & (time <= cut + after) for cut in self._cuts]
        if not np.any(near):
            return channels
        return replace(
            channels,
            sample_ages=channels.sample_ages
            | {f"{SV}.{ABORTED}": np.where(np.any(near, axis=0), 1.0, np.nan)},
        )
