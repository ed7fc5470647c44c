"""How well the measurement knows a check's value, from what the units report and how signals are timed."""

import math
from dataclasses import replace

import numpy as np

from judges.frames import sample_period
from judges.rules.checks import DIGITS
from judges.rules.events import frame_at
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.units import UNITS
from judges.verdict import Outcome

_REPORTED = {"m": "accuracy", "m/s": "speed_accuracy"}  # the channel that tells, by SI unit
_SLOPE_SPAN = 0.1  # s


def with_uncertainty(outcome: Outcome, scenario: Scenario, run: Run) -> Outcome:
    """Independent parts add in quadrature. What is not reported counts as exact."""
    check, found = outcome.check, outcome.finding
    if found.margin is None or found.time is None or any(check is each for each in scenario.quality):
        return outcome
    si, factor = UNITS[found.unit]
    needs, row = check.needs or scenario.needs, frame_at(run, found.time)
    parts = []
    if si in _REPORTED:
        vehicles = {name.partition(".")[0] for name in needs - run.frames.switches.keys()}
        parts += [float(run.frames.get(f"{vehicle}.{_REPORTED[si]}")[row]) for vehicle in sorted(vehicles)]
    timing = max((_timing(run, name) for name in needs & run.frames.switches.keys()), default=0.0)
    if si == "s":
        parts.append(timing)
    elif timing and check.tolerance:
        values = check.tolerance.signal(run)
        change = run.interpolate(values, found.time) - run.interpolate(values, found.time - _SLOPE_SPAN)
        parts.append(timing * change / _SLOPE_SPAN)
    total = math.hypot(*(part for part in parts if np.isfinite(part))) / factor
    return replace(outcome, uncertainty=round(total, DIGITS) or None)


def _timing(run: Run, name: str) -> float:
    """A change is seen up to one period late, on a clock that may be off."""
    frames, vehicle = run.frames, name.partition(".")[0]
    clocks = [value for source, value in frames.clock_uncertainty.items() if source.startswith(f"{vehicle}.")]
    stated = frames.time_resolution.get(name)
    return max(clocks, default=0.0) + (
        sample_period(frames.switches[name].time) if stated is None else stated
    )
