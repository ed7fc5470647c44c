"""CA 5.2: the approach to a stationary target."""

from judges.protocols.common import (
    ROLL_OUT,
    UNDER_WAY,
    brake_onset,
    brakes_in_time,
    contact,
    decel_limit,
    jerk_limit,
    no_contact,
    on_a_straight,
    stops_short_of,
    turns_away,
)
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, at_least, at_most, between, within
from judges.rules.events import END, at, drops_to, falls_through, first_of
from judges.rules.metrics import either, highest, lowest, value_at
from judges.rules.quality import data_quality, speed_drift
from judges.rules.scenario import Scenario, SteerAway
from judges.rules.signals import filtered
from judges.settings import Settings
from judges.units import kmh

DECEL = filtered(sv.decel, 6)  # 4.4.2 c


def stationary(settings: Settings, speed: float, points: Points) -> Scenario:
    own, gap = settings.ivista_ca, sv.to(tv1)
    slack = kmh(settings.speed_tolerance)

    # 5.2.2 c
    T0 = falls_through(gap.clearance, 200, when=UNDER_WAY)
    T_CONTACT = contact(tv1, after=T0)
    T_STOP = stops_short_of(tv1, after=T0)
    T_STEER_AWAY, braked = brakes_in_time(tv1, 2.5, DECEL, settings, T0, clause="RP table 3")
    T_PASSED = drops_to(gap.clearance, -1, after=T0)  # it went round the target
    RUN = T0 >> END
    no_aeb = at_most("no_aeb", DECEL, settings.aeb_decel, during=RUN, clause="RP table 3 note 1")

    return Scenario(
        actors=(sv, tv1),
        start=T0,
        awaits="the clearance has to fall through 200 m",
        events={"t_brake": brake_onset(DECEL, T0), "t_stop": T_STOP, "t_contact": T_CONTACT},
        end=first_of(T_STOP, T_CONTACT, T_STEER_AWAY, T_PASSED, turns_away(after=T0)),
        quality=(
            *data_quality((sv, tv1), during=RUN, max_gap=settings.max_gap, clause="4.2.3"),
            speed_drift(sv, during=RUN),
        ),
        validity=(
            within("target_lateral", tv1.axis_offset, 0, 0.2, during=RUN, clause="5.2.3 a"),
            within("sv_lateral", sv.axis_offset, 0, 0.2, during=RUN, clause="5.2.3 b").waived(
                lambda _: not own.driver_steers, "the system steers"
            ),
            at_least("sv_in_lane", sv.dtle, 0, during=RUN, clause=PROJECT_DEFAULT).waived(
                lambda _: own.driver_steers, "the driver steers"
            ),
            within(
                "sv_speed", sv.speed, kmh(speed), slack, point="highest", during=RUN, clause=PROJECT_DEFAULT
            ),
            within("target_speed", tv1.speed, 0, slack, during=T0 >> T_CONTACT - 0.1, clause=PROJECT_DEFAULT),
            between(
                "stops_behind_target",
                gap.clearance,
                0,
                own.stop_within,
                during=at(END),
                clause=PROJECT_DEFAULT,
            ).unless(first_of(T_CONTACT, T_STEER_AWAY), "the run did not end with a stop"),
            on_a_straight(settings, RUN),
        ),
        criteria=(
            no_contact(tv1, T0, clause="RP 3.2.1 a"),
            braked,
        ),
        comfort=(
            no_aeb,
            decel_limit(DECEL, settings, T0, clause="RP A.1").waived(
                no_aeb.is_broken, "no comfort points with AEB"
            ),
            jerk_limit(DECEL, settings, T0, clause="RP A.2").waived(
                no_aeb.is_broken, "no comfort points with AEB"
            ),
        ),
        metrics={
            "min_clearance": either(
                value_at(gap.clearance, T_CONTACT),
                lowest(gap.clearance, at(T_STOP).extended(ROLL_OUT)),
                lowest(gap.clearance, RUN),
            ),
            "min_ttc": lowest(gap.ttc, RUN),
            "peak_decel": highest(DECEL, RUN),
            "impact_speed": value_at(gap.closing_speed, T_CONTACT),
        },
        cue=SteerAway(tv1.name, 2.5),
        score=points.score,
        settle=1.3,
    )
