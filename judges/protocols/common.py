"""Rules that several protocols share."""

import numpy as np

from judges.frames import span
from judges.measures import STANDSTILL
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, within
from judges.rules.events import END, Event, Window, drops_to, last_rise, reaches
from judges.rules.run import Run
from judges.rules.signals import (
    Signal,
    block_mean,
    curve,
    highest_since,
    moving_mean,
    rate_of,
    trailing_mean,
)
from judges.settings import Settings
from judges.units import deg, kmh

# IVISTA CA-RP A.1 and A.2, by speed.
C1 = {kmh(18): 5.0, kmh(72): 3.5}
C2 = {kmh(18): 5.0, kmh(72): 2.5}

# Keeps a parked car, and one that is turning round or driving back, from starting a run.
UNDER_WAY = (sv.speed > kmh(5)) & (abs(sv.heading_error) < deg(30)).or_else(1)


def on_a_straight(settings: Settings, during: Window) -> Check:
    limit = 1 / settings.straight_radius
    return within("track_curvature", sv.track_curvature, 0, limit, during=during, clause=PROJECT_DEFAULT)


def stops(actor: Actor, after: Event) -> Event:
    return drops_to(actor.speed, STANDSTILL, after)


def contact(target: Actor, after: Event) -> Event:
    return drops_to(sv.to(target).separation, 0, after)


def no_contact(target: Actor, start: Event, clause: str) -> Check:
    apart = between(
        "no_contact", sv.to(target).range, 0, None, during=start >> END, clause=clause, exclusive=True
    )
    return apart.broken_by(contact(target, start), "contact, range")


def braking_so_far(decel: Signal, start: Event) -> Signal:
    """The hardest half second of braking since the start."""
    return highest_since(trailing_mean(decel, 0.5), start)


def brake_onset(decel: Signal, start: Event) -> Event:
    """The first 1 m/s², traced back to 0.3 above the level held before: a coasting car already slows."""

    def trace_back(run: Run, time: float) -> float:
        before = decel(run)[span(run.time, time - 3, time)]
        level = float(np.nanmedian(before)) if np.isfinite(before).any() else 0.0
        return last_rise(run, decel(run), min(level + 0.3, 1.0), time)

    return reaches(decel, 1.0, start).then(trace_back)


def averaged(signal: Signal, seconds: float, settings: Settings, start: Event) -> Signal:
    """The protocols' "mean every so many seconds"."""
    return (
        moving_mean(signal, seconds) if settings.averaging == "moving" else block_mean(signal, seconds, start)
    )


def _speed_at_centre(seconds: float, settings: Settings, start: Event) -> Signal:
    return sv.speed if settings.averaging == "moving" else block_mean(sv.speed, seconds, start)


def decel_limit(decel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    limit = curve(_speed_at_centre(2, settings, start), C1)
    return at_most(
        "decel_limit", averaged(decel, 2, settings, start), limit, during=start >> END, clause=clause
    )


def jerk_limit(decel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    jerk = averaged(rate_of(decel, "m/s3"), 1, settings, start)
    limit = curve(_speed_at_centre(1, settings, start), C2)
    judged = abs(jerk) if settings.jerk_on_release else jerk
    return at_most("jerk_limit", judged, limit, during=start >> END, clause=clause)
