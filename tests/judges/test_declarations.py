"""Scenarios unlike those of the catalogue, declared from the same parts and nothing else."""

import math

import numpy as np
import pytest
from pytest import approx

from judges.protocols import common
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import sv, tv1, tv2
from judges.rules.checks import PROJECT_DEFAULT, at_least, at_most, leads, within
from judges.rules.events import END, at, drops_to, falls_through, first_of, reaches, switches_on, traced_back
from judges.rules.metrics import value_at
from judges.rules.quality import data_quality
from judges.rules.scenario import Case, Scenario
from judges.rules.signals import filtered
from judges.setup import Point, Vehicle
from judges.units import kmh
from tests.judges.motion import CAR, Judged, along, bend, braking, parked, put, record, rig, stop_at, travel

DECEL = filtered(sv.decel, 6)


def cut_out(settings, speed, ttc):
    """CA 5.5.1 and RP table 6."""
    T0 = falls_through(tv1.to(tv2).clearance, 150, when=common.UNDER_WAY)
    T_OUT = traced_back(reaches(abs(tv1.lane_offset), 0.5, T0), abs(tv1.lateral_rate(tv1.yaw_rate)), 0.05)
    T_STEER_AWAY, braked = common.brakes_in_time(tv2, 1.5, DECEL, settings, T0, "5.5.1.2 b")
    RUN = T0 >> END
    return Scenario(
        actors=(sv, tv1, tv2),
        start=T0,
        awaits="150 m between the targets",
        events={"t_cut_out": T_OUT},
        end=first_of(
            common.stops_short_of(tv2, T0),
            common.contact(tv2, T0),
            T_STEER_AWAY,
        ),
        quality=data_quality((sv, tv1, tv2), during=RUN, max_gap=settings.max_gap, clause="4.2.3"),
        validity=(
            within("target_speed", tv1.speed, kmh(speed), kmh(1), during=RUN, clause="5.5.1.3 a"),
            within("cut_out_ttc", tv1.to(tv2).ttc, ttc, ttc / 10, during=at(T_OUT), clause="5.5.1.3 b"),
            within("sv_lateral", sv.axis_offset, 0, 0.2, during=RUN, clause="5.5.1.3 c"),
        ),
        criteria=(
            common.no_contact(tv2, T0, "RP table 6"),
            braked,
        ),
        comfort=(at_most("no_aeb", DECEL, settings.aeb_decel, during=RUN, clause="RP table 6"),),
        score=Points(0.5, no_aeb=0.5).score,
        settle=1.3,
    )


@pytest.mark.parametrize(
    ("side", "ttc", "decel", "short_by", "result", "broken", "score"),
    [
        (1, 3, 4, 3, "pass", set(), 1),
        (-1, 3, 7, 10, "pass", {"no_aeb"}, 0.5),
        (1, 3, 4, -2, "fail", {"no_contact"}, 0),
        (-1, 2.6, 4, 3, "invalid", {"cut_out_ttc"}, None),
    ],
)
def test_cut_out(side, ttc, decel, short_by, result, broken, score):
    speed, rear = kmh(60), 220
    turn = (rear - 40) / speed - ttc
    shift = travel(
        0, [(turn, side * 3.73), (turn + 1, side * 3.73), (turn + 1, -side * 3.73), (turn + 2, -side * 3.73)]
    )
    station, _, stopped = stop_at(rear - short_by, speed, decel, 1, 1)
    frames = record(
        stopped + 2, sv=along(station), tv1=along(travel(speed, start=40), shift), tv2=parked(rear + 4)
    )
    verdict = Judged(Case("test/cut-out/60", "", "5.5.1", cut_out, {"speed": 60, "ttc": 3}), frames)
    assert (verdict.result, verdict.broken, verdict.score) == (result, broken, score)
    assert (verdict.events["t0"], verdict.events["t_cut_out"]) == approx((1.8, turn), abs=0.02)


def car_in_curve(settings, speed, radius):
    """CA 5.6.2 and RP tables 8 and 9. The target is 100 m into the curve; t0 is 200 m before the curve."""
    gap = sv.to(tv1)
    T0 = falls_through(gap.clearance, 300, when=common.UNDER_WAY)
    T_CURVE = reaches(abs(sv.track_curvature), 0.01 / radius, T0)
    T_LEAVES = drops_to(sv.dtle_outer, 0, T0)
    T_STEER_AWAY, braked = common.brakes_in_time(tv1, 2, DECEL, settings, T0, "5.6.2.2 b")
    RUN = T0 >> END
    sideways = abs(common.averaged(filtered(sv.lateral_accel, 6), 2, settings, T0))
    return Scenario(
        actors=(sv, tv1),
        start=T0,
        awaits="200 m to the curve",
        events={"t_curve": T_CURVE},
        end=first_of(common.stops_short_of(tv1, T0), common.contact(tv1, T0), T_LEAVES, T_STEER_AWAY),
        quality=data_quality((sv, tv1), during=RUN, max_gap=settings.max_gap, clause="4.2.3"),
        validity=(
            within("sv_speed", sv.speed, kmh(speed), kmh(2), during=at(T0), clause=PROJECT_DEFAULT),
            within(
                "radius", abs(tv1.track_curvature), 1 / radius, 0.05 / radius, during=RUN, clause="table 11"
            ),
            within("target_station", gap.clearance, 100, 1, during=at(T_CURVE), clause="5.6.2.1"),
            within("target_lateral", tv1.axis_offset, 0, 0.2, during=RUN, clause=PROJECT_DEFAULT),
        ),
        criteria=(
            common.no_contact(tv1, T0, "RP table 8"),
            braked,
            at_least("stays_in_curve", sv.dtle_outer, 0, during=RUN, clause="RP table 8").broken_by(T_LEAVES),
        ),
        comfort=(
            at_most("lateral_limit", sideways, 2.3, during=T_CURVE >> END, clause="RP table 9"),
            common.decel_limit(DECEL, settings, T0, "RP table 9"),
            common.jerk_limit(DECEL, settings, T0, "RP table 9"),
        ),
        score=Points(0.5, lateral_limit=0.5, decel_limit=0.5, jerk_limit=0.5).score,
        settle=1.3,
    )


@pytest.mark.parametrize(
    ("radius", "short_by", "wide", "result", "broken", "score"),
    [
        (250, 5, 0, "pass", set(), 2),
        (-250, 5, 1.0, "pass", set(), 2),  # on the line, whose outer edge is 1.05 m from the tyre
        (250, -3, 0, "fail", {"no_contact"}, 0),
        (-250, 5, 1.1, "fail", {"stays_in_curve"}, 0),
        (500, 5, 0, "invalid", {"radius"}, None),
    ],
)
def test_car_in_curve(radius, short_by, wide, result, broken, score):
    station, _, stopped = stop_at(330 - short_by, kmh(60), 2.5)
    frames = record(
        stopped + 2,
        sv=along(station, lambda t: wide * (1 + np.tanh(t - 17)) / 2, radius, after=230),
        tv1=along(travel(start=334), 0, radius, after=230),
    )
    case = Case("test/curve/60", "", "5.6.2", car_in_curve, {"speed": 60, "radius": 250})
    verdict = Judged(case, frames, rig(track=bend(radius, after=230)))
    assert (verdict.result, verdict.broken, verdict.score) == (result, broken, score)
    assert (verdict.events["t0"], verdict.events["t_curve"]) == approx((1.8, 13.8), abs=0.03)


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
