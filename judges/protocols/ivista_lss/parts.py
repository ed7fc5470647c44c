"""Small parts that the LSS declarations share."""

from dataclasses import replace

from judges.rules.actors import sv, tv1
from judges.rules.checks import Check, Finding, reported
from judges.rules.events import Event, Window, held
from judges.rules.run import Run
from judges.units import kmh

SETTLE = 0.5  # s; covers the filter, and shows how near a miss a late signal was
SV_SPEED, TARGET_SPEED = kmh(72), kmh(80)  # 5.2 to 5.5
catching_up = -sv.to(tv1).closing_speed


def not_from_ivista(limit: str) -> str:
    return f"The pass limit, {limit}, is not from IVISTA, which sets none."


def stops_catching_up(after: Event) -> Event:
    """Ends an overtaking that was abandoned."""
    return held(catching_up <= kmh(1), 2, after)


def explained_as(window: Window, *checks: Check) -> tuple[Check, ...]:
    """Explain the checks by the protocol's events. Their own windows add what to do when one never comes."""
    return tuple(replace(check, window=window) for check in checks)


def read_at(event: Event, check: Check, *, otherwise: str) -> Check:
    """Give a one-sided check the value at the event's own instant, even just after the end of the run.

    A near miss then has its true margin, and may be marginal. Without the event, the check stays as it is.
    """

    def assess(run: Run) -> Finding:
        found, time = check.assess(run), event(run)
        if time is None or found.ok is None or check.tolerance is None:
            return found
        margin = reported(run.interpolate(run.once(check.tolerance.margins), time))
        if margin is None or (margin >= 0 and not found.ok):
            return found
        value = reported(run.interpolate(check.tolerance.signal(run), time), found.unit)
        note = "" if margin >= 0 else otherwise
        return Finding(margin >= 0, value, found.limit, found.unit, time, margin, note=note)

    return replace(check, assess=assess)
