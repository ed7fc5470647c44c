"""A scenario unlike those of the catalogue, declared from the same parts and nothing else."""

import math

import pytest
from pytest import approx

from judges.protocols import common
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, at_most, leads, within
from judges.rules.events import END, at, drops_to, falls_through, first_of, reaches, switches_on
from judges.rules.metrics import value_at
from judges.rules.quality import data_quality
from judges.rules.scenario import Case, Scenario
from judges.rules.signals import filtered
from judges.setup import Point, Vehicle
from judges.units import kmh
from tests.judges.motion import CAR, Judged, along, braking, put, record, rig, travel

DECEL = filtered(sv.decel, 6)


def crossing(settings, speed):
    """AEBS 6.2.3.1 and clause 7."""
    gap = sv.to(tv1)
    T0 = falls_through(gap.clearance, 150, when=common.UNDER_WAY)
    T_FIRST, T_SECOND = switches_on("sv.warning_1", T0), switches_on("sv.warning_2", T0)
    T_AEB, T_CONTACT = reaches(DECEL, 4, T0), common.contact(tv1, T0)
    RUN, APPROACH = T0 >> END, T0 >> first_of(T_FIRST, T_AEB)
    meets_at = tv1.lane_offset + tv1.lateral_rate(tv1.yaw_rate) * gap.ttc
    return Scenario(
        actors=(sv, tv1),
        start=T0,
        awaits="150 m to the pedestrian",
        events={"t_aeb": T_AEB, "t_contact": T_CONTACT},
        end=first_of(common.stops_short_of(tv1, T0), T_CONTACT, drops_to(gap.clearance, -1, T0)),
        quality=data_quality((sv, tv1), during=RUN, max_gap=settings.max_gap, clause=PROJECT_DEFAULT),
        validity=(
            within("sv_speed", sv.speed, kmh(speed), kmh(2), during=APPROACH, clause=PROJECT_DEFAULT),
            within("target_speed", tv1.speed, kmh(5), kmh(2), during=APPROACH, clause=PROJECT_DEFAULT),
            within("impact_point", meets_at, 0, 0.2, during=at(APPROACH.end), clause="6.2.3.1.2 b"),
        ),
        criteria=(
            at_most("no_early_warning", gap.ttc, 4.4, during=at(T_FIRST), clause="7 a"),
            at_most("no_early_braking", gap.ttc, 3, during=at(T_AEB), clause="7 b"),
            leads("warning_1_lead", T_FIRST, 1.4, before=T_AEB, clause="7 d").given(
                sv.channel("warning_1"), during=RUN
            ),
            leads("warning_2_lead", T_SECOND, 0.8, before=T_AEB, clause="7 d").given(
                sv.channel("warning_2"), during=RUN
            ),
            common.no_contact(tv1, T0, "7 e"),
        ),
        metrics={"ttc_at_aeb": value_at(gap.ttc, T_AEB)},
        settle=1.3,
    )


@pytest.mark.parametrize(
    ("brakes_at_ttc", "leads_by", "aim", "result", "broken"),
    [
        (1.8, (1.6, 1.0), 0, "pass", set()),
        (0.6, (1.6, 1.0), 0, "fail", {"no_contact"}),
        (1.8, (3.0, 1.0), 0, "fail", {"no_early_warning"}),
        (1.8, (1.2, -math.inf), 0, "fail", {"warning_1_lead", "warning_2_lead"}),
        (1.8, (1.6, 1.0), 0.5, "invalid", {"impact_point"}),
    ],
)
def test_crossing_pedestrian(brakes_at_ttc, leads_by, aim, result, broken):
    speed, meeting = kmh(40), 15.0
    vehicles = {"sv": CAR, "tv1": Vehicle(length=0.3, width=0.5, reference=Point(x=-0.15, y=0))}
    brakes = meeting - brakes_at_ttc
    frames = record(
        18,
        vehicles=vehicles,
        sv=along(travel(speed, braking(brakes, speed, 6, 0.3, 0.3))),
        tv1=lambda t: (speed * meeting + 0.25 + 0 * t, aim + kmh(5) * (t - meeting), math.pi / 2 + 0 * t),
    )
    for level, lead in enumerate(leads_by, 1):
        frames = put(frames, f"sv.warning_{level}", 1.0, brakes + 0.2 - lead)
    verdict = Judged(
        Case("test/crossing/40", "", "6.2.3.1", crossing, {"speed": 40}), frames, rig(vehicles=vehicles)
    )
    assert (verdict.result, verdict.broken) == (result, broken)
    assert (verdict.events["t0"], verdict.events["t_aeb"]) == approx((1.5, brakes + 0.2), abs=0.01)
