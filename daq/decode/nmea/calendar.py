"""From NMEA's UTC time of day, and its occasional date, to GPS time."""

import datetime
from typing import NamedTuple

from daq.base import gpstime
from daq.decode.nmea.fields import SECOND

JUMP = 5 * SECOND  # a larger step is a break in the stream, not a late sentence

_DAY = gpstime.DAY * SECOND
_UNIX_EPOCH = datetime.date(1970, 1, 1)


class Moment(NamedTuple):
    elapsed: int  # since the stream's first midnight
    day: int  # likewise


class Calendar:
    def __init__(self, leap_seconds: int | None) -> None:
        self._override = leap_seconds
        self._last: Moment | None = None
        self._long_day: int | None = None  # the one that had a 23:59:60
        self._first_day: int | None = None  # in days of Unix time
        self._rival: int | None = None
        self._in_use = False

    @property
    def dated(self) -> bool:
        return self._first_day is not None

    def place(self, time: int, date: datetime.date | None) -> Moment:
        """Put a time of day on the day that brings it nearest to the one before."""
        day = round((self._last.elapsed - time) / _DAY) if self._last else 0
        if time >= _DAY:
            self._add_leap_second(day, date)
        moment = Moment(day * _DAY + time + self._after_leap(day) * SECOND, day)
        if self._last and abs(moment.elapsed - self._last.elapsed) > JUMP:
            self._in_use = False
        self._last = moment
        if date:
            self._set_first_day((date - _UNIX_EPOCH).days - day)
        return moment

    def gps(self, moment: Moment) -> float:
        """Without a date, counted from the first midnight."""
        start, leap = 0, gpstime.LEAP_SECONDS
        if self._first_day is not None:
            self._in_use = True
            start = self._first_day * gpstime.DAY - gpstime.GPS_EPOCH
            # A leap second that was seen is in `elapsed` already, whether or not the table has it.
            day = moment.day if self._long_day is None else min(moment.day, self._long_day)
            leap = gpstime.leap_seconds((self._first_day + day) * gpstime.DAY)
        leap = leap if self._override is None else self._override
        return ((start + leap) * SECOND + moment.elapsed) / SECOND

    def _after_leap(self, day: int) -> bool:
        return self._long_day is not None and day > self._long_day

    def _add_leap_second(self, day: int, date: datetime.date | None) -> None:
        if date is None and self._first_day is not None:
            date = _UNIX_EPOCH + datetime.timedelta(self._first_day + day)
        if date and (date + datetime.timedelta(1)).day != 1:
            raise ValueError("only a month's last day can have a leap second")  # ITU-R TF.460
        self._long_day = day

    def _set_first_day(self, day: int) -> None:
        """A date in use yields only to two in a row: one alone may be damaged, or lag at midnight."""
        if not self._in_use or day == self._rival:
            self._first_day = day
        self._rival = day
