"""The departure manoeuvre that the LSS scenarios share: its planned path, t0 and t_steer."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from judges.frames import INSTANT, Array, sample_period
from judges.measures import LEFT, RIGHT
from judges.rules.actors import sv
from judges.rules.checks import Check
from judges.rules.events import (
    Event,
    drops_to,
    first_held,
    first_of,
    first_time,
    lowest_point,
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
STEADY = 2.0  # s, 3.9
STEER_RATE = 0.05  # m/s, 3.12
PATH_TOLERANCE = 0.1  # m, 5.2 c and 5.3.1 c

YAW_RATE = filtered(sv.yaw_rate, CUTOFF)
STEERING_RATE = filtered(sv.steering_rate, CUTOFF)
LEFTWARD_RATE = sv.lateral_rate(YAW_RATE.or_else(sv.yaw_rate))


class Departure:
    """A drive along the lane, then an arc, then a straight that leaves the lane at `rate` to one side."""

    def __init__(
        self, settings: Settings, side: str, rate: float, speed: float, radius: float, trigger: str
    ) -> None:
        self.speed, self.planned_rate = speed, rate
        self._settings, self._radius, self._trigger = settings.ivista_lss, radius, trigger
        self._side = LEFT if side == "left" else RIGHT
        self._angle = math.asin(rate / speed)
        self.rate = LEFTWARD_RATE * self._side
        self.dtle = sv.dtle_left if self._side == LEFT else sv.dtle_right
        self.path_error = Signal(self._path_error, "m", sv.pose)
        self.signal = channel(trigger)
        self._offset = sv.lane_offset - self._settings.start_offset
        self.t_steer = Event(self._find_steer)
        # Until then, the departure cannot be told from a wobble that straight driving allows.
        leaving = (abs(self._offset) >= PATH_TOLERANCE) & (self._offset * LEFTWARD_RATE > 0)
        self.t_under_way = first_time(leaving, self.t_steer)
        past_arc_start = sv.axle_station.map(lambda run, station: station - run.once(self._arc_start))
        self.t_arc_end = reaches(past_arc_start, radius * math.sin(self._angle), self.t_steer)

    def _find_steer(self, run: Run) -> float | None:
        """The last rise through 0.05 m/s before the departure; until one comes, the rise now going on.

        A departure to the wrong side counts too, so that it is judged invalid and not overlooked.
        """
        lined_up = (sv.dtle(run) > 0) & (sv.speed(run) > self.speed / 2)
        lined_up &= np.abs(sv.heading_error(run)) < deg(10)
        triggers = onsets(run, self._trigger)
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
        if self._settings.steer_point is not None:
            return self._settings.steer_point
        steer = self.t_steer(run)
        if steer is None:
            return math.inf
        return run.interpolate(sv.axle_station(run), steer) - self._radius * STEER_RATE / self.speed

    def _path_error(self, run: Run) -> Array:
        along = np.maximum(sv.axle_station(run) - run.once(self._arc_start), 0.0)
        on_arc = np.minimum(along, self._radius * math.sin(self._angle))
        planned = (
            self._radius - np.sqrt(self._radius**2 - on_arc**2) + (along - on_arc) * math.tan(self._angle)
        )
        return np.asarray(sv.lane_offset(run) - self._settings.start_offset - self._side * planned)

    def steady_start(self, run: Run, straight: Sequence[Check]) -> float | None:
        """3.9: 2 s after the last broken tolerance before t_steer, and after 2 s of unbroken evidence."""
        steer = self.t_steer(run)
        before = run.time <= (run.now if steer is None else steer + INSTANT)
        margins = np.array([run.once(check.tolerance.margins) for check in straight if check.tolerance])
        # A signal that the rig lacks altogether is reported by its own check, and must not hide the run.
        margins = margins[~np.isnan(margins).all(axis=1)]
        broken = run.time[before & (margins < 0).any(axis=0)]
        steady = before & (run.time > broken.max(initial=-np.inf)) & (margins >= 0).all(axis=0)
        steady &= ~np.isnan(self.path_error(run))
        if not run.setup.development:
            longest = max(run.setup.settings.max_gap, 1.5 * sample_period(run.time))
            steady &= np.diff(run.time, prepend=run.time[0]) <= longest + INSTANT
        return first_held(run.time, steady, STEADY)

    def _steers_back(self, side: int) -> Signal:
        """Well on its way out, the car yaws back towards the lane."""
        return (self._offset * side >= 0.3) & (YAW_RATE * -side >= deg(self._settings.ldp_yaw_rate))

    def _steers_back_unseen(self, side: int) -> Signal:
        return self._steers_back(side) & self.signal.unknown()

    def _turned_back(self) -> Event:
        yaws_back = first_time(self._steers_back(self._side), self.t_steer)
        return traced_back(yaws_back, YAW_RATE * -self._side, deg(self._settings.ldp_yaw_rate) / 2)

    def turned_back_unseen(self) -> Event:
        """The car turns back while the trigger signal is missing: the system may well have acted."""
        return self._turned_back().provided(self.signal.unknown())

    def deepest(self, trigger: Event, unbeaten_for: float) -> Event:
        """The deepest point, sought only once the departure is certain."""
        unseen = first_time(self._steers_back_unseen(LEFT) | self._steers_back_unseen(RIGHT), self.t_steer)
        certain = first_of(trigger, drops_to(sv.dtle, 0, self.t_steer), unseen)
        return lowest_point(self.dtle, certain, unbeaten_for)

    def lacks_trigger(self, run: Run) -> bool:
        return self._trigger not in run.frames.columns

    def triggered(self) -> Event:
        """The trigger signal's first onset since t_steer, once the departure is under way."""
        onset = switches_on(self._trigger, self.t_steer)
        return self.t_under_way.then(lambda run, _: onset(run))

    def intervened(self) -> Event:
        """The trigger signal's onset or, where the rig has no such signal, the start of the yaw back."""
        signalled, inferred = self.triggered(), self._turned_back()

        def find(run: Run) -> float | None:
            if not self.lacks_trigger(run):
                return signalled(run)
            run.note(f"There is no {self._trigger} signal: the intervention is inferred from the yaw rate.")
            return inferred(run)

        return Event(find)


def _any_between(times: Array, starts: Array, ends: Array) -> NDArray[np.bool_]:
    return np.asarray(times.searchsorted(starts) < times.searchsorted(ends))
