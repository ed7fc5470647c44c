"""Both sides of the figures in the parts that the protocols share, each read by itself on a few frames."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from judges.filters import derivative
from judges.protocols import common, following
from judges.protocols.curves import CurveEntry
from judges.protocols.following import DECEL, BrakingLead, Encounter
from judges.rules.actors import sv, tv1
from judges.rules.events import BEGIN, END, NEVER, NOW, at
from judges.rules.run import Run
from judges.settings import Settings
from tests.judges.motion import (
    TARGET,
    Judged,
    add,
    along,
    bend,
    cut,
    parked,
    pulse,
    put,
    record,
    rig,
    travel,
)
from tests.judges.rules.reading import read
from tests.judges.runs import approach

KMH, USUAL = 1 / 3.6, Settings()
BLOCKS = Settings(averaging="blocks")
TO_THE_END = {"end": NOW}


def alone(kmh, knots=(), offset=0.0, seconds=1):
    return record(seconds, sv=along(travel(kmh * KMH, knots), offset))


def behind(kmh, lead_kmh, clearance, *, knots=(), lead_knots=(), offset=0.0, aside=0.0, seconds=1):
    lead = travel(lead_kmh * KMH, lead_knots, start=clearance + TARGET.length)
    return record(seconds, sv=along(travel(kmh * KMH, knots), offset), tv1=along(lead, aside))


def test_the_cutoff_is_6_hz():
    frames = alone(50, seconds=4)
    shaken = add(frames, "sv.accel", np.sin(2 * np.pi * 6 * frames.time))
    assert np.abs(read(DECEL, shaken)[150:250]).max() == approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("kmh", "degrees", "under_way"), [(5.1, 0, 1), (4.9, 0, 0), (20, 29.5, 1), (20, -30.5, 0)]
)
def test_under_way_and_turning_away(kmh, degrees, under_way):
    frames = put(alone(kmh), "sv.yaw", math.radians(degrees))
    assert read(common.UNDER_WAY, frames)[0] == under_way
    assert (read(common.turns_away(BEGIN), frames) is not None) == (abs(degrees) > 30)


def test_without_a_track_any_heading_is_under_way():
    assert common.UNDER_WAY(Run(alone(20), rig(track=None), NEVER, final=True))[0] == 1


@pytest.mark.parametrize(("offset", "on_it"), [(1.85, 1), (-1.9, 0)])
def test_on_the_lane(offset, on_it):
    assert read(common.ON_THE_LANE, alone(20, offset=offset))[0] == on_it


def test_a_straight_and_a_car_have_their_limits():
    frames = behind(20, 20, 30)
    assert read(common.on_a_straight(USUAL, at(BEGIN)).assess, frames).limit == (-0.5, 0.5)
    assert read(common.is_a_car(tv1, BEGIN).assess, frames).limit == (1.3, 2.3)


@pytest.mark.parametrize(("kmh", "advised"), [(85.6, True), (85.4, False)])
def test_a_steady_speed_up_to_5_percent_low_gets_advice(kmh, advised):
    found = read(common.keeps_speed("sv_speed", sv, USUAL, 90, at(BEGIN)).assess, alone(kmh))
    assert (found.ok, "raise the set speed" in found.note) == (False, advised)


@pytest.mark.parametrize(
    ("kmh", "limits"),
    [
        (17, (4, 5, 5)),
        (19, (107 / 27, 179 / 36, 535 / 108)),
        (71, (55 / 27, 127 / 36, 275 / 108)),
        (73, (2, 3.5, 2.5)),
    ],
)
def test_the_envelopes_by_speed(kmh, limits):
    """FSRA 5.1.1 and 5.1.2, whose formulas meet the ends of IVISTA's C1 and C2."""
    envelopes = (common.accel_limit, common.decel_limit, common.jerk_limit)
    found = [read(limit(DECEL, USUAL, BEGIN, "").assess, alone(kmh)).limit[1] for limit in envelopes]
    assert found == approx(limits, abs=1e-4)


@pytest.mark.parametrize(
    ("envelope", "seconds", "formula"),
    [
        (common.accel_limit, 2, lambda v: (126 - v) / 27),
        (common.decel_limit, 2, lambda v: (198 - v) / 36),
        (common.jerk_limit, 1, lambda v: (630 - 5 * v) / 108),
    ],
)
def test_a_blocks_limit_goes_by_its_mean_speed(envelope, seconds, formula):
    frames = alone(60, [(0, -2), (5, -2)], seconds=5)
    limit = read(envelope(DECEL, BLOCKS, BEGIN, "").tolerance.high, frames)
    assert limit[10] == approx(formula(60 - 3.6 * seconds), abs=1e-4)


