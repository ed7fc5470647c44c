"""A vehicle's deceleration, read so that no single sample decides.

The protocols' filter overshoots a sudden onset by 8%, and lets vibration through beside missing samples. An
accelerometer can be biased or shaken. So a threshold counts only when it is held for longer than the filter
rings, and a deceleration only as far as the fall of the speed bears it out.

Each value here depends on a few seconds before its frame, and on less than a second after it.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from judges import filters
from judges.frames import Array, sample_period, span
from judges.rules.actors import Actor
from judges.rules.checks import Check
from judges.rules.contact import apart_from_impacts
from judges.rules.events import Event, last_rise, reaches
from judges.rules.run import Run
from judges.rules.signals import Signal, filtered, highest_since, kept_near, moving_mean, settled
from judges.units import kmh

ACCEL_ACCURACY, SPEED_ACCURACY = 0.1, kmh(0.1)  # as CA 4.2.3 and FSRA 6.1.3 ask
GRAB_SPEED = kmh(8)  # below this, real brakes grab: the deceleration rises by itself until the stop
_NO_GRAB = kmh(15)  # braking from a lower speed is over so soon that all of it is the system's
_BORNE_OUT_OVER = (0.3, 1.0)  # s; the first span sees through a jolt, and the second through a bias
_ACROSS_HOLES = 0.3  # s over which the speed's fall is read instead; short enough to keep a ramp's times
_THROUGH_NOISE = 0.6  # s over which it is read from a noisy speed
_NOISE_SPAN = 3.0  # s
_QUIET, _NOISY = 0.04, 0.08  # m/s² rms of a derived deceleration; between them the two readings blend


class Deceleration:
    """
    `signal` is the protocol's filtered deceleration, or the speed's fall where the filter cannot be trusted.
    `held` is the level that it holds, as far as the speed bears it out: compare this one with a threshold.
    `peaks` is held for half as long, so that a sharp peak keeps its height: take a jerk from this one.
    `momentary` is its mean around each frame, which tells whether the vehicle is slowing at that moment.
    `noise` is the rms noise of one that had to be derived from the speed, and zero for a measured one.
    """

    def __init__(self, actor: Actor, cutoff: float) -> None:
        self._actor = actor
        self._raw = apart_from_impacts(actor.decel, actor)
        self._filtered = filtered(self._raw, cutoff)
        self._fall = apart_from_impacts(actor.speed, actor).map(
            lambda run, speed: actor.gain_by_turning(run) - filters.derivative(run.time, speed)
        )
        needs = actor.decel.needs | actor.speed.needs
        self.noise = Signal(self._noise, "m/s2")
        self.signal = Signal(self._signal, "m/s2", needs)
        confirmed = self.signal.map(self._kept_near_the_fall)
        self.held = confirmed.map(lambda run, values: _held(run, values, run.setup.settings.threshold_time))
        self.peaks = confirmed.map(
            lambda run, values: _held(run, values, run.setup.settings.threshold_time / 2)
        )
        self.momentary = moving_mean(self.signal, 0.2)

    def borne_out(self, mean: Signal, by_speed: Signal, seconds: float) -> Signal:
        """A mean of `signal` over so many seconds, kept within the sensors' accuracy of the mean `fall`."""
        return kept_near(mean, by_speed, _slack(seconds))

    @property
    def fall(self) -> Signal:
        """The fall of the speed from frame to frame, which is of use only as a mean."""
        return self._fall.shown_in("m/s2")

    def grabbing(self, since: Event, margin: float = 0.0) -> Signal:
        """The vehicle is in the last moments of a stop, in which its brakes may grab.

        With a `margin`, in m/s, those moments begin at a speed that is so much higher.
        """
        speed = self._actor.speed
        return (speed < GRAB_SPEED + margin) & (highest_since(speed, since) > _NO_GRAB)

    def unless_too_noisy(self, check: Check, gain: Signal | float = 1.0) -> Check:
        """For a check on `held` or, with a `gain`, on a signal that has so many times its noise."""
        name = self._actor.name
        remedy = f"{name}.accel is derived from a speed that is too noisy to tell; add an accelerometer"
        return check.unless_drowned_in(self.noise * gain, remedy)

    def _by_speed(self, run: Run, seconds: float) -> Array:
        """Two means in a row weigh the samples much as a fitted slope does."""
        return _centred_mean(run, _centred_mean(run, self._fall(run), seconds / 2), seconds / 2)

    def _noise(self, run: Run) -> Array:
        if f"{self._actor.name}.accel" not in run.frames.derived:
            return np.zeros(len(run.time))
        scatter = np.abs(self._filtered(run) - self._by_speed(run, _THROUGH_NOISE))
        # A median, so that the few frames around a real onset do not count; 1.48 makes it an rms.
        return 1.48 * np.nan_to_num(_running_median(run, scatter, _NOISE_SPAN, 0.0))

    def _signal(self, run: Run) -> Array:
        values = self._filtered(run)
        noisy = np.interp(self.noise(run), (_QUIET, _NOISY), (0.0, 1.0))
        leaks = self._beside_a_hole(run) & ~np.isnan(values)
        if leaks.any():
            values = np.where(leaks, self._by_speed(run, _ACROSS_HOLES), values)
        if noisy.any():
            values = values + noisy * (self._by_speed(run, _THROUGH_NOISE) - values)
        return values

    def _beside_a_hole(self, run: Run) -> NDArray[np.bool_]:
        name = self._actor.name
        measured = ~np.isnan(self._raw(run)) & ~run.frames.bridged.get(f"{name}.accel", np.False_)
        own = run.frames.sample_times.get(name, run.time)
        return next_to_a_gap(run, run.time[measured]) | next_to_a_gap(run, own)

    def _kept_near_the_fall(self, run: Run, values: Array) -> Array:
        for seconds in _BORNE_OUT_OVER:
            # The two are compared as means, in which the filter's ringing and the speed's noise cancel out.
            error = np.nan_to_num(_centred_mean(run, self._fall(run) - values, seconds))
            values = values + error - np.clip(error, -_slack(seconds), _slack(seconds))
        return values


