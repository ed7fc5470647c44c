"""NMEA 0183 over serial, UDP or TCP, or from a file: one fix for each epoch that has a position."""

import math
from collections import deque
from math import nan

from daq.decode.nmea.calendar import Calendar
from daq.decode.nmea.epochs import Assembler, Epoch
from daq.decode.nmea.fields import SECOND, Report, read
from daq.decode.nmea.framing import Framer, Sentence
from daq.decode.samples import Fix

_HEAD = 65_536
_DATE_WAIT = 5 * SECOND // 2  # RMC or ZDA usually comes every second, and one may be lost
_HEADING_WAIT = SECOND  # for a first heading sentence, before the course stands in
_MOST_HELD = 1024
_DIRECTION_LIFE = 3 * SECOND // 2  # so long, an old heading still tells forward from reverse
_MOVING = 1.0  # m/s; slower than this, one epoch's course is mostly noise


def looks_like_nmea(head: bytes) -> bool:
    return any(Framer().feed(head[:_HEAD]))


class NmeaDecoder:
    """One receiver's stream. An epoch that was overtaken on the way is given late, with its own time."""

    def __init__(self, leap_seconds: int | None = None) -> None:
        self.dropped = 0
        self._leap_seconds = leap_seconds
        self._framer = Framer()
        self._nonsense = 0
        self._restart()

    def _restart(self) -> None:
        self._calendar = Calendar(self._leap_seconds)
        self._assembler = Assembler()
        self._held: deque[tuple[Epoch, Report]] = deque()
        self._start: int | None = None
        self._age = 0  # how far the stream has come from its first position
        self._sends_heading = False
        self._last_heading = 0, nan
        self._last_course = nan

    def feed(self, data: bytes) -> list[Fix]:
        fixes = []
        for sentence in self._framer.feed(data):
            self._hold(self._closed_by(sentence))
            while self._held and (self._ready(self._held[0][0]) or len(self._held) > _MOST_HELD):
                fixes.append(self._fix(*self._held.popleft()))
        self.dropped = self._framer.dropped + self._nonsense
        return fixes

    def flush(self) -> list[Fix]:
        self._framer.flush()
        self.dropped = self._framer.dropped + self._nonsense
        self._hold(self._assembler.flush())
        fixes = [self._fix(*held) for held in self._held]
        self._restart()
        return fixes

    def _closed_by(self, sentence: Sentence) -> list[Epoch]:
        if sentence.after_loss:
            self._assembler.lose_track()
        try:
            report = read(sentence.kind, sentence.fields)
            if report is None:
                return []
            moment = None if report.time is None else self._calendar.place(report.time, report.date)
        except ValueError:
            self._nonsense += sentence.size
            if sentence.kind in ("GGA", "RMC"):
                self._assembler.lose_track()
            return []
        self._sends_heading |= report.kind in ("HDT", "THS", "PASHR")
        return self._assembler.add(report, moment)

    def _hold(self, epochs: list[Epoch]) -> None:
        for epoch in epochs:
            source = epoch.reports.get("GGA") or epoch.reports["RMC"]  # GGA often has more decimals
            if source.position:
                self._held.append((epoch, source))
                self._start = epoch.time if self._start is None else self._start
            if self._start is not None:
                self._age = max(self._age, abs(epoch.time - self._start))

    def _ready(self, epoch: Epoch) -> bool:
        if not self._calendar.dated and self._age < _DATE_WAIT:
            return False
        return self._sends_heading or self._age >= _HEADING_WAIT or not _over_ground(epoch)[0] >= _MOVING

    def _fix(self, epoch: Epoch, source: Report) -> Fix:
        assert source.position
        heading, speed, lateral_speed = self._motion(epoch)
        return Fix(
            self._calendar.gps(epoch.moment),
            *source.position,
            heading=heading,
            altitude=source.altitude,
            speed=speed,
            lateral_speed=lateral_speed,
            locked=float(source.locked and epoch.reports.get("RMC", source).locked),
            rtk=float(source.rtk),
            accuracy=epoch.accuracy,
        )

    def _motion(self, epoch: Epoch) -> tuple[float, float, float]:
        """Heading, and the speeds forward and leftward."""
        speed, course = _over_ground(epoch)
        if not self._sends_heading:
            if speed >= _MOVING and not math.isnan(course):
                self._last_course = course
                return course, speed, nan
            # A body that rocks back moves against the last course; daq/acquire/sync/course.py does the rest.
            return nan, -speed if math.cos(course - self._last_course) < 0 else speed, nan
        if not math.isnan(epoch.heading):
            self._last_heading = epoch.time, epoch.heading
        slip = epoch.heading - course  # compass angles grow to the right
        if not math.isnan(slip):
            return epoch.heading, speed * math.cos(slip), speed * math.sin(slip)
        time, heading = self._last_heading
        reversing = abs(epoch.time - time) <= _DIRECTION_LIFE and math.cos(heading - course) < 0
        return epoch.heading, -speed if reversing else speed, nan


def _over_ground(epoch: Epoch) -> tuple[float, float]:
    """Speed and course. RMC is preferred, since it says which epoch it is of."""
    for kind in ("RMC", "VTG"):
        if (report := epoch.reports.get(kind)) and not math.isnan(report.speed):
            return report.speed, report.course
    return nan, nan
