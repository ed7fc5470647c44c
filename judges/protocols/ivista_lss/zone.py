"""The blind spot of LSS 5.5.1: its lines, the target's place among them, and the warning on its side."""

from collections.abc import Callable

import numpy as np

from judges.frames import INSTANT, Array
from judges.measures import Body
from judges.rules.actors import sv, tv1
from judges.rules.events import Event, frame_at, onsets, upward_crossings
from judges.rules.run import Run
from judges.rules.signals import Signal, channel

# m behind the rear edge, which is line N. Line D is the front edge, and line C goes through the eye point.
LINE_A, LINE_O, LINE_B, LINE_N = 30.0, 10.0, 3.0, 0.0
# m out from the body's side, which is line E on the left and J on the right. G and L lie at 3 m.
LINE_F_K, LINE_H_M = 0.5, 6.0

_SIGNALS = {"left": "sv.bsd_left", "right": "sv.bsd_right"}


def _between(measure: Callable[[Body, Body], Array]) -> Signal:
    return Signal(
        lambda run: measure(run.scene.body(sv.name), run.scene.body(tv1.name)), "m", sv.pose | tv1.pose
    )


def _middle(body: Body) -> Array:
    return (body.axle.offset + body.rear.offset) / 2


FRONT_PAST_D = _between(lambda car, target: car.same_lap(target.station) - car.station)
FRONT_BEHIND_N = FRONT_PAST_D.map(lambda run, past: -past - run.scene.body(sv.name).length)
REAR_PAST_D = sv.to(tv1).clearance
TO_THE_LEFT = _between(lambda car, target: _middle(target) - _middle(car))
SIDE_GAP = abs(TO_THE_LEFT) - _between(lambda car, target: 0 * car.x + (car.width + target.width) / 2)


class Lamps:
    """The two warnings, told apart by the side on which the target is at `start`."""

    def __init__(self, start: Event) -> None:
        self._start = start
        needs = frozenset(_SIGNALS.values())
        self.own = Signal(lambda run: self._read(run, own=True), needs=needs)
        self.other = Signal(lambda run: self._read(run, own=False), needs=needs)
        self.t_first_on = start.then(lambda run, _: _first(self._ons(run)))

    def _side(self, run: Run) -> str | None:
        start = self._start(run)
        if start is None:
            return None
        side = "left" if TO_THE_LEFT(run)[frame_at(run, start)] > 0 else "right"
        run.note(f"The target came up on the {side}.")
        return side

    def _read(self, run: Run, own: bool) -> Array:
        side = run.once(self._side)
        if side is None:
            return run.time * np.nan
        return channel(_SIGNALS["left" if (side == "left") == own else "right"])(run)

    def _ons(self, run: Run) -> Array:
        """A warning that is already on at the start comes on then."""
        start, side = self._start(run), run.once(self._side)
        if start is None or side is None:
            return np.empty(0)
        times = onsets(run, _SIGNALS[side])
        already = self.own(run)[max(frame_at(run, start) - 1, 0)] == 1
        return np.append([start] if already else [], times[times >= start - INSTANT])

    def _offs(self, run: Run) -> Array:
        """By the signal's own clock, like the onsets."""
        name = _SIGNALS.get(run.once(self._side) or "", "")
        time, values = run.frames.switches.get(name) or (run.time, run.frames.get(name))
        times: Array = time[upward_crossings(time, -values, -0.5)[1]]
        return np.asarray(times[times <= run.now + INSTANT])

    def on_from(self, due: Event) -> Event:
        """The onset of the warning that is on when it is due, or else of the next one."""

        def find(run: Run) -> float | None:
            ons, offs, time = self._ons(run), self._offs(run), due(run)
            last_off = offs[offs <= (run.now if time is None else time) + INSTANT].max(initial=-np.inf)
            return _first(ons[ons > last_off])

        return Event(find)

    def off_after(self, event: Event) -> Event:
        return event.then(lambda run, time: _first((offs := self._offs(run))[offs > time]))


def _first(times: Array) -> float | None:
    return float(times[0]) if len(times) else None
