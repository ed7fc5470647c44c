"""Records to samples as the daemon held them, without judging."""

import logging
import math
from contextlib import suppress

from daq.acquire.acquisition import Acquisition
from daq.base.records import COMMAND, Record, process_guarded
from daq.decode.samples import Fix
from daq.log.index import json_object
from daq.rig.model import Rig

logger = logging.getLogger(__name__)


class LogSamples:
    def __init__(self, rig: Rig) -> None:
        self.acquisition = Acquisition(rig)
        self.latest = -math.inf  # of the samples of the vehicle that the log was recorded in
        self.starts_over = False  # the next record will clear all that is held
        self._warned = False

    def take(self, record: Record) -> None:
        if self.starts_over:
            self.acquisition.forget()
            self.latest, self.starts_over = -math.inf, False
        process_guarded(self.acquisition.take, record, self._warn_once)
        if record.source == COMMAND and (command := json_object(record.data)).get(COMMAND) == "mark":
            with suppress(ValueError):  # it was refused then, too
                self.acquisition.marks.enter(command, self.latest)
        for sample in self.acquisition.fresh:
            if isinstance(sample, Fix):
                self.starts_over |= self.acquisition.starts_over(sample.time, self.latest)
                self.latest = max(self.latest, sample.time)

    def _warn_once(self, fault: str) -> None:
        if not self._warned:
            logger.warning("%s", fault)
        self._warned = True
