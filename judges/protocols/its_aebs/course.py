"""Where a crossing target and the SV would have met, had the system done nothing."""

from judges.protocols.its_aebs.emergency import Emergency
from judges.rules.actors import tv1
from judges.rules.events import Event, last_of
from judges.rules.meeting import Meeting


class Course(Meeting):
    def __init__(self, test: Emergency, *, turning: bool = False, on_foot: bool = False) -> None:
        super().__init__(tv1, free=test.t_free, last_seen=test.t_untouched, turning=turning, on_foot=on_foot)
        self._t0 = test.t0

    def due(self, seconds: float) -> Event:
        """So long before the meeting, but not before the start of the run."""
        return last_of(self._t0, self.ahead_by(seconds))
