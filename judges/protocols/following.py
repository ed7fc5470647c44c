"""What the ACC protocols share: the SV comes up to a target, and stops behind it or follows it."""

import numpy as np
from numpy.typing import NDArray

from judges import filters
from judges.frames import Array, sample_period
from judges.measures import STANDSTILL
from judges.protocols.common import (
    CRAWL,
    ROLL_OUT,
    UNDER_WAY,
    brake_onset,
    contact,
    stops_short_of,
    turns_away,
)
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, within
from judges.rules.events import (
    BEGIN,
    END,
    Event,
    Window,
    drops_to,
    first_of,
    held,
    rises_through,
)
from judges.rules.metrics import Metric, either, highest, lowest, value_at
from judges.rules.run import Run
from judges.rules.signals import Signal, change_over, filtered, moving_mean, rate_of
from judges.settings import Settings
from judges.units import kmh

CUTOFF = 6.0  # Hz; CA 4.4.2 and FSRA 6.1.4
SETTLE = 1.3  # s: half of the 2 s mean, and the filter's margin
DECEL = filtered(sv.decel, CUTOFF)

_LOST = 210.0  # m; further than any run starts
_STAYS = 5.0  # s at a standstill, after which an ACC does not drive off by itself
_IN_SIGHT = 150.0  # m; a vehicle that brakes further ahead is not the SV's lead
NOTICED = 10.0  # s after its start, by which any manoeuvre of a lead has shown


class Encounter:
    """The moments at which an approach to a target can end, and its metrics."""

    def __init__(self, target: Actor, start: Event) -> None:
        self.target, self.start, self.gap = target, start, sv.to(target)
        self.t_contact = contact(target, after=start)
        self.t_stop = stops_short_of(target, after=start)
        self.t_stays = held(sv.speed <= STANDSTILL, _STAYS, after=self.t_stop)
        self.t_beside = drops_to(self.gap.clearance, -1, after=start)
        self.t_passed = drops_to(self.gap.clearance + target.length + sv.length, 0, after=start)
        self.t_lost = first_of(rises_through(self.gap.clearance, _LOST, after=start), turns_away(after=start))
        self.t_given_up = first_of(self.t_beside, self.t_lost)
        self.events = {
            "t_brake": brake_onset(DECEL, start),
            "t_stop": self.t_stop,
            "t_contact": self.t_contact,
        }
        self.before_contact = start >> self.t_contact - 0.1  # a target that is hit jumps

    def follows(self, tolerance: float, seconds: float, after: Event | None = None) -> Event:
        """Steady following, within a tolerance in km/h. A car that is about to touch is not following."""
        closing = self.gap.closing_speed
        steady = (abs(closing) <= kmh(tolerance)) & (self.gap.clearance > closing * seconds)
        return held(steady, seconds, after=after or self.start)

    def least(self, distance: Signal) -> Metric:
        """At contact; else over the run, and the last centimetres of a stop."""
        stopped = self.t_stop.then(lambda now, _: self.start(now))  # opens only if the SV stops
        return either(
            value_at(distance, self.t_contact),
            lowest(distance, (stopped >> END).extended(ROLL_OUT)),
            lowest(distance, self.start >> END),
        )

    @property
    def metrics(self) -> dict[str, Metric]:
        gap, run = self.gap, self.start >> END
        return {
            "min_clearance": self.least(gap.clearance),
            "min_ttc": lowest(gap.ttc, run),
            "peak_decel": highest(DECEL, run),
            "impact_speed": value_at(gap.closing_speed, self.t_contact),
        }


def close_behind(lead: Actor, settings: Settings, during: Window) -> Check:
    return at_most(
        "time_gap", sv.to(lead).time_gap, settings.following_gap, during=during, clause=PROJECT_DEFAULT
    )


def behind(lead: Actor, speed: float) -> Signal:
    """The SV drives behind a vehicle that is meant to do `speed` (km/h), in whichever lane."""
    clearance = sv.to(lead).clearance
    return UNDER_WAY & (clearance > 0) & (clearance < _IN_SIGHT) & (lead.speed > kmh(speed) / 2)


def lasted(condition: Signal) -> Signal:
    """For how long it has held. A gap in the data does not interrupt it."""

    def work(run: Run, values: Array) -> Array:
        broken = np.maximum.accumulate(np.where(values == 0, run.time, run.time[0]))
        seen = np.maximum.accumulate(np.where(values == 1, run.time, -np.inf))
        return np.asarray(np.where(seen >= broken, run.time - broken, 0.0))

    return condition.map(work).shown_in("s")


def dated_back(moment: Event, seconds: float) -> Event:
    """The start of a run that is known only from a later moment, if the data reaches back to it."""
    return (moment - seconds).then(lambda run, time: time if time >= run.time[0] else None)


def decel_of(target: Actor) -> Signal:
    """Filtered. Next to lost samples the filter lets vibration through, so there the speed's fall is read."""
    from_speed = moving_mean(rate_of(-target.speed, "m/s2"), 0.5)

    def work(run: Run, decel: Array) -> Array:
        own = run.frames.sample_times.get(target.name, run.time)
        unsettled = next_to_a_gap(run, run.time) | next_to_a_gap(run, own)
        return np.where(unsettled & ~np.isnan(decel), from_speed(run), decel)

    return filtered(target.decel, CUTOFF).map(work)


def next_to_a_gap(run: Run, times: Array) -> NDArray[np.bool_]:
    """The frames within the filter's reach of two or more lost samples in a row, or of the last sample."""
    last = np.diff(times, append=np.inf) > 2.5 * sample_period(times)
    starts, ends = times[last], np.append(times[1:], np.inf)[last]
    begun = starts.searchsorted(run.time + filters.SETTLE)
    return np.asarray(begun > ends.searchsorted(run.time - filters.SETTLE))


def follows_steadily(lead: Actor, tolerance: float, during: Window, clause: str) -> Check:
    closing = sv.to(lead).closing_speed
    return within("steady_following", closing, 0, kmh(tolerance), during=during, clause=clause)


class BrakingLead:
    """A lead at `speed` (km/h) that the SV has followed for `steady` seconds when it brakes to a stop.

    The run is known only once the lead brakes, so its start is dated back.
    """

    def __init__(self, lead: Actor, speed: float, steady: float) -> None:
        self._lead, self.lookback = lead, steady + NOTICED
        in_line = behind(lead, speed)
        # Told from the speed lost in a second, so that a gear change starts no run.
        lost = -change_over(lead.speed, 1)
        slows = rises_through(lost, 1.0, after=BEGIN + steady, when=in_line)
        onset = brake_onset(filtered(lead.decel, CUTOFF), slows - 1)
        self.t0 = dated_back(onset, steady)
        self.t_brakes = self.t0.then(lambda run, _: onset(run))
        self.t_drives_on = held((lead.speed > CRAWL) & (lost < 0.5), 3, after=self.t_brakes)
        self.steady = self.t0 >> self.t_brakes

    def followed(self, tolerance: float, clause: str) -> Check:
        return follows_steadily(self._lead, tolerance, self.steady, clause)

    def brakes_at(self, decel: float, tolerance: float, clause: str) -> Check:
        until = first_of(drops_to(self._lead.speed, CRAWL, self.t_brakes), contact(self._lead, self.t0) - 0.3)
        signal, during = decel_of(self._lead), self.t_brakes + 1 >> until
        return within("target_decel", signal, decel, tolerance, during=during, clause=clause).worded(
            f"{decel - tolerance:g} to {decel + tolerance:g} m/s2, after 1 s and down to 5 km/h"
        )
