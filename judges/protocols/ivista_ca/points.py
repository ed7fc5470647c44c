"""The points of a passed run."""

from collections.abc import Mapping

from judges.rules.checks import Finding


class Points:
    def __init__(self, safety: float, *, with_aeb: float | None = None, **comfort: float) -> None:
        """`comfort` gives the points of each check, by id.

        Where a table has a row for it, a run with AEB scores the share `with_aeb` of the safety points alone.
        """
        self.safety, self.with_aeb, self.comfort = safety, with_aeb, comfort
        self.total = safety + sum(comfort.values())

    def score(self, findings: Mapping[str, Finding], passed: bool) -> float:
        if not passed:
            return 0.0
        if self.with_aeb is not None and not findings["no_aeb"].ok:
            return self.with_aeb * self.safety
        return self.safety + sum(points for id, points in self.comfort.items() if findings[id].ok)
