"""Small parts that the LSS declarations share."""

from judges.rules.actors import sv, tv1
from judges.rules.checks import Check
from judges.rules.events import Event, held
from judges.rules.reporting import explained_as as explained_as
from judges.rules.reporting import read_at as read_at
from judges.rules.staging import as_large_as
from judges.settings import Settings
from judges.units import kmh

SETTLE = 0.5  # s; covers the filter and the median after it
SV_SPEED, TARGET_SPEED = kmh(72), kmh(80)  # 5.2 to 5.5
SMALLEST_CAR = 3.5, 1.5  # m long and wide; the text asks for a target vehicle, and gives no size
catching_up = -sv.to(tv1).closing_speed


def not_from_ivista(limit: str) -> str:
    return f"The pass limit, {limit}, is not from IVISTA, which sets none."


def warning_settles(settings: Settings) -> float:
    """The seconds after which a pulsing warning is known to have begun, or to have ended."""
    return max(SETTLE, settings.warning_pause + settings.warning_time + 0.1)


def stops_catching_up(after: Event) -> Event:
    """Ends an overtaking that was abandoned."""
    return held(catching_up <= kmh(1), 2, after)


def target_is_a_car(moment: Event) -> tuple[Check, Check]:
    """A narrower one would leave ELK more room, and a shorter one would be past sooner."""
    return as_large_as("car", tv1, *SMALLEST_CAR, moment)
