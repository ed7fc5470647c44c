"""Contact, also where the impact hides it, and the watch after the end of a run."""

import math

import numpy as np
import pytest
from pytest import approx

from judges.rules.actors import sv, tv1
from judges.rules.contact import apart_from_impacts, contact, impact
from judges.rules.events import BEGIN
from judges.rules.watch import Watch
from tests.judges.motion import CAR, TARGET, along, cut, gap, parked, pulse, put, record, rig, travel
from tests.judges.rules.reading import read

CONTACT, IMPACT = contact(tv1, BEGIN), impact(tv1, BEGIN)


def heading_for_it(speed=10.0, aside=0.0, target=None):
    """The bumper reaches the target's rear at 3.005 s."""
    tv1 = along(target or travel(start=3.005 * speed + TARGET.length), aside)
    return record(6, sv=along(travel(speed)), tv1=tv1)


def test_contact_is_interpolated_and_the_checks_end_a_tenth_of_a_second_before():
    assert (read(CONTACT, heading_for_it()), read(IMPACT, heading_for_it())) == approx((3.005, 2.905))


def test_a_near_miss_is_no_contact():
    assert read(CONTACT, heading_for_it(30, aside=(CAR.width + TARGET.width) / 2 + 0.01)) is None


@pytest.mark.parametrize(("short", "touches"), [(0.002, False), (-0.002, True)])
def test_the_hardest_braking_may_end_a_millimetre_short(short, touches):
    frames = record(3, sv=along(travel(11, [(1, -11), (2, -11)])), tv1=parked(16.5 + short + TARGET.length))
    assert (read(CONTACT, frames) is not None) is touches


def test_a_target_that_is_thrown_before_the_outlines_meet_was_hit():
    thrown = travel(0, [(2.99, 1200), (3.0, 1200)], start=30.05 + TARGET.length)
    frames = heading_for_it(target=thrown)
    assert read(sv.to(tv1).range, frames).min() > 0.05
    assert read(CONTACT, frames) == approx(3.005, abs=0.01)


@pytest.mark.parametrize(("before", "known"), [(0.085, True), (0.105, False)])
def test_data_that_ends_when_no_braking_could_help_shows_contact(before, known):
    """In 0.1 s the hardest braking takes 6 cm off the 1 m that the SV covers."""
    frames = cut(heading_for_it(), end=3.005 - before)
    assert read(CONTACT, frames) == (approx(frames.time[-1]) if known else None)
    assert read(CONTACT, frames, final=False) is None


@pytest.mark.parametrize(("silent_from", "known"), [(2.2, True), (2.1, False)])
def test_the_sv_goes_through_where_a_silent_target_must_be(silent_from, known):
    """After 0.99 s the target could have dodged by 1.47 m. The SV is 1.85 m or 0.85 m into it by then."""
    frames = gap(heading_for_it(), "tv1", silent_from, 9)
    assert read(CONTACT, frames) == (approx(3.005) if known else None)
    assert read(IMPACT, frames) == (approx(silent_from) if known else None)


def test_a_silent_target_is_taken_to_drive_on():
    frames = record(6, sv=along(travel(10)), tv1=along(travel(10, start=2 + TARGET.length)))
    assert read(CONTACT, gap(frames, "tv1", 2, 9)) is None


def test_a_long_silence_before_a_contact_is_not_put_down_to_the_impact():
    frames = gap(heading_for_it(), "tv1", 1, 3.1)
    assert read(IMPACT, frames) == approx(read(CONTACT, frames) - 0.1)


@pytest.mark.parametrize(("apart", "pushed"), [(0.09, True), (0.11, False)])
def test_a_standing_target_that_moves_off_with_the_sv_against_it_is_pushed(apart, pushed):
    """Errors in the rig's outlines leave some range, though the two roll on together from 4 s on."""
    shoved = travel(0, [(4, 30), (4.01, 30)], start=1.2 + apart + TARGET.length)
    time = read(CONTACT, record(7, sv=along(travel(0.3)), tv1=along(shoved)))
    assert time == (approx(4 + 0.1 / 0.3, abs=0.02) if pushed else None)


def test_an_impact_is_kept_out_of_a_signal():
    for actor in (sv, tv1):
        frames = heading_for_it()
        unknown = frames.time[np.isnan(read(apart_from_impacts(actor.accel, actor), frames))]
        assert (unknown[0], unknown[-1]) == approx((2.96, 4.5))


def rolling_in(before=(), target=(), duration=30, at=20):
    """The SV stands 2.25 m from the target until `at`, and touches it 5 s later at 0.5 m/s."""
    station = travel(0, [*before, (at, 0), (at, 0.5), (at + 1, 0.5)])
    return record(duration, sv=along(station), tv1=along(travel(0, target, start=2.25 + TARGET.length)))


def reported_by_watch(frames, step=None, settings=None):
    """The late contacts of a run that ended at 1 s, read at once or as the frames come."""
    watch = Watch("tv1", 1.0, rig(settings))
    nows = np.arange(1.0, frames.time[-1], step) if step else ()
    found = [watch.follow(cut(frames, watch.since, now), final=False) for now in nows]
    found.append(watch.follow(cut(frames, watch.since), final=True))
    assert watch.over
    return [late for late in found if late]


def watched(frames, step=None, settings=None):
    """The time of the contact that is certain."""
    return next((late.time for late in reported_by_watch(frames, step, settings) if late.certain), None)


at_once_and_live = pytest.mark.parametrize("step", [None, 0.37])


