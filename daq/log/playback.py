"""Records to samples as the daemon held them, without judging."""

import math
from contextlib import suppress

from daq.acquisition import Acquisition
from daq.decode.samples import Fix
from daq.log.index import json_object
from daq.records import COMMAND, Record
from daq.rig.model import Rig

# As in the pipeline: so many samples in a row, so many s in the past, mean that GPS time has started over.
_SAMPLES, _TIME_JUMP = 5, 5.0


class Playback:
    def __init__(self, rig: Rig) -> None:
        self.acquisition = Acquisition(rig)
        self.latest = -math.inf  # of the samples of the vehicle that the log was recorded in
        self.starts_over = False  # the next record will clear all that is held
        self._from_the_past = 0

    def take(self, record: Record) -> None:
        if self.starts_over:
            self.acquisition.forget()
            self.latest, self.starts_over, self._from_the_past = -math.inf, False, 0
        self.acquisition.take(record)
        if record.source == COMMAND and (command := json_object(record.data)).get(COMMAND) == "mark":
            with suppress(ValueError):  # it was refused then, too
                self.acquisition.marks.enter(command, self.latest)
        for sample in self.acquisition.fresh:
            if isinstance(sample, Fix):
                self._from_the_past = self._from_the_past + 1 if sample.time < self.latest - _TIME_JUMP else 0
                self.starts_over |= self._from_the_past >= _SAMPLES
                self.latest = max(self.latest, sample.time)
