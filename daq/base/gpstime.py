"""UTC and GPS time."""

from bisect import bisect_right
from calendar import timegm
from datetime import UTC, datetime

GPS_EPOCH = 315_964_800  # 1980-01-06, in Unix time
DAY = 86_400
UNDATED = 1e8  # a time below this counts from some midnight or start, not from the GPS epoch

# The first of each month that began with one more leap second (IERS Bulletin C).
_LEAPS = [
    timegm((year, month, 1, 0, 0, 0))
    for year, month in (
        (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
        (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
    )
]  # fmt: skip
LEAP_SECONDS = len(_LEAPS)  # today's


def leap_seconds(unix: float) -> int:
    return bisect_right(_LEAPS, unix)


def gps_from_unix(unix: float) -> float:
    return unix - GPS_EPOCH + leap_seconds(unix)


def unix_time(gps_time: float) -> float:
    """A trace's own time has no date, and stays as it is."""
    if gps_time < UNDATED:
        return gps_time
    return gps_time + GPS_EPOCH - leap_seconds(gps_time + GPS_EPOCH - LEAP_SECONDS)


def utc_text(gps_time: float | None) -> str:
    """To the second; empty for a time that has no date."""
    if gps_time is None or not UNDATED <= gps_time < 1e10:
        return ""
    return f"{datetime.fromtimestamp(unix_time(gps_time), UTC):%Y-%m-%d %H:%M:%S}"


def on_the_day_of(time: float, reference: float) -> float:
    """A time of day, moved by whole days to lie nearest to the reference."""
    return time + round((reference - time) / DAY) * DAY
