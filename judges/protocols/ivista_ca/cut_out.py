"""CA 5.5: TV1 cuts out and reveals TV2, a standing car or a slow tricycle."""

from collections.abc import Sequence

from judges.protocols.common import (
    UNDER_WAY,
    centred,
    contact,
    keeps_speed,
    no_contact,
    on_a_straight,
    overlaps,
    set_speed,
)
from judges.protocols.following import Encounter, close_behind
from judges.protocols.ivista_ca.parts import behind_target, no_aeb, sv_lateral
from judges.protocols.ivista_ca.points import Points
from judges.protocols.swerve import Swerve, clothoids
from judges.rules.actors import sv, tv1, tv2
from judges.rules.checks import PROJECT_DEFAULT, Check, holds, within
from judges.rules.events import END, at, falls_through
from judges.rules.scenario import Scenario
from judges.settings import Settings
from judges.units import deg, kmh

# Tables 7 and 9, by TV1's speed: R2 in m and beta in degrees. R1 is 1000 m and alpha is 1° in both.
PATHS = {40: (25, 13.1), 60: (50, 9.2)}

T0 = falls_through(tv1.to(tv2).clearance, 150, when=UNDER_WAY)  # 5.5.1.2 b and 5.5.2.2 b
RUN = T0 >> END
MEETING = Encounter(tv2, T0)
T_HITS_TV1 = contact(tv1, after=T0)


def standing_car(settings: Settings, speed: int, ttc: float, points: Points) -> Scenario:
    validity = (
        within("sv_lateral", sv.axis_offset, 0, 0.2, during=RUN, clause="5.5.1.3 c"),
        keeps_speed("tv2_speed", tv2, settings, 0, MEETING.before_contact),
        centred("tv2_lateral", tv2, settings, RUN),
    )
    return _cut_out(settings, "5.5.1", _swerve(speed), speed, ttc, validity, "RP table 6", points)


def tricycle(settings: Settings, speed: int, tv2_speed: float, ttc: float, points: Points) -> Scenario:
    swerve = _swerve(speed)
    validity = (
        within(
            "tv2_speed", tv2.speed, kmh(tv2_speed), kmh(1), during=MEETING.before_contact, clause="5.5.2.3 a"
        ),
        *sv_lateral(settings, RUN, "5.5.2.3 c"),
        _of(
            swerve,
            holds(
                "cut_out_side",
                tv1.lane_offset > 0,
                during=at(swerve.t_out),
                clause="table 8",
                otherwise="tv1 cuts out to the right",
            ),
        ),
        overlaps("tv2_lateral", tv2, settings, -50, RUN),
    )
    return _cut_out(settings, "5.5.2", swerve, speed, ttc, validity, "RP table 7", points, follows=True)


def _swerve(speed: int) -> Swerve:
    (r2, beta), r1, alpha = PATHS[speed], 1000, 1
    pieces = [(r1, r2, deg(alpha)), (r2, r1, deg(beta)), (-r1, -r2, deg(beta)), (-r2, -r1, deg(alpha))]
    return Swerve(tv1, clothoids(pieces), after=T0)


def _of(swerve: Swerve, check: Check) -> Check:
    """A check of the cut-out itself, whose absence must not hide a collision."""
    return check.unless(T_HITS_TV1.unless(swerve.t_start), "the SV hit tv1 before the cut-out")


def _cut_out(
    settings: Settings,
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
    T_CUT_OUT = swerve.t_start
    slack = settings.ivista_ca.cut_out_path_tolerance
    return behind_target(
        settings,
        MEETING,
        clause=f"{clause}.2 b",
        awaits="the clearance from tv1 to tv2 has to fall through 150 m",
        follows=follows,
        steer_away=1.5,
        actors=(sv, tv1, tv2),
        events={"t_cut_out": T_CUT_OUT},
        validity=(
            within(
                "target_speed",
                tv1.axis_speed,
                kmh(speed),
                kmh(1),
                during=T0 >> T_HITS_TV1 - 0.1,
                clause=f"{clause}.3 a",
            ),
            _of(
                swerve,
                within(
                    "cut_out_ttc",
                    tv1.to(tv2).ttc,
                    ttc,
                    ttc / 10,
                    during=at(T_CUT_OUT),
                    clause=f"{clause}.3 b",
                ),
            ),
            *validity,
            centred("target_lateral", tv1, settings, T0 >> swerve.straight_until),
            _of(
                swerve,
                within(
                    "cut_out_path",
                    swerve.error,
                    0,
                    slack,
                    during=T_CUT_OUT >> swerve.t_done,
                    clause=PROJECT_DEFAULT,
                ).worded(f"within {slack:g} m of the clothoids"),
            ),
            set_speed(settings, speed, RUN),
            close_behind(tv1, settings, at(T0)),
            on_a_straight(settings, RUN),
        ),
        table=table,
        also_fails=[(T_HITS_TV1, no_contact(tv1, T0, "RP 3.2.4 a", id="no_contact_tv1"))],
        comfort=(no_aeb(settings, T0, table),),
        points=points,
    )
