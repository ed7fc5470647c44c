"""Checks: a limit, its clause, and the window in which a signal has to keep it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from judges.frames import INSTANT, Array
from judges.rules.events import END, Event, Window, frame_at, happened
from judges.rules.run import Run
from judges.rules.signals import Signal, as_signal
from judges.units import UNITS

PROJECT_DEFAULT = "project default"  # the clause of a limit that the protocol does not set
DIGITS = 4  # values are compared as they are reported

Limits = tuple[float | None, float | None]  # low and high


@dataclass(frozen=True)
class Finding:
    """What a check found, in the unit that it reports."""

    ok: bool | None  # None: it does not apply, or cannot be made
    value: float | None = None
    limit: Limits = (None, None)
    unit: str = ""
    time: float | None = None  # of the worst point
    margin: float | None = None  # to the nearer limit; negative outside
    missing: bool = False  # it applies, but the evidence is not there
    note: str = ""
    cut_off: bool = False  # the run ended at the limit, so the margin says nothing of how near a miss it was


def lacking(note: str) -> Finding:
    return Finding(None, missing=True, note=note)


class KeptClear(NamedTuple):
    """The target that a check forbids the SV to touch, and the last moment before it does."""

    target: str
    impact: Event


@dataclass(frozen=True)
class Check:
    id: str
    clause: str
    assess: Callable[[Run], Finding]
    needs: frozenset[str] = frozenset()
    tolerance: "Tolerance | None" = None  # what it holds the signal to, for the live display
    window: Window | None = None  # this and `wording` explain the check before any run
    wording: str = ""  # its limit, where that is no plain number
    fixed: bool = False  # its limit also makes an event, so a variant cannot move just the one
    keeps_clear: KeptClear | None = None

    def worded(self, wording: str) -> "Check":
        return replace(self, wording=wording)

    def with_fixed_limit(self) -> "Check":
        return replace(self, fixed=True)

    @property
    def margin(self) -> Signal:
        """How far the signal is inside its limits, a lab's own too, at any frame and whatever the window."""
        tolerance = self.tolerance
        if tolerance is None:
            raise ValueError(f"{self.id} holds no signal to a limit")
        return Signal(lambda run: run.once(tolerance.margins), needs=tolerance.needs)

    @property
    def kept(self) -> Signal:
        """The condition that the signal is inside its limits."""
        return self.margin >= 0

    def is_broken(self, run: Run) -> bool:
        return self.assess(run).ok is False

    def unless(self, event: Event, reason: str) -> "Check":
        """The check does not apply to a run in which the event happens."""
        return self.waived(event.has_come, reason)

    def only_after(self, event: Event, reason: str) -> "Check":
        """The check applies only to a run in which the event happens."""
        return self.waived(lambda run: not event.has_come(run), reason)

    def replaced_by(self, other: "Check", *, when: Event) -> "Check":
        """In a run in which the event happens this check cannot be made, and the other is made in its place.

        Where a check is only waived, a run that is driven as some other case may pass.
        """

        def assess(run: Run) -> Finding:
            return (other if when.has_come(run) else self).assess(run)

        return replace(self, assess=assess, needs=self.needs | other.needs)

    def and_also(self, other: "Check") -> "Check":
        """Two demands under one id. The other is reported in this one's place where it is broken."""

        def assess(run: Run) -> Finding:
            found = other.assess(run)
            return found if found.ok is False else self.assess(run)

        return replace(self, assess=assess, needs=self.needs | other.needs)

    def if_recorded(self, name: str) -> "Check":
        """The check reads a channel that a rig may well lack, and applies only where the data has it."""
        waived = self.waived(lambda run: name not in run.frames.columns, f"no {name} in the data")
        return replace(waived, needs=self.needs - {name})

    def advising(self, advice: str, *, between: Limits) -> "Check":
        """A value outside the limits but between these two, as it is reported, has a known remedy."""
        low, high = between

        def assess(run: Run) -> Finding:
            found = self.assess(run)
            if found.ok is not False or found.value is None:
                return found
            inside = (low is None or found.value >= low) and (high is None or found.value <= high)
            return replace(found, note=advice) if inside else found

        return replace(self, assess=assess)

    def unless_drowned_in(self, noise: Signal, remedy: str) -> "Check":
        """The evidence is lacking where the noise could put the signal on either side of the limit."""

        def assess(run: Run) -> Finding:
            found = self.assess(run)
            if found.margin is None or found.time is None or found.ok is None:
                return found
            doubt = reported(noise(run)[frame_at(run, found.time)], found.unit)
            if doubt and abs(found.margin) < doubt:
                return replace(found, ok=None, missing=True, note=remedy)
            return found

        return replace(self, assess=assess)

    def where_known(self, when: Callable[[Run], bool] = lambda _: True) -> "Check":
        """Missing evidence leaves the check unmade, and does not make the run incomplete."""

        def assess(run: Run) -> Finding:
            finding = self.assess(run)
            return replace(finding, missing=False) if finding.missing and when(run) else finding

        return replace(self, assess=assess)

    def broken_by(self, event: Event, note: str = "") -> "Check":
        """The event is the crossing of this limit. It may end the run before any frame lies beyond."""

        def assess(run: Run) -> Finding:
            finding, time = self.assess(run), event(run)
            if time is None or time > run.until + INSTANT or self.tolerance is None:
                return finding
            if finding.ok is not False:
                finding = replace(self.tolerance.finding(run, frame_at(run, time)), ok=False, time=time)
            return replace(finding, note=note, cut_off=time >= run.until - INSTANT)

        return replace(self, assess=assess, fixed=True)

    def given(self, signal: Signal, *, during: Window) -> "Check":
        """The check can be made only if this other signal is known throughout."""

        def assess(run: Run) -> Finding:
            finding, rows = self.assess(run), during.rows(run)
            if rows is None or not np.isnan(signal(run)[rows]).any():
                return finding
            return replace(
                lacking(why_unknown(run, signal.needs, rows)), limit=finding.limit, unit=finding.unit
            )

        return replace(self, assess=assess, needs=self.needs | signal.needs)

    def given_some(self, count: int, signals: Sequence[Signal], *, during: Window) -> "Check":
        """The check can be made only if the data has so many of these signals, each known throughout."""

        def assess(run: Run) -> Finding:
            absent = [signal for signal in signals if np.isnan(signal(run)).all()]
            if len(signals) - len(absent) < count:
                return lacking(f"no {', '.join(name for signal in absent for name in signal.needs)}")
            check = self
            for signal in signals:
                check = check if signal in absent else check.given(signal, during=during)
            return check.assess(run)

        return replace(self, assess=assess, needs=self.needs.union(*(signal.needs for signal in signals)))

    def waived(self, when: Callable[[Run], bool], reason: str) -> "Check":
        def assess(run: Run) -> Finding:
            finding = self.assess(run)
            return (
                Finding(None, limit=finding.limit, unit=finding.unit, note=reason) if when(run) else finding
            )

        return replace(self, assess=assess)


