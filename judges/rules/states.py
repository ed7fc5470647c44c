"""An end is a state that holds, not an instant.

Each condition here depends only on the last few seconds before a frame, so its value at that frame is final.
"""

import numpy as np

from judges.frames import INSTANT, Array
from judges.rules.actors import Actor, sv
from judges.rules.events import Event, first_held, first_time
from judges.rules.run import Run
from judges.rules.signals import Signal, highest_since, trailing_mean, trend
from judges.settings import Settings
from judges.units import kmh


def held_for(condition: Signal, seconds: float) -> Signal:
    """The condition has held at every frame of the last so many seconds."""

    def work(run: Run, values: Array) -> Array:
        true = values == 1
        began = np.maximum.accumulate(np.where(true & ~np.append(False, true[:-1]), run.time, -np.inf))
        return np.asarray(true & (run.time - began >= seconds - INSTANT), dtype=float)

    return condition.map(work)


def lasted(condition: Signal) -> Signal:
    """For how long the condition has held. A gap in the data does not interrupt it."""

    def work(run: Run, values: Array) -> Array:
        broken = np.maximum.accumulate(np.where(values == 0, run.time, run.time[0]))
        seen = np.maximum.accumulate(np.where(values == 1, run.time, -np.inf))
        return np.asarray(np.where(seen >= broken, run.time - broken, 0.0))

    return condition.map(work).shown_in("s")


def holds_from(condition: Signal, seconds: float, after: Event) -> Event:
    """The moment from which the condition holds for so long. It is known only that much later."""
    return first_time(held_for(condition, seconds), after + seconds) - seconds


def unbroken_since(condition: Signal, until: Event) -> Event:
    """The start of the stretch up to the event, or up to now, in which the condition is never broken.

    It is known once the stretch has lasted for a second.
    """

    def find(run: Run) -> float | None:
        end, values = until(run), condition(run)
        before = run.time <= (run.now if end is None else end + INSTANT)
        broken = run.time[before & (values == 0)].max(initial=-np.inf)
        confirmed = first_held(run.time, before & (run.time > broken) & (values == 1), 1)
        return None if confirmed is None else confirmed - 1

    return Event(find)


def confirmed_after(event: Event, seconds: float) -> Event:
    """The event at its own time, but only once so many seconds beyond it have been seen."""
    return event.only_if(event + seconds)


def has_been_off(condition: Signal, since: Event) -> Signal:
    """The condition has been false at some time since the event, so it is not simply stuck."""
    return highest_since(~condition, since)


def dated_back(moment: Event, seconds: float) -> Event:
    """The start of a run that is known only from a later moment, if the data reaches back to it."""
    return (moment - seconds).then(lambda run, time: time if time >= run.time[0] else None)


def stopped_changing(speed: Signal, seconds: float, settings: Settings) -> Signal:
    """The speed has been level over the last so many seconds, and is not just passing through its value.

    A speed that has risen and is falling again is level on average, so its last second counts by itself too.
    """
    drift = kmh(settings.following_drift)
    return (abs(trend(speed, seconds)) <= drift) & (abs(trend(speed, 1)) <= 2 * drift)


def holds_speed(actor: Actor, low: float, high: float, seconds: float, settings: Settings) -> Signal:
    """The vehicle has been between these speeds, in m/s, for so long, and has settled there."""
    in_band = (actor.speed >= low) & (actor.speed <= high)
    return held_for(in_band, seconds) & stopped_changing(actor.speed, seconds, settings)


def out_of_reach(target: Actor, settings: Settings) -> Signal:
    """The target is ahead, and at the closing speed of the last second contact is a long way off."""
    gap = sv.to(target)
    return (gap.clearance > 0) & (
        gap.clearance > trailing_mean(gap.closing_speed, 1) * settings.following_ttc
    )


def following_steadily(target: Actor, tolerance: float, settings: Settings) -> Signal:
    """The speeds have agreed within a tolerance, in km/h, have settled, and leave the target out of reach.

    An SV that holds its own speed has settled too, however the target's speed wanders.
    """
    closing, seconds = sv.to(target).closing_speed, settings.following_time
    settled = stopped_changing(closing, seconds, settings) | stopped_changing(sv.speed, seconds, settings)
    return held_for(abs(closing) <= kmh(tolerance), seconds) & settled & out_of_reach(target, settings)
