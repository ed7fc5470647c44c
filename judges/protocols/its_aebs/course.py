"""Where a crossing target and the SV would have met, had the system done nothing."""

from typing import NamedTuple

import numpy as np

from judges.frames import Array, span
from judges.geometry.outline import Outline, separation
from judges.protocols.its_aebs.emergency import Emergency
from judges.protocols.its_aebs.parts import GAP, LARGEST_PERSON, level, once_over
from judges.rules.actors import sv, tv1
from judges.rules.events import Event, first_of, last_of
from judges.rules.run import Run

_STEP = 0.005  # s
_ONWARDS = np.arange(0.0, 60.0, _STEP)  # the slowest SV takes 54 s from the start to the meeting
_SHOULDERS = 0.5  # m; 6.1.2
_LATELY = 0.25  # s over which a last speed or rate of turn is averaged


class _Meeting(NamedTuple):
    time: float
    miss: float
    heading: float  # the target's, to the lane


class Course:
    """Worked out in the lane's own coordinates, station and offset, in which a curve is a straight."""

    def __init__(self, test: Emergency, *, turning: bool = False, on_foot: bool = False) -> None:
        self._test, self._turning, self._on_foot = test, turning, on_foot
        needs = GAP.ttc.needs
        self.t_meeting = once_over(lambda run: met.time if (met := run.once(self._meet)) else None)
        self.t_seen = self.t_meeting.then(lambda run, _: first_of(self.t_meeting, test.t_untouched)(run))
        self.miss = level(lambda run: met.miss if (met := run.once(self._meet)) else None, "m", needs)
        self.heading = level(lambda run: met.heading if (met := run.once(self._meet)) else None, "deg", needs)

    def due(self, seconds: float) -> Event:
        """So long before the meeting, even if the run is over by then."""
        return last_of(self._test.t0, self.t_meeting.then(lambda _, time: time - seconds))

    def _meet(self, run: Run) -> _Meeting | None:
        free, last = self._test.t_free(run), self._test.t_untouched(run)
        if run.end is None or free is None or last is None:
            return None
        free = min(free, last)
        subject, target = run.scene.body(sv.name), run.scene.body(tv1.name)

        def lately(values: Array, time: float) -> float:
            return float(np.mean(np.interp(np.linspace(time - _LATELY, time, 26), run.time, values)))

        # The target as it was seen, and then carried on as it last moved.
        seen = run.time[span(run.time, free, last)]
        position = subject.station + GAP.to_centre(run) + 1j * target.centre.offset
        heading = target.yaw - target.centre.heading
        length, width = target.length, target.width
        if self._on_foot and max(length, width) > LARGEST_PERSON:
            # Most of such an outline is empty. The pedestrian is where the sensor is.
            sensor = run.setup.vehicles[tv1.name].reference
            position = position + complex(sensor.x + length / 2, sensor.y) * np.exp(1j * heading)
            length = width = _SHOULDERS
            run.note("The outline of tv1 is too large for a pedestrian. Clearance and contact go by it.")
        turn = lately(tv1.yaw_rate(run), last) if self._turning else 0.0
        velocity = complex(lately(target.path_speed, last), lately(target.lane_velocity[1], last))
        onwards = np.cumsum(velocity * np.exp(1j * turn * (_ONWARDS + _LATELY / 2))) * _STEP
        time = np.append(seen, last + _ONWARDS + _STEP)
        places = np.append(np.interp(seen, run.time, position), np.interp(last, run.time, position) + onwards)
        angles = np.interp(np.minimum(time, last), run.time, heading) + turn * np.maximum(time - last, 0)

        front = run.interpolate(subject.station, free) + lately(subject.path_speed, free) * (time - free)
        apart = separation(
            Outline(front, 0 * front, 1 + 0 * front, 0 * front, 0.0, 0.0),
            Outline(places.real, places.imag, np.cos(angles), np.sin(angles), length, width),
        ).clip(min=0)
        if np.isnan(apart[-1]):
            return None
        nearest = int(np.nanargmin(apart))
        return _Meeting(float(time[nearest]), float(apart[nearest]), float(angles[nearest]))
