"""How a check or an event is reported: at which instant, over which window, and with which note."""

from collections.abc import Callable
from dataclasses import replace

from judges.rules.checks import Check, Finding, reported
from judges.rules.events import Event, Window
from judges.rules.run import Run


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


def lacks(name: str) -> Callable[[Run], bool]:
    """Whether the data has no such channel at all."""
    return lambda run: name not in run.frames.columns


def inferred_without(name: str, signalled: Event, inferred: Event, note: str) -> Event:
    """The event as its signal gives it or, where the data lacks that signal, as inferred, with a note."""

    def find(run: Run) -> float | None:
        if not lacks(name)(run):
            return signalled(run)
        run.note(note)
        return inferred(run)

    return Event(find)
