"""Contact outranks an early end: after its verdict a run is watched until the vehicles part."""

from dataclasses import dataclass

import numpy as np

from judges.frames import INSTANT, Frames, span
from judges.rules.actors import Actor, sv
from judges.rules.contact import contact
from judges.rules.events import NEVER, Event, first_of, first_time
from judges.rules.metrics import last_known
from judges.rules.run import Run
from judges.rules.signals import lower_of, lowest_since
from judges.rules.takeover import crew_takes_over
from judges.setup import Setup

_LOOKS_BACK = 5.0  # s that the signs of contact and of a takeover depend on
_LOOKS_AHEAD = 0.3  # s by which a takeover may be known late
_UNSEEN_FOR = 1.5  # s by which contact with a target that has fallen silent may be known late


@dataclass(frozen=True)
class LateContact:
    target: str
    time: float
    closing_speed: float | None


class Watch:
    """Watches one target from the end of a run, and reads each stretch of frames only once.

    The caller passes it the frames from `since` on, as often as it likes, until it is `over`. It is over at
    contact, when the vehicles part, when the crew takes over, and after the setting `watch_time`.
    """

    def __init__(self, target: str, end: float, setup: Setup) -> None:
        self.over = False
        self._target, self._setup = Actor(target), setup
        self._end = self._read_until = end
        self._last = end + setup.settings.watch_time
        self._least_range = np.inf

    @property
    def since(self) -> float:
        return self._read_until - _LOOKS_BACK

    def follow(self, frames: Frames, *, final: bool) -> LateContact | None:
        """`final` says that no more frames will come."""
        frames = frames.between(self.since, self._last + _LOOKS_AHEAD)
        if self.over or not len(frames) or frames.time[-1] < self._read_until:
            self.over |= final
            return None
        run, gap = Run(frames, self._setup, NEVER, final=final), sv.to(self._target)
        until = min(run.now if final else run.now - _LOOKS_AHEAD, self._last)
        FROM = Event(lambda _: self._read_until)
        nearest = lower_of(lowest_since(gap.range, FROM), self._least_range)
        settings = self._setup.settings
        still_following = (gap.clearance > 0) & (gap.clearance <= sv.speed * settings.following_gap)
        T_PARTED = first_time((gap.range - nearest >= settings.parting_distance) & ~still_following, FROM)
        T_CONTACT = contact(self._target, Event(lambda _: max(self._end, self._read_until - _UNSEEN_FOR)))
        T_OVER = first_of(T_CONTACT, T_PARTED, crew_takes_over(self._target, FROM))

        over = T_OVER(run)
        if over is not None and over <= until + INSTANT:
            self.over = True
            if over == T_CONTACT(run):
                return LateContact(self._target.name, over, last_known(gap.closing_speed, T_CONTACT)(run))
        ranges = gap.range(run)[span(run.time, self._read_until, until)]
        self._least_range = float(np.fmin.reduce(ranges, initial=self._least_range))
        self._read_until = max(self._read_until, until)
        self.over |= final or until >= self._last
        return None