@at_once_and_live
def test_the_watch_sees_a_late_contact(step):
    assert watched(rolling_in(), step) == approx(25)
    assert watched(gap(rolling_in(), "tv1", 24.95, 99), step) == approx(25)


def test_a_late_contact_has_its_closing_speed():
    assert Watch("tv1", 1.0, rig()).follow(rolling_in(), final=True).closing_speed == approx(0.5)


@at_once_and_live
@pytest.mark.parametrize(("metres", "watching"), [(4.9, True), (5.1, False)])
def test_the_watch_ends_when_the_vehicles_part(step, metres, watching):
    moves_up = [(3, metres / 4), (5, metres / 4), (5, -metres / 4), (7, -metres / 4)]
    assert (watched(rolling_in(target=moves_up, duration=38), step) is not None) is watching


@at_once_and_live
@pytest.mark.parametrize(("seconds", "watching"), [(24.1, True), (23.9, False)])
def test_the_watch_ends_in_time(step, seconds, watching):
    assert (watched(rolling_in(), step, {"watch_time": seconds}) is not None) is watching


def wheel(degrees):
    return put(rolling_in(), "sv.steering_rate", math.radians(degrees) / 0.5, 10, 10.5)


def turned(degrees):
    return put(rolling_in(), "sv.yaw", math.radians(degrees), 10, 11)


def backs(vehicle, kmh):
    knots = [*pulse(8, -kmh / 3.6 / 0.4, 0.2), *pulse(8.8, kmh / 3.6 / 0.4, 0.2)]
    return rolling_in(**{"before" if vehicle == "sv" else "target": knots})


@at_once_and_live
@pytest.mark.parametrize(
    ("frames", "slight", "clear"),
    [
        (wheel, -44, -46),
        (turned, 7.9, 8.1),
        (lambda kmh: backs("sv", kmh), 2.9, 3.1),
        (lambda kmh: backs("tv1", kmh), 1.45, 1.55),
        (lambda seconds: put(rolling_in(), "sv.brake_pedal", 1.0, 10, 10 + seconds), 0.1, 0.3),
        (lambda since: put(rolling_in(), "sv.accelerator_pedal", 1.0, since), 0.5, 1.5),
    ],
)
def test_the_watch_ends_when_the_crew_takes_over(step, frames, slight, clear):
    assert watched(frames(slight), step) is not None
    assert watched(frames(clear), step) is None


@pytest.mark.parametrize(("time_gap", "watching"), [(3.9, True), (4.1, False)])
def test_a_car_that_still_follows_has_not_parted(time_gap, watching):
    """The target draws 8 m further ahead, and later brakes."""
    ahead = travel(
        10,
        [(2, 2), (4, 2), (4, -2), (6, -2), (6, 0), (9, 0), (9, -5), (11, -5)],
        start=10 * time_gap - 8 + TARGET.length,
    )
    assert (watched(record(16, sv=along(travel(10)), tv1=along(ahead))) is not None) is watching


def test_the_watch_keeps_only_a_few_seconds():
    watch, frames = Watch("tv1", 1.0, rig()), rolling_in()
    watch.follow(cut(frames, end=15), final=False)
    assert (watch.over, watch.since) == (False, approx(9.7))


def outcome_of_watch(frames, step):
    return [(approx(late.time, abs=0.021), late.certain) for late in reported_by_watch(frames, step)]


@at_once_and_live
def test_a_target_that_is_lost_during_a_hole_in_the_svs_position_leaves_a_doubt(step):
    frames = gap(gap(rolling_in(), "tv1", 25, 99), "sv", 23.8, 25.1)
    assert outcome_of_watch(frames, step) == [(25.1, False)]


@at_once_and_live
@pytest.mark.parametrize("silent_from", [3, 24.5])
def test_reaching_the_place_of_a_silent_target_leaves_contact_in_doubt(step, silent_from):
    assert outcome_of_watch(gap(rolling_in(), "tv1", silent_from, 99), step) == [(25, False)]


@at_once_and_live
@pytest.mark.parametrize(("end", "found"), [(24.9, []), (25.1, [(25, False)])])
def test_stopping_short_of_a_silent_targets_place_leaves_no_doubt(step, end, found):
    assert outcome_of_watch(cut(gap(rolling_in(), "tv1", 3, 99), end=end), step) == found


@at_once_and_live
def test_a_doubt_gives_way_to_the_contact_when_the_target_is_heard_again(step):
    assert outcome_of_watch(gap(rolling_in(), "tv1", 22, 25.5), step)[-1] == (25, True)


@at_once_and_live
def test_the_watch_goes_on_after_a_doubt(step):
    """The SV is in the target from 25 s on, which shows when that is heard again at 28 s."""
    assert 24.99 <= watched(gap(rolling_in(duration=28.2), "tv1", 22, 28), step) <= 28.02


@at_once_and_live
def test_a_target_that_was_seen_to_drive_off_leaves_no_doubt(step):
    leaves = rolling_in(target=[(10, 1), (11, 1)])
    assert outcome_of_watch(gap(leaves, "tv1", 11, 99), step) == []


@at_once_and_live
def test_a_target_that_was_shoved_during_a_hole_in_the_svs_position_leaves_a_doubt(step):
    shoved = rolling_in(target=[*pulse(25, 5, 0.2), *pulse(26, -5, 0.2)], duration=27.5)
    assert outcome_of_watch(gap(shoved, "sv", 24, 27), step) == [(27, False)]


@at_once_and_live
def test_no_doubt_arises_once_the_driver_has_taken_over(step):
    assert outcome_of_watch(gap(wheel(90), "tv1", 3, 99), step) == []
