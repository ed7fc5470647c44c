"""When CA's runs start and end, and what counts as a request, a shown limit or a warning."""

import math

import pytest
from pytest import approx
from scipy.optimize import brentq

from judges.protocols.ivista_ca import lane_change as clause_5_7
from judges.protocols.ivista_ca.parts import sideways
from judges.rules.events import BEGIN
from judges.settings import Settings
from tests.judges.motion import add, along, cut, put, record, travel
from tests.judges.protocols.ca_cases import (
    BRAKING,
    CURVE,
    CURVE_CAR,
    FREE,
    OCCUPIED,
    SIGNS,
    altered,
    judged,
    wide,
)
from tests.judges.protocols.ca_runs import car_in_curve, lane_change, lead_brakes, occupied, signs
from tests.judges.rules.reading import Reading, read

REQUEST = "sv.lane_change_request"


def reading(case, run):
    return Reading(f"ivista-ca/{case}", run)


def test_the_braking_case_starts_2_s_before_the_target_brakes():
    run = reading(BRAKING, lead_brakes())
    assert run.time("t_target_brakes") - run.time("t0") == approx(2)


@pytest.mark.parametrize(("kmh", "starts"), [(39.5, True), (37.5, False)])
def test_a_target_below_half_of_70_kmh_starts_no_run(kmh, starts):
    """Its braking shows once it has lost 3.6 km/h."""
    assert (reading(BRAKING, lead_brakes(kmh=kmh)).time("t0") is not None) is starts


def test_the_curves_have_their_start_and_their_limits():
    empty, with_car = reading(CURVE, wide()), reading(CURVE_CAR, car_in_curve())
    assert with_car.time("t0") == approx(2, abs=0.02)
    assert with_car.found("stops_behind_target").limit == (0, 50)
    assert empty.found("curve_length").limit == (0.5, None)  # 1/km
    assert empty.found("stays_in_curve").limit == (0, None)


def test_a_lateral_acceleration_is_within_the_sensors_accuracy_of_the_courses_turning():
    frames = add(record(4, sv=along(travel(25))), "sv.lateral_accel", 0.5)
    assert read(sideways(Settings(), BEGIN), frames)[200] == approx(0.2)


def requests(*spells, kmh=90):
    frames = record(4, hertz=1000, sv=along(travel(kmh / 3.6)))
    for start, end in spells:
        frames = put(frames, REQUEST, 1.0, start, end)
    return read(clause_5_7.T_REQUEST, frames)


def test_a_request_follows_2_s_of_quiet_lasts_50_ms_and_is_made_at_speed():
    assert (requests((0.5, 1), (2.9, 4)), requests((0.5, 1), (3.1, 4))) == (None, approx(3.1))
    assert (requests((3, 3.047)), requests((3, 3.052))) == (None, approx(3))
    assert (requests((3, 4), kmh=44), requests((3, 4), kmh=46)) == (None, approx(3))


def test_a_lane_change_ends_a_second_after_the_car_is_parallel_or_5_s_after_it_changed():
    """The lateral speed is 0.625 (1 - cos) m/s over the 6 s up to 15 s, and 0.1 m/s at 14.452 s."""
    assert reading(FREE, lane_change()).time("t_end") == approx(15.452, abs=0.012)
    drifting = reading(FREE, altered(lane_change(), add, "sv.lateral_speed", 0.15))
    assert drifting.time("t_end") - drifting.time("t_changed") == approx(5)


def test_a_car_that_stays_is_waited_for_until_it_has_been_back_at_its_speed_for_a_second():
    run = altered(occupied(), add, "sv.speed", 1, 15, 18.5)
    assert reading(OCCUPIED, run).time("t_end") == approx(19.5, abs=0.02)


@pytest.mark.parametrize(("moved", "result"), [(0.285, "invalid"), (0.315, "fail")])
def test_the_target_may_give_way_once_the_sv_has_moved_over_by_30_cm(moved, result):
    share = brentq(lambda s: 3.75 * (s - math.sin(2 * math.pi * s) / (2 * math.pi)) - moved, 0, 1)
    run = altered(occupied(by=3.75), add, "tv1.y", 0.6, 9 + 6 * share)
    assert judged(OCCUPIED, run).result == result


def test_ground_gained_counts_from_the_mean_speed_of_the_last_2_s():
    """The SV gains 0.2 m/s² up to the request, so it then goes 0.2 m/s faster than that mean."""
    frames = put(record(9, sv=along(travel(24, [(0, 0.2), (4, 0.2)]))), REQUEST, 1.0, 4, 5)
    assert read(clause_5_7._SV_GAINED, frames)[-1] == approx(1, abs=0.01)


def test_the_signs_run_holds_the_speed_from_2_s_before_and_ends_3_s_after_the_rear_has_passed():
    run = reading(SIGNS, signs())
    assert (*run.window("sv_speed"), run.time("t_end")) == approx((8, 18, 21.192), abs=0.002)


@pytest.mark.parametrize(("after", "noted"), [(0.38, True), (0.42, False)])
def test_the_signs_verdict_takes_in_half_a_second_after_the_end(after, noted):
    verdict = judged(SIGNS, altered(signs(), cut, 0, 21.2 + after))
    assert any("stops soon after the end" in note for note in verdict.notes) is noted


def showing(kmh, start=9, end=17, **how):
    return altered(signs(**how), put, "sv.speed_limit", kmh / 3.6, start, end)


@pytest.mark.parametrize(("kmh", "ok"), [(80.48, True), (80.52, False)])
def test_a_shown_limit_is_rounded(kmh, ok):
    assert reading(SIGNS, showing(kmh)).found("shows_80").ok is ok


@pytest.mark.parametrize(("kmh", "ok"), [(79, False), (81, True)])
def test_a_warning_for_a_lower_limit_is_none_for_the_sign(kmh, ok):
    assert reading(SIGNS, showing(kmh)).found("overspeed_warning").ok is ok


@pytest.mark.parametrize(("shown_from", "ok"), [(-6, True), (-1, False)])
def test_a_warning_far_from_the_sign_counts_only_with_80_on_the_display(shown_from, ok):
    run = signs(shows=(shown_from, 0), acoustic=None, visual=None)
    assert (
        reading(SIGNS, altered(run, put, "sv.overspeed_visual", 1.0, 4.5, 5)).found("overspeed_warning").ok
        is ok
    )


@pytest.mark.parametrize(("stays", "ok"), [(1.05, True), (0.95, False)])
def test_a_warning_from_an_earlier_limit_has_to_stay_on_for_a_second(stays, ok):
    run = altered(
        showing(60, 0, 9, acoustic=None, visual=None), put, "sv.overspeed_visual", 1.0, 5, 9 + stays
    )
    assert reading(SIGNS, run).found("overspeed_warning").ok is ok


def test_a_missing_warning_is_named():
    run = reading(SIGNS, signs(acoustic=None, visual=None))
    notes = [run.found(id).note for id in ("overspeed_warning", "overspeed_two_kinds")]
    assert notes == ["no warning", "no second kind of warning"]
