"""Checks of the road and the target that several AEBS scenarios share."""

from collections.abc import Callable

import numpy as np

from judges.frames import Array
from judges.measures import LEFT, RIGHT
from judges.protocols.common import CRAWL
from judges.rules.actors import Actor, sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, within
from judges.rules.deceleration import next_to_a_gap
from judges.rules.events import Event, Window, at
from judges.rules.metrics import Metric, value_at
from judges.rules.run import Run
from judges.rules.signals import Signal, filtered, moving_mean, rate_of
from judges.settings import Settings
from judges.units import deg, kmh

GAP = sv.to(tv1)
SIDES = {"left": LEFT, "right": RIGHT}
NARROWEST_CAR, WIDEST_CAR = 1.3, 2.3  # m
LARGEST_PERSON = 1.2  # m, with a stride or a carrier
_NO_CURVE = 9999.0  # m; the radius that a straight shows


def level(metric: Metric, unit: str, needs: frozenset[str]) -> Signal:
    """One number for the whole run, as a signal that a check can hold to a limit."""
    return Signal(
        lambda run: np.full(len(run.time), np.nan if (v := metric(run)) is None else v), unit, needs
    )


def level_at(signal: Signal, event: Event) -> Signal:
    return level(value_at(signal, event), signal.unit, signal.needs)


def wrapped(angle: Array) -> Array:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


def deceleration(actor: Actor, settings: Settings) -> Signal:
    """Filtered, except where the filter makes peaks of its own. There the speed's fall is read.

    It lets vibration through next to lost samples, and rings by 8% before an abrupt stop.
    """
    from_speed = moving_mean(rate_of(-actor.speed, "m/s2"), 0.25)  # short enough to keep t_aeb on a ramp

    def work(run: Run, decel: Array) -> Array:
        own = run.frames.sample_times.get(actor.name, run.time)
        leaks = (next_to_a_gap(run, run.time) | next_to_a_gap(run, own)) & ~np.isnan(decel)
        decel = np.where(actor.speed(run) < CRAWL, np.minimum(decel, from_speed(run)), decel)
        return np.where(leaks, from_speed(run), decel)

    return filtered(actor.decel, settings.its_aebs.cutoff).map(work)


def side_of_target(side: str, t0: Event) -> Signal:
    """1 for left and -1 for right. For "either", it is where the target is at t0."""
    driven = level_at(tv1.centre_offset, t0).map(lambda _, offset: np.copysign(1.0, offset))
    return driven if side == "either" else driven.map(lambda _, signs: np.full(len(signs), SIDES[side]))


def target_size(target: str, t0: Event) -> tuple[Check, ...]:
    """6.1.2. Nothing else tells a run with a car from the same run with a two-wheeler."""

    def sized(id: str, size: Signal, low: float | None, high: float, what: str) -> Check:
        limits = f"at most {high:g}" if low is None else f"{low:g} to {high:g}"
        check = between(id, size, low, high, during=at(t0), clause=PROJECT_DEFAULT)
        return check.worded(f"{limits} m {what}, as a {target}")

    return {
        "car": (sized("target_size", tv1.width, NARROWEST_CAR, WIDEST_CAR, "wide"),),
        "two-wheeler": (
            sized("target_size", tv1.length, LARGEST_PERSON, 3, "long"),
            sized("target_width", tv1.width, None, LARGEST_PERSON, "wide"),
        ),
        "pedestrian": (
            sized(
                "target_size", tv1.length.combine(tv1.width, np.maximum), None, LARGEST_PERSON, "either way"
            ),
        ),
    }[target]


def target_speed_is(settings: Settings, signal: Signal, speed: float, during: Window, how: str = "") -> Check:
    slack = settings.speed_tolerance
    return within(
        "target_speed", signal, kmh(speed), kmh(slack), during=during, clause=PROJECT_DEFAULT
    ).worded(f"{speed - slack:g} to {speed + slack:g} km/h {how}".strip())


def target_lateral(settings: Settings, planned: Signal | float, during: Window, where: str) -> Check:
    slack = settings.lateral_tolerance
    return within(
        "target_lateral", tv1.centre_offset - planned, 0, slack, during=during, clause=PROJECT_DEFAULT
    ).worded(f"within {slack:g} m of {where}")


def target_heading(settings: Settings, error: Signal, during: Window, of: str) -> Check:
    slack = settings.its_aebs.angle_tolerance
    return at_most(
        "target_heading", abs(error).shown_in("deg"), deg(slack), during=during, clause=PROJECT_DEFAULT
    ).worded(f"within {slack:g} deg of {of}")


def has_radius(settings: Settings, radius: float, during: Window) -> Check:
    """Under the SV and under the target, to either side. Medians see through a surveyed line's waves."""

    def driven(run: Run) -> float | None:
        rows = during.rows(run) or slice(0)
        curvatures = [run.scene.body(actor.name).centre.curvature[rows] for actor in (sv, tv1)]
        if not all(np.isfinite(values).any() for values in curvatures):
            return None
        radii = [1 / max(abs(float(np.nanmedian(values))), 1 / _NO_CURVE) for values in curvatures]
        return max(radii, key=lambda found: abs(found - radius))

    slack = radius * settings.radius_tolerance
    signal = level(driven, "m", GAP.clearance.needs)
    return within("radius", signal, radius, slack, during=during, clause=PROJECT_DEFAULT).worded(
        f"{radius - slack:g} to {radius + slack:g} m, left or right"
    )


def once_over(time: Callable[[Run], float | None]) -> Event:
    """An event that can be told only when the run has ended."""
    return Event(lambda run: None if run.end is None else time(run))
