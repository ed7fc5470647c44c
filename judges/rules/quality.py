"""Data quality, which is part of every scenario's validity."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from judges.frames import INSTANT, Array, sample_period
from judges.rules.actors import Actor
from judges.rules.checks import PROJECT_DEFAULT, Check, Finding, at_most, holds, lacking, reported, within
from judges.rules.events import Window
from judges.rules.run import Run
from judges.rules.signals import Signal, all_of, change_over, integral, trailing_mean

RATE = 100.0  # Hz
ACCURACY = 0.03  # m
_RATE_SLACK = 0.005  # a logger's clock may run that much off its nominal step
_DELIVERED = 0.8  # a stream that delivers a smaller share of its samples does not have its nominal rate
_SPEED_DRIFT = 0.5  # m/s in two seconds: twice what the protocols' 0.1 m/s² and 0.1 km/h add up to
# Far beyond any sensor's error: these only catch a channel that is stuck, or wrong in unit or sign.
_POSITION_DRIFT = 0.5  # m in half a second
_LATERAL_DRIFT = 1.5  # m/s in two seconds; a dead channel must show before 1 m/s² is reached

_Assess = Callable[[Run, Actor], Finding]


def data_quality(
    actors: Sequence[Actor], *, during: Window, max_gap: float, clause: str
) -> tuple[Check, ...]:
    """Rate, gaps, fix, accuracy and plausibility. Each check reports the vehicle that does worst."""

    def rate(run: Run, actor: Actor) -> Finding:
        times = _samples(run, actor, during)
        period = sample_period(times)
        if not period:
            return lacking(f"no position of {actor.name}")
        steps = np.diff(times)
        mean = float(steps[steps <= max(max_gap, period) + INSTANT].mean())  # longer ones are gaps
        value = round(1 / (period if period >= _DELIVERED * mean else mean), 1)
        return Finding(value >= RATE * (1 - _RATE_SLACK), value, (RATE, None), "Hz", margin=value - RATE)

    def gap(run: Run, actor: Actor) -> Finding:
        times = _samples(run, actor, during)
        if not len(times):
            return lacking(f"no position of {actor.name}")
        # A stream that starts late or stops early has a gap there.
        start, end = during.bounds(run) or (0.0, 0.0)
        times = np.concatenate(([min(start, times[0])], times, [max(end, times[-1])]))
        worst = int(np.diff(times).argmax())
        value = reported(times[worst + 1] - times[worst]) or 0.0
        return Finding(value <= max_gap, value, (None, max_gap), "s", times[worst], reported(max_gap - value))

    def speed_measured(run: Run, actor: Actor) -> Finding:
        derived = f"{actor.name}.speed" in run.frames.derived
        return (
            lacking(f"no {actor.name}.speed; the protocol asks for GPS speed") if derived else Finding(True)
        )

    def fix(actor: Actor) -> Check:
        good = all_of(_reported(actor, name, 1.0) >= 1 for name in ("locked", "rtk"))
        return holds("", good, during=during, clause=clause, otherwise="not locked with an RTK integer fix")

    def accuracy(actor: Actor) -> Check:
        return at_most("", _reported(actor, "accuracy", 0.0, "m"), ACCURACY, during=during, clause=clause)

    def of_every_vehicle(id: str, wording: str, assess: _Assess, clause: str = clause) -> Check:
        def worst(run: Run) -> Finding:
            if during.bounds(run) is None:
                return lacking("the run did not get that far")
            finding, actor = min(((assess(run, actor), actor) for actor in actors), key=lambda f: _rank(f[0]))
            if finding.ok is False:
                return replace(finding, note=f"{actor.name} {finding.note}".strip())
            return finding

        return Check(id, clause, worst, window=during, wording=wording)

    def where_reported(make: Callable[[Actor], Check], what: str, *names: str) -> _Assess:
        checks = {actor: make(actor) for actor in actors}

        def assess(run: Run, actor: Actor) -> Finding:
            if any(f"{actor.name}.{name}" in run.frames.columns for name in names):
                return checks[actor].assess(run)
            others = {
                f"{actor.name}.{name}" for name in ("locked", "rtk", "accuracy")
            } & run.frames.columns.keys()
            run.note(
                f"The data does not give {what if others else 'fix or accuracy'}; it is taken as accurate."
            )
            return Finding(None, note="not in the data")

        return assess

    drift = {actor: _position_drift(actor, during) for actor in actors}
    return (
        of_every_vehicle("data_rate", f"at least {RATE:g} Hz", rate),
        of_every_vehicle("data_gap", f"at most {max_gap:g} s", gap),
        of_every_vehicle("gnss_fix", "locked, RTK integer", where_reported(fix, "the fix", "locked", "rtk")),
        of_every_vehicle(
            "position_accuracy",
            f"at most {ACCURACY:g} m",
            where_reported(accuracy, "the accuracy", "accuracy"),
        ),
        of_every_vehicle("gps_speed", "measured, not derived", speed_measured),
        of_every_vehicle(
            "position_drift",
            f"within {_POSITION_DRIFT:g} m of what the speed gives",
            lambda run, actor: drift[actor].assess(run),
            PROJECT_DEFAULT,
        ),
    )


def _position_drift(actor: Actor, during: Window) -> Check:
    """The position moves as far as the speed says. A frozen one would never reach a line or a target."""
    speed = actor.speed.combine(actor.channel("lateral_speed").or_else(0), np.hypot)
    drift = actor.moved_in(0.5) - change_over(integral(speed), 0.5)
    return within("", drift, 0, _POSITION_DRIFT, during=during, clause=PROJECT_DEFAULT)


def speed_drift(actor: Actor, *, during: Window) -> Check:
    """The speed changes as the acceleration says; for scenarios that judge the acceleration."""
    gained = integral(actor.accel + actor.gain_by_turning)
    drift = change_over(trailing_mean(actor.speed - gained, 0.25), 2)
    return within("speed_drift", drift, 0, _SPEED_DRIFT, during=during, clause=PROJECT_DEFAULT)


def lateral_drift(actor: Actor, *, during: Window) -> Check:
    """The course turns as the lateral acceleration says; for scenarios that judge that acceleration."""
    turning = integral(actor.speed * actor.yaw_rate - actor.lateral_accel)
    drift = change_over(actor.channel("lateral_speed", "m/s") + turning, 2)
    return within("lateral_drift", drift, 0, _LATERAL_DRIFT, during=during, clause=PROJECT_DEFAULT)


def _reported(actor: Actor, name: str, assumed: float, unit: str = "") -> Signal:
    """A quality channel; `assumed` where the data has no such column at all."""
    key = f"{actor.name}.{name}"
    return Signal(
        lambda run: run.frames.columns.get(key, np.full(len(run.time), assumed)), unit, frozenset({key})
    )


def _samples(run: Run, actor: Actor, window: Window) -> Array:
    """The stream's own sample times in the window, and the one on either side of it."""
    times = run.frames.sample_times.get(actor.name)
    if times is None:
        times = run.time[~np.isnan(run.frames.get(f"{actor.name}.x"))]
    start, end = window.bounds(run) or (0.0, 0.0)
    first = max(int(times.searchsorted(start + INSTANT)) - 1, 0)
    return times[first : int(times.searchsorted(end - INSTANT)) + 1]


def _rank(finding: Finding) -> tuple[int, float]:
    order = 0 if finding.ok is False else 1 if finding.missing else 2 if finding.ok else 3
    return order, finding.margin or 0.0
