"""Where the SV and a target are bound: how soon they meet, and whether they would have, unbraked."""

from typing import NamedTuple

import numpy as np

from judges.frames import Array, span
from judges.geometry.outline import Outline, separation
from judges.rules.actors import Actor, sv
from judges.rules.events import Event, first_of
from judges.rules.run import Moment, Run
from judges.rules.signals import Signal, level, level_at

NEVER_CLOSING = 99.0  # s; stands for the TTC while the SV is not closing
LARGEST_PERSON = 1.2  # m, with a stride or a carrier

_STEP = 0.005  # s
_ONWARDS = np.arange(0.0, 60.0, _STEP)  # at 10 km/h the SV takes 54 s over 150 m
_SHOULDERS = 0.5  # m; T/ITS 0155, 6.1.2
_LATELY = 0.25  # s over which a last speed or rate of turn is averaged


def once_over(time: Moment) -> Event:
    """An event that can be told only when the run has ended."""
    return Event(lambda run: None if run.end is None else time(run))


def ttc_or_never(target: Actor) -> Signal:
    """The TTC, which is unknown only where the data is missing. Beside the target it is zero."""
    gap = sv.to(target)

    def work(run: Run, ttc: Array) -> Array:
        clearance = gap.clearance(run)
        absent = np.where(clearance < 0, 0.0, NEVER_CLOSING) + 0 * (clearance + gap.closing_speed(run))
        return np.where(np.isnan(ttc), absent, np.minimum(ttc, NEVER_CLOSING))

    return gap.ttc.map(work)


def off_its_line(actor: Actor) -> Signal:
    """How far the vehicle has left the lane's centre. A slow one that swerves does so with its front first.

    On a curve, the front axle runs wide of a rear axle that is on the line, and that much does not count.
    """

    def compute(run: Run) -> Array:
        body = run.scene.body(actor.name)
        curvature = np.maximum(np.abs(body.axle.curvature), np.abs(body.rear.curvature))
        runs_wide = curvature * (body.front_point - body.rear_point) ** 2 / 2
        return np.asarray(np.maximum(np.abs(body.tracking_offset), np.abs(body.lane_offset) - runs_wide))

    return Signal(compute, "m", actor.pose)


def separation_on_its_line(target: Actor, since: Event) -> Signal:
    """The range, continued below zero, had the SV's front kept the place in the lane that it had then."""
    offset = Signal(lambda run: run.scene.body(sv.name).front.offset, "m", sv.pose)
    strayed = offset - level_at(offset, since)

    def compute(run: Run) -> Array:
        car = run.scene.body(sv.name)
        x, y, cos, sin, length, width = car.outline
        place = x + 1j * y - 1j * strayed(run) * np.exp(1j * car.front.heading)
        on_line = Outline(place.real, place.imag, cos, sin, length, width)
        return separation(on_line, run.scene.body(target.name).outline)

    return Signal(compute, "m", sv.pose | target.pose)


class _Nearest(NamedTuple):
    time: float
    miss: float
    heading: float  # the target's, to the lane


class Meeting:
    """Where a crossing target and the centre of the SV's front would have come nearest.

    The SV is carried on as it moved at `free`, and the target as it moved at `last_seen`. This is worked out
    in the lane's own coordinates, station and offset, in which a curve is a straight. It is known once the
    run has ended.
    """

    def __init__(
        self, target: Actor, *, free: Event, last_seen: Event, turning: bool = False, on_foot: bool = False
    ) -> None:
        self._target, self._free, self._last_seen = target, free, last_seen
        self._turning, self._on_foot = turning, on_foot
        needs = sv.to(target).ttc.needs
        self.t_meeting = Event(lambda run: met.time if (met := run.once(self._meet)) else None)
        self.t_seen = first_of(self.t_meeting, last_seen).only_if(self.t_meeting)
        self.miss = level(lambda run: met.miss if (met := run.once(self._meet)) else None, "m", needs)
        self.heading = level(lambda run: met.heading if (met := run.once(self._meet)) else None, "deg", needs)

    def ahead_by(self, seconds: float) -> Event:
        """So long before the meeting, even if the data has ended by then."""
        return self.t_meeting.then(lambda _, time: time - seconds)

    def _meet(self, run: Run) -> _Nearest | None:
        free, last = self._free(run), self._last_seen(run)
        if run.end is None or free is None or last is None:
            return None
        free, name = min(free, last), self._target.name
        subject, target = run.scene.body(sv.name), run.scene.body(name)

        def lately(values: Array, time: float) -> float:
            return float(np.mean(np.interp(np.linspace(time - _LATELY, time, 26), run.time, values)))

        # The target as it was seen, and then carried on as it last moved.
        seen = run.time[span(run.time, free, last)]
        position = subject.station + sv.to(self._target).to_centre(run) + 1j * target.centre.offset
        heading = target.yaw - target.centre.heading
        length, width = target.length, target.width
        if self._on_foot and max(length, width) > LARGEST_PERSON:
            # Most of such an outline is empty. The pedestrian is where the sensor is.
            sensor = run.setup.vehicles[name].reference
            position = position + complex(sensor.x + length / 2, sensor.y) * np.exp(1j * heading)
            length = width = _SHOULDERS
            run.note(f"The outline of {name} is too large for a pedestrian. Clearance and contact go by it.")
        turn = lately(self._target.yaw_rate(run), last) if self._turning else 0.0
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
        return _Nearest(float(time[nearest]), float(apart[nearest]), float(angles[nearest]))
