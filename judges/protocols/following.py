"""What the ACC protocols share: the SV comes up to a target, and stops behind it or follows it."""

from judges.measures import STANDSTILL
from judges.protocols.common import ROLL_OUT, UNDER_WAY, brake_onset, contact, stops_short_of, turns_away
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, within
from judges.rules.events import (
    BEGIN,
    END,
    Event,
    Window,
    drops_to,
    first_of,
    held,
    rises_through,
)
from judges.rules.metrics import Metric, either, highest, lowest, value_at
from judges.rules.signals import change_over, filtered
from judges.settings import Settings
from judges.units import kmh

CUTOFF = 6.0  # Hz; CA 4.4.2 and FSRA 6.1.4
SETTLE = 1.3  # s: half of the 2 s mean, and the filter's margin
DECEL = filtered(sv.decel, CUTOFF)

_LOST = 210.0  # m; further than any run starts
_STAYS = 5.0  # s at a standstill, after which an ACC does not drive off by itself
_CRAWL = kmh(5)
_IN_SIGHT = 150.0  # m; a vehicle that brakes further ahead is not the SV's lead


class Encounter:
    """The moments at which an approach to a target can end, and its metrics."""

    def __init__(self, target: Actor, start: Event) -> None:
        self.target, self.start, self.gap = target, start, sv.to(target)
        self.t_contact = contact(target, after=start)
        self.t_stop = stops_short_of(target, after=start)
        self.t_stays = held(sv.speed <= STANDSTILL, _STAYS, after=self.t_stop)
        self.t_given_up = first_of(
            drops_to(self.gap.clearance, -1, after=start),  # it went round the target
            rises_through(self.gap.clearance, _LOST, after=start),
            turns_away(after=start),
        )
        self.events = {
            "t_brake": brake_onset(DECEL, start),
            "t_stop": self.t_stop,
            "t_contact": self.t_contact,
        }
        self.before_contact = start >> self.t_contact - 0.1  # a target that is hit jumps

    def follows(self, tolerance: float, seconds: float) -> Event:
        """Steady following, within a tolerance in km/h. A car that is about to touch is not following."""
        closing = self.gap.closing_speed
        steady = (abs(closing) <= kmh(tolerance)) & (self.gap.clearance > closing * seconds)
        return held(steady, seconds, after=self.start)

    @property
    def metrics(self) -> dict[str, Metric]:
        gap, run = self.gap, self.start >> END
        stopped = self.t_stop.then(lambda now, _: self.start(now))  # opens only if the SV stops
        return {
            "min_clearance": either(
                value_at(gap.clearance, self.t_contact),
                lowest(gap.clearance, (stopped >> END).extended(ROLL_OUT)),
                lowest(gap.clearance, run),
            ),
            "min_ttc": lowest(gap.ttc, run),
            "peak_decel": highest(DECEL, run),
            "impact_speed": value_at(gap.closing_speed, self.t_contact),
        }


def close_behind(lead: Actor, settings: Settings, during: Window) -> Check:
    return at_most(
        "time_gap", sv.to(lead).time_gap, settings.following_gap, during=during, clause=PROJECT_DEFAULT
    )


class BrakingLead:
    """A lead at `speed` (km/h) that the SV has followed for `steady` seconds when it brakes to a stop.

    The run is known only once the lead brakes, so its start is dated back.
    """

    def __init__(self, lead: Actor, speed: float, steady: float) -> None:
        self._lead, self._decel = lead, filtered(lead.decel, CUTOFF)
        clearance = sv.to(lead).clearance
        in_line = UNDER_WAY & (clearance > 0) & (clearance < _IN_SIGHT) & (lead.speed > kmh(speed) / 2)
        # Told from the speed lost in a second, so that a gear change starts no run.
        lost = -change_over(lead.speed, 1)
        slows = rises_through(lost, 1.0, after=BEGIN + steady, when=in_line)
        onset = brake_onset(self._decel, slows - 1)
        self.t0 = (onset - steady).then(lambda run, time: time if time >= run.time[0] else None)
        self.t_brakes = self.t0.then(lambda run, _: onset(run))
        self.t_drives_on = held((lead.speed > _CRAWL) & (lost < 0.5), 3, after=self.t_brakes)
        self.steady = self.t0 >> self.t_brakes

    def followed(self, tolerance: float, clause: str) -> Check:
        closing = sv.to(self._lead).closing_speed
        return within("steady_following", closing, 0, kmh(tolerance), during=self.steady, clause=clause)

    def brakes_at(self, decel: float, tolerance: float, clause: str) -> Check:
        until = first_of(
            drops_to(self._lead.speed, _CRAWL, self.t_brakes), contact(self._lead, self.t0) - 0.3
        )
        return within(
            "target_decel", self._decel, decel, tolerance, during=self.t_brakes + 1 >> until, clause=clause
        ).worded(f"{decel - tolerance:g} to {decel + tolerance:g} m/s2, after 1 s and down to 5 km/h")
