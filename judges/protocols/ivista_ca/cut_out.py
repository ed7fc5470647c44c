"""CA 5.5: TV1 cuts out and reveals TV2, a standing car or a slow tricycle."""

from collections.abc import Sequence

from judges.protocols.common import (
    NARROWEST_CAR,
    UNDER_WAY,
    centred,
    is_a_car,
    no_aeb,
    offset_for,
    on_a_straight,
    overlaps,
    set_speed,
)
from judges.protocols.following import Encounter, close_behind
from judges.protocols.ivista_ca.parts import behind_target, sv_lateral
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import sv, tv1, tv2
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, holds, within
from judges.rules.contact import contact, no_contact
from judges.rules.events import END, at, falls_through, first_of
from judges.rules.planned_path import Swerve, clothoids
from judges.rules.scenario import Scenario
from judges.rules.signals import lower_of
from judges.rules.staging import overlap_is
from judges.rules.steadiness import sustained
from judges.settings import Settings
from judges.units import deg, kmh

# Tables 7 and 9, by TV1's speed: R2 in m and beta in degrees. R1 is 1000 m and alpha is 1° in both.
PATHS = {40: (25, 13.1), 60: (50, 9.2)}
STEER_AWAY = 1.5  # s of TTC, 5.5.1.2 b and 5.5.2.2 b
OVERLAP = -50  # per cent, 5.5.2.1

T0 = falls_through(tv1.to(tv2).clearance, 150, when=UNDER_WAY)  # 5.5.1.2 b and 5.5.2.2 b
RUN = T0 >> END
T_HITS_TV1 = contact(tv1, after=T0)


def standing_car(settings: Settings, speed: int, ttc: float, points: Points) -> Scenario:
    meeting = Encounter(tv2, T0, settings, STEER_AWAY)
    validity = (
        within("sv_lateral", sv.axis_offset, 0, 0.2, during=meeting.approach, clause="5.5.1.3 c"),
        *meeting.target_stands("tv2"),
        is_a_car(tv2, T0, "tv2_size"),
        centred("tv2_lateral", tv2, settings, RUN),
    )
    return _cut_out(meeting, "5.5.1", _swerve(speed), speed, ttc, validity, "RP table 6", points)


def tricycle(settings: Settings, speed: int, tv2_speed: float, ttc: float, points: Points) -> Scenario:
    meeting, swerve = Encounter(tv2, T0, settings, STEER_AWAY), _swerve(speed)
    to_the_left = holds(
        "cut_out_side",
        tv1.lane_offset > 0,
        during=at(swerve.t_out),
        clause="table 8",
        otherwise="tv1 cuts out to the right",
    )
    validity = (
        within("tv2_speed", sustained(tv2.speed), kmh(tv2_speed), kmh(1), during=RUN, clause="5.5.2.3 a"),
        *sv_lateral(settings, meeting.approach, "5.5.2.3 c"),
        _once_tv1_cuts_out(swerve, to_the_left),
        overlaps("tv2_lateral", tv2, settings, OVERLAP, RUN),
        overlap_is(tv2, offset_for(tv2, settings, OVERLAP), first_of(meeting.t_handover, END), settings),
        at_most("tv2_size", tv2.width, NARROWEST_CAR, during=at(T0), clause=PROJECT_DEFAULT).worded(
            f"at most {NARROWEST_CAR:g} m wide, as the tricycle of table 2"
        ),
    )
    return _cut_out(meeting, "5.5.2", swerve, speed, ttc, validity, "RP table 7", points, follows=True)


def _swerve(speed: int) -> Swerve:
    (r2, beta), r1, alpha = PATHS[speed], 1000, 1
    pieces = [(r1, r2, deg(alpha)), (r2, r1, deg(beta)), (-r1, -r2, deg(beta)), (-r2, -r1, deg(alpha))]
    return Swerve(tv1, clothoids(pieces), after=T0)


def _once_tv1_cuts_out(swerve: Swerve, check: Check) -> Check:
    """An SV that runs into TV1 before the cut-out fails, though there is then no cut-out to check."""
    return check.unless(T_HITS_TV1.unless(swerve.t_start), "the SV hit tv1 before the cut-out")


def _cut_out(
    meeting: Encounter,
    clause: str,
    swerve: Swerve,
    speed: float,
    ttc: float,
    validity: Sequence[Check],
    table: str,
    points: Points,
    follows: bool = False,
) -> Scenario:
    """What both clauses word alike."""
    settings, T_CUT_OUT = meeting.settings, swerve.t_start
    FOLLOWING, SWERVE = T0 >> swerve.straight_until, T_CUT_OUT >> swerve.t_done
    # TV1 keeps its speed to the end. After a collision, what it did in the next lane voids nothing.
    TV1_DRIVES = T0 >> (swerve.t_done.only_if(meeting.t_crash) | END)
    slack, lag = settings.ivista_ca.cut_out_path_tolerance, settings.speed_tolerance
    keeps_up = lower_of(tv1.speed, kmh(speed)) - kmh(lag)
    of_the_cut_out = (
        within("cut_out_ttc", tv1.to(tv2).ttc, ttc, ttc / 10, during=at(T_CUT_OUT), clause=f"{clause}.3 b"),
        within("cut_out_path", swerve.error, 0, slack, during=SWERVE, clause=PROJECT_DEFAULT).worded(
            f"within {slack:g} m of the clothoids"
        ),
    )
    at_first, at_the_cut_out = (
        at_least("cut_out_speed", sv.speed, keeps_up, during=at(moment), clause=PROJECT_DEFAULT)
        for moment in (T0, T_CUT_OUT)
    )
    follows_tv1 = (
        at_the_cut_out.and_also(at_first).worded(
            f"also at t0: at most {lag:g} km/h below the set speed, or below tv1's if that is lower"
        ),
        close_behind(tv1, settings, T0 >> (T_CUT_OUT | T0)),
    )
    return behind_target(
        settings,
        meeting,
        clause=f"{clause}.2 b",
        awaits="the clearance from tv1 to tv2 has to fall through 150 m",
        follows=follows,
        steer_away=STEER_AWAY,
        actors=(sv, tv1, tv2),
        events={"t_cut_out": T_CUT_OUT},
        validity=(
            within(
                "target_speed",
                sustained(tv1.axis_speed),
                kmh(speed),
                kmh(1),
                during=TV1_DRIVES,
                clause=f"{clause}.3 a",
            ),
            *(_once_tv1_cuts_out(swerve, check) for check in of_the_cut_out),
            *validity,
            meeting.stays_on_course(),
            centred("target_lateral", tv1, settings, FOLLOWING),
            set_speed(settings, speed, meeting.approach),
            on_a_straight(settings, RUN),
        ),
        no_easier=follows_tv1,
        table=table,
        also_fails=[(T_HITS_TV1, no_contact(tv1, T0, "RP 3.2.4 a", id="no_contact_tv1"))],
        comfort=(no_aeb(settings, T0, table),),
        points=points,
    )
