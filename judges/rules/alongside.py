"""A target in the next lane: where it is beside the SV, and the warning on its side."""

from collections.abc import Callable

import numpy as np

from judges.frames import INSTANT, Array
from judges.measures import Body
from judges.rules.actors import Actor, sv
from judges.rules.events import Event, first_time, frame_at, last_of, last_time, once_cut_short
from judges.rules.run import Run
from judges.rules.signals import Signal
from judges.rules.states import held_for, holds_from
from judges.rules.switches import Spells, Switch

_BLINK = 0.05  # s; a lamp that is dark for longer, and comes back, is one that blinks


def _between(target: Actor, measure: Callable[[Body, Body], Array]) -> Signal:
    return Signal(
        lambda run: measure(run.scene.body(sv.name), run.scene.body(target.name)), "m", sv.pose | target.pose
    )


def front_past_front(target: Actor) -> Signal:
    """How far the target's front is ahead of the SV's, along the lane."""
    return _between(target, lambda car, other: car.same_lap(other.station) - car.station)


def front_past_rear_axle(target: Actor) -> Signal:
    return _between(target, lambda car, other: car.same_lap(other.station) - car.rear.station)


def front_to_the_left(target: Actor) -> Signal:
    """From the centre of the SV's front axle to that of the target's front."""
    return _between(target, lambda car, other: other.front.offset - car.lane_offset)


def to_the_left(target: Actor) -> Signal:
    """From the middle of the SV to the middle of the target."""
    return _between(target, lambda car, other: _middle(other) - _middle(car))


def _middle(body: Body) -> Array:
    return (body.axle.offset + body.rear.offset) / 2


def gain_per_metre(target: Actor) -> Signal:
    """How much the target gains on the SV for each metre that the SV goes."""
    return target.speed.combine(sv.speed, lambda other, own: other / np.maximum(own, 1.0) - 1).shown_in("")


def wheelbase_of(actor: Actor) -> Signal:
    def compute(run: Run) -> Array:
        body = run.scene.body(actor.name)
        return np.full(len(run.time), body.front_axle - body.rear_axle)

    return Signal(compute, "m")


def beyond_left_line(target: Actor) -> Signal:
    """From that line's inner edge to the target's centre line."""

    def work(run: Run, offset: Array) -> Array:
        track = run.setup.track
        return np.asarray(offset - (track.inner_edge_at(target.station(run)) if track else np.nan))

    return target.axis_offset.map(work)


class Lamp:
    """Of a pair of warnings, the one on the side where the target is at `start`, or else the other one."""

    def __init__(self, left: Switch, right: Switch, target: Actor, start: Event, *, own_side: bool) -> None:
        self._pair, self._start, self._own_side = (left, right), start, own_side
        self._leftward = to_the_left(target)
        needs = frozenset({left.name, right.name})
        self.on = Signal(lambda run: self._read(run, lambda switch: switch.on), needs=needs)
        self._lit = Signal(lambda run: self._read(run, lambda switch: switch.raw), needs=needs)

    def is_on(self, after: Event) -> Event:
        """When it comes on; at once, if it is on already."""
        return self._of_its_switch(lambda switch: switch.is_on(after))

    def on_from(self, due: Event) -> Event:
        """The onset of the warning that is on when it is due, or else of the next one."""

        def find(run: Run, start: float) -> float | None:
            starts, ends, _ = self._spells(run)
            time = due(run)
            onsets = np.maximum(starts[ends > (run.now if time is None else time) + INSTANT], start)
            return float(onsets[0]) if len(onsets) and onsets[0] <= run.now + INSTANT else None

        return self._start.then(find)

    def goes_off(self, after: Event) -> Event:
        """The first end of a warning after the event.

        Where the data ends too soon to rule out a pause, a lamp that has not been blinking is taken as off.
        """
        blinks = first_time(held_for(self.on & ~self._lit, _BLINK), self._start)
        last_dark = once_cut_short(holds_from(~self.on, _BLINK, self.is_on(after))).unless(blinks)
        return self._of_its_switch(lambda switch: switch.goes_off(after)) | last_dark

    def dark_from(self, moment: Event) -> Event:
        """The moment, if the lamp is off then and not just between two blinks; else when it goes off."""
        T_LAST_LIT = last_time(self.on, moment)
        return moment.only_without(T_LAST_LIT) | last_of(moment, self.goes_off(T_LAST_LIT))

    def _switch(self, run: Run) -> Switch | None:
        start = self._start(run)
        if start is None:
            return None
        on_the_left = bool(self._leftward(run)[frame_at(run, start)] > 0)
        run.note(f"The target came up on the {'left' if on_the_left else 'right'}.")
        return self._pair[on_the_left != self._own_side]

    def _read(self, run: Run, part: Callable[[Switch], Signal]) -> Array:
        switch = run.once(self._switch)
        return run.time * np.nan if switch is None else part(switch)(run)

    def _spells(self, run: Run) -> Spells:
        return (run.once(self._switch) or self._pair[0]).spells(run)

    def _of_its_switch(self, make: Callable[[Switch], Event]) -> Event:
        events = {switch: make(switch) for switch in self._pair}
        return Event(lambda run: None if (switch := run.once(self._switch)) is None else events[switch](run))
