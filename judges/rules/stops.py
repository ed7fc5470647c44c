"""A stop is a standstill that lasts and that the position bears out.

A body that rocks swings its sensor back through 0 km/h while the wheels roll on, a car can creep at less than
the standstill speed, and a speed signal can drop out. In none of these does the position stay put.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from judges.filters import mean_over
from judges.frames import INSTANT, Array, span
from judges.measures import STANDSTILL
from judges.rules.actors import Actor, sv
from judges.rules.contact import contact
from judges.rules.events import Event, happened, last_rise
from judges.rules.run import Run
from judges.units import kmh

AT_REST = kmh(0.15)  # 0 km/h, as a speed that is good to 0.1 km/h may show it
_SMOOTHED = 0.1  # s over which a position is averaged
_LAST_MOMENTS = 0.25  # s; less half of the averaging, they are 0.2 s
_HARDEST_STOP = 0.35  # m that a car covers in those last moments, if it brakes as hard as tyres allow


class _Stop(NamedTuple):
    time: float
    seen_out: bool  # else the data ends before the standstill has lasted for long enough


def stops(actor: Actor, after: Event, lasting: float | None = None) -> Event:
    """The moment from which the vehicle stands for `lasting` seconds, by default the setting `stop_time`.

    Data that ends sooner shows a stop if the speed has come down to zero. While more data may come, such a
    stop is provisional: a scenario's settling time has to cover `stop_time`.
    """
    find = partial(_first_stop, actor, after, lasting)
    return Event(lambda run: stop.time if (stop := run.once(find)) else None)


def stops_short_of(target: Actor, after: Event, lasting: float | None = None) -> Event:
    """A stop of the SV that does not end in the target. If the data ends with it, it needs room to spare."""
    find, touches = partial(_first_stop, sv, after, lasting), contact(target, after)

    def stop_time(run: Run) -> float | None:
        stop, settings = run.once(find), run.setup.settings
        if stop is None or happened(run, touches, by=stop.time + (lasting or settings.stop_time)):
            return None
        cut_off = run.final and not stop.seen_out
        room = run.interpolate(sv.to(target).range(run), stop.time)
        return None if cut_off and not room >= settings.room_to_spare else stop.time

    return Event(stop_time)


def _first_stop(actor: Actor, after: Event, lasting: float | None, run: Run) -> _Stop | None:
    start, settings, body = after(run), run.setup.settings, run.scene.body(actor.name)
    if start is None or not (slow := (actor.speed(run) <= STANDSTILL) & (run.time >= start - INSTANT)).any():
        return None
    # Only the frames from just before the first standstill on can matter.
    rows = span(run.time, run.time[slow.argmax()] - 2 * _LAST_MOMENTS, np.inf)
    time, speed, seconds = run.time[rows], actor.speed(run)[rows], lasting or settings.stop_time
    x, y = (mean_over(time, axis[rows], time, time + _SMOOTHED) for axis in (body.x, body.y))
    known = ~np.isnan(speed + x + y)
    if not known.any():
        return None
    known_until = time[known][-1]

    def advance(within: float) -> Array:
        """From each frame, how far forward the vehicle is so much later, as far as the data goes."""
        later_x, later_y = (np.interp(time + within, time[known], axis[known]) for axis in (x, y))
        return np.asarray((later_x - x) * body.cos[rows] + (later_y - y) * body.sin[rows])

    seen_out = time + seconds + _SMOOTHED <= known_until + INSTANT
    still_slow = mean_over(time, speed, time + seconds / 2, time + seconds) <= STANDSTILL
    # Where the data ends too soon, the last moments before have to look like a stop instead.
    reaches_zero = np.fmin.accumulate(speed[::-1])[::-1] <= AT_REST
    ends_at_rest = known_until == run.now and speed[-1] <= STANDSTILL
    came_to_rest = reaches_zero & (-advance(-_LAST_MOMENTS) <= _HARDEST_STOP) & ends_at_rest
    stays = advance(seconds) <= settings.stop_creep
    stands = slow[rows] & stays & np.where(seen_out, still_slow, came_to_rest)
    if not stands.any():
        return None
    row = int(stands.argmax())
    moment = float(time[row])
    if row and speed[row - 1] > STANDSTILL:
        moment = max(last_rise(run, -actor.speed(run), -STANDSTILL, moment), start)
    return _Stop(moment, bool(seen_out[row]))