@dataclass(frozen=True)
class Tolerance:
    signal: Signal
    low: Signal | None
    high: Signal | None
    exclusive: bool = False  # the limit itself is outside

    @property
    def needs(self) -> frozenset[str]:
        return self.signal.needs.union(*(limit.needs for limit in (self.low, self.high) if limit is not None))

    def margins(self, run: Run) -> Array:
        """How far inside each frame is, in the reported unit."""
        values = self.signal(run)
        above = np.inf if self.low is None else values - self.low(run)
        below = np.inf if self.high is None else self.high(run) - values
        return np.asarray(np.round(np.minimum(above, below) / UNITS[self.signal.unit].factor, DIGITS))

    def finding(self, run: Run, row: int) -> Finding:
        """The state at one frame."""

        def read(signal: Signal | None) -> float | None:
            return None if signal is None else reported(signal(run)[row], self.signal.unit)

        margin = reported(run.once(self.margins)[row])
        ok = None if margin is None else margin > 0 if self.exclusive else margin >= 0
        limit = read(self.low), read(self.high)
        return Finding(ok, read(self.signal), limit, self.signal.unit, float(run.time[row]), margin)


def reported(value: float, unit: str = "") -> float | None:
    """An SI value in the given unit; None in place of NaN and infinity."""
    return round(float(value) / UNITS[unit].factor, DIGITS) + 0.0 if np.isfinite(value) else None


Limit = Signal | float | None
Point = Literal["every", "highest"]


def limit_of(run: Run, id: str, side: int, declared: float) -> float:
    """A check's low (0) or high (1) limit, which a lab's variant may have moved."""
    own = run.setup.limits.get(id, (None, None))[side]
    return declared if own is None else own


def _movable(id: str, side: int, limit: Limit, unit: str) -> Signal | None:
    def moved(run: Run, values: Array) -> Array:
        own = limit_of(run, id, side, np.nan)
        return values if np.isnan(own) else np.full(len(values), own * UNITS[unit].factor)

    return None if limit is None else as_signal(limit).map(moved)


def between(
    id: str,
    signal: Signal,
    low: Limit,
    high: Limit,
    *,
    during: Window,
    clause: str,
    point: Point = "every",
    exclusive: bool = False,
) -> Check:
    """The signal keeps its limits at every frame of the window, or just at its highest point there."""
    tolerance = Tolerance(
        signal, _movable(id, 0, low, signal.unit), _movable(id, 1, high, signal.unit), exclusive
    )

    def assess(run: Run) -> Finding:
        rows = during.rows(run)
        if rows is None:
            return _unmade(run, tolerance, "the run did not get that far")
        margins = run.once(tolerance.margins)[rows]
        unknown = np.isnan(margins)
        if unknown.all():
            return _unmade(run, tolerance, why_unknown(run, tolerance.needs, rows))
        row = np.nanargmin(margins) if point == "every" else np.nanargmax(signal(run)[rows])
        finding = tolerance.finding(run, rows.start + int(row))
        if run.final and unknown.any() and finding.ok:
            return replace(finding, ok=None, missing=True, note=why_unknown(run, tolerance.needs, rows))
        return finding

    return Check(id, clause, assess, tolerance.needs, tolerance, during)


