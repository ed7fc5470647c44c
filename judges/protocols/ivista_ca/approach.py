"""CA 5.2 to 5.4: a target on a straight that stands, drives slowly or brakes."""

from judges.protocols.common import UNDER_WAY, on_a_straight
from judges.protocols.following import BrakingLead, Encounter, close_behind
from judges.protocols.ivista_ca.parts import behind_target, smooth_braking, sv_lateral
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import sv, tv1
from judges.rules.checks import Check, within
from judges.rules.events import END, falls_through
from judges.rules.scenario import Scenario
from judges.rules.steadiness import sustained
from judges.settings import Settings
from judges.units import kmh

AT_200_M = falls_through(sv.to(tv1).clearance, 200, when=UNDER_WAY)  # tables 3 and 4
AWAITS = "the clearance has to fall through 200 m"
STEER_AWAY = 2.5  # s of TTC; 5.2.2 c, 5.3.2 c and 5.4.2 d
DECEL_TOLERANCE = 0.25  # m/s²; 5.4.3 d


def stationary(settings: Settings, speed: float, points: Points) -> Scenario:
    meeting, RUN = Encounter(tv1, AT_200_M, settings, STEER_AWAY), AT_200_M >> END
    return behind_target(
        settings,
        meeting,
        clause="5.2.2 c",
        awaits=AWAITS,
        steer_away=STEER_AWAY,
        validity=(
            within("target_lateral", tv1.axis_offset, 0, 0.2, during=RUN, clause="5.2.3 a"),
            *sv_lateral(settings, meeting.approach, "5.2.3 b"),
            meeting.stays_on_course(),
            _set_speed(meeting, speed),
            *meeting.target_stands(),
            on_a_straight(settings, RUN),
        ),
        no_easier=(meeting.does_not_cruise_slower(speed),),
        table="RP table 3",
        comfort=smooth_braking(settings, AT_200_M, "RP table 3"),
        points=points,
    )


def slow(settings: Settings, speed: float, points: Points) -> Scenario:
    meeting, RUN = Encounter(tv1, AT_200_M, settings, STEER_AWAY), AT_200_M >> END
    return behind_target(
        settings,
        meeting,
        clause="5.3.2 c",
        awaits=AWAITS,
        follows=True,
        steer_away=STEER_AWAY,
        validity=(
            within("target_speed", sustained(tv1.speed), kmh(30), kmh(1), during=RUN, clause="5.3.3 a"),
            within("target_lateral", tv1.axis_offset, 0, 0.2, during=RUN, clause="5.3.3 b"),
            *sv_lateral(settings, meeting.approach, "5.3.3 c"),
            meeting.stays_on_course(),
            _set_speed(meeting, speed),
            on_a_straight(settings, RUN),
        ),
        no_easier=(meeting.does_not_cruise_slower(speed),),
        table="RP table 4",
        comfort=smooth_braking(settings, AT_200_M, "RP table 4"),
        points=points,
    )


def braking(settings: Settings, decel: float, points: Points) -> Scenario:
    lead = BrakingLead(tv1, 70, steady=2)
    meeting, RUN = Encounter(tv1, lead.t0, settings, STEER_AWAY), lead.t0 >> END
    return behind_target(
        settings,
        meeting,
        clause="5.4.2 d",
        awaits="the target has to brake, after 2 s of steady following",
        lead=lead,
        steer_away=STEER_AWAY,
        events={"t_target_brakes": lead.t_brakes},
        validity=(
            lead.followed(settings.following_tolerance, "5.4.2 c"),
            within(
                "target_speed", sustained(tv1.speed), kmh(70), kmh(1), during=lead.steady, clause="5.4.3 a"
            ),
            within("target_lateral", tv1.axis_offset, 0, 0.2, during=RUN, clause="5.4.3 b"),
            *sv_lateral(settings, meeting.approach, "5.4.3 c"),
            meeting.stays_on_course(),
            # A bump in the road under the target does not void a collision.
            lead.brakes_at(decel, DECEL_TOLERANCE, "5.4.3 d").replaced_by(
                lead.brakes_on_average_at(decel, DECEL_TOLERANCE, "5.4.3 d"), when=meeting.t_crash
            ),
            close_behind(tv1, settings, lead.steady),
            on_a_straight(settings, RUN),
        ),
        no_easier=(lead.stops(decel, "5.4.2 c"),),
        table="RP table 5",
        comfort=smooth_braking(settings, lead.t0, "RP table 5"),
        points=points,
    )


def _set_speed(meeting: Encounter, speed: float) -> Check:
    """5.2.1 and 5.3.1: the SV is at its set speed before it approaches."""
    at_first, highest = meeting.cruises_at(speed, id="sv_speed")
    return highest.and_also(at_first).worded(f"{highest.wording}, and as the approach begins")
