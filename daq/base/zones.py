"""Time zones as people and loggers write them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

GPS = timezone(timedelta(0), "GPS")  # a clock without leap seconds; compare with `is`

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?)(?:([:.]?)(\d\d))?", re.ASCII)
_HUNDREDTHS = {"50": 30, "75": 45}  # OxTS writes `UTC+1.00`; no zone has 50 or 75 minutes


def parse_zone(text: str) -> tzinfo:
    """Raises ValueError, with the forms that are allowed."""
    word = text.replace(" ", "").upper()
    if word in ("UTC", "GMT", "Z", "GPS"):
        return GPS if word == "GPS" else UTC
    if found := _OFFSET.fullmatch(word):
        sign, hours, mark, rest = found.groups("0")
        minutes = _HUNDREDTHS.get(rest, int(rest)) if mark == "." else int(rest)
        if int(hours) <= 14 and minutes in (0, 30, 45):
            return timezone(timedelta(hours=int(hours), minutes=minutes) * int(f"{sign}1"))
    try:
        return ZoneInfo(text.strip())
    except (LookupError, ValueError, OSError):
        raise ValueError(f"{text[:40]!r} is no time zone; write UTC, +08:00, Asia/Shanghai or GPS") from None
