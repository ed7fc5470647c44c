"""The departure manoeuvre of LDP, LDW and ELK: its planned path, t_steer, and when the system acts."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from judges.frames import Array
from judges.measures import LEFT, RIGHT
from judges.rules.actors import sv
from judges.rules.events import (
    Event,
    drops_to,
    first_of,
    first_time,
    onsets,
    reaches,
    switches_on,
    traced_back,
    upward_crossings,
)
from judges.rules.run import Run
from judges.rules.signals import Signal, channel, filtered
from judges.settings import Settings
from judges.units import deg

CUTOFF = 10.0  # Hz, 4.4.2
STEER_RATE = 0.05  # m/s, 3.12
PATH_TOLERANCE = 0.1  # m, item c of 5.2, 5.3.1 and 5.4

YAW_RATE = filtered(sv.yaw_rate, CUTOFF)
STEERING_RATE = filtered(sv.steering_rate, CUTOFF)
LEFTWARD_RATE = sv.lateral_rate(YAW_RATE.or_else(sv.yaw_rate))


class Departure:
    """A drive along the lane, then an arc, then a straight that leaves the lane at `rate` to one side.

    `trigger` is the signal of the system under test, and `warning` one that may come before it.
    A departure counts only if it begins while `ready` holds, or is unknown.
    """

    def __init__(
        self,
        settings: Settings,
        side: str,
        rate: float,
        speed: float,
        radius: float,
        *,
        trigger: str,
        warning: str | None = None,
        ready: Signal | None = None,
    ) -> None:
        self.speed, self.planned_rate, self.radius, self.trigger = speed, rate, radius, trigger
        self.angle = math.asin(rate / speed)
        self._settings, self._ready = settings.ivista_lss, ready
        self._signals = (trigger, warning) if warning else (trigger,)
        self._side = LEFT if side == "left" else RIGHT
        self._offset = sv.lane_offset - self._settings.start_offset
        self._along = sv.axle_station.map(lambda run, station: station - run.once(self._arc_start))
        self._arc_length = radius * math.sin(self.angle)  # along the lane
        self._planned = self._along.map(lambda _, along: self._planned_offset(along))

        self.signal = channel(trigger)
        self.rate = LEFTWARD_RATE * self._side
        self.dtle = sv.dtle_left if self._side == LEFT else sv.dtle_right
        self.path_error = self._offset - self._planned * self._side
        self.t_steer = Event(self._find_steer)
        # Until then, the departure cannot be told from a wobble that straight driving allows.
        leaving = (abs(self._offset) >= PATH_TOLERANCE) & (self._offset * LEFTWARD_RATE > 0)
        self.t_under_way = first_time(leaving, self.t_steer)
        self.t_arc_end = reaches(self._along, self._arc_length, self.t_steer)

    def _find_steer(self, run: Run) -> float | None:
        """The last rise through 0.05 m/s before the departure; until one comes, the rise now going on.

        A departure to the wrong side counts too, so that it is judged invalid and not overlooked.
        """
        lined_up = (sv.dtle(run) > 0) & (sv.speed(run) > self.speed / 2)
        lined_up &= np.abs(sv.heading_error(run)) < deg(10)
        if self._ready is not None:
            lined_up &= self._ready(run) != 0
        triggers = np.sort(np.concatenate([onsets(run, name) for name in self._signals]))
        found = []
        for side in (LEFT, RIGHT):
            rate = side * LEFTWARD_RATE(run)
            dtle = (sv.dtle_left if side == LEFT else sv.dtle_right)(run)
            rises, rows = upward_crossings(run.time, rate, STEER_RATE)
            # Each rise lasts until the rate is next seen below the threshold.
            below = np.append(run.time[rate < STEER_RATE], np.inf)
            falls = below[below.searchsorted(run.time[rows])]
            out = run.time[side * self._offset(run) >= PATH_TOLERANCE]
            signs = run.time[(dtle <= 0) | (self._steers_back_unseen(side)(run) == 1)]
            departs = _any_between(triggers, rises, falls) & _any_between(out, rises, falls)
            departs |= _any_between(signs, rises, falls) | np.isinf(falls)
            found += list(rises[departs & lined_up[rows]][:1])
        return float(min(found)) if found else None

    def _arc_start(self, run: Run) -> float:
        """The station where the planned path leaves the straight; infinite while that is not known."""
        steer, point = self.t_steer(run), self._settings.steer_point
        if point is not None and run.setup.track:
            near = run.interpolate(sv.axle_station(run), run.now if steer is None else steer)
            return float(run.setup.track.same_lap(point, near))
        if steer is None:
            return math.inf
        return run.interpolate(sv.axle_station(run), steer) - self.radius * STEER_RATE / self.speed

    def _planned_offset(self, along: Array) -> Array:
        on_arc, beyond = np.clip(along, 0.0, self._arc_length), np.maximum(along - self._arc_length, 0.0)
        return np.asarray(self.radius - np.sqrt(self.radius**2 - on_arc**2) + beyond * math.tan(self.angle))

    def distance_to_shift(self, shift: Signal) -> Signal:
        """How far the car goes on as planned until it is so much further out, somewhere beyond the arc."""
        beyond_arc = shift + self._planned - self.radius * (1 - math.cos(self.angle))
        along = self._along.map(lambda _, values: np.where(np.isinf(values), np.nan, values))
        return beyond_arc * (1 / math.tan(self.angle)) + self._arc_length - along

    def onset(self, name: str) -> Event:
        """A signal's first onset since t_steer, once the departure is under way."""
        onset = switches_on(name, self.t_steer)
        return self.t_under_way.then(lambda run, _: onset(run))

    def intervened(self) -> Event:
        """The trigger signal's onset or, where the rig has no such signal, the start of the yaw back."""
        signalled, inferred = self.onset(self.trigger), self._turned_back()

        def find(run: Run) -> float | None:
            if not lacks(self.trigger)(run):
                return signalled(run)
            run.note(f"There is no {self.trigger} signal: the intervention is inferred from the yaw rate.")
            return inferred(run)

        return Event(find)

    def turned_back_unseen(self) -> Event:
        """The car turns back while the trigger signal is missing: the system may well have acted."""
        return self._turned_back().provided(self.signal.unknown())

    def certain(self, trigger: Event) -> Event:
        """From here on t_steer stands, so the end of the run may be sought."""
        unseen = first_time(self._steers_back_unseen(LEFT) | self._steers_back_unseen(RIGHT), self.t_steer)
        return first_of(trigger, drops_to(sv.dtle, 0, self.t_steer), unseen)

    def _steers_back(self, side: int) -> Signal:
        """Well on its way out, the car yaws back towards the lane."""
        return (self._offset * side >= 0.3) & (YAW_RATE * -side >= deg(self._settings.ldp_yaw_rate))

    def _steers_back_unseen(self, side: int) -> Signal:
        return self._steers_back(side) & self.signal.unknown()

    def _turned_back(self) -> Event:
        yaws_back = first_time(self._steers_back(self._side), self.t_steer)
        return traced_back(yaws_back, YAW_RATE * -self._side, deg(self._settings.ldp_yaw_rate) / 2)


def lacks(name: str) -> Callable[[Run], bool]:
    return lambda run: name not in run.frames.columns


def _any_between(times: Array, starts: Array, ends: Array) -> NDArray[np.bool_]:
    return np.asarray(times.searchsorted(starts) < times.searchsorted(ends))
