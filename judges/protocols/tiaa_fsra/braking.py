"""FSRA 6.3.3 and 6.7: the target that the SV follows brakes to a stop, and in 6.7 drives off again."""

from dataclasses import replace

from judges.protocols.common import CRAWL
from judges.protocols.following import BrakingLead, decel_of, mean_decel_of
from judges.protocols.tiaa_fsra.parts import (
    GAP,
    OTHERWISE,
    Goal,
    Meeting,
    near_target,
    scenario,
    target_drives,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, happens, no_later, within
from judges.rules.events import END, Event, drops_to, first_of, held, reaches, traced_back
from judges.rules.metrics import mean
from judges.rules.scenario import Scenario
from judges.rules.stops import stops, stops_short_of
from judges.settings import Settings
from judges.units import kmh

_MOVES_OFF = kmh(2)  # clear of the noise and the rocking of a standing car
_BRIEF_STOP = 0.3  # s; the target may drive off as soon as the SV stands


def braking(settings: Settings, target_speed: float, target_decel: float, steady_time: float) -> Scenario:
    lead = BrakingLead(tv1, target_speed, steady_time)
    meeting = Meeting(settings, lead.t0)
    goal = meeting.stops("5.2.3.1", anywhere=True)  # it has followed the target, so it answers to it
    # Behind a target that does not stop, the run goes on until the clearance has been at its least.
    T_CLEAR = first_of(drops_to(GAP.closing_speed, 0, lead.t_drives_on), lead.t_drives_on + 10)
    goal = replace(
        goal,
        decided=first_of(goal.decided, T_CLEAR),
        validity=(lead.stops(target_decel, "6.3.3.3 d").unless(meeting.t_crash, OTHERWISE),),
    )
    return _behind(meeting, lead, goal, "6.3.3.3", "table 3", target_speed, target_decel, steady_time)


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
    meeting, slack = Meeting(settings, lead.t0), own.target_accel_tolerance
    T_STOP = stops_short_of(tv1, lead.t0, lasting=_BRIEF_STOP)
    T_TARGET_STOPS = stops(tv1, lead.t_brakes, lasting=_BRIEF_STOP)
    T_TARGET_MOVES = reaches(tv1.speed, _MOVES_OFF, T_TARGET_STOPS)
    T_TARGET_GOES = traced_back(T_TARGET_MOVES, -decel_of(tv1), 0.3)
    T_NEARLY = reaches(tv1.speed, kmh(target_speed) - CRAWL, T_TARGET_MOVES)
    GAINING = T_TARGET_GOES + 1 >> T_NEARLY
    T_REGAINED = reaches(tv1.speed, kmh(target_speed - 2), T_TARGET_MOVES)
    T_GOES = reaches(sv.speed, _MOVES_OFF, T_TARGET_GOES.only_if(T_STOP))
    T_FOLLOWS = first_of(
        meeting.follows(settings.following_tolerance, settings.following_time, after=T_REGAINED),
        _cruises_behind(settings, set_speed, after=T_REGAINED),
    )
    T_STAYS = (T_TARGET_GOES + own.restart_time).unless(T_GOES)

    def if_no_crash_by(event: Event, check: Check) -> Check:
        return check.unless(meeting.t_crash.unless(event), OTHERWISE)

    goal = Goal(
        first_of(T_FOLLOWS, meeting.t_crash, T_STAYS, T_TARGET_GOES + own.settling_time),
        criteria=(
            *meeting.avoids_collision("5.6.1"),
            no_later(
                "drives_off",
                T_GOES,
                own.restart_time,
                after=T_TARGET_GOES,
                clause="5.6.2",
                otherwise="it stayed",
            )
            .unless(meeting.t_crash, OTHERWISE)
            .worded(f"at most {own.restart_time:g} s after the target"),
            no_later(
                "follows_target",
                T_FOLLOWS,
                own.settling_time,
                after=T_TARGET_GOES,
                clause="5.6.2",
                otherwise="no steady following",
            )
            .unless(first_of(meeting.t_crash, T_STAYS), OTHERWISE)
            .worded(f"steady again at most {own.settling_time:g} s after the target drives off"),
        ),
        validity=(
            meeting.near_target(T_STOP),
            if_no_crash_by(
                T_TARGET_MOVES,
                happens(
                    "target_stops",
                    T_STOP,
                    by=T_TARGET_MOVES | END,
                    clause="6.7.1.3 d, e",
                    otherwise="the target drove on before the SV had stopped",
                ),
            ),
            if_no_crash_by(
                T_TARGET_MOVES,
                no_later(
                    "target_waits",
                    T_TARGET_GOES,
                    longest_wait,
                    after=T_STOP,
                    clause="6.7.1.3 e",
                    otherwise="the target did not drive off",
                ).worded(f"at most {longest_wait:g} s after the SV stops"),
            ),
            if_no_crash_by(
                T_NEARLY,
                within(
                    "target_accel",
                    -mean_decel_of(tv1, GAINING),
                    target_accel,
                    slack,
                    during=GAINING,
                    clause=PROJECT_DEFAULT,
                ).worded(
                    f"{target_accel - slack:g} to {target_accel + slack:g} m/s2 as a mean, "
                    f"after 1 s and up to {target_speed - 5:g} km/h"
                ),
            ),
            target_drives(target_speed, (T_REGAINED | END) >> END, "6.7.1.3 e", "target_resumes").unless(
                first_of(meeting.t_crash, T_STAYS).unless(T_REGAINED), OTHERWISE
            ),
        ),
        events={
            "t_stop": T_STOP,
            "t_target_goes": T_TARGET_GOES,
            "t_goes": T_GOES,
            "t_follows": T_FOLLOWS,
            "t_evades": meeting.t_evades,
        },
    )
    given_up = (
        lead.t_drives_on.unless(T_STOP.unless(T_TARGET_MOVES)),
        (T_STOP + longest_wait + 3).unless(T_TARGET_MOVES),
    )
    return _behind(
        meeting, lead, goal, "6.7.1.3", "table 10", target_speed, target_decel, steady_time, *given_up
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
    *given_up: Event,
) -> Scenario:
    """Steps a to d, which both clauses word alike."""
    settings = meeting.settings
    return scenario(
        settings,
        meeting,
        goal,
        clause=f"{clause} e",
        awaits=f"the target has to brake, after {steady_time:g} s of steady following",
        lookback=lead.lookback,
        events={"t_target_brakes": lead.t_brakes},
        given_up=first_of(meeting.t_given_up, *given_up),
        validity=(
            target_drives(speed, lead.steady, table),
            lead.followed(settings.following_tolerance, f"{clause} d"),
            near_target(settings, "following_gap", lead.steady),
            lead.brakes_at(decel, settings.tiaa_fsra.target_accel_tolerance, PROJECT_DEFAULT, as_mean=True),
            meeting.target_centred(),
            *meeting.straight_ahead(),
        ),
        metrics={**meeting.metrics, "mean_time_gap": mean(GAP.time_gap, lead.steady)},
    )
