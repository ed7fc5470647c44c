"""What the ACC protocols share: the SV comes up to a target, and stops behind it or follows it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from judges.measures import STANDSTILL
from judges.protocols.common import CRAWL, ROLL_OUT, SV_BRAKING, UNDER_WAY, set_speed, turns_away
from judges.protocols.common import CUTOFF as CUTOFF
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, never, within
from judges.rules.contact import contact
from judges.rules.deceleration import brake_onset, deceleration_of
from judges.rules.deceleration import next_to_a_gap as next_to_a_gap
from judges.rules.events import (
    BEGIN,
    END,
    NEVER,
    Event,
    Window,
    at,
    drops_to,
    first_of,
    first_time,
    held,
    in_run,
    last_of,
    once_cut_short,
    reaches,
    rises_through,
)
from judges.rules.hindsight import Hindsight
from judges.rules.metrics import Metric, either, highest, last_known, lowest, value_at
from judges.rules.quality import speed_drift
from judges.rules.signals import Signal, change_over, moving_mean
from judges.rules.staging import at_speed, comes_to_a_stop, cruise_ends, settles_slower, stands, stays_put
from judges.rules.states import dated_back as dated_back
from judges.rules.states import following_steadily
from judges.rules.states import lasted as lasted
from judges.rules.steadiness import mean_within
from judges.rules.stops import stops_short_of
from judges.rules.takeover import (
    ACCELERATOR_PEDAL,
    BRAKE_PEDAL,
    foot_off,
    on_collision_course,
    system_brakes,
    system_eases_off,
)
from judges.settings import Settings
from judges.units import kmh

SETTLE = 1.3  # s: half of the 2 s mean and the filter's margin, or the time for which a stop has to last
DECEL = SV_BRAKING.signal
OTHERWISE = "the run ended otherwise"

_LOST = 210.0  # m; further than any run starts
_STAYS = 5.0  # s at a standstill, after which an ACC does not drive off by itself
_SWERVE_TIME = 3.0  # s that a driver takes to steer away, at most
_IN_SIGHT = 150.0  # m; a vehicle that brakes further ahead is not the SV's lead
_STEADY_BRAKING = kmh(10)  # a target's deceleration is checked down to this, since real brakes grab below 8
NOTICED = 10.0  # s after its start, by which any manoeuvre of a lead has shown


class Encounter:
    """An approach to a target: who is in control, the moments at which it can end, and its metrics.

    At a TTC of `overdue` or less, a driver may step in to avoid a collision. That is the system's failure.
    A target that is not `in_the_way` is one that the SV may pass.
    """

    def __init__(
        self,
        target: Actor,
        start: Event,
        settings: Settings | None = None,
        overdue: Signal | float = 2.5,
        *,
        in_the_way: bool = True,
    ) -> None:
        self.target, self.start, self.settings = target, start, settings or Settings()
        self.gap = gap = sv.to(target)
        self.run = self.before_contact = start >> END  # every window ends at an impact

        self.t_contact = contact(target, after=start)
        self.t_stop = stops_short_of(target, after=start)
        self.t_stays = held(sv.speed <= STANDSTILL, _STAYS, after=self.t_stop)
        self.t_beside = drops_to(gap.clearance, -1, after=start)
        self.t_passed = drops_to(gap.clearance + target.length + sv.length, 0, after=start)
        self.t_left_behind = rises_through(gap.clearance, _LOST, after=start)
        self.t_lost = first_of(self.t_left_behind, turns_away(after=start))

        in_danger = on_collision_course(target, overdue)
        T_SWERVES = reaches(abs(sv.lane_offset), self.settings.evasion_offset, start)
        self._t_rescued_by_braking = BRAKE_PEDAL.is_on(start).provided(in_danger) if in_the_way else NEVER
        T_EVADES = first_of(
            T_SWERVES.provided(in_danger | (gap.clearance < 0)),
            self._t_rescued_by_braking,
            self.t_passed.unless(T_SWERVES),  # straight past a target that is off-centre, or still cutting in
            self.t_stop.provided(gap.clearance < 0),
        )
        self.t_evades = T_EVADES if in_the_way else NEVER
        self.t_crash = first_of(self.t_contact, self.t_evades)
        self.t_given_up = first_of(last_of(T_SWERVES, self.t_beside), self.t_lost)

        # The approach is the driver's part of the run. It is over when the system brakes, or should have.
        self.t_overdue = drops_to(gap.ttc - overdue, 0, start)
        T_BRAKES = system_brakes(SV_BRAKING, start)
        self.t_handover = first_of(T_BRAKES, self.t_overdue)
        self.approach = start >> first_of(system_eases_off(SV_BRAKING, T_BRAKES, start), self.t_overdue)
        self.t_before_evasion = last_of(start, self.t_evades - _SWERVE_TIME)

    @property
    def events(self) -> dict[str, Event]:
        return {
            "t_brake": brake_onset(DECEL, self.start),
            "t_stop": self.t_stop,
            "t_contact": self.t_contact,
        }

    def follows(self, tolerance: float, seconds: float, after: Event | None = None) -> Event:
        """Steady following for so long, within a tolerance in km/h."""
        settings = self.settings.model_copy(update={"following_time": seconds})
        return first_time(
            following_steadily(self.target, tolerance, settings), (after or self.start) + seconds
        )

    def stops_within(self, reach: float) -> Event:
        """The stop behind the target. An SV that stops further back has some time to move up."""
        T_NEAR = stops_short_of(self.target, after=first_time(self.gap.clearance <= reach, self.start))
        return first_of(T_NEAR, self.t_stays) | once_cut_short(self.t_stop)

    def unless_lost_anyway(self, checks: Iterable[Check], t_fails: Event) -> list[Check]:
        """In a run that ends with the failure `t_fails`, its last seconds void nothing.

        Once the system is overdue, a target's driver may try to get out of the way. After a collision, a gap
        in the data is excused from the start of the braking on.
        """
        T_FAILS = in_run(t_fails)
        lost = Hindsight(first_of(self.t_overdue, T_FAILS).only_if(T_FAILS), "the run was lost by then")
        crashed = Hindsight(self.t_handover.only_if(in_run(self.t_contact)), "the SV hit the target")
        return [lost.excusing_the_rest(crashed.excusing_gaps(check)) for check in checks]

    def does_not_cruise_slower(self, speed: float) -> Check:
        """A car that settles at a lower speed on the way drives a slower case."""
        T_SLOWER = settles_slower(self.target, speed, self.start, self.settings)
        return never("sv_speed_held", T_SLOWER, PROJECT_DEFAULT, "the SV cruised on well below its set speed")

    def cruises_at(self, speed: float, id: str = "start_speed") -> tuple[Check, Check]:
        """The SV is at its set speed, in km/h, as the approach begins, and no faster during it."""
        T_CRUISES = cruise_ends(self.target, speed, self.start, self.settings)
        return (
            replace(at_speed(id, speed, T_CRUISES, self.settings), window=at(self.start)),
            set_speed(self.settings, speed, T_CRUISES >> self.t_handover),
        )

    def target_stands(self, name: str = "target") -> tuple[Check, Check]:
        return (
            stands(f"{name}_speed", self.target, self.run),
            stays_put(f"{name}_stands", self.target, self.run, self.settings),
        )

    def stays_on_course(self) -> Check:
        """This stands in for the lateral tolerance once the approach is over."""
        reach = self.settings.evasion_offset
        check = within("sv_on_course", sv.lane_offset, 0, reach, during=self.run, clause=PROJECT_DEFAULT)
        return check.where_known().unless(self.t_crash, OTHERWISE)

    def feet_off(self, clause: str) -> tuple[Check, Check]:
        """The driver leaves both pedals alone, until beginning to steer away at the latest."""
        return (
            foot_off(BRAKE_PEDAL, self.start >> self._t_rescued_by_braking - 0.01, clause),
            foot_off(ACCELERATOR_PEDAL, self.start >> self.t_before_evasion, clause),
        )

    def sound_accelerometer(self) -> Check:
        """A collision is told from the positions, so it stands whatever the accelerometer says."""
        check = speed_drift(sv, during=first_of(self.start + 2, END) >> END)
        return check.unless(self.t_contact, "there was contact")

    def no_evasion(self, clause: str) -> Check:
        return never("no_evasion", self.t_evades, clause, "it took the driver or a miss to avoid the target")

    def least(self, distance: Signal) -> Metric:
        """At contact; else over the run, and the last centimetres of a stop."""
        return either(
            value_at(distance.or_else(0), self.t_contact),
            lowest(distance, (self.start.only_if(self.t_stop) >> END).extended(ROLL_OUT)),
            lowest(distance, self.run),
        )

    @property
    def metrics(self) -> dict[str, Metric]:
        return {
            "min_clearance": self.least(self.gap.clearance),
            "min_ttc": lowest(self.gap.ttc, self.run),
            "peak_decel": highest(DECEL, self.run),
            "impact_speed": last_known(self.gap.closing_speed, self.t_contact),
        }


class Settling:
    """The SV has to slow to the target's speed, within a tolerance in km/h, and follow it steadily.

    Following counts only within `reach` of the target, and from `after` on. Once the SV has slowed there, it
    has `patience` seconds to settle.
    """

    def __init__(
        self, meeting: Encounter, tolerance: float, reach: Signal | float, patience: float, after: Event
    ) -> None:
        self._meeting, self._tolerance = meeting, tolerance
        settings, gap = meeting.settings, meeting.gap
        slowed = gap.closing_speed <= kmh(tolerance)
        near_target = partial(at_most, "near_target", gap.clearance, reach, clause=PROJECT_DEFAULT)
        near = near_target(during=meeting.run).kept  # by the check's own limit, which a variant may move
        T_SLOWED = first_time(slowed & near, meeting.start)
        steady = following_steadily(meeting.target, tolerance, settings)
        self.t_follows = first_time(steady & near, after + settings.following_time)
        T_TIME_IS_UP = T_SLOWED + patience
        T_HANGS_BACK = first_of(
            held(slowed & ~near, patience, meeting.start), T_TIME_IS_UP.provided(steady & ~near)
        )
        T_FALLS_BEHIND = last_of(T_SLOWED, meeting.t_left_behind)
        self._t_does_not = first_of(T_TIME_IS_UP.unless(T_HANGS_BACK), meeting.t_stays, T_FALLS_BEHIND)
        self._near = near_target(during=at(in_run(T_HANGS_BACK) | first_of(T_SLOWED, END)))
        # A car that comes to a halt behind a moving target fails, unless it was never in range of it.
        T_IN_RANGE = first_time(slowed & (gap.clearance * 0.5 <= reach), meeting.start)
        self._near = self._near.unless(
            meeting.t_stays.only_if(T_IN_RANGE.unless(meeting.t_stop)), "the SV stopped"
        )
        self.t_decided = first_of(self.t_follows, self._t_does_not, T_HANGS_BACK)

    def comes_near(self) -> Check:
        """An SV that stays further back has not slowed because of the target."""
        return self._near.only_after(self.t_decided, OTHERWISE)

    def follows(self, clause: str) -> Check:
        closing, seconds = self._meeting.gap.closing_speed, self._meeting.settings.following_time
        return (
            within("follows_target", closing, 0, kmh(self._tolerance), during=at(END), clause=clause)
            .broken_by(self._t_does_not, "no steady following, closing speed")
            .only_after(first_of(self.t_follows, self._t_does_not), OTHERWISE)
            .worded(f"steady within {self._tolerance:g} km/h of the target for {seconds:g} s")
        )


def close_behind(lead: Actor, settings: Settings, during: Window) -> Check:
    return at_most(
        "time_gap", sv.to(lead).time_gap, settings.following_gap, during=during, clause=PROJECT_DEFAULT
    )


def behind(lead: Actor, speed: float) -> Signal:
    """The SV drives behind a vehicle that is meant to do `speed` (km/h), in whichever lane."""
    clearance = sv.to(lead).clearance
    return UNDER_WAY & (clearance > 0) & (clearance < _IN_SIGHT) & (lead.speed > kmh(speed) / 2)


def decel_of(target: Actor) -> Signal:
    return deceleration_of(target, CUTOFF).signal


def mean_decel_of(target: Actor, during: Window) -> Signal:
    """FSRA 6.1.4.3: as 2 s means, which take in nothing from before or after the window."""
    braking = deceleration_of(target, CUTOFF)
    return braking.borne_out(
        mean_within(braking.signal, 2, during), mean_within(moving_mean(braking.fall, 0.2), 2, during), 2
    )


def follows_steadily(lead: Actor, tolerance: float, during: Window, clause: str) -> Check:
    closing = sv.to(lead).closing_speed
    return within("steady_following", closing, 0, kmh(tolerance), during=during, clause=clause)


class BrakingLead:
    """A lead at `speed` (km/h) that the SV has followed for `steady` seconds when it brakes to a stop.

    The run is known only once the lead brakes, so its start is dated back.
    """

    def __init__(self, lead: Actor, speed: float, steady: float) -> None:
        self._lead, self.lookback = lead, steady + NOTICED
        # Told from the speed lost in a second, so that a gear change starts no run.
        lost = -change_over(lead.speed, 1)
        T_SLOWS = rises_through(lost, 1.0, after=BEGIN + steady, when=behind(lead, speed))
        T_ONSET = brake_onset(decel_of(lead), T_SLOWS - 1)
        self.t0 = dated_back(T_ONSET, steady)
        self.t_brakes = T_ONSET.only_if(self.t0)
        self.t_drives_on = held((lead.speed > CRAWL) & (lost < 0.5), 3, after=self.t_brakes)
        self._t_slow = drops_to(lead.speed, _STEADY_BRAKING, self.t_brakes)
        self.steady = self.t0 >> self.t_brakes

    def followed(self, tolerance: float, clause: str) -> Check:
        return follows_steadily(self._lead, tolerance, self.steady, clause)

    def brakes_at(self, decel: float, tolerance: float, clause: str) -> Check:
        """The filtered deceleration is within its tolerance from 1 s after the lead begins to brake."""
        braking, during = deceleration_of(self._lead, CUTOFF), self.t_brakes + 1 >> self._t_slow
        check = within("target_decel", braking.held, decel, tolerance, during=during, clause=clause)
        return braking.unless_too_noisy(check).worded(
            f"{decel - tolerance:g} to {decel + tolerance:g} m/s2, after 1 s and down to 10 km/h"
        )

    def brakes_on_average_at(self, decel: float, tolerance: float, clause: str) -> Check:
        """As 2 s means. The second counts from the first 1 m/s², since a driver may coast before braking."""
        during = reaches(decel_of(self._lead), 1.0, self.t_brakes) + 1 >> self._t_slow
        mean = mean_decel_of(self._lead, during)
        return within("target_decel", mean, decel, tolerance, during=during, clause=clause).worded(
            f"{decel - tolerance:g} to {decel + tolerance:g} m/s2 as a 2 s mean, "
            "after 1 s and down to 10 km/h"
        )

    def stops(self, decel: float, clause: str) -> Check:
        """A lead that rolls on leaves the SV more room than the case gives it."""
        check = comes_to_a_stop(
            "target_stops",
            self._lead,
            slowed=self._t_slow,
            speed=_STEADY_BRAKING,
            decel=decel,
            until=END,
            clause=clause,
        )
        drives_on = at_most("target_stops", self._lead.speed, STANDSTILL, during=at(END), clause=clause)
        return check.replaced_by(drives_on, when=self.t_drives_on)
