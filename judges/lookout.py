"""The watch on a run that has had its verdict, kept beside the search for the next run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from judges.evaluate import watches_after, with_late_contact
from judges.frames import Frames
from judges.rules.scenario import Case
from judges.rules.watch import LateContact, weightiest
from judges.setup import Setup
from judges.verdict import Verdict

FrameSource = Callable[[float, float], Frames]  # the frames from one time to another


def start_of(verdict: Verdict) -> float:
    """The time of its first event, since an invalid run may have no t0."""
    return min(verdict.events.values(), default=np.inf)


class Lookout:
    """Holds a run's verdict as it stands, and revises it if the vehicles touch after all, or may have.

    It is no part of a referee, since it outlasts the arming of another case. It needs the frames from
    `since` on, until it is `over`.
    """

    def __init__(self, case: Case, setup: Setup, verdict: Verdict) -> None:
        self.verdict = self._at_its_end = verdict
        self.contact: LateContact | None = None
        self._scenario = case.scenario(setup.settings)
        touched = "t_contact" in verdict.events
        self._watches = [] if touched else watches_after(verdict, self._scenario, case.adjusted(setup))
        self.vehicles = [actor.name for actor in self._scenario.actors]

    @property
    def over(self) -> bool:
        return not self._watches

    @property
    def since(self) -> float:
        return min((watch.since for watch in self._watches), default=np.inf)

    def follow(self, source: FrameSource, until: float, *, final: bool = False) -> bool:
        """Whether the frames up to that time have revised the verdict. `final` ends the watch there."""
        if self.over:
            return False
        frames = source(self.since, until)
        late = weightiest(watch.follow(frames, final=final) for watch in self._watches)
        self._watches = [watch for watch in self._watches if not watch.over]
        if late:
            self.revise(late)
        return late is not None

    def follow_beside(
        self,
        source: FrameSource,
        until: float,
        verdicts: list[Verdict],
        next_start: float,
        *,
        final: bool = False,
    ) -> bool:
        """Like `follow`, after a referee's review that gave these verdicts and left a run open or not.

        The next run's contact is its own, so the watch waits at that run's start. It goes on from there if
        the start is withdrawn, and ends there when the run has its verdict.
        """
        next_start = min([next_start, *map(start_of, verdicts)])
        return self.follow(source, min(until, next_start), final=final or bool(verdicts))

    def give_up(self, why: str) -> None:
        """The watch cannot be kept, so nothing shows that the vehicles stayed apart."""
        self._watches = []
        self.verdict = replace(self.verdict, result="incomplete", reason=why, score=None)

    def revise(self, late: LateContact) -> None:
        if late.certain:
            self.contact, self._watches = late, []
        self.verdict = with_late_contact(self._at_its_end, self._scenario, late)
