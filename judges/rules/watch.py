"""Contact outranks an early end: after its verdict a run is watched until the vehicles part."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from judges.frames import INSTANT, Frames, span
from judges.geometry.outline import Outline, separation
from judges.measures import STANDSTILL
from judges.rules.actors import Actor, sv
from judges.rules.contact import contact
from judges.rules.events import NEVER, Event, first_of, first_time
from judges.rules.metrics import last_known
from judges.rules.run import Run
from judges.rules.signals import lower_of, lowest_since
from judges.rules.takeover import crew_takes_over
from judges.setup import SV, Setup

_LOOKS_BACK = 5.0  # s that the signs of contact and of a takeover depend on
_LOOKS_AHEAD = 0.3  # s by which a takeover may be known late
_UNSEEN_FOR = 1.5  # s by which contact with a target that has fallen silent may be known late


@dataclass(frozen=True)
class LateContact:
    target: str
    time: float
    closing_speed: float | None
    certain: bool = True  # else the range was unknown, and nothing shows that the vehicles stayed apart


class _LastPlace:
    """Where a standing target was when the range to it was last known."""

    def __init__(self, target: Actor) -> None:
        self._target = target
        self._pose = np.full((4, 1), np.nan)  # x, y, cos and sin of its outline

    def reached_blind(self, run: Run, since: float, until: float) -> float | None:
        """When the SV is in that place, with the range unknown or only just known again."""
        known = ~np.isnan(sv.to(self._target).separation(run))
        *pose, length, width = run.scene.body(self._target.name).outline
        stood = np.abs(self._target.speed(run)) <= STANDSTILL
        # Column 0 holds the place from before these frames, and column n + 1 that of frame n.
        poses = np.hstack((self._pose, np.where(stood, pose, np.nan)))
        latest = np.maximum.accumulate(np.append(0, np.where(known, np.arange(len(known)) + 1, 0)))
        rows = span(run.time, since, until)
        self._pose = poses[:, [latest[rows.stop]]]

        after_a_hole = np.diff(run.time, prepend=run.time[0]) > run.setup.settings.max_gap + INSTANT
        blind = (~known | np.append(False, ~known[:-1]) | after_a_hole)[rows]
        if not blind.any():
            return None
        x, y, cos, sin = poses[:, latest[:-1]]
        there = separation(run.scene.body(SV).outline, Outline(x, y, cos, sin, length, width)) <= 0
        times = run.time[rows][blind & there[rows]]
        return float(times[0]) if len(times) else None


class Watch:
    """Watches one target from the end of a run, and reads each stretch of frames only once.

    The caller passes it the frames from `since` on, as often as it likes, until it is `over`. It is over at
    contact, when the vehicles part, when the crew takes over, and after the setting `watch_time`.
    If the SV gets to the target's place while the range is unknown, the watch reports a contact that is not
    `certain`, and goes on: the target may be heard again, and show the contact.
    """

    def __init__(self, target: str, end: float, setup: Setup) -> None:
        self.over = False
        self._target, self._setup = Actor(target), setup
        self._end = self._read_until = end
        self._last = end + setup.settings.watch_time
        self._least_range = np.inf
        self._place = _LastPlace(self._target)
        self._doubt_reported = False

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
        T_TOUCHES = contact(self._target, Event(lambda _: max(self._end, self._read_until - _UNSEEN_FOR)))
        # After a long silence, the vehicles may overlap already when the range is known again.
        T_CONTACT = first_of(T_TOUCHES, first_time(gap.separation <= 0, FROM))
        T_OVER = first_of(T_CONTACT, T_PARTED, crew_takes_over(self._target, FROM))

        over = T_OVER(run)
        if over is not None and over <= until + INSTANT:
            self.over = True
            if over == T_CONTACT(run):
                return LateContact(self._target.name, over, last_known(gap.closing_speed, T_CONTACT)(run))
        doubt = self._new_doubt(run, until if over is None else min(until, over))
        ranges = gap.range(run)[span(run.time, self._read_until, until)]
        self._least_range = float(np.fmin.reduce(ranges, initial=self._least_range))
        self._read_until = max(self._read_until, until)
        self.over |= final or until >= self._last
        return doubt

    def _new_doubt(self, run: Run, until: float) -> LateContact | None:
        reached = None if self._doubt_reported else self._place.reached_blind(run, self._read_until, until)
        if reached is None:
            return None
        self._doubt_reported = True
        return LateContact(self._target.name, reached, None, certain=False)


def weightiest(found: Iterable[LateContact | None]) -> LateContact | None:
    """Of what several watches report, the first contact that is certain, or else the first doubt."""
    return max(filter(None, found), key=lambda late: late.certain, default=None)