def test_the_jerk_is_a_mean_over_1_s():
    frames = alone(80, [(2, 0), (2.5, -2), (5, -2)], seconds=4)
    assert read(common.jerk_limit(DECEL, USUAL, BEGIN, "").assess, frames).value == approx(2, abs=0.02)


def jerk_of(knots):
    check = common.jerk_limit(common.SV_BRAKING.peaks, USUAL, BEGIN, "")
    return read(check.assess, alone(100, knots, seconds=6)).value


def test_a_sharp_peak_of_braking_keeps_its_jerk():
    """From nothing to 3 m/s² within a second is a mean of 3 m/s³. For 0.1 s it is above 2.88 m/s²."""
    assert jerk_of([(2, 0), (2.5, -3), (4.5, 0)]) == approx(2.88, abs=0.03)


def test_the_filters_overshoot_after_a_step_is_no_jerk():
    assert jerk_of([(2, 0), (2.01, -2.4), (6, -2.4)]) == approx(2.4, abs=0.04)


def test_a_mean_deceleration_is_within_the_sensors_accuracy_of_the_speeds_fall():
    """That is 0.1 m/s², and twice 0.1 km/h over the 2 s. The speed falls by 3 m/s within a second."""
    knots, slack = pulse(3, -3, 0.8), 0.1 + 0.1 * KMH
    frames = add(
        add(behind(70, 70, 50, knots=knots, lead_knots=knots, seconds=7), "sv.accel", 0.4), "tv1.accel", 0.4
    )
    own = read(common.decel_limit(DECEL, USUAL, BEGIN, "").tolerance.signal, frames)
    leads = read(following.mean_decel_of(tv1, BEGIN >> END), frames)
    assert (own[340], leads[340]) == approx((1.5 - slack, 1.5 - slack), abs=0.001)


def at_the_threshold(frames, settings=USUAL):
    due, check = common.brakes_in_time(tv1, 2.5, common.SV_BRAKING.held, settings, BEGIN, "")
    return read(due, frames, **TO_THE_END), read(check.assess, frames, **TO_THE_END)


@pytest.mark.parametrize(("kmh", "due"), [(7.8, False), (8.2, True)])
def test_a_car_that_has_lost_half_of_a_low_closing_speed_has_braked(kmh, due):
    frames = behind(16, 0, 14, knots=pulse(0.3, -(16 - kmh) * KMH, 0.8), seconds=5)
    assert (at_the_threshold(frames)[0] is not None) is due


@pytest.mark.parametrize(("share", "known"), [(0.47, False), (0.53, True)])
def test_half_of_a_derived_decelerations_noise_is_in_doubt_at_the_threshold(share, known):
    frames = behind(60, 0, 110, knots=[(0, -1), (7, -1)], seconds=7)
    frames = add(frames, "sv.speed", np.random.default_rng(1).normal(0, 0.04, len(frames)))
    frames = put(frames, "sv.accel", derivative(frames.time, frames.columns["sv.speed"]))
    frames = replace(frames, derived=frozenset({"sv.accel"}))
    found = at_the_threshold(frames)[1]
    noise = np.interp(found.time, frames.time, read(common.SV_BRAKING.noise, frames))
    stricter = Settings(braked_decel=float(found.value - share * noise))
    assert at_the_threshold(frames, stricter)[1].missing is not known


def test_the_lane_is_straight_until_30_m_before_the_curve():
    frames = record(12, sv=along(travel(25, start=50), radius=500, after=300))
    run = Run(frames, rig(track=bend(500, 300)), NEVER, final=True)
    assert CurveEntry(USUAL, 200).from_a_straight().window.bounds(run) == approx((2, 8.8), abs=0.02)


@pytest.mark.parametrize(("after", "noted"), [(1.15, True), (1.25, False)])
def test_a_verdict_takes_in_1_3_s_after_the_end(after, noted):
    verdict = Judged("ivista-ca/stationary/60", cut(approach(), end=17.562 + after))
    assert any("stops soon after the end" in note for note in verdict.notes) is noted


MEETING = Encounter(tv1, BEGIN)


