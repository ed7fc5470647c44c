"""An invalid run is driven again, so what happens once a failure is certain must not void the run."""

from dataclasses import replace

import numpy as np

from judges.rules.checks import Check, Finding
from judges.rules.events import Event, happened
from judges.rules.run import Run


def when_broken(check: Check) -> Event:
    """The time of the check's worst point, in a run that breaks it."""
    return Event(lambda run: found.time if (found := check.assess(run)).ok is False else None)


class Hindsight:
    """Reads a validity check again as it stood at one moment, in a run in which that moment comes."""

    def __init__(self, moment: Event, reason: str) -> None:
        self._moment, self._reason = moment, reason

    def excusing(self, check: Check) -> Check:
        """Neither a broken limit nor missing evidence counts after the moment."""
        return self._read_again(check, if_broken=True)

    def excusing_the_rest(self, check: Check) -> Check:
        """Like `excusing`, but a check that only begins after the moment still counts in full."""
        excused = self.excusing(check)

        def assess(run: Run) -> Finding:
            start, moment = check.window.start(run) if check.window else None, self._moment(run)
            begun = start is not None and moment is not None and start <= moment
            return (excused if begun else check).assess(run)

        return replace(check, assess=assess)

    def excusing_gaps(self, check: Check) -> Check:
        """A gap in the data does not count after the moment. A broken limit still does."""
        return self._read_again(check, if_broken=check.id == "data_gap")

    def _read_again(self, check: Check, *, if_broken: bool) -> Check:
        def assess(run: Run) -> Finding:
            found = check.assess(run)
            spoils = found.missing or (if_broken and found.ok is False)
            if not spoils or not happened(run, self._moment, by=run.until):
                return found
            so_far = run.once(self._ended_there)
            if check.window and check.window.bounds(so_far) is None:
                return Finding(None, limit=found.limit, unit=found.unit, note=self._reason)
            earlier = check.assess(so_far)
            return found if earlier.missing or earlier.ok is False else earlier

        return replace(check, assess=assess)

    def _ended_there(self, run: Run) -> Run:
        end, impact = self._moment(run), None if np.isinf(run.trusted_until) else run.trusted_until
        so_far = Run(run.frames, run.setup, lambda _: end, final=run.final, impact=lambda _: impact)
        so_far.scene = run.scene
        return so_far
