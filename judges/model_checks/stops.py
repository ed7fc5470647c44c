"""The figures of one full stop."""

from typing import NamedTuple

import numpy as np

from judges.filters import derivative, lowpass, mean_over, running_area, smoothed
from judges.frames import INSTANT, Array, Frames, sample_period, span
from judges.measures import STANDSTILL
from judges.rules.events import upward_crossings
from judges.rules.quality import RATE
from judges.setup import SV

CUTOFF = 6.0  # Hz, as for the runs
TRIGGER = f"{SV}.brake_trigger"
RISEN = 0.9  # of the peak; the clause says only "the first large value"
_UNDER_WAY = 1.0  # m/s
_DISAGREEMENT = 0.5  # m/s² by which the deceleration may exceed the fall of the speed, which is noisier
_JOLT = 0.1  # s to either side over which the filter spreads one wild sample


class Stop(NamedTuple):
    speed: float  # m/s when braking starts
    peak_decel: float
    rise_time: float
    distance: float
    mean_decel: float  # fully developed, by 5.1.1 note 2
    triggered: bool  # the start is a signal's, not inferred


def measure_stop(frames: Frames, max_gap: float) -> Stop:
    """The first stop after the highest speed. Raises ValueError where the data cannot give it."""
    time, speed = frames.time, frames.get(f"{SV}.speed")
    if f"{SV}.speed" in frames.derived or not (speed > _UNDER_WAY).any():
        raise ValueError("there is no measured speed of a moving vehicle")
    fastest = float(time[np.nanargmax(speed)])
    stopped = _first_rise(time, -speed, -STANDSTILL, fastest, "the vehicle does not come to a stop")
    decel = lowpass(time, -frames.get(f"{SV}.accel"), CUTOFF)
    start, triggered = _start(frames, decel, fastest, stopped)

    rows = span(time, start - max_gap, stopped)
    if sample_period(time) > 1.005 / RATE:
        raise ValueError(f"the data is slower than {RATE:g} Hz")
    if (
        np.diff(time[rows], prepend=start - max_gap).max() > max_gap + INSTANT
        or np.isnan((speed + decel)[rows]).any()
    ):
        raise ValueError("the data has a gap during the stop")
    if time[0] > start - 0.1:
        raise ValueError("the data starts after the braking does")
    known = ~np.isnan(speed)
    travelled = running_area(time[known], speed[known])

    def distance_at(moment: float) -> float:
        return float(np.interp(moment, time[known], travelled))

    initial = float(np.interp(start, time[known], speed[known]))
    reached = _borne_out(time, speed, -frames.get(f"{SV}.accel"), decel)
    peak = float(np.nanmax(reached[span(time, start, stopped)]))
    high, low = 0.8 * initial, 0.1 * initial
    at_high, at_low = (
        _first_rise(time, -speed, -level, start, "the stop is too short") for level in (high, low)
    )
    return Stop(
        speed=initial,
        peak_decel=peak,
        rise_time=_first_rise(time, reached, RISEN * peak, start, "it is braking hard before the trigger")
        - start,
        distance=distance_at(stopped) - distance_at(start),
        mean_decel=(high**2 - low**2) / (2 * (distance_at(at_low) - distance_at(at_high))),
        triggered=triggered,
    )


def _borne_out(time: Array, speed: Array, raw: Array, filtered: Array) -> Array:
    """The filtered deceleration, less the peaks that the vehicle did not have.

    The protocol's filter overshoots a step by 8%, as at an abrupt stop, so one that cannot overshoot caps it.
    Around a jolt of the sensor, which the speed does not show, the fall of the speed caps it too.
    """
    decel = np.minimum(filtered, smoothed(time, raw, CUTOFF))
    fall = smoothed(time, -derivative(time, speed), CUTOFF)
    jolts = (decel > fall + _DISAGREEMENT).astype(float)
    return np.where(mean_over(time, jolts, time - _JOLT, time + _JOLT) > 0, np.fmin(decel, fall), decel)


def _first_rise(time: Array, values: Array, level: float, after: float, otherwise: str) -> float:
    times = upward_crossings(time, values, level)[0]
    if not (times >= after).any():
        raise ValueError(otherwise)
    return float(times[times >= after][0])


def _start(frames: Frames, decel: Array, fastest: float, stopped: float) -> tuple[float, bool]:
    """The trigger or, without one, where the deceleration leaves the level of coasting by 0.3 m/s²."""
    if TRIGGER in frames.switches:
        own, pressed = frames.switches[TRIGGER]
        onsets = own[upward_crossings(own, pressed, 0.5)[1]]
        onsets = onsets[(onsets >= fastest - 1) & (onsets < stopped)]
        if not len(onsets):
            raise ValueError(f"{TRIGGER} does not come on before the stop")
        return float(onsets[-1]), True
    time, speed = frames.time, frames.get(f"{SV}.speed")
    rows = span(time, fastest - 1, stopped)
    # Half of the peak is well clear of coasting, and of the noise on it.
    hard = _first_rise(
        time, decel, float(np.nanmax(decel[rows])) / 2, fastest - 1, "the data starts after the braking does"
    )
    before = span(time, hard - 1.5, hard - 0.5)
    coasting = float(np.nanmedian(decel[before])) if np.isfinite((decel + speed)[before]).any() else 0.0
    rises = upward_crossings(time, decel, coasting + 0.3)[0]
    if not (rises <= hard).any():
        raise ValueError("the data starts after the braking does")
    return float(rises[rises <= hard][-1]), False