deceleration_of = cache(Deceleration)


def next_to_a_gap(run: Run, times: Array) -> NDArray[np.bool_]:
    """The frames within the filter's reach of two or more lost samples in a row, or of the last sample."""
    last = np.diff(times, append=np.inf) > 2.5 * sample_period(times)
    starts, ends = times[last], np.append(times[1:], np.inf)[last]
    begun = starts.searchsorted(run.time + filters.SETTLE)
    return np.asarray(begun > ends.searchsorted(run.time - filters.SETTLE))


def brake_onset(decel: Signal, start: Event) -> Event:
    """The first 1 m/s², traced back to 0.3 above the level held before: a coasting car already slows."""

    def trace_back(run: Run, time: float) -> float:
        before = decel(run)[span(run.time, time - 3, time)]
        level = float(np.nanmedian(before)) if np.isfinite(before).any() else 0.0
        return last_rise(run, decel(run), min(level + 0.3, 1.0), time)

    return reaches(decel, 1.0, start).then(trace_back)


def _held(run: Run, values: Array, seconds: float) -> Array:
    return settled(run, _running_median(run, values, seconds, seconds), filters.SETTLE + seconds)


def _slack(seconds: float) -> float:
    """By how much two sound instruments may differ in a mean deceleration over so many seconds."""
    return ACCEL_ACCURACY + 2 * SPEED_ACCURACY / seconds


def _centred_mean(run: Run, values: Array, seconds: float) -> Array:
    return filters.mean_over(run.time, values, run.time - seconds / 2, run.time + seconds / 2)


def _running_median(run: Run, values: Array, before: float, after: float) -> Array:
    """Of the known samples around each frame. It keeps a ramp as it is, and cuts off a short peak."""
    known, period = ~np.isnan(values), sample_period(run.time)
    if known.sum() < 2 or not period:
        return values
    back, ahead = round(before / period), round(after / period)
    windows = sliding_window_view(np.pad(values[known], (back, ahead), mode="reflect"), back + ahead + 1)
    windows = windows[
        :, :: max((back + ahead) // 40, 1)
    ]  # a filtered signal needs no more samples than these
    medians = values.copy()
    medians[known] = np.sort(windows, axis=1)[:, windows.shape[1] // 2]
    return medians
