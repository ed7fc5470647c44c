"""The points of a passed run."""

from collections.abc import Mapping

from judges.rules.checks import Finding

WITH_AEB = 0.6  # RP table 3: of the safety points, and no comfort points


class Points:
    def __init__(self, safety: float, **comfort: float) -> None:
        """`comfort` gives the points of each check, by id."""
        self.safety, self.comfort = safety, comfort
        self.total = safety + sum(comfort.values())

    def score(self, findings: Mapping[str, Finding]) -> float:
        if not findings["no_aeb"].ok:
            return WITH_AEB * self.safety
        return self.safety + sum(points for id, points in self.comfort.items() if findings[id].ok)
