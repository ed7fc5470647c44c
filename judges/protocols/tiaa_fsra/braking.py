"""FSRA 6.3.3 and 6.7: the target that the SV follows brakes to a stop, and in 6.7 drives off again."""

from dataclasses import replace

from judges.protocols.common import CRAWL
from judges.protocols.following import BrakingLead, decel_of, mean_decel_of
from judges.protocols.tiaa_fsra.parts import (
    GAP,
    OTHERWISE,
    Goal,
    Meeting,
    following_reach,
    near_target,
    not_above,
    scenario,
    target_drives,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, happens, no_later, within
from judges.rules.events import END, NEVER, Event, drops_to, first_of, first_time, held, reaches, traced_back
from judges.rules.metrics import mean
from judges.rules.scenario import Scenario
from judges.rules.states import following_steadily, holds_from
from judges.rules.stops import stops, stops_short_of
from judges.settings import Settings
from judges.units import kmh

_MOVES_OFF = kmh(2)  # clear of the noise and the rocking of a standing car
_BRIEF_STOP = 0.3  # s; the target may drive off as soon as the SV stands
_CATCHES_UP = 10.0  # s that the SV is given to match a target that drives on
_OVERSTAYS = 3.0  # s beyond its time, after which a target that still stands ends the run


def braking(settings: Settings, target_speed: float, target_decel: float, steady_time: float) -> Scenario:
    lead = BrakingLead(tv1, target_speed, steady_time)
    meeting = Meeting(settings, lead.t0)
    goal = meeting.stops("5.2.3.1", anywhere=True)  # an SV that has been following may stop at any distance
    # Behind a target that does not stop, the run goes on until the clearance has been at its least.
    T_CLEAR = first_of(drops_to(GAP.closing_speed, 0, lead.t_drives_on), lead.t_drives_on + _CATCHES_UP)
    goal = replace(
        goal,
        decided=first_of(goal.decided, T_CLEAR),
        validity=(lead.stops(target_decel, "6.3.3.3 d").unless(meeting.t_crash, OTHERWISE),),
    )
    return _behind(meeting, lead, goal, "6.3.3.3", "table 3", target_speed, target_decel, steady_time)


class _TargetRestarts:
    """6.7.1.3 e: soon after the SV has stopped, the target drives off, back up to its `speed` in km/h."""

    def __init__(self, meeting: Meeting, lead: BrakingLead, speed: float) -> None:
        self._meeting, self._speed = meeting, speed
        self.t_sv_stops = stops_short_of(tv1, lead.t0, lasting=_BRIEF_STOP)
        self.t_moves = reaches(tv1.speed, _MOVES_OFF, stops(tv1, lead.t_brakes, lasting=_BRIEF_STOP))
        self.t_goes = traced_back(self.t_moves, -decel_of(tv1), 0.3)
        self.t_regained = reaches(tv1.speed, kmh(speed - 2), self.t_moves)

    def waits(self, longest: float) -> tuple[Check, Check]:
        too_soon, too_late = "the target drove on before the SV had stopped", "the target did not drive off"
        for_the_sv = happens(
            "target_stops", self.t_sv_stops, by=self.t_moves | END, clause="6.7.1.3 d, e", otherwise=too_soon
        )
        not_longer = no_later(
            "target_waits",
            self.t_goes,
            longest,
            after=self.t_sv_stops,
            clause="6.7.1.3 e",
            otherwise=too_late,
        ).worded(f"at most {longest:g} s after the SV stops")
        return self._unless_hit_by(self.t_moves, for_the_sv), self._unless_hit_by(self.t_moves, not_longer)

    def accelerates_at(self, accel: float, slack: float) -> Check:
        T_NEARLY = reaches(tv1.speed, kmh(self._speed) - CRAWL, self.t_moves)
        GAINING = self.t_goes + 1 >> T_NEARLY
        mean = -mean_decel_of(tv1, GAINING)
        check = within("target_accel", mean, accel, slack, during=GAINING, clause=PROJECT_DEFAULT)
        return self._unless_hit_by(T_NEARLY, check).worded(
            f"{accel - slack:g} to {accel + slack:g} m/s2 as a mean, "
            f"after 1 s and up to {self._speed - 5:g} km/h"
        )

    def resumes(self, t_sv_stays: Event) -> Check:
        """From a second after the target gets into its tolerance, so that noise at the edge is no breach."""
        T_SETTLED = self.t_regained + 1
        check = target_drives(self._speed, first_of(T_SETTLED, END) >> END, "6.7.1.3 e", "target_resumes")
        return check.unless(first_of(self._meeting.t_crash, t_sv_stays).unless(T_SETTLED), OTHERWISE)

    def _unless_hit_by(self, event: Event, check: Check) -> Check:
        return check.unless(self._meeting.t_crash.unless(event), OTHERWISE)


def stop_and_go(
    settings: Settings,
    set_speed: float,
    target_speed: float,
    target_decel: float,
    target_accel: float,
    steady_time: float,
    longest_wait: float,
) -> Scenario:
    own, lead = settings.tiaa_fsra, BrakingLead(tv1, target_speed, steady_time)
    meeting = Meeting(settings, lead.t0)
    target = _TargetRestarts(meeting, lead, target_speed)
    T_STOP, T_TARGET_GOES = target.t_sv_stops, target.t_goes

    # 5.6.2: the SV drives off by itself, and follows steadily again or returns to its set speed.
    T_GOES = holds_from(sv.speed >= _MOVES_OFF, 1, T_TARGET_GOES.only_if(T_STOP))
    T_STAYS = (T_TARGET_GOES + own.restart_time + 1).unless(T_GOES)
    follows = following_steadily(tv1, settings.following_tolerance, settings)
    T_FOLLOWS = first_of(
        first_time(
            follows & (GAP.clearance <= following_reach(settings)),
            target.t_regained + settings.following_time,
        ),
        _cruises_behind(settings, set_speed, after=target.t_regained),
    )
    drives_off = no_later(
        "drives_off", T_GOES, own.restart_time, after=T_TARGET_GOES, clause="5.6.2", otherwise="it stayed"
    ).worded(f"at most {own.restart_time:g} s after the target")
    follows_again = no_later(
        "follows_target",
        T_FOLLOWS,
        own.settling_time,
        after=T_TARGET_GOES,
        clause="5.6.2",
        otherwise="no steady following",
    ).worded(f"steady again at most {own.settling_time:g} s after the target drives off")

    goal = Goal(
        first_of(T_FOLLOWS, meeting.t_crash, T_STAYS, T_TARGET_GOES + own.settling_time),
        criteria=(
            *meeting.avoids_collision("5.6.1"),
            drives_off.unless(meeting.t_crash, OTHERWISE),
            follows_again.unless(first_of(meeting.t_crash, T_STAYS), OTHERWISE),
            not_above(set_speed, settings, meeting.run, "5.6.2"),
        ),
        validity=(
            meeting.near_target(T_STOP),
            *target.waits(longest_wait),
            target.accelerates_at(target_accel, own.target_accel_tolerance),
            *meeting.unless_lost_anyway([target.resumes(T_STAYS)], meeting.t_crash),
        ),
        events={
            "t_stop": T_STOP,
            "t_target_goes": T_TARGET_GOES,
            "t_goes": T_GOES,
            "t_follows": T_FOLLOWS,
            "t_evades": meeting.t_evades,
        },
        missed=(T_TARGET_GOES + own.restart_time).unless(T_GOES),
    )
    T_SV_STOOD_FIRST = T_STOP.unless(target.t_moves)
    T_GIVEN_UP = first_of(
        lead.t_drives_on.unless(T_SV_STOOD_FIRST), (T_STOP + longest_wait + _OVERSTAYS).unless(target.t_moves)
    )
    return _behind(
        meeting,
        lead,
        goal,
        "6.7.1.3",
        "table 10",
        target_speed,
        target_decel,
        steady_time,
        T_GIVEN_UP,
        unaided="f",
    )


def _cruises_behind(settings: Settings, set_speed: float, after: Event) -> Event:
    """5.6.2 also accepts the set speed. That is no steady state while the SV gains on the target."""
    at_speed = abs(sv.speed - kmh(set_speed)) <= kmh(settings.speed_tolerance)
    return held(at_speed & (GAP.closing_speed <= 0), settings.following_time, after)


def _behind(
    meeting: Meeting,
    lead: BrakingLead,
    goal: Goal,
    clause: str,
    table: str,
    speed: float,
    decel: float,
    steady_time: float,
    given_up: Event = NEVER,
    unaided: str = "e",
) -> Scenario:
    """Steps a to d, which both clauses word alike. The step `unaided` forbids the driver to interfere."""
    settings = meeting.settings
    return scenario(
        settings,
        meeting,
        goal,
        clause=f"{clause} e",
        awaits=f"the target has to brake, after {steady_time:g} s of steady following",
        unaided=f"{clause} {unaided}",
        lookback=lead.lookback,
        events={"t_target_brakes": lead.t_brakes},
        given_up=first_of(meeting.t_given_up, given_up),
        validity=(
            target_drives(speed, lead.steady, table),
            lead.followed(settings.following_tolerance, f"{clause} d"),
            near_target(settings, "following_gap", lead.steady),
            lead.brakes_on_average_at(decel, settings.tiaa_fsra.target_accel_tolerance, PROJECT_DEFAULT),
            meeting.target_centred(),
            *meeting.straight_ahead(),
        ),
        metrics={**meeting.metrics, "mean_time_gap": mean(GAP.time_gap, lead.steady)},
    )