def test_the_least_clearance_takes_in_a_second_after_the_stop():
    frames = behind(0.144, 0, 3, seconds=3)  # 4 cm a second
    assert read(MEETING.metrics["min_clearance"], frames, end=BEGIN) == approx(2.96, abs=1e-3)


def test_the_moments_of_an_approach():
    assert read(MEETING.t_left_behind, behind(36, 72, 205)) == approx(0.5)
    frames = behind(36, 0, 30, aside=3, seconds=4)
    assert (read(MEETING.t_overdue, frames), read(MEETING.t_beside, frames)) == approx((0.5, 3.1))
    assert read(MEETING.sound_accelerometer().window.start, frames) == approx(2)


def test_a_driver_may_have_begun_to_steer_away_3_s_before_being_1_m_off():
    frames = behind(36, 0, 60, offset=lambda t: t / 4, seconds=5)
    assert (read(MEETING.t_evades, frames), read(MEETING.t_before_evasion, frames)) == approx(
        (4, 1), abs=0.01
    )


@pytest.mark.parametrize(("clearance", "kmh", "is_lead"), [(149, 36, 1), (151, 36, 0), (50, 34, 0)])
def test_a_lead_is_within_150_m_and_above_half_its_speed(clearance, kmh, is_lead):
    assert read(following.behind(tv1, 70), behind(kmh, kmh, clearance))[0] == is_lead


LEAD = BrakingLead(tv1, 70, steady=2)


def lead_with(knots, seconds=14):
    return behind(70, 70, 100, knots=knots, lead_knots=knots, seconds=seconds)


@pytest.mark.parametrize(
    ("decel", "lasts", "starts"), [(1.04, 3, True), (0.96, 3, False), (3, 0.25, True), (3, 0.22, False)]
)
def test_a_lead_has_to_lose_1_m_per_s_within_a_second(decel, lasts, starts):
    knots = [*pulse(4, -decel, lasts, edge=0.1)]
    frames = lead_with(knots, seconds=8)
    if decel < 1:  # a jolt that would date the braking, had the speed fallen fast enough
        frames = add(frames, "tv1.accel", -0.5, 4.5, 6)
    assert (read(LEAD.t0, frames) is not None) is starts


@pytest.mark.parametrize(("kmh", "drives_on"), [(5.2, True), (4.8, False)])
def test_a_lead_above_5_kmh_drives_on(kmh, drives_on):
    """It loses less than 0.5 m/s in a second from 0.9 s after it lets go, and has to keep that up for 3 s."""
    lets_go = 4 + (70 - kmh) * KMH / 5
    assert read(LEAD.t_drives_on, lead_with([(4, -5), (lets_go, -5)])) == (
        approx(lets_go + 3.9, abs=0.011) if drives_on else None
    )


@pytest.mark.parametrize(("decel", "drives_on"), [(0.48, True), (0.52, False)])
def test_a_lead_that_only_coasts_drives_on(decel, drives_on):
    frames = lead_with([(4, -3), (6, -3), (6, -decel), (15, -decel)])
    assert (read(LEAD.t_drives_on, frames) is not None) is drives_on


def test_the_windows_of_a_leads_deceleration():
    """It passes 0.3 m/s² at 4.3 s and 1 m/s² at 5 s, and is at 10 km/h at 7 + (16.667 - 4.5) / 3 s."""
    frames = lead_with([(4, 0), (7, -3), (11.9, -3)])
    windows = [check(3, 0.25, "").window for check in (LEAD.brakes_at, LEAD.brakes_on_average_at)]
    found = [time for window in windows for time in read(window.bounds, frames)]
    assert found == approx([5.3, 11.056, 6, 11.056], abs=0.02)


def test_a_parked_target_is_no_lead():
    frames = record(1, sv=along(travel(10)), tv1=parked(50))
    assert not read(following.behind(tv1, 70), frames).any()


@pytest.mark.parametrize(("kmh", "ok"), [(121.8, True), (122.4, False)])
def test_a_car_that_is_slowing_through_its_set_speed_at_the_start_shows_it_where_that_began(kmh, ok):
    """It brakes at 1 m/s² from 3 s on, so that either car is within 118 to 122 km/h at 3.8 s."""
    frames = behind(kmh, 30, 300, knots=[(3, -1), (9, -1)], seconds=9)
    at_first, _ = Encounter(tv1, BEGIN + 3.8).cruises_at(120)
    assert read(at_first.assess, frames).ok is ok