def within(
    id: str,
    signal: Signal,
    centre: float,
    tolerance: float,
    *,
    during: Window,
    clause: str,
    point: Point = "every",
) -> Check:
    return between(
        id, signal, centre - tolerance, centre + tolerance, during=during, clause=clause, point=point
    )


def at_most(id: str, signal: Signal, limit: Signal | float, *, during: Window, clause: str) -> Check:
    return between(id, signal, None, limit, during=during, clause=clause)


def at_least(id: str, signal: Signal, limit: Signal | float, *, during: Window, clause: str) -> Check:
    return between(id, signal, limit, None, during=during, clause=clause)


def holds(id: str, condition: Signal, *, during: Window, clause: str, otherwise: str) -> Check:
    """A condition that has no number to it; `otherwise` says what it means when it does not hold."""
    check = at_least("", condition, 1, during=during, clause=clause)

    def assess(run: Run) -> Finding:
        found = check.assess(run)
        note = otherwise if found.ok is False else found.note
        return Finding(found.ok, time=found.time, missing=found.missing, note=note)

    return Check(id, clause, assess, check.needs, window=during, wording=f"broken if: {otherwise}")


def happens(id: str, event: Event, *, by: Event, clause: str, otherwise: str) -> Check:
    def assess(run: Run) -> Finding:
        deadline = by(run)
        if happened(run, event, by=run.until if deadline is None else deadline):
            return Finding(True, time=event(run))
        if deadline is None:
            return lacking("the run did not get that far")
        return Finding(False, time=deadline, note=otherwise)

    return Check(id, clause, assess, wording=f"broken if: {otherwise}")


def never(id: str, event: Event, clause: str, otherwise: str) -> Check:
    """The event does not come before the end of the run; `otherwise` says what it means if it does."""

    def assess(run: Run) -> Finding:
        if END(run) is None:
            return lacking("the run did not get that far")
        return Finding(False, time=event(run), note=otherwise) if event.has_come(run) else Finding(True)

    return Check(id, clause, assess, wording=f"broken if: {otherwise}")


def leads(id: str, event: Event, seconds: float, *, before: Event, clause: str) -> Check:
    """The event comes at least so long before the other."""

    def assess(run: Run) -> Finding:
        least = limit_of(run, id, 0, seconds)
        time, deadline, limit = event(run), before(run), (reported(least), None)
        if deadline is None:
            return replace(lacking("the run did not get that far"), limit=limit, unit="s")
        if time is None:
            return Finding(False, None, limit, "s", deadline, note="it did not come")
        lead = round(deadline - time, DIGITS)
        return Finding(lead >= least, lead, limit, "s", time, reported(lead - least))

    return Check(id, clause, assess)


def no_later(id: str, event: Event, seconds: float, *, after: Event, clause: str, otherwise: str) -> Check:
    """The event comes at most so long after the other, or before it."""

    def assess(run: Run) -> Finding:
        time, origin, limit = event(run), after(run), (None, seconds)
        if origin is None or (time is None and run.now < origin + seconds - INSTANT):
            return replace(lacking("the run did not get that far"), limit=limit, unit="s")
        if time is None:
            return Finding(False, None, limit, "s", origin + seconds, note=otherwise)
        delay = round(time - origin, DIGITS) + 0.0
        return Finding(delay <= seconds, delay, limit, "s", time, reported(seconds - delay))

    return Check(id, clause, assess)


def _unmade(run: Run, tolerance: Tolerance, note: str) -> Finding:
    return replace(lacking(note), limit=tolerance.finding(run, -1).limit, unit=tolerance.signal.unit)


def why_unknown(run: Run, needs: frozenset[str], rows: slice) -> str:
    """Name what is missing from a window."""
    for vehicle in sorted({name.partition(".")[0] for name in needs}):
        if vehicle not in run.setup.vehicles:
            return f"the rig has no [vehicles.{vehicle}]"
        for name in (f"{vehicle}.x", *sorted(name for name in needs if name.startswith(f"{vehicle}."))):
            unknown = np.isnan(run.frames.get(name)[rows])
            what = f"position of {vehicle}" if name == f"{vehicle}.x" else name
            if unknown.any():
                return f"no {what}" if unknown.all() else f"a gap in {what}"
    return "the rig has no [track]" if run.setup.track is None else "too few samples"
