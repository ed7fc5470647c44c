"""A straight that leads into a curve: the moments on the way in, and the checks of the track's shape."""

from judges.protocols.common import ON_THE_LANE, on_a_straight
from judges.rules.bends import CURVATURE, TO_NEXT_CURVE, NextCurve
from judges.rules.bends import Bend as Bend
from judges.rules.bends import bends as bends
from judges.rules.checks import PROJECT_DEFAULT, Check, between, within
from judges.rules.events import Event, at, falls_through, reaches
from judges.settings import Settings

_SMOOTHED = 30.0  # m before its start, from where a surveyed curve already shows


def in_curve(settings: Settings, radius: float, moment: Event) -> Check:
    """The SV is in a curve of this radius, to either side. It reports curvature, which a straight has too."""
    least, most = (radius * (1 + sign * settings.radius_tolerance) for sign in (-1, 1))
    return between(
        "track_curvature", CURVATURE, 1 / most, 1 / least, during=at(moment), clause=PROJECT_DEFAULT
    ).worded(f"a radius of {least:g} to {most:g} m, where the SV slows for the target")


class CurveEntry:
    """The SV's way into the next curve, to either side, from so far before it."""

    def __init__(self, settings: Settings, approach: float) -> None:
        self._settings = settings
        self.t0 = falls_through(TO_NEXT_CURVE, approach, when=ON_THE_LANE)
        self._curve = NextCurve(self.t0, approach)
        self.past_entry = self._curve.past_entry
        self.t_entry = reaches(self.past_entry, 0, self.t0)
        self.t_arc = reaches(self._curve.past_arc, 0, self.t0)
        self.approach = self.t0 >> self.t_entry

    def has_radius(self, radius: float) -> Check:
        slack = radius * self._settings.radius_tolerance
        return within("radius", self._curve.radius, radius, slack, during=at(self.t0), clause=PROJECT_DEFAULT)

    def from_a_straight(self) -> Check:
        return on_a_straight(self._settings, self.t0 >> reaches(self.past_entry, -_SMOOTHED, self.t0))
