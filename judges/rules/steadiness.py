"""Steady driving: signals that no single sample decides, and the start of a run that has to be steady."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from judges.filters import mean_over
from judges.frames import INSTANT, Array, sample_period
from judges.rules.checks import DIGITS, Check, Finding, lacking
from judges.rules.events import Event, Window, first_held
from judges.rules.run import Run
from judges.rules.signals import Signal, sign_of

RINGING = 0.1  # s for which a 10 Hz filter spreads a single sample


def sustained(signal: Signal) -> Signal:
    """Without what lasts no longer than the filter rings: a centred median, which leaves a ramp as it is."""

    def work(run: Run, values: Array) -> Array:
        period = sample_period(run.time)
        reach = round(RINGING / period) if period else 0
        padded = np.pad(values, reach, mode="reflect", reflect_type="odd")
        around = np.sort(sliding_window_view(padded, 2 * reach + 1))
        known = np.count_nonzero(~np.isnan(around), axis=1)
        return np.asarray(around[np.arange(len(values)), known // 2] + 0 * values)

    return signal.map(work)


def sustained_size(signal: Signal) -> Signal:
    """Like `sustained`, for a limit about zero: a quick swing from side to side does not cancel out."""
    return sustained(abs(signal)) * sign_of(signal)


def mean_within(signal: Signal, seconds: float, window: Window) -> Signal:
    """A moving mean that takes in nothing from outside the window. Out there, it is the signal itself."""

    def work(run: Run, values: Array) -> Array:
        bounds = window.bounds(run)
        if bounds is None:
            return values
        first, last = bounds
        start = np.maximum(np.minimum(run.time - seconds / 2, last - seconds), first)
        means = mean_over(run.time, values, start, np.minimum(start + seconds, last))
        return np.where((run.time >= first - INSTANT) & (run.time <= last + INSTANT), means, values)

    return signal.map(work)


class SteadyStart:
    """A run starts once its tolerances have held for some `seconds`, and then go on to hold until `moment`.

    `tolerances` gives the checks by the event up to which they count. A broken one drops the start, which is
    then sought again. Frames at which `evidence` is unknown are not steady.
    """

    def __init__(
        self, seconds: float, moment: Event, tolerances: Mapping[Event, Sequence[Check]], evidence: Signal
    ) -> None:
        self._seconds, self._moment, self._tolerances, self._evidence = seconds, moment, tolerances, evidence
        self.t0 = Event(lambda run: first_held(run.time, run.once(self._steady), seconds))

    def check(self, id: str, clause: str, otherwise: str) -> Check:
        """Its value is for how long the driving was steady before the moment."""

        def assess(run: Run) -> Finding:
            moment, t0, limit = self._moment(run), self.t0(run), (self._seconds, None)
            if t0 is not None:
                spare = round(_or_now(run, self._moment) - t0, DIGITS)
                return Finding(True, round(self._seconds + spare, DIGITS), limit, "s", t0, spare)
            if moment is None:
                return replace(lacking("the run did not get that far"), limit=limit, unit="s")
            before = run.time <= moment + INSTANT
            unsteady = run.time[before & ~run.once(self._steady)].max(initial=-np.inf)
            stretch = run.time[before & (run.time > unsteady)]
            value = round(float(np.ptp(stretch)), DIGITS) if len(stretch) else 0.0
            return Finding(False, value, limit, "s", moment, value - self._seconds, note=otherwise)

        return Check(id, clause, assess, self._evidence.needs)

    def _steady(self, run: Run) -> NDArray[np.bool_]:
        """The frames before the moment that follow the last broken tolerance, and have their evidence."""
        steady = (run.time <= _or_now(run, self._moment) + INSTANT) & ~np.isnan(self._evidence(run))
        for until, checks in self._tolerances.items():
            counts = run.time <= _or_now(run, until) + INSTANT
            for margins in (run.once(check.tolerance.margins) for check in checks if check.tolerance):
                # A signal that the rig lacks altogether is reported by its own check, and hides no run.
                if not np.isnan(margins).all():
                    steady &= run.time > run.time[counts & (margins < 0)].max(initial=-np.inf)
                    steady &= ~(counts & np.isnan(margins))
        if not run.setup.development:
            longest = max(run.setup.settings.max_gap, 1.5 * sample_period(run.time))
            steady &= np.diff(run.time, prepend=run.time[0]) <= longest + INSTANT
        return steady


def _or_now(run: Run, event: Event) -> float:
    time = event(run)
    return run.now if time is None else time
